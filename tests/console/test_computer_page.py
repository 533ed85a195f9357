"""The Computer page of the experimenter's window, worked with the real mouse and keys."""

import json
import subprocess
import time
from pathlib import Path

import pytest

from qoelab.stations.window.drawing.look import AMBER, BACKGROUND
from rig import Microphone, screenshot, wait_until

pytestmark = pytest.mark.window


def wait_for_screen(user, colour):
    """Until the window has made way for a full screen with this colour in its corner."""
    wait_until(lambda: user.view()["title"] == "", "the window to hide")
    user.user_input.move(user.desktop.width // 2, 200)
    wait_until(lambda: screenshot(user.desktop).getpixel((2, 2)) == colour[:3], "the full screen")


def test_the_doctors_verdicts_are_shown_with_their_date_and_the_offset_is_saved(user, lab):
    with user.running(lab, "--study=tiny", "--windowed=640x360"):
        user.click("Computer")
        user.see("Not checked yet")
        user.click("Sound offset: 0 ms")
        user.front("Sound offset")
        user.type("900\n")
        user.see("not within 400 ms")
        user.fill("Milliseconds", "-12,5\n")
        user.see("Sound offset: -12.5 ms")
        user.click("Check this computer")
        user.see(r"On \d\d \w+ 20\d\d at .*, for the study tiny")
        user.see("Keys: not checked")


def test_the_level_the_flashes_and_the_keys_are_checked_from_their_buttons(user, lab):
    keys = user.user_input
    with user.running(lab, "--study=tiny"), Microphone(user.desktop) as microphone:
        user.click("Computer")
        user.click("Listening level")
        wait_for_screen(user, AMBER)
        wait_until(lambda: (abs(microphone.recording()[1]) > 0.01).sum() > 9600, "the noise")
        keys.key("space")
        user.front("qoelab")
        user.see("Calibration: ok")

        user.click("Flash test")
        wait_for_screen(user, AMBER)
        keys.key("space")
        user.front("qoelab")
        user.see(r"\d+ of 10 flash onsets were shown")

        user.click("Check the keys")
        wait_for_screen(user, BACKGROUND)
        time.sleep(1)
        for key in (*"12345", *(f"KP_{n}" for n in "12345"), "BackSpace", "Escape", "Return"):
            keys.key(key)
        user.front("qoelab")
        user.see("All 13 keys arrived")
        assert "Calibration: ok" in user.text
        user.scroll(30)
        user.picture("computer-signals")


def test_the_monitor_is_saved_with_the_study_and_the_sound_device_with_the_computer(user, lab):
    width, height = user.desktop.width, user.desktop.height
    for monitor in (
        f"*first {width - 160}/1x{height}/1+0+0 screen",
        f"second 160/1x120/1+{width - 160}+0 none",
    ):
        subprocess.run(["xrandr", "--setmonitor", *monitor.split()], env=user.env, check=True)
    settings = lab / "conditions" / "tiny" / "study.yaml"
    before = settings.read_text("utf-8")
    saved = Path(user.env["XDG_CONFIG_HOME"], "qoelab", "sound_device.json")
    with user.running(lab, "--study=tiny"):
        user.click("Computer")
        user.choose("The subject's monitor", "2")
        wait_until(lambda: settings.read_text("utf-8") == before + "screen: 2\n", "study.yaml")
        user.choose("Sound device", "default")
        wait_until(saved.exists, "the choice of a device")
    assert json.loads(saved.read_text()) == {"name": "default"}
    with user.running(lab, "--study=tiny"):
        user.click("Computer")
        user.see("2:  160 x 120")
        assert user.find("field", "Sound device")["text"] == "default"
