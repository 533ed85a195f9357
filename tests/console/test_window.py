"""The experimenter's window, worked with the real mouse and keys."""

import contextlib
import json
import subprocess
import sys

import psutil
import pytest

from experimenter_window import ONE_TRIAL
from labs import make_study
from qoelab.records.files import ANSWERS, RECORD
from qoelab.records.reader import read_table
from rig import wait_until
from visits_so_far import add_visit
from window_visit import CHECKOUT, add_clips, rows_of

pytestmark = pytest.mark.window


def test_after_a_visit_the_window_is_back_with_a_summary_and_the_report_opens(user, lab):
    with user.running(lab, "--study=tiny", "--windowed=640x360") as process:
        assert "secret" not in user.text
        user.user_input.key("Return")
        user.user_input.key("ctrl+2")  # a look at the conditions while the clips are encoded
        user.rate_one_trial(lab / "data" / "tiny")
        user.see("Saved 1 trial in")
        assert user.find("field", "Participant")["text"] == "P02"
        user.see(r"P01 \| Finished \| .* \| 1 \|")
        assert "secret" not in user.text

        user.user_input.key("ctrl+r")
        user.opened("analysis/tiny/report.html")
        user.click("Print instructions")
        user.front("qoelab cannot go on")
        user.see("nothing to print")
        assert [w["text"] for w in user.view()["widgets"] if w["kind"] == "button"] == ["OK"]
        user.user_input.key("Return")
        user.front("qoelab")
        user.user_input.key("ctrl+w")
        assert process.wait(60) == 0
    (row,) = rows_of(next((lab / "data" / "tiny").glob("*.csv")))
    assert (row["participant"], row["ovq.response"], row["pilot"]) == ("P01", "4", "False")


def test_pilot_mode_offers_the_studies_and_plays_any_condition(user, lab):
    with user.running(lab, "--pilot", "--windowed=640x360"):
        user.choose("Study", "tiny")
        user.click("Play")
        user.see(r"secret on a: it loaded for \d.\d\d s, played source, stalled \S+ at 0.5")
        assert not (lab / "data" / "tiny").exists()
        user.click("Participants")
        user.user_input.key("Return")
        user.front("This is pilot mode")
        user.click("OK")
        user.front("qoelab")
        user.click("Try-out")
        user.user_input.key("Return")
        user.rate_one_trial(lab / "data" / "tiny")
        user.see("Saved 1 trial")
        user.see("Nobody yet")
    (row,) = rows_of(next((lab / "data" / "tiny").glob("*.csv")))
    assert row["pilot"] == "True"


def test_a_new_study_is_checked_again_whenever_it_is_saved(user, lab):
    with user.running(lab):
        user.click("Study")
        user.click("New study")
        user.front("New study")
        user.type("demo\n")
        user.see("is there already")
        user.fill("Name", "wait\n")
        user.front("qoelab")
        user.click("Open sheets")
        user.opened("conditions/wait/conditions.xlsx")
        settings = lab / "conditions" / "wait" / "study.yaml"
        good = settings.read_text("utf-8")
        settings.write_text(good + "<b>sond</b>: none\n", "utf-8")
        user.see("1 problem to correct")
        settings.write_text(good, "utf-8")
        user.see("Expected duration")
        assert "to correct" not in user.text
        user.find("picture")
    with user.running(lab):
        assert user.find("field", "Study")["text"] == "wait"


@pytest.mark.parametrize("ending", ["Cancel", "the Runner's Stop"])
def test_no_ffmpeg_outlives(user, lab, ending):
    hrcs, levels = (
        "hrc,initial_delay_s,quality\nh,1,slow",
        "level,height,crf,codec\nslow,2160,10,vp9",
    )
    sources = add_clips(lab, "b", 20, size=(320, 180))
    make_study(lab, "slow", settings=ONE_TRIAL, sources=sources, hrcs=hrcs, levels=levels)
    with user.running(lab, "--study=slow") as process:
        user.click("Clips")
        user.see("Still needed: about .* min")
        user.click("Prepare clips")
        window = psutil.Process(process.pid)

        def at_work():
            family = window.children(recursive=True)
            with contextlib.suppress(psutil.NoSuchProcess):
                return family if any("ffmpeg" in each.name() for each in family) else None

        family = wait_until(at_work, "ffmpeg", 120)
        user.see(r"Preparing clips: \d+ %")
        if ending == "Cancel":
            user.click("Cancel")
            user.see("cancelled")
        else:
            process.kill()

        def ended(each):
            try:
                return each.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        wait_until(lambda: all(map(ended, family)), "the work to end", 10)


