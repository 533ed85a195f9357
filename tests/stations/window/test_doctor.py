"""The doctor's verdicts and signals, with no window."""

import errno
import os
import re
import tempfile
import wave
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from labs import make_study
from qoelab.cli import main
from qoelab.commands.common import load_named, prepare_clips
from qoelab.media import ffmpeg
from qoelab.media.encoding.conform import Shape
from qoelab.playback.decoder import decode_pictures
from qoelab.playback.timeline import Run
from qoelab.problems import UserError
from qoelab.stations.window.computer import settings_file, sound_offset_s
from qoelab.stations.window.doctor.decoding import check_decoding, heaviest, judge_speed
from qoelab.stations.window.doctor.disk import check_disk, judge_space
from qoelab.stations.window.doctor.flash import make_pattern
from qoelab.stations.window.doctor.keys import judge_keys, needed_keys
from qoelab.stations.window.doctor.monitor import Monitor, check_monitor
from qoelab.stations.window.doctor.noise import pink_noise
from qoelab.stations.window.doctor.sound import check_sound, judge_sound
from qoelab.stations.window.doctor.workload import Demand, demands_of
from qoelab.study.model import Level
from qoelab.study.planning.plan import possible_rounds
from window_visit import add_clips

GOOD = Monitor((1920, 1080), (1920, 1080), 60.0, True, "Radeon", False)


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


