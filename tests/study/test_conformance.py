from collections import defaultdict

import pytest

from labs import make_study
from qoelab.cli import main
from qoelab.load import load_study
from qoelab.study.checks.conformance import conformance
from qoelab.study.planning.duration import estimate
from qoelab.study.planning.plan import make_plan

HRCS = "hrc,initial_delay_s,stalls,anchor,repeats\na,0.1,,high,\nb,2,,medium,\nc,60,,low,\n"
SHEETS = "src,file,phase\n" + "".join(f"t{n},t{n}.mp4,training\n" for n in range(4))


def plan_of(lab, settings="", more_hrcs="", clips=3, hrcs=HRCS, more_sources="", **sheets):
    sources = SHEETS + "".join(f"s{n},s{n}.mp4,\n" for n in range(clips)) + more_sources
    if "phases" not in settings:
        settings += "\nphases: [screening, instructions, training, main]"
    folder = make_study(lab, settings=settings, sources=sources, hrcs=hrcs + more_hrcs, **sheets)
    return make_plan(load_study(folder), "1")


def departures(plan, length_s=30, display=(1920, 1080)):
    clauses = conformance(plan, {source.src: length_s for source in plan.study.sources}, display)
    return [f"{number} {rule}" for number, rule, departure in clauses if departure]


def test_a_study_by_the_book_has_no_departure(tmp_path):
    assert departures(plan_of(tmp_path), 180, (1080, 1920)) == []


FIXED = "pairing: fixed"
PAIRS = "src,hrc\ns0,a\ns1,b\ns2,c"
DEPARTING = [
    ({"more_hrcs": "d,61,,,", "clips": 4}, "7.3.1 Delays"),
    ({"more_hrcs": "d,0,,,", "clips": 4}, "7.3.1 Delays"),
    ({"more_hrcs": "d,1,0.05 at 3,,", "clips": 4}, "7.3.1 Stalls"),
    ({"hrcs": HRCS.replace("medium", "")}, "7.3.3"),
    ({"more_hrcs": "d,1,,,"}, "7.4 There are enough clips"),
    ({"more_sources": "again,s0.mp4,"}, "7.4 No SRC"),
    ({"settings": "pairing: fixed", "pairs": "src,hrc\ns0,a\ns0,b\ns1,c"}, "7.4 No SRC"),
    ({"settings": "phases: [screening, training, main]"}, "7.5.2"),
    ({"more_hrcs": "d,1,,,45", "clips": 48}, "7.5.3 A block"),
    (
        {"more_hrcs": "d,1,,,90", "clips": 93, "settings": "blocks: {minutes: 30}"},
        "7.5.3 Viewing",
    ),
    (
        {"more_hrcs": "d,1,,,20", "clips": 23, "settings": "blocks: {trials: 1}"},
        "7.5.3 A visit",
    ),
    ({"settings": "blocks: {trials: 2, break_s: 60}"}, "7.5.3 A break"),
    ({"settings": "phases: [screening, instructions, main]"}, "7.5.4 A visit"),
    (
        {"settings": "phases: [screening, instructions, training, pretest, main]"},
        "7.5.4 Training",
    ),
    ({"settings": "questions: {after: [avq, la]}"}, "7.5.5.4.1"),
    ({"settings": "questions: {during: [ilq, ovq]}"}, "7.5.5.4.2"),
    ({"settings": "phases: [instructions, training, main]"}, "7.7.2"),
    ({"length_s": 200}, "7.2.2"),
    ({"settings": "presentation: playlist"}, "7.1"),
    ({"display": (1366, 768)}, "7.6.2.2 The display is"),
    (
        {"hrcs": HRCS.replace("stalls", "quality").replace("0.1,", "0.1,1440p")},
        "7.6.2.2 The display has",
    ),
    ({"settings": FIXED, "pairs": PAIRS, "more_hrcs": "d,1,,,"}, "7.4 There are enough clips"),
    ({"more_sources": "again,t0.mp4,", "more_hrcs": "d,1,,,"}, "7.4 No SRC"),
    ({"more_hrcs": "d,1,,,38", "clips": 41}, "7.5.3 A block"),
    ({"settings": "phases: [screening, training, main, instructions]"}, "7.5.2"),
    ({"settings": "phases: [screening, instructions, main, training]"}, "7.5.4 A visit"),
    ({"settings": "phases: [instructions, training, main, screening]"}, "7.7.2"),
    ({"settings": "questions: {screening: [age], experimenter: []}"}, "7.7.2"),
    ({"settings": "questions: {screening: [vision, colour_vision, language]}"}, "7.7.2"),
    (
        {
            "settings": "questions: {after: [ovq]}",
            "questions": "question,text,scale\novq,Well?,yes_no",
        },
        "7.5.5.4.1",
    ),
]


@pytest.mark.parametrize(("changes", "expected"), DEPARTING)
def test_each_departure_is_reported_under_its_clause_and_alone(tmp_path, changes, expected):
    judged = {key: value for key, value in changes.items() if key in ("length_s", "display")}
    plan = plan_of(tmp_path, **{key: changes[key] for key in changes.keys() - judged.keys()})
    (found,) = departures(plan, **judged)
    assert found.startswith(expected)