def test_a_look_alike_name_is_questioned_and_an_exclusion_needs_a_reason(user, lab):
    add_visit(lab / "conditions" / "tiny", "P01")
    with user.running(lab, "--study=tiny"):
        user.fill("Participant", "P1\n")
        user.front("Is this the same person?")
        user.click("The same person")
        user.front("qoelab cannot go on")
        user.see('"P01" is already finished')
        user.click("OK")
        user.front("qoelab")

        user.click("P01", "row")
        user.click("Exclude")
        user.front("Exclude P01")
        user.user_input.key("Return")
        user.see("Give a reason")
        user.type("fell asleep\n")
        user.see(r"P01 \| Excluded .* excluded: fell asleep")
    assert rows_of(lab / "analysis/tiny/exclude.csv") == [
        {"subject": "P01", "reason": "fell asleep"}
    ]
    assert len(list((lab / "data" / "tiny").glob("*_visit.json"))) == 1


def test_an_unclear_ratings_file_is_asked_about_and_then_analysed(user, lab):
    ratings = lab / "votes.csv"
    ratings.write_text("clip,rating\na,4\na,5\nb,1\nb,2\n", "utf-8")
    with user.running(lab, "--study=tiny"):
        user.click("Results")
        user.click("Analyse another file")
        user.front("A file of ratings")
        user.type(f"{ratings.name}\n")
        user.front("Which is meant?")
        user.user_input.key("1")
        user.opened("analysis/votes_csv/report.html")
        user.see("4 votes")
        picked = user.find("field", "Columns")["text"]
        user.fill("Columns", f'--columns "{picked},missing=5"')
        user.click("Analyse again")
        user.see("3 votes")
        user.picture("another-file")


def test_flags_and_the_gender_balance_show_and_an_early_second_visit_is_questioned(user, lab):
    settings = """
        phases: [screening, main]
        least_gap_h: 24
        questions: {during: [ilq], screening: [gender], experimenter: []}
    """
    folder = make_study(lab, "tiny", settings=settings)
    stored = [add_visit(folder, name) for name in ("P01", "P02", "P03")]
    for visit, gender in zip(stored, ("female", "male", "male"), strict=True):
        text = visit.path(ANSWERS).read_text("utf-8-sig")
        (row,) = read_table(visit.path(ANSWERS))
        answers = text.replace(f"\t{row['response']}\t", f"\t{gender}\t")
        visit.path(ANSWERS).write_text(answers, "utf-8-sig")
    stored[0].path(RECORD).write_text(json.dumps(stored[0].record | {"pretest_passed": False}))
    with user.running(lab, "--study=tiny"):
        user.see("3 subjects, which is too few.* 1 female and 2 male .* 67-33 is outside")
        user.see(r"P01 \| Finished .* failed the pre-test")
        user.picture("flags")
        make_study(lab, "tiny", settings=settings, visits="visit\n1\n2")
        user.click("P02 | Due for visit 2", "row")
        user.click("Start visit 2")
        user.front("Too soon?")
        user.see("the study asks for 24 h")
        user.picture("too-soon")
        user.user_input.key("Return")
        user.front("qoelab")
        assert "Cancel" not in user.text
    assert len(list(stored[0].folder.glob("*_visit.json"))) == 3


def test_the_instructions_are_printed_and_the_clips_exported(user, lab):
    make_study(lab, "tiny", settings=ONE_TRIAL.replace("[main]", "[instructions, main]"))
    results = lab / "analysis" / "tiny"
    with user.running(lab, "--study=tiny"):
        user.click("Results")
        user.click("Write report")
        user.front("There are no data yet")
        user.picture("no-data")
        user.click("OK")
        user.front("qoelab")
        user.click("Print instructions")
        user.opened("analysis/tiny/instructions.html")
        user.fill("Participants", "2")
        user.click("Export for phones")
        user.opened("analysis/tiny/phones")
        user.picture("exported")
    assert "Excellent" in (results / "instructions.html").read_text("utf-8")
    assert len(list((results / "phones").rglob("*.m3u*"))) == 2
    assert list((results / "phones").rglob("*.mp4"))


def test_the_analysis_script_opens_the_report(user, lab):
    add_visit(lab / "conditions" / "tiny", "P01")
    env = user.env | {"PYTHONPATH": str(CHECKOUT)}
    subprocess.run([sys.executable, "analyze.py"], cwd=lab / "analysis", env=env, check=True)
    user.opened("analysis/tiny/report.html")


def test_a_simulated_panel_and_the_subjects_needed_leave_the_data_alone(user, lab):
    with user.running(lab, "--study=demo"):
        user.click("Try-out")
        user.fill("Subjects", "3")
        user.click("Simulate a panel")
        user.opened("analysis/demo/simulated/report.html")
        user.choose("Difference", "0.75")
        user.click("Subjects needed")
        user.see("to find 0.75 points")
        user.find("picture")
    assert not (lab / "data" / "demo").exists()
