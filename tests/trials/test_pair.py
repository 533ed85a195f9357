from collections import Counter

import pytest

from labs import make_study
from qoelab.cli import main
from qoelab.load import load_study
from qoelab.playback.events import Quit
from qoelab.problems import UserError
from qoelab.study.lab import SHIPPED
from qoelab.study.pages import fill_page
from qoelab.study.planning.plan import make_plan, needed_levels, possible_rounds
from virtual_visit import VirtualVisit, sources

QUESTIONS = {"acr-hr": "ovq", "dcr": "dcr_grade", "ccr": "ccr_grade", "pairs": "pair_choice"}
HRCS = "hrc,initial_delay_s,quality,stalls\nref,0,,\nwait,4,,\nstall,0,,1 at 2\nlow,0,360p,\n"


def study(lab, method, clips=2, hrcs=HRCS, pairs=None, **changes):
    settings = {
        "method": method,
        "reference": "ref",
        "pairing": "fixed" if pairs else "full",
        "presentation": "playlist",
        "grey_s": 2,
        "abortable": False,
        "phases": "[main]",
        "questions": f"{{after: [{QUESTIONS[method]}]}}",
    } | changes
    text = "".join(f"{key}: {value}\n" for key, value in settings.items())
    sheets = {"sources": sources(clips, duration_s=4), "hrcs": hrcs} | (
        {"pairs": pairs} if pairs else {}
    )
    return make_study(lab, settings=text, **sheets)


def shown(folder, participant="1"):
    trials = make_plan(load_study(folder), participant).rounds[-1].trials
    return [(t.source.src, t.hrc.hrc, t.then.hrc.hrc) for t in trials]


def test_dcr_plays_the_reference_then_grey_then_the_pvs_each_with_its_evidence(tmp_path):
    visit = VirtualVisit(study(tmp_path, "dcr")).run()
    assert [kind for kind, _ in visit.station.screens] == ["read", "present", "present", "ask"] * 8
    rows = visit.rows
    for first, second in zip(rows[::2], rows[1::2], strict=True):
        assert (first["hrc"], first["shown"], first["tested"]) == ("ref", "first", "False")
        assert (second["other_hrc"], second["shown"], second["tested"]) == ("ref", "second", "True")
        assert (first["trial"], first["src"]) == (second["trial"], second["src"])
        assert (first["dcr_grade.response"], bool(second["dcr_grade.response"])) == ("", True)
        assert float(second["thisRow.t"]) - float(first["thisRow.t"]) == pytest.approx(6, abs=0.04)
    measured = {
        (r["hrc"], round(float(r["initial_delay_measured_s"])), r["stalls_measured"]) for r in rows
    }
    assert measured == {("ref", 0, ""), ("wait", 4, ""), ("stall", 0, "1 at 2"), ("low", 0, "")}
    assert {row["timing_ok"] for row in rows} == {"True"}


@pytest.mark.parametrize("clips", [2, 3])
@pytest.mark.parametrize("method", ["ccr", "pairs"])
def test_sides_are_balanced_within_a_subject_and_mirrored_in_the_next(tmp_path, method, clips):
    folder = study(tmp_path, method, clips, HRCS + "slow,8,,\n")
    for number in range(1, 12, 2):
        one, other = shown(folder, f"P{number}"), shown(folder, f"P{number + 1}")
        assert Counter(one) == Counter((src, b, a) for src, a, b in other)
        orders = Counter((a, b) for _, a, b in one)
        assert all(abs(orders[a, b] - orders[b, a]) <= clips % 2 for a, b in orders)
        firsts, seconds = Counter(a for _, a, _ in one), Counter(b for *_, b in one)
        assert all(abs(firsts[hrc] - seconds[hrc]) <= 1 for hrc in firsts | seconds)
    assert len({frozenset(shown(folder, f"P{number}")) for number in range(1, 12, 2)}) > 1


def test_pairs_are_all_pairs_or_those_that_versus_names(tmp_path):
    def pairs(**changes):
        return sorted(
            "-".join(sorted(t[1:])) for t in shown(study(tmp_path, "pairs", 1, **changes))
        )

    everything = ["low-ref", "low-stall", "low-wait", "ref-stall", "ref-wait", "stall-wait"]
    assert pairs() == everything
    assert pairs(both_orders=True) == sorted(everything * 2)
    subset = "hrc,initial_delay_s,versus\na,0,\nb,1,a\nc,2,a; b\nd,3,c"
    assert pairs(hrcs=subset) == ["a-b", "a-c", "b-c", "c-d"]
    assert pairs(pairs="src,hrc,versus\ns0,wait,stall\ns0,low,stall") == ["low-stall", "stall-wait"]


