from collections import Counter
from itertools import pairwise, permutations

import pytest

from labs import make_study
from qoelab.cli import main
from qoelab.load import load_study, read_study
from qoelab.problems import UserError
from qoelab.study.planning.plan import make_plan
from virtual_visit import VirtualVisit, sources

BALANCED = "order: counterbalanced\n"


def folder_of(lab, settings, count=3, clips=1, **sheets):
    hrcs = "hrc,initial_delay_s\n" + "".join(f"h{n},{n / 10}\n" for n in range(count))
    if "fixed" in settings:
        pairs = (f"s{clip},h{n}\n" for clip in range(clips) for n in range(count))
        sheets = {"pairs": "src,hrc\n" + "".join(pairs)} | sheets
    settings += "\nphases: [main]"
    rows = sources(clips, duration_s=1).replace("s0.mp4", "synthetic:reef")
    return make_study(lab, settings=settings, sources=rows, hrcs=hrcs, **sheets)


def order_of(study, number, src=None, visit=1):
    trials = make_plan(study, f"P{number:02}", visit).trials("main")
    return tuple(t.hrc.hrc for t in trials if src is None or t.source.src == src)


def assert_williams(orders):
    count = len(orders[0])
    places = Counter(each for order in orders for each in enumerate(order))
    followers = Counter(each for order in orders for each in pairwise(order))
    assert list(places.values()) == [len(orders) // count] * count**2
    assert list(followers.values()) == [len(orders) // count] * count * (count - 1)


def test_the_fixed_pairs_of_one_clip_come_in_every_order_on_the_grid(tmp_path):
    folder = folder_of(tmp_path, "pairing: fixed")
    study = load_study(folder)
    orders = Counter(order_of(study, number) for number in range(600))
    assert orders.keys() == set(permutations(("h0", "h1", "h2")))
    # Each count has a mean of 100 and a standard deviation of 9.
    assert all(64 < times < 136 for times in orders.values())
    for number in (1, 2, 3):
        rows = VirtualVisit(folder, f"P{number:02}", live=False).run().rows
        assert tuple(row["hrc"] for row in rows) == order_of(study, number)


@pytest.mark.parametrize("count", [2, 3, 4, 7])
@pytest.mark.parametrize(
    "settings",
    [
        "pairing: random",
        "pairing: random\npresentation: playlist",
        "pairing: full\npresentation: playlist",
        "pairing: fixed\npresentation: playlist",
    ],
)
def test_a_square_balances_places_and_what_follows_what(tmp_path, settings, count):
    clips = count if "random" in settings else 1
    study = load_study(folder_of(tmp_path, BALANCED + settings, count, clips))
    rows = count * (1 + count % 2)
    for first in (1, 1 + rows):
        assert_williams([order_of(study, number) for number in range(first, first + rows)])


@pytest.mark.parametrize("pairing", ["fixed", "full"])
def test_on_the_grid_each_clip_has_a_square_of_its_own(tmp_path, pairing):
    study = load_study(folder_of(tmp_path, f"{BALANCED}pairing: {pairing}", 4, 2))
    for src in ("s0", "s1"):
        assert_williams([order_of(study, number, src) for number in range(1, 5)])
    assert order_of(study, 1, "s0") != order_of(study, 1, "s1")


def test_each_group_and_visit_gets_a_whole_square_and_check_says_with_how_many(tmp_path, capsys):
    visits = "group,visit\nA,1\nB,1\nA,2\nB,2"
    folder = folder_of(tmp_path, f"{BALANCED}pairing: full", 4, visits=visits)
    study = load_study(folder)
    for first, visit in ((1, 1), (2, 1), (1, 2)):
        assert_williams([order_of(study, number, visit=visit) for number in range(first, 9, 2)])
    assert order_of(study, 1) != order_of(study, 1, visit=2)
    assert main(["check", str(folder)]) == 0
    assert "takes 8 participants to balance the order" in capsys.readouterr().out
    with pytest.raises(UserError, match="has no number"):
        make_plan(study, "Anna")


@pytest.mark.parametrize(
    ("settings", "sheets", "text"),
    [
        ("never_twice_in_a_row: [hrc]", {"clips": 3}, "never_twice_in_a_row forbids"),
        ("pairing: random", {"clips": 2}, "participants get different trials"),
        ("pairing: fixed", {"count": 1, "clips": 2}, "has no effect"),
    ],
)
def test_a_square_that_cannot_work_is_told_of(tmp_path, settings, sheets, text):
    _, findings = read_study(folder_of(tmp_path, BALANCED + settings, **sheets))
    (found,) = findings.problems + findings.warnings
    assert found.place == "study.yaml, order"
    assert text in found.text


def test_an_order_that_fails_only_for_a_later_participant_is_refused_at_once(tmp_path):
    settings = "pairing: fixed\npresentation: playlist\nclips_per_participant: 2\n"
    pairs = "src,hrc\ns0,h0\ns1,h1\ns2,h1"
    folder = folder_of(tmp_path, settings + "never_twice_in_a_row: [hrc]", 2, 3, pairs=pairs)
    with pytest.raises(UserError, match="always come one after the other"):
        load_study(folder)
