"""A short visit in Firefox and in WebKitGTK. It checks the use of their APIs, not their timing."""

import time

import pytest

from browsers import other_browser
from phone_visit import saved, small_study
from qoelab.study.sheets import cells
from rig import Microphone, UserInput


@pytest.mark.window
@pytest.mark.parametrize("name", ["firefox", "webkit"])
def test_a_clip_plays_stalls_switches_and_is_rated(name, lab, server, make_desktop, tmp_path):
    study = small_study(
        lab,
        name,
        clips=1,
        hrcs="hrc,initial_delay_s,quality,stalls\nh,0.5,high; low at 1.5,1 at 1",
        levels="level,height,bitrate_kbps,b_frames\nhigh,90,80,3\nlow,72,40,3",
    )
    phone, desktop = server.add(study, "P1", data=tmp_path), make_desktop(640, 480)
    keys, deadline_s = UserInput(desktop), time.monotonic() + 180
    keys.move(20, 300)
    with other_browser(name, phone.address, desktop), Microphone(desktop) as microphone:
        while not phone.ended:
            status = phone.status()
            assert time.monotonic() < deadline_s, status
            assert "lacks" not in " ".join(status.messages)
            if status.connected and status.screen == "start":
                keys.click(20, 300)
            if status.connected:
                keys.key("4")
                keys.key("Return")
            time.sleep(0.4)
        assert microphone.onsets()
    [row] = saved(tmp_path)
    assert (row["outcome"], row["ovq.response"], row["error"]) == ("completed", "4", "")
    assert float(row["initial_delay_measured_s"]) > 0.45
    assert any(stall.length_s > 0.8 for stall in cells.stalls(row["stalls_measured"]))
    assert "; low at" in row["quality_measured"]