def test_an_hrc_that_is_only_compared_with_is_prepared_and_has_its_delay_drawn(tmp_path):
    hrcs = "hrc,initial_delay_s,quality,repeats\nref,drawn,720p,0\nlow,drawn,360p,1"
    folder = study(tmp_path, "dcr", 1, hrcs)
    (folder / "delays.csv").write_text("from_s,to_s,share\n2,3,100\n")
    loaded = load_study(folder)
    (levels,) = needed_levels(loaded, possible_rounds(loaded)).values()
    assert {level.name for level in levels} == {"720p", "360p"}
    delays_s = [row.hrc.initial_delay_s for row in make_plan(loaded, "1").trials("main")]
    assert [2 <= delay_s <= 3 for delay_s in delays_s] == [True, True]


def test_a_trial_that_is_cut_off_in_its_second_clip_is_played_again_whole(tmp_path):
    folder = study(tmp_path, "pairs", 1)
    visit = VirtualVisit(folder)

    def quit_in_the_fourth_clip(kind, _):
        if kind == "present" and len(visit.station.shown("present")) == 4:
            raise Quit

    visit.station.before = quit_in_the_fourth_clip
    assert visit.run().state == "unfinished"
    rows = VirtualVisit(folder).run().rows
    assert [r["outcome"] for r in rows] == ["completed"] * 2 + ["interrupted"] * 2 + [
        "completed"
    ] * 10
    assert [r["hrc"] for r in rows[2:4]] == [r["hrc"] for r in rows[4:6]]
    assert rows[3]["frames_shown"] == "0"


def test_an_aborted_clip_is_still_compared(tmp_path):
    folder = study(tmp_path, "dcr", 1, "hrc,initial_delay_s\nref,0\ndead,never", abortable=True)
    (row,) = (r for r in VirtualVisit(folder, patience_s=5).run().rows if r["hrc"] == "dead")
    assert (row["outcome"], bool(row["dcr_grade.response"])) == ("aborted", True)


@pytest.mark.parametrize("presentation", ["playlist", "grid"])
def test_repeated_trials_are_mixed_into_a_study_of_single_clips(tmp_path, presentation):
    settings = f"phases: [main]\npairing: full\nrepeated_trials: 3\npresentation: {presentation}"
    folder = make_study(tmp_path, settings=settings, sources=sources(2), hrcs=HRCS)
    seen = Counter((row["src"], row["hrc"]) for row in VirtualVisit(folder).run().rows)
    assert Counter(seen.values()) == {1: 5, 2: 3}


KNOWN = "hrc,initial_delay_s,known_answer\nref,0,\nh,1,{}"


@pytest.mark.parametrize(
    ("method", "changes", "place"),
    [
        ("dcr", {"reference": "rev"}, "study.yaml, reference"),
        ("ccr", {"reference": ""}, "study.yaml, reference"),
        ("dcr", {"presentation": "grid"}, "study.yaml, method"),
        ("dcr", {"questions": "{after: [ovq]}"}, "study.yaml, questions, after"),
        ("dcr", {"questions": "{during: [ilq], after: [dcr_grade]}"}, "study.yaml, questions"),
        ("dcr", {"repeated_trials": 9}, "study.yaml, repeated_trials"),
        ("dcr", {"hrcs": KNOWN.format("6")}, "hrcs.csv, row 3, known_answer"),
        ("dcr", {"hrcs": KNOWN.format("1 to 5")}, "hrcs.csv, row 3, known_answer"),
        ("dcr", {"hrcs": KNOWN.format("ovq: 5")}, "hrcs.csv, row 3, known_answer"),
        ("pairs", {"hrcs": KNOWN.format("first")}, "hrcs.csv, row 3, known_answer"),
        ("pairs", {"hrcs": "hrc,initial_delay_s,versus\na,0,\nb,1,c"}, "hrcs.csv, row 3, versus"),
        ("pairs", {"hrcs": "hrc,initial_delay_s\na,0"}, "hrcs"),
        ("pairs", {"pairing": "random"}, "study.yaml, pairing"),
        ("acr-hr", {"pairing": "random"}, "study.yaml, pairing"),
        ("acr-hr", {"pairs": "src,hrc\ns0,ref\ns0,low\ns1,low"}, "pairs"),
    ],
)
def test_a_study_that_its_method_cannot_run_is_refused_at_its_place(
    tmp_path, method, changes, place
):
    with pytest.raises(UserError) as refusal:
        load_study(study(tmp_path, method, **changes))
    assert [problem.place for problem in refusal.value.problems] == [place]