def test_every_clause_is_among_those_that_depart_above(tmp_path):
    plan = plan_of(tmp_path)
    for number, rule, _ in conformance(plan, defaultdict(lambda: 30), (1920, 1080)):
        assert f"{number} {rule}".startswith(tuple(expected for _, expected in DEPARTING))


def test_training_counts_toward_the_first_block_and_brings_its_break_forward(tmp_path):
    plan = plan_of(tmp_path, "blocks: {minutes: 30}", "d,1,,,38", 41)
    expected = estimate(plan, defaultdict(lambda: 30))
    assert expected.practice_s == 4 * (5 + 30 + 4) + 0.5 + 4 + 8 + 60
    assert expected.viewing_s < 1800 < expected.viewing_s + expected.practice_s
    assert (len(expected.blocks_s), departures(plan)) == (2, [])


def test_cuts_of_one_file_are_one_src_only_where_they_overlap(tmp_path):
    rows = "src,file,start_s\na,f.mp4,0\nb,f.mp4,30\nc,f.mp4,60"
    folder = make_study(tmp_path, sources=rows, hrcs=HRCS)
    plan, twice = make_plan(load_study(folder), "1"), "7.4 No SRC is shown twice"
    assert (twice in departures(plan, 30), twice in departures(plan, 31)) == (False, True)


def test_eye_tests_and_a_labs_own_questions_count_as_screening(tmp_path):
    own = "question,text,kind,scale,role\nears,Deaf?,single,no_is_fine,hearing"
    plan = plan_of(tmp_path, "questions: {screening: [ears, language]}", questions=own)
    assert departures(plan) == []


@pytest.mark.parametrize(("first", "screened"), [("screening, main", True), ("main", False)])
def test_a_second_visit_is_screened_only_if_the_first_was(tmp_path, first, screened):
    settings = f"phases: [main]\nvariants:\n  first: {{phases: [{first}]}}"
    study = plan_of(tmp_path, settings, visits="visit,variant\n1,first\n2,").study
    plan = make_plan(load_study(study.folder), "1", 2)
    assert ("7.7.2 Subjects are screened" not in departures(plan)) == screened


@pytest.mark.parametrize(
    ("visits", "whose"),
    [
        ("visit\n1", "first for P02: high"),
        ("group,visit\nA,1\nB,1", "first for P02: high"),
        ("visit\n1\n2", "first for P02, visit 1: high"),
    ],
)
def test_check_finds_the_anchor_that_a_later_participant_lacks(tmp_path, capsys, visits, whose):
    folder = make_study(
        tmp_path,
        settings=f"{FIXED}\nclips_per_participant: 3\nphases: [main]",
        sources="src,file\n" + "".join(f"s{n},synthetic:reef-{n}\n" for n in range(4)),
        hrcs=HRCS + "d,1,,,",
        pairs=PAIRS + "\ns3,d",
        visits=visits,
    )
    assert main(["check", str(folder)]) == 0
    departure = capsys.readouterr().out.split("DEPARTS 7.3.3")[1].splitlines()[1]
    assert whose in departure
    assert "raise clips_per_participant" in departure


def test_long_clips_depart_unless_they_are_cut(tmp_path):
    assert departures(plan_of(tmp_path), 200) == ["7.2.2 A clip plays for at most 3 minutes"]
    assert departures(plan_of(tmp_path, "cut_at_s: 180"), 200) == []


def test_the_display_must_be_full_hd_and_hold_the_highest_level(tmp_path):
    plan = plan_of(tmp_path, hrcs="hrc,initial_delay_s,quality,anchor\na,1,1440p,x\nb,1,,x\nc,1,,x")
    assert [
        len(departures(plan, 30, size)) for size in ((2560, 1440), (1920, 1080), (1366, 768))
    ] == [0, 1, 2]


def test_the_estimate_adds_browsing_waits_playback_questions_and_breaks(tmp_path):
    settings = "phases: [main]\nblocks: {trials: 2}\nquestions: {after: [ovq, avq]}"
    plan = plan_of(tmp_path, settings, hrcs=HRCS.replace("b,2,", "b,2,3 at 5"))
    expected = estimate(plan, dict.fromkeys(("s0", "s1", "s2"), 30))
    assert expected.viewing_s == pytest.approx(3 * (5 + 30 + 8) + 0.1 + 2 + 3 + 60)
    assert 300 < expected.visit_s - expected.viewing_s < 310


def test_the_content_phase_takes_time_for_each_clip_and_not_for_each_trial(tmp_path):
    def content_s(pairing):
        plans = (
            plan_of(tmp_path, f"pairing: {pairing}\nphases: {phases}")
            for phases in ("[main]", "[main, content]")
        )
        without, with_it = (estimate(plan, defaultdict(lambda: 30)).visit_s for plan in plans)
        return with_it - without

    assert content_s("full") == pytest.approx(content_s("random"))
