import datetime as dt
import gzip
import pickle

import openpyxl
import pytest

from qoelab import limits
from qoelab.analysis import load
from qoelab.cli import main
from qoelab.problems import UnclearFileError, UserError

VOTES = [[5, 5, 4, 5], [4, 3, 4, 4], [3, 2, 3, 3], [2, 2, 1, 3], [1, 1, 2, 1], [4, 5, 5, 4]]
MOS = [1.25, 2, 2.75, 3.75, 4.5, 4.75]
CLIPS = ["forest", "city", "sea", "park", "ducks", "crowd"]
PEOPLE = ["anna", "bo", "carl", "max"]
USERS = "user1,user2,user3,user4"
GRADES = ["", "Bad", "Poor", "Fair", "Good", "Excellent"]


def joined(cells):
    return ",".join(map(str, cells))


def long(header, row):
    votes = [(p, c, VOTES[c][p]) for p in range(4) for c in range(6)]
    return "\n".join([header, *(joined(row(*vote)) for vote in votes)]).lstrip()


def wide(header, row):
    return "\n".join([header, *(joined(row(c, votes)) for c, votes in enumerate(VOTES))]).lstrip()


def survey(header, row):
    people = enumerate(zip(*VOTES, strict=True))
    return "\n".join([header, *(joined(row(p, votes)) for p, votes in people)])


PLAIN = long("user,clip,rating", lambda p, c, v: (p, CLIPS[c], v))
MATRIX = wide(f"clip,{USERS}", lambda c, v: (CLIPS[c], *v))