@pytest.mark.parametrize("method", QUESTIONS)
def test_check_judges_a_shipped_study_by_its_own_method(method, capsys):
    assert main(["check", f"p910-{method}"]) == 0
    printed = capsys.readouterr().out
    assert "0 departures from P.910" in printed
    assert "P.917" not in printed


@pytest.mark.parametrize(
    ("method", "changes", "rule"),
    [
        ("acr-hr", {"reference": "wait"}, "The reference is the unimpaired source"),
        ("dcr", {"reference": "low"}, "The reference is the unimpaired source"),
        ("acr-hr", {"presentation": "grid"}, "The clips come in a random order"),
        ("acr-hr", {"questions": "{after: [ovq]}", "voting_s": 11}, "A fixed voting time"),
        ("ccr", {"clips": 40}, "A block takes at most"),
        ("ccr", {}, "A visit begins with training"),
        ("ccr", {"phases": "[training, main]"}, "Training shows the kind of material"),
        (
            "pairs",
            {"hrcs": "hrc,initial_delay_s,versus\na,0,b\nb,1,\nc,2,d\nd,3,"},
            "The pairs link",
        ),
    ],
)
def test_each_rule_of_p910_can_fail(tmp_path, capsys, method, changes, rule):
    main(["check", str(study(tmp_path, method, **changes))])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines if rule in line] == ["DEPARTS"]


@pytest.mark.parametrize("language", ["en", "de", "es", "zh"])
def test_each_method_has_instructions_of_its_own_in_each_language(tmp_path, language):
    texts = set()
    for method in ("dcr", "ccr", "pairs"):
        folder = study(tmp_path / method, method, language=language, phases="[instructions, main]")
        plan = make_plan(load_study(folder), "1")
        screens = [screen.text for screen in fill_page(plan, "instructions")]
        question = plan.study.texts.questions[QUESTIONS[method]].text
        assert sum(question in screen for screen in screens) == 1
        texts.add(screens[2])
    assert len(texts) == 3


def test_export_refuses_two_clips_and_names_the_way_to_phones(tmp_path, capsys):
    assert main(["export", str(SHIPPED / "conditions" / "p910-dcr"), "--out", str(tmp_path)]) == 1
    assert "qoelab serve" in capsys.readouterr().err


@pytest.mark.parametrize("faulty", [1, 2])
def test_a_fault_in_either_clip_asks_nothing_and_the_visit_goes_on(tmp_path, faulty):
    visit, plays = VirtualVisit(study(tmp_path, "dcr", 1)), []
    play = visit.station.play

    def play_with_a_fault(playback, listener):
        evidence = play(playback, listener)
        plays.append(evidence)
        if len(plays) == faulty:
            evidence.outcome, evidence.error = "error", "the decoder failed"
        return evidence

    visit.station.play = play_with_a_fault
    rows = visit.run().rows
    assert visit.state == "finished"
    assert [row["outcome"] for row in rows[:faulty]] == ["completed", "error"][-faulty:]
    assert not any(row["dcr_grade.response"] for row in rows[:faulty])
    assert [row["shown"] for row in rows[faulty:]] == ["first", "second"] * 3
    assert any("ended in an error" in text for text in visit.told)


@pytest.mark.parametrize(
    ("phases", "departs"), [("[training, main]", False), ("[main, training]", True)]
)
def test_training_counts_only_before_the_main_test(tmp_path, phases, departs):
    plan = make_plan(load_study(study(tmp_path, "acr-hr", phases=phases)), "1")
    clauses = plan.study.kind.clauses(plan, {source.src: 4 for source in plan.study.sources})
    (training,) = (each for each in clauses if each.rule == "A visit begins with training")
    assert bool(training.departure) == departs