def demand(fps=30, height=1080, codec="h264"):
    level = Level(f"{height}p", height, crf=23, codec=codec)
    return Demand("a", level, Shape(height * 16 // 9, height, Fraction(fps), 30))


@pytest.mark.parametrize(
    ("changes", "height", "faults"),
    [
        ({}, 1080, {}),
        ({"retrace": False}, 1080, {"refresh": "warning"}),
        ({"refresh_hz": 30.0}, 1080, {"refresh": "warning"}),
        ({"software": True}, 1080, {"renderer": "warning"}),
        ({"screen_size": (1366, 768), "window_size": (1366, 768)}, 720, {"resolution": "failed"}),
        ({"stretch": 1.25}, 720, {"scaling": "warning"}),
        ({"window_size": (1280, 720)}, 1080, {"scaling": "warning"}),
        ({}, 2160, {"scaling": "failed"}),
    ],
)
def test_each_fault_of_a_display_is_named_with_a_remedy(changes, height, faults):
    checks = check_monitor(replace(GOOD, **changes), [demand(height=height)])
    assert {check.name: check.status for check in checks if check.status != "ok"} == faults
    assert {check.name for check in checks if check.remedy} == set(faults)


@pytest.mark.parametrize(
    ("fps", "hertz", "status", "finding"),
    [
        (30, 60, "ok", "30 fps fits: 2 refreshes a frame."),
        (60, 59.94, "ok", "60 fps fits: 1 refresh a frame, played -0.10% in speed."),
        ("24000/1001", 60, "ok", "23.976 fps fits: 3:2 cadence, played +0.10% in speed."),
        (25, 60, "warning", "25 fps moves unevenly: a frame lasts 2.40 refreshes on average."),
        (60, 50, "failed", "60 fps loses frames at 50 Hz."),
    ],
)
def test_a_frame_rate_is_judged_by_the_cadence_it_gets(fps, hertz, status, finding):
    check = check_monitor(replace(GOOD, refresh_hz=hertz), [demand(fps)])[-1]
    assert (check.status, check.finding) == (status, finding)


def test_the_heaviest_clip_of_each_codec_is_timed():
    big, other = demand(60, 1080), demand(30, 360, "av1")
    assert set(heaviest([demand(30, 1080), big, other, demand(60, 720)])) == {big, other}


def test_decoding_needs_twice_real_time():
    statuses = [judge_speed(demand(), speed).status for speed in (0.9, 1.5, 2.0)]
    assert statuses == ["failed", "warning", "ok"]


def test_decoding_uses_a_made_up_clip_until_the_real_one_is_prepared(tmp_path):
    sources = add_clips(tmp_path, ["a"], seconds=1, fps=25, size=(320, 180), beeps=False)
    folder = make_study(tmp_path, sources=sources, hrcs="hrc,initial_delay_s\nh,1\n")
    study = load_named(str(folder))
    rest = 'at level "source" (320x180, 25 fps) decodes at'
    assert check_decoding(demands_of(study)[0]).finding.startswith(f"A made-up clip {rest}")
    video = prepare_clips(study, possible_rounds(study)).clips["a"].renditions["source"].video
    assert check_decoding(demands_of(study)[0]).finding.startswith(f'"a" {rest}')
    video.write_bytes(bytes(video.stat().st_size))
    check = check_decoding(demands_of(study)[0])
    assert (check.status, video.name in check.finding) == ("failed", True)


@pytest.mark.parametrize(
    ("missing", "status"),
    [
        ((), "ok"),
        (("keypad 3", "Escape"), "warning"),
        (("keypad 3", "top row 3"), "failed"),
        (("Escape", "Backspace"), "failed"),
        (("Enter",), "failed"),
    ],
)
def test_keys_fail_only_where_no_other_key_does_their_work(missing, status):
    needed = needed_keys(None)
    assert judge_keys(needed, [cap for cap in needed if str(cap) not in missing]).status == status


def test_a_data_folder_is_tried_without_being_made(tmp_path):
    assert check_disk(tmp_path / "data" / "study")[0].status == "ok"
    assert not list(tmp_path.iterdir())
    (tmp_path / "data").touch()
    assert check_disk(tmp_path / "data" / "study")[0].status == "failed"


def test_a_folder_that_windows_forbids_is_reported_at_once(tmp_path, monkeypatch):
    """An access list refuses new files, though `os.access` says that the folder is writable."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        assert len(tries) < 100, "It keeps trying other names."
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(Path, "open", refuse)
    windows = SimpleNamespace(**vars(os) | {"name": "nt"})
    monkeypatch.setattr(tempfile, "_os", windows)
    writable, _ = check_disk(tmp_path)
    assert (writable.status, "Access is denied" in writable.finding) == ("failed", True)


def test_little_disk_space_warns_and_hardly_any_fails():
    assert [judge_space(free).status for free in (1e7, 5e8, 2e9)] == ["failed", "warning", "ok"]


def test_a_slow_sound_device_warns_of_lost_openings():
    device = {"name": "Buds", "api": "ALSA", "latency_ms": 40.0, "offset_ms": 0.0}
    assert judge_sound(device).status == "ok"
    slow = judge_sound(device | {"offset_ms": 180.0})
    assert (slow.status, "under 220 ms" in slow.finding) == ("warning", True)


@pytest.mark.parametrize("lufs", [-50, -23, -5])
def test_ffmpeg_measures_the_noise_at_the_loudness_asked_for(lufs, tmp_path):
    noise = pink_noise(lufs)
    (tmp_path / "noise.raw").write_bytes(noise.tobytes() * 3)
    reading = ["-f", "f32le", "-ar", "48000", "-ac", "2", "-i", "noise.raw"]
    log = ffmpeg.run([*reading, "-af", "ebur128", "-f", "null", "-"], tmp_path)
    assert float(re.findall(r"\bI:\s+(\S+) LUFS", log)[-1]) == pytest.approx(lufs, abs=0.11)
    assert np.abs(noise).max() < 1


@pytest.mark.parametrize(("hertz", "fps"), [(59.94, 30), (144, 28.8)])
def test_each_beep_starts_on_the_first_frame_of_its_flash(hertz, fps, tmp_path):
    pattern = make_pattern(hertz, tmp_path)
    pictures = decode_pictures(Run("", pattern, 0, pattern.frames))
    lit = np.array([picture.planes.to_ndarray()[90, 160] > 200 for picture in pictures], int)
    flashes_s = np.flatnonzero(np.diff(lit, prepend=0) == 1) / fps
    with wave.open(str(pattern.sound)) as file:
        loud = np.flatnonzero(np.frombuffer(file.readframes(file.getnframes()), "<i2")[::2])
    beeps_s = loud[np.diff(loud, prepend=0) > 1000] / 48_000
    assert (float(pattern.fps), len(flashes_s)) == (fps, 10)
    assert beeps_s == pytest.approx(flashes_s, abs=1 / 48_000)


def test_a_saved_offset_replaces_the_earlier_one():
    assert sound_offset_s() == 0
    assert main(["doctor", "--sound-offset", "30"]) == 0
    assert main(["doctor", "--sound-offset", "-12.5"]) == 0
    assert main(["doctor", "--sound-offset", "900"]) == 1
    assert sound_offset_s() == -0.0125


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\0", b"[]", b"{}"]
    + [b'{"sound_offset_ms": %s}' % value for value in (b"NaN", b'"x"', b"true", b"5000")],
)
def test_a_damaged_offset_file_is_named_and_saving_mends_it(content):
    settings_file().parent.mkdir(parents=True)
    settings_file().write_bytes(content)
    with pytest.raises(UserError, match=r"computer\.json: is damaged.*--sound-offset"):
        sound_offset_s()
    check = check_sound()
    assert (check.status, check.remedy[:21]) == ("failed", "Save the offset again")
    assert main(["doctor", "--sound-offset", "20"]) == 0
    assert sound_offset_s() == 0.02
