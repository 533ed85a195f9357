import os

import pytest

from labs import make_study
from qoelab.analysis.exclusion import read_excluded
from qoelab.experimenter.panel_status import panel_status, set_exclusion
from qoelab.experimenter.roster import read_roster
from qoelab.experimenter.usual_study import remember_study, usual_study
from qoelab.load import load_study
from qoelab.records.files import TRIALS
from qoelab.records.reader import read_table
from qoelab.records.text import lines
from qoelab.study.planning.participants import next_participant
from visits_so_far import add_visit

SHEETS = {
    "sources": "src,file\n" + "".join(f"s{n},synthetic:reef-{n}\n" for n in range(3)),
    "hrcs": "hrc,initial_delay_s\na,0.1\nb,0.2\nc,0.3",
}


def roster_of(folder):
    return read_roster(load_study(folder), folder.parents[1] / "data" / folder.name)


def test_each_person_is_finished_interrupted_due_or_declined(tmp_path):
    folder = make_study(tmp_path, visits="visit\n1\n2", **SHEETS)
    add_visit(folder, "P01")
    add_visit(folder, "P02")
    add_visit(folder, "P03", state="declined")
    add_visit(folder, "P04")
    add_visit(folder, "p 01", 2)
    add_visit(folder, "P02", 2, "unfinished")
    add_visit(folder, "P50", pilot=True, state="unfinished")
    add_visit(folder, "P60", simulated=True)
    roster = roster_of(folder)
    assert [(each.name, each.state, each.visit) for each in roster.people] == [
        ("P02", "interrupted", 2),
        ("P01", "finished", 2),
        ("P04", "due", 2),
        ("P03", "declined", 1),
    ]
    assert (roster.just_interrupted.name, roster.next_name()) == ("P02", "P05")
    assert roster.next_name(also_taken=["P05"]) == "P06"
    add_visit(folder, "P05")
    assert roster_of(folder).just_interrupted is None


@pytest.mark.parametrize(
    ("names", "free"),
    [
        ([], "P01"),
        (["anna"], "P01"),
        (["P09", "p10", "P03"], "P11"),
        (["99", "lab2-007b"], "lab2-008b"),
    ],
)
def test_the_next_participant_is_spelled_like_the_latest(names, free):
    assert next_participant(names) == free


def test_the_panel_counts_who_finished_less_the_excluded_and_names_each_fault(tmp_path):
    folder, results = make_study(tmp_path, **SHEETS), tmp_path / "analysis" / "test"
    first, *_ = [add_visit(folder, name) for name in ("P01", "P02", "P03")]
    add_visit(folder, "P04", state="unfinished")
    rows = read_table(first.path(TRIALS))
    rows[0] |= {"delay_ok": "False"}
    rows[1] |= {"delay_ok": "False", "playback_ok": "False", "outcome": "error"}
    first.path(TRIALS).write_bytes(
        lines([rows[0], *(row.values() for row in rows)]).encode("utf-8-sig")
    )
    set_exclusion(results, "P03", "asleep")
    set_exclusion(results, "P02", "=late, twice")
    set_exclusion(results, "p03", None)
    assert read_excluded(results) == {"P02": "=late, twice"}

    roster = roster_of(folder)
    panel = panel_status(roster, first.folder, results)
    faults, excluded, *_ = (panel.people[key] for key in sorted(panel.people))
    assert faults.remarks.endswith("1 error; delay off in 2 trials; playback off in 1 trial")
    assert (faults.trials, excluded.excluded_for) == (3, "=late, twice")
    assert panel.verdicts[0].startswith("The panel has 2 subjects, which is too few. P.917")


def test_a_study_that_is_not_about_loading_is_not_judged_by_p917(tmp_path):
    settings = "phases: [main]\npresentation: playlist\nquestions: {after: [avq]}"
    hrcs = "hrc,initial_delay_s,abortable,repeats\na,0,no,3"
    folder = make_study(tmp_path, settings=settings, sources=SHEETS["sources"], hrcs=hrcs)
    visit = add_visit(folder, "P01")
    panel = panel_status(roster_of(folder), visit.folder, tmp_path / "analysis" / "test")
    assert panel.verdicts == ["The panel has 1 subject."]


def test_the_window_opens_with_the_study_last_run_until_the_script_is_edited(tmp_path):
    folders = [make_study(tmp_path, name, **SHEETS) for name in "abc"]
    assert (usual_study(tmp_path, "b"), usual_study(tmp_path, "gone")) == ("b", "a")
    remember_study(tmp_path, folders[2].resolve())
    script = tmp_path / "experiment.py"
    script.touch()
    for edited_s, expected in ((0, "c"), (4e9, "b")):
        os.utime(script, (edited_s, edited_s))
        assert usual_study(tmp_path, "b") == expected