@pytest.fixture
def read(tmp_path):
    def read(text, columns=None, name="votes.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return load(tmp_path / name, columns=columns)

    return read


def means(data):
    return sorted(data.votes.groupby("stimulus")["score"].mean())


def left_out(data):
    return dict(data.left_out.to_numpy())


CLEAR = {
    "constant id": long("rating,user_ID,video_ID,video_name", lambda p, c, v: (v, p, 0, CLIPS[c])),
    "id is a position": long(
        "user,video_ID,video_name,rating", lambda p, c, v: (p, (c + p) % 6, CLIPS[c], v)
    ),
    "constant user": long("user,worker_id,clip,vote", lambda p, c, v: ("lab", p, CLIPS[c], v)),
    "constant score": long("user,clip,score,answer", lambda p, c, v: (p, CLIPS[c], 0, v)),
    "source and condition": long(
        "user,video,condition,rating", lambda p, c, v: (p, CLIPS[c // 3], f"q{c % 3}", v)
    ),
    "no header": long("", lambda p, c, v: (f"P{p}", f"clip{c}", v)),
    "words": long("user,clip,rating", lambda p, c, v: (p, CLIPS[c], GRADES[v])),
    "numbers with words": survey(
        f"Timestamp,{joined(CLIPS)}", lambda p, vs: (p, *(f"{v} - so it is" for v in vs))
    ),
    "one question, repeated": survey(
        f"Timestamp,{joined(['How good was it?'] * 6)}", lambda p, v: (f"1/2/2024 9:0{p}", *v)
    ),
    "unseen spaces, wide digits": long(
        "user,clip,rating", lambda p, c, v: (p, CLIPS[c] + " \xa0"[p % 2] + "a", chr(0xFF10 + v))
    ),
    "pasted together": PLAIN.replace("\n1,forest", "\nuser,clip,rating\n1,forest"),
    "extremes": wide(f"clip,{USERS},Min,Max", lambda c, v: (CLIPS[c], *v, min(v), max(v))),
    "a subject called Max": wide(f"clip,{joined(PEOPLE)}", lambda c, v: (CLIPS[c], *v)),
    "a mean called score": wide(
        f"clip,score,{joined(PEOPLE)}", lambda c, v: (CLIPS[c], sum(v) / 4, *v)
    ),
    "a row of means": MATRIX + "\nkeskiarvo,3.17,3.00,3.17,3.33",
    "rows on the subjects": MATRIX + "\nAge,23,45,33,28\nGender,m,f,f,m",
    "Subject in the corner": wide("Subject,1,2,3,4", lambda c, v: (f"{CLIPS[c]}.avi", *v)),
    "a condition called average": PLAIN.replace("sea", "average"),
    "a row called SD": MATRIX.replace("sea", "SD"),
    "a subject called Mean": PLAIN + "\nMean,sea,2.75",
    "a footer of correlations": MATRIX + "\nPearson r,0.97,0.94,0.81,0.86\nbias,0.1,-0.2,0.1,0.2",
    "a time beside each vote": wide(
        "clip," + joined(f"user{p}_{kind}" for p in range(4) for kind in ("score", "time")),
        lambda c, v: (CLIPS[c], *(cell for p in range(4) for cell in (v[p], 2 + (p + c) % 3))),
    ),
    "from R": wide("V1,V2,V3,V4", lambda c, v: (CLIPS[c], *v)),
    "from pandas": wide(",0,1,2,3", lambda c, v: (c, *v)),
}


@pytest.mark.parametrize("text", CLEAR.values(), ids=CLEAR)
def test_the_values_settle_what_the_names_do_not(read, text):
    data = read(text)
    assert (means(data), len(data.subjects)) == (MOS, 4)


UNCLEAR = {
    "stimulus=b": long("a,b,vote", lambda p, c, v: (PEOPLE[p], CLIPS[c], v)),
    "score=quality": long("user,clip,quality,effort", lambda p, c, v: (p, CLIPS[c], v, 6 - v)),
    "stimulus=video+bitrate": long(
        "user,video,bitrate,rating", lambda p, c, v: (p, CLIPS[c // 3], 500 + c % 3, v)
    ),
    "stimulus=video+qp": long(
        "user,video,qp,rating", lambda p, c, v: (f"{p}-{c % 3}", CLIPS[c // 3], 22 + c % 3, v)
    ),
    "subject=lab+user": long(
        "lab,user,clip,rating", lambda p, c, v: ("AB"[p // 2], p % 2, CLIPS[c], v)
    ),
    "score=" + "+".join(f"user{p}_quality" for p in range(4)): wide(
        "clip," + joined(f"user{p}_{kind}" for kind in ("quality", "effort") for p in range(4)),
        lambda c, v: (CLIPS[c], *v, *(6 - vote for vote in v)),
    ),
    "subject=order": long("clip,rating", lambda p, c, v: (CLIPS[c], v)),
    "stimulus=columns": survey(f",{joined(CLIPS)}", lambda p, v: (PEOPLE[p], *v)),
    "subject=columns": wide("Subject,1,2,3,4", lambda c, v: (CLIPS[c], *v)),
    "ignore=motion": wide(f"clip,motion,{USERS}", lambda c, v: (CLIPS[c], c % 3 + 1, *v)),
    "ignore=#2": wide(f"clip,Seen it?,{joined(PEOPLE)}", lambda c, v: (CLIPS[c], c % 2 + 1, *v)),
    "keep=SD": wide("clip,AB,SD,JK,MM", lambda c, v: (CLIPS[c], *v)),
    "header=yes": wide("0,1,2,3", lambda c, v: v),
    "missing=-1": wide(f"clip,{USERS},user5,user6", lambda c, v: (CLIPS[c], -1, *v, -1)),
    "missing=44": PLAIN + "\n5,sea,44",
}


@pytest.mark.parametrize(("flag", "text"), UNCLEAR.items(), ids=UNCLEAR)
def test_two_readings_stop_and_the_flag_on_offer_picks_one(read, flag, text):
    with pytest.raises(UnclearFileError) as raised:
        read(text)
    assert f'--columns "{flag}"' in str(raised.value)
    assert pickle.loads(pickle.dumps(raised.value)).readings == raised.value.readings
    assert means(read(text, flag)) == MOS


def test_the_terminal_and_the_report_say_how_a_file_was_understood(tmp_path, capsys):
    text = wide(f"clip,kbps,{USERS},95%CI", lambda c, v: (CLIPS[c], 500 + c, *v, 0.4))
    (tmp_path / "votes.csv").write_text(text)
    assert main(["analyze", str(tmp_path / "votes.csv"), f"--out={tmp_path / 'out'}"]) == 0
    for said in (capsys.readouterr().out, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert "one row for each stimulus and one column for each subject" in said
        assert "24 votes of 4 subjects on 6 stimuli, ranging over 1 to 5" in said
        assert "95%CI" in said
    assert set(load(tmp_path / "votes.csv").votes["kbps"]) == {str(500 + c) for c in range(6)}


def test_columns_may_be_named_outright_and_a_wrong_name_is_refused(read):
    text = long("x,y,z,score", lambda p, c, v: (p, c, v, p + c))
    assert means(read(text, "subject=x,stimulus=y,score=z")) == MOS
    with pytest.raises(UserError, match='no column "zz"'):
        read(text, "score=zz")
    with pytest.raises(UserError, match='Did you mean "subject"'):
        read(text, "subjet=x")


def test_a_lone_minus_one_is_named_and_counts_until_it_is_declared_missing(read):
    data = read(PLAIN + "\n5,sea,-1")
    assert "-1 in row 26, rating" in data.warnings[0]
    assert len(data.votes) == 25
    assert means(read(PLAIN + "\n5,sea,-1", "missing=-1")) == MOS
    assert not read(PLAIN + "\n5,sea,-1\n5,park,0").warnings


@pytest.mark.parametrize("code", [99, -9999])
def test_a_code_far_off_the_scale_is_named_and_left_out(read, code):
    data = read(f"{PLAIN}\n5,sea,{code}")
    assert (means(data), left_out(data)) == (MOS, {"codes for a missing vote": 1})
    assert f"{code} in row 26, rating" in data.warnings[0]


def test_one_stimulus_is_not_passed_without_a_word(read):
    assert "one stimulus" in read("user,clip,rating\n1,a,4\n2,a,5").warnings[0]


def test_a_file_of_means_is_not_taken_for_votes(read):
    with pytest.raises(UserError, match="has no ratings"):
        read(wide("video,MOS,std,count1", lambda c, v: (CLIPS[c], sum(v) / 4, 0.5, v.count(1))))


@pytest.mark.parametrize(
    ("column", "main_value", "mark"),
    [
        ("Is_training", "False", "True"),
        ("Phase", "Test", "Übung"),
        ("block", "main", "train"),
        ("Training", "nein", "ja"),
    ],
)
def test_training_rows_are_left_out_and_counted(read, column, main_value, mark):
    text = long(f"user,clip,rating,{column}", lambda p, c, v: (p, CLIPS[c], v, main_value))
    data = read(f"{text}\n0,sea,5,{mark}\n1,sea,5,{mark}")
    assert (means(data), left_out(data)) == (MOS, {"training rows": 2})


def test_trained_subjects_are_no_training_rows(read):
    assert means(read(long("user,clip,rating,training", lambda p, c, v: (p, c, v, p % 2)))) == MOS


def test_a_date_matters_only_among_the_votes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Timestamp", *CLIPS])
    for votes in zip(*VOTES, strict=True):
        book.active.append([dt.datetime(2024, 1, 2), *votes])
    book.save(tmp_path / "form.xlsx")
    assert means(load(tmp_path / "form.xlsx")) == MOS
    book.active["C3"] = dt.date(2024, 5, 2)
    book.save(tmp_path / "form.xlsx")
    with pytest.raises(UserError, match="row 3, city: the spreadsheet turned this into a date"):
        load(tmp_path / "form.xlsx")


def test_files_of_one_subject_each_are_one_panel(tmp_path):
    for person in range(4):
        text = wide("video_name,rating", lambda c, v, p=person: (CLIPS[c], v[p]))
        (tmp_path / f"{person}_acr.csv").write_text(text)
    for data in (load(tmp_path), load(*tmp_path.iterdir())):
        assert (means(data), data.subjects) == (MOS, [f"{p}_acr" for p in range(4)])
        assert not data.warnings


def test_a_sheet_that_is_not_filled_in_yet_is_passed_over(tmp_path):
    (tmp_path / "ratings.csv").write_text(PLAIN)
    (tmp_path / "ratings-2.csv").write_text("subject,stimulus,score\n9,sea,\n9,park,")
    data = load(tmp_path)
    assert (means(data), data.warnings[0].endswith("passed over.")) == (MOS, True)


def test_a_folder_with_the_same_votes_in_two_shapes_is_refused(tmp_path):
    (tmp_path / "per_worker.csv").write_text(PLAIN)
    (tmp_path / "per_clip.csv").write_text(MATRIX)
    with pytest.raises(UserError, match="may repeat each other"):
        load(tmp_path)


def test_a_python_data_set_is_never_run(read, tmp_path):
    text = f"open({str(tmp_path / 'ran')!r}, 'w')\n"
    text += (
        "dis_videos = [{'path': 'a', 'os': {'x': [1, 2], 'y': 3}}, {'path': 'b', 'os': {'x': 5}}]"
    )
    assert means(read(text, name="set.py")) == [2, 5]
    with pytest.raises(UserError, match="never run"):
        read(text + "\ndis_videos.pop()", name="set.py")
    assert not (tmp_path / "ran").exists()


def test_a_short_japanese_file_is_read_as_japanese(read):
    data = read("被験者,動画,評価\n1,海,4\n1,森,2\n2,海,5\n2,森,1", encoding="cp932")
    assert set(data.votes["stimulus"]) == {"海", "森"}


def test_the_size_limit_holds_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    (tmp_path / "votes.csv.gz").write_bytes(gzip.compress((PLAIN + "\n0,sea,3" * 9000).encode()))
    monkeypatch.setattr(limits, "SAMPLES_BYTES", 50_000)
    with pytest.raises(UserError, match="unpacks to over 50,000 bytes"):
        load(tmp_path / "votes.csv.gz")
