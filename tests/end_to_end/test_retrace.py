"""The real window on a screen that has a pretend retrace."""

import time
from statistics import median

import pytest

from labs import make_study
from rig import Photodiode, Retrace
from window_visit import WindowVisit, add_clips

pytestmark = pytest.mark.window

DELAY_S = 0.3
SETTINGS = "phases: [main]\nshuffle_tiles: false\nsound: none\n"
COUNTING_FLIPS = """
import runpy
from pyglet.window.xlib import XlibWindow

flip, marks = XlibWindow.flip, open(__file__ + ".flips", "wb", buffering=0)
XlibWindow.flip = lambda window: (flip(window), marks.write(b"."))
runpy.run_path("experiment.py", run_name="__main__")
"""


def study(lab, clips="a", questions="{after: [ovq]}"):
    hrcs = f"hrc,initial_delay_s,stalls,repeats\nh,{DELAY_S},0.2 at 0.4,{len(clips)}"
    sources = add_clips(lab, clips, 0.8, size=(320, 180), beeps=False)
    return make_study(lab, settings=f"{SETTINGS}questions: {questions}", sources=sources, hrcs=hrcs)


@pytest.mark.parametrize("hz", [None, 59.94, 75, 144])
def test_after_a_rough_start_the_rate_is_right_and_the_photodiode_bears_out_the_delay(
    desktop, tmp_path, hz
):
    command = Retrace(tmp_path / "retrace.json", hz, rough_s=1.5).command("experiment.py")
    folder = study(tmp_path, "abcde", "{during: [ilq]}")
    with Photodiode(desktop) as diode, WindowVisit(desktop, folder, command=command) as visit:
        presses_s = [visit.pick() for _ in range(5)]
        assert visit.finish() == 0
    rows = visit.rows
    assert {row["retrace"] for row in rows} == {str(bool(hz))}
    assert [float(row["frameRate"]) for row in rows] == pytest.approx([hz or 60] * 5, rel=0.0005)
    assert "variable" not in visit.output

    frames = [change for change in diode.changes if change.frame is not None]
    firsts = [next(c for c in frames if c.time_s > press_s) for press_s in presses_s]
    seen_s = [first.time_s - press_s for first, press_s in zip(firsts, presses_s, strict=True)]
    claimed_s = [float(row["initial_delay_measured_s"]) for row in rows]
    # Load can hold up any one press or reading, but a fault in the program would be in all five.
    errors_s = [seen - claimed for seen, claimed in zip(seen_s, claimed_s, strict=True)]
    assert abs(median(errors_s)) < 1 / 60
    assert median(seen_s) < DELAY_S + 2 / 60
    assert min(seen_s) > DELAY_S - 1 / 60


def test_a_retrace_that_was_missed_or_has_changed_is_found_before_the_next_trial(desktop, tmp_path):
    retrace = Retrace(tmp_path / "retrace.json", None)
    command = retrace.command("experiment.py")
    with WindowVisit(desktop, study(tmp_path, "abc"), command=command) as visit:
        for hz in (75, 60, None):
            visit.pick()
            visit.wait_for("ended")
            retrace.change(hz)
            visit.answer("3")
        assert visit.finish() == 0
    assert [row["retrace"] for row in visit.rows] == ["False", "True", "True"]
    rates_hz = [float(row["frameRate"]) for row in visit.rows]
    assert rates_hz == pytest.approx([60, 75, 60], rel=0.0005)
    assert "measured again. Drawing follows the screen's refresh (the retrace) of 7" in visit.output


def test_a_still_grid_is_seldom_flipped_since_a_press_during_a_flip_is_stamped_late(
    desktop, tmp_path
):
    script, marks = tmp_path / "counting.py", tmp_path / "counting.py.flips"
    script.write_text(COUNTING_FLIPS)
    command = Retrace(tmp_path / "retrace.json", 60).command(script)
    with WindowVisit(desktop, study(tmp_path), command=command) as visit:
        visit.wait_for_screen("browse")
        time.sleep(1)
        before, began_s = marks.stat().st_size, time.perf_counter()
        time.sleep(2)
        flips, refreshes = marks.stat().st_size - before, 60 * (time.perf_counter() - began_s)
        visit.user_input.key("Return")
        visit.answer("3")
        assert visit.finish() == 0
    assert visit.rows[0]["retrace"] == "True"
    assert 0 < flips <= refreshes / 10 + 2


def test_a_variable_refresh_rate_is_recorded_and_told(desktop, tmp_path):
    retrace = Retrace(tmp_path / "retrace.json", 60)
    retrace.change(60, variable=True)
    command = retrace.command("experiment.py")
    with WindowVisit(desktop, study(tmp_path), command=command) as visit:
        visit.pick()
        visit.answer("3")
        assert visit.finish() == 0
    assert visit.record["runs"][0]["variable_refresh"]
    assert "The refresh rate is variable" in visit.output
    assert visit.rows[0]["outcome"] == "completed"
