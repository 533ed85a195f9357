"""Tables that would give a wrong MOS if they were taken at face value."""

import pytest

from qoelab.analysis import load
from qoelab.problems import UserError

PLAIN = "user,clip,rating\n" + "".join(f"{p},c{c},{c}\n" for p in range(6) for c in range(1, 6))
USERS = "user1,user2,user3"


@pytest.fixture
def read(tmp_path):
    def read(text, columns=None):
        (tmp_path / "votes.csv").write_text(text, "utf-8")
        return load(tmp_path / "votes.csv", columns=columns)

    return read


REFUSED = {
    "count how often": "clip,1,2,3,4,5\na,0,0,1,3,4\nb,1,4,3,0,0\nc,6,2,0,0,0",
    "row 3, src: is empty": f"src,hrc,{USERS}\na,x,5,4,5\n,y,1,2,1\nb,x,4,4,5\n,y,3,2,3",
    "row 4: starts a second table": f"clip,{USERS}\na,5,4,5\nb,1,2,1\nclip,4,5,6\na,4,4,5\nb,1,1,2",
}


@pytest.mark.parametrize(("said", "text"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_votes_is_refused(read, said, text):
    with pytest.raises(UserError, match=said):
        read(text)


WARNED = {
    "stimulus=stimulus+qp": "subject,stimulus,qp,score\n1,a,22,5\n1,a,40,1\n1,b,22,4\n1,b,40,2",
    "may mark 1 row as unusable": "user,clip,rating,rejected\n1,a,5,0\n1,b,1,0\n2,a,1,1",
    "may mark the training": "user,clip,rating,practice\n1,a,5,ei\n1,b,1,ei\n1,a,1,joo",
    '"Group" in row 2': f"clip,{USERS}\nGroup,1,1,2\na,5,4,5\nb,1,2,1",
    "-2 in row 33, rating: off the other votes (1 to 5)": PLAIN + "7,c1,-1\n7,c2,-2",
    "8 in row 32, rating: off the other votes (1 to 5)": PLAIN + "7,c1,8\n7,c2,9",
}


@pytest.mark.parametrize(("said", "text"), WARNED.items(), ids=WARNED)
def test_what_may_spoil_the_mos_is_never_passed_without_a_word(read, said, text):
    assert said in " ".join(read(text).warnings)


def test_subjective_players_list_saves_0_for_excellent(tmp_path):
    for person, (good, bad) in enumerate([(0, 4), (1, 3)]):
        (tmp_path / f"{person}_ACR.csv").write_text(
            f"video_position,video_name,rating,rated_at\n0,a.mp4,{good},\n1,b.mp4,{bad},\n"
        )

    def means(columns):
        return list(load(tmp_path, columns=columns).votes.groupby("stimulus")["score"].mean())

    assert (means(None), means("keep=all")) == ([4.5, 1.5], [0.5, 3.5])
    assert "Check that high is good" in load(tmp_path / "1_ACR.csv").warnings[0]
