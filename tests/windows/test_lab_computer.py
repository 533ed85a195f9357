import re
import shutil
import subprocess
import time

from labs import make_study
from qoelab.records.reader import read_table
from rig import Microphone, read_number, screenshot, wait_until
from window_visit import add_clips, windows

# X11's codes of the keys, since xdotool would switch Num Lock to suit a key's name.
NUM_LOCK, KEYPAD = "77", dict(zip("123456", ("87", "88", "89", "83", "84", "85"), strict=True))


def hold(visit, key, seconds):
    command = ["xdotool", "keydown", key, "sleep", str(seconds), "keyup", key]
    subprocess.run(command, env=visit.desktop.env, check=True)


def wait_for_the_subjects_window(visit):
    """With no window manager Wine takes 2 s to hide a window, which keeps the keys that long."""
    visit.until(lambda: windows(visit.desktop, "Streamly"), "the subject's window")
    visit.until(lambda: not windows(visit.desktop, "^qoelab$"), "the experimenter's to hide")


def test_a_visit_from_the_start_window_through_a_stop_to_the_report(computer, lab, run):
    desktop = computer.desktop
    make_study(
        lab,
        settings="""
            phases: [consent, main, questionnaire]
            shuffle_tiles: false
            pairing: fixed
            questions: {during: [ilq], after: [ovq], after_abort: [la], questionnaire: [age]}
        """,
        sources=add_clips(lab, ["forêt", "海", "c"], 4, size=(320, 180)),
        hrcs="hrc,initial_delay_s,stalls\nshort,0.5,0.5 at 1\nlong,1,\nendless,never,",
        pairs="src,hrc\nforêt,short\n海,long\nc,endless",
    )
    with Microphone(desktop) as microphone, run("experiment.py") as visit:
        visit.focus("^qoelab$")
        visit.user_input.key("Return")
        wait_for_the_subjects_window(visit)
        visit.wait_for_screen("page")
        for key in ("1", "Return"):
            visit.user_input.key(key)

        picked_s = visit.pick()
        visit.wait_for("playing")
        # Num Lock is off: keypad 2 and the arrows then have the same symbols.
        for key in (KEYPAD["5"], KEYPAD["2"], "Left", "End"):
            visit.user_input.key(key)
        wait_until(lambda: read_number(screenshot(desktop)), "the clip's picture")
        visit.wait_for_screen("question")
        assert microphone.sounded(picked_s, time.perf_counter())
        visit.user_input.key("4")
        hold(visit, "Return", 2)
        assert [each["event"] for each in visit.events].count("loading") == 1

        visit.pick()
        visit.wait_for("playing")
        for key in (NUM_LOCK, KEYPAD["3"]):
            visit.user_input.key(key)
        visit.wait_for("vote")
        visit.kill()  # the Runner's Stop
        wait_until(lambda: not windows(desktop, "Streamly"), "the subject's window to go")

    with run("experiment.py") as visit:
        visit.focus("^qoelab$")
        visit.user_input.key("Return")
        visit.focus("same person")
        visit.user_input.key("1")
        wait_for_the_subjects_window(visit)
        visit.pick()
        visit.answer(KEYPAD["1"])
        visit.pick()
        visit.wait_for("loading")
        visit.user_input.key("BackSpace")
        visit.answer("0")
        visit.wait_for_screen("page")
        visit.user_input.key("Return")
        visit.answer("2", KEYPAD["5"])
        visit.focus("^qoelab$")
        time.sleep(2)  # it ignores keys at first, which may still be the subject's
        visit.user_input.key("ctrl+r")
        report = lab / "analysis" / "test" / "report.html"
        visit.until(report.exists, "the report")
    assert "Traceback" not in visit.output

    columns = "participant src outcome ilq_during.response ovq.response la.response"
    assert [[row[column] for column in columns.split()] for row in visit.rows] == [
        ["P01", "forêt", "completed", "2", "4", ""],
        ["P01", "海", "interrupted", "3", "", ""],
        ["P01", "海", "completed", "", "1", ""],
        ["P01", "c", "aborted", "", "", "0"],
    ]
    first = visit.rows[0]
    assert int(first["frames_shown"]) + int(first["frames_dropped"]) == 120
    (answers,) = visit.data.glob("*_answers.tsv")
    assert [row["response"] for row in read_table(answers)] == ["yes", "25"]
    assert visit.record["state"] == "finished"
    assert visit.record["runs"][0]["sound"]["api"] == "Windows WASAPI"


def test_doctor_makes_every_check(lab, run):
    make_study(lab, sources=add_clips(lab, "a", 1, size=(160, 90)), hrcs="hrc,initial_delay_s\nh,1")
    with run("-m", "qoelab", "doctor", "test") as doctor:
        doctor.finish()
    assert "Traceback" not in doctor.output
    assert "The screen has 960x540 pixels" in doctor.output
    for name in ("sound", "decoding", "data folder"):
        assert re.search(rf"(?m)^(ok|warning) +{name} ", doctor.output)


WITHOUT_AV = """
import runpy
from importlib.machinery import PathFinder

find_spec = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name == "av" else find_spec(name, *rest)
runpy.run_path("experiment.py", run_name="__main__")
"""


def test_a_command_to_type_names_the_python_that_prints(lab, run):
    command = r'"C:\Program Files\PsychoPy\python.exe" -m pip install'
    (lab / "without_av.py").write_text(WITHOUT_AV)
    make_study(lab, sources="src,file\na,a.mp4", hrcs="hrc,initial_delay_s\nh,1")
    with run("without_av.py", "--participant=1") as experiment:
        assert experiment.finish() == 1
    assert f'{command} "av>=' in experiment.output

    shutil.rmtree(lab / "qoelab")
    with run("experiment.py") as experiment:
        assert experiment.finish() == 1
    assert command in experiment.output
