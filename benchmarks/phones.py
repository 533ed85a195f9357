"""The browser station's timing, as a photodiode and a microphone find it from outside.

Usage: python benchmarks/phones.py [--short] [--only alone|slow|eight|grid]

Chromium fills a virtual screen and plays numbered clips, picked from the grid by real clicks.
It runs alone, over a relay of 5 Mbit/s, and beside seven more visits on the same server. Those
seven are scripts that fetch and report as pages do but decode nothing, since phones bring their
own processors. Last comes a grid of 84 different clips, at 5 Mbit/s, with storage for only
about half of them. --short takes under 4 minutes, and leaves that out.
"""

from __future__ import annotations

import argparse
import contextlib
import csv
import itertools
import struct
import sys
import tempfile
import time
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import numpy as np
from common import print_table
from Xlib import X
from Xlib.display import Display
from Xlib.ext import xtest

from browsers import Chromium, WiFi
from labs import make_study
from qoelab.load import load_study
from qoelab.stations.browser.server import PhoneServer
from qoelab.study.checks.phones import STORAGE_MB
from qoelab.study.sheets import cells
from rig import Microphone, Photodiode, StealMeter, beep_frames, numbered_clip, wait_until
from scripted_phone import keep_busy
from virtual_desktop import VirtualDesktop

SIZE, FPS, CLIP_S = (640, 360), Fraction(30), 3
TWO_REFRESHES_S = 2 / 60
FINGER_DOWN_S = 0.06  # a quick tap
STALL_FRAME, SWITCH_FRAME = 27, 51
STALLS_S = (0.1, 0.5, 1.0)
SHORT = {
    "alone": (0.1, 0.1, 0.1, 0.2, 0.5, 1, 2, 30),
    "slow": (0.1, 0.1, 0.1, 0.2, 0.5, 1, 2),
    "eight": (0.1, 0.1, 0.1, 0.2, 0.5, 1, 2),
}
TRIALS = 20
LONG = dict.fromkeys(SHORT, (0.1, 0.1, 0.1, 0.2, 0.3, 0.5, 1, 2, 4) * 2 + (10, 30))
LONG["grid"] = (0.1, 0.1, 0.2, 0.5, 1, 2) * 14
GRID_STORAGE_MB = 45
TITLES = {"alone": "one phone", "slow": "5 Mbit/s", "eight": "eight phones", "grid": "84 tiles"}


def write_study(lab: Path, name: str, delays_s: tuple[float, ...]) -> Path:
    """Each trial has a stall, and a switch in the middle of a GOP."""
    (lab / "stimuli").mkdir(parents=True, exist_ok=True)
    clips = [lab / "stimuli" / f"{number}.mp4" for number in range(len(delays_s))]
    for number, clip in enumerate(clips):
        if not clip.exists():
            numbered_clip(clip, SIZE, FPS, CLIP_S, tag=number % 16)
            # Equal files would be fetched only once, so each gets a padding box of its own.
            with clip.open("ab") as file:
                file.write(struct.pack(">I4sI", 12, b"free", number))
    rows = (
        f"h{n},{delay_s},source; low at {float(SWITCH_FRAME / FPS)},"
        f"{stall_s} at {float(STALL_FRAME / FPS)}"
        for n, (delay_s, stall_s) in enumerate(zip(delays_s, itertools.cycle(STALLS_S)))
    )
    return make_study(
        lab,
        name,
        settings="pairing: random\nphases: [main]\nquestions: {after: [ovq]}\nloudness_lufs: none",
        sources="\n".join(["src,file", *(f"s{clip.stem},{clip.name}" for clip in clips)]),
        hrcs="\n".join(["hrc,initial_delay_s,quality,stalls", *rows]),
        levels="level,height,bitrate_kbps\nlow,180,200",
    )


def tap(desktop: VirtualDesktop, box: list[float]) -> float:
    """Returns when the finger lifted, which is when a tap counts."""
    with contextlib.closing(Display(desktop.display)) as display:
        x, y = (round((box[axis] + box[axis + 2]) / 2) for axis in (0, 1))
        xtest.fake_input(display, X.MotionNotify, x=x, y=y)
        xtest.fake_input(display, X.ButtonPress, 1)
        display.sync()
        time.sleep(FINGER_DOWN_S)
        xtest.fake_input(display, X.ButtonRelease, 1)
        lifted_s = time.perf_counter()
        # Out of the photodiode's way.
        xtest.fake_input(display, X.MotionNotify, x=2, y=SIZE[1] - 2)
        display.sync()
    return lifted_s


def watch_visit(lab: Path, name: str, delays_s: tuple[float, ...], data: Path) -> dict:
    study, taps_s = load_study(write_study(lab, name, delays_s)), []
    with contextlib.ExitStack() as stack:
        desktop = stack.enter_context(VirtualDesktop(*SIZE))
        server = stack.enter_context(PhoneServer("127.0.0.1", 0))
        storage_mb = GRID_STORAGE_MB if name == "grid" else STORAGE_MB
        phone = server.add(study, "P1", data=data, storage_mb=storage_mb)
        print(f"{name}: {phone.content.size_mb:.0f} MB of clips", file=sys.stderr)
        wifi = stack.enter_context(WiFi(server.port, 5 if name in ("slow", "grid") else None))
        browser = stack.enter_context(Chromium(desktop=desktop))
        browser.open(phone.address, wifi.port)
        tap(desktop, browser.wait_for(".primary"))
        if name == "eight":
            others = [server.add(study, f"P{n}", data=data / "others") for n in range(2, 9)]
            stack.enter_context(keep_busy([other.address for other in others]))
        microphone = stack.enter_context(Microphone(desktop))
        photodiode = stack.enter_context(Photodiode(desktop))
        steal = StealMeter()
        for done in range(min(TRIALS, len(delays_s))):
            box = wait_until(lambda: browser.box(".tile"), "the grid", 300)
            time.sleep(0.4)
            taps_s.append(tap(desktop, box))
            wait_until(lambda: phone.status().screen == "question", "the question")
            browser.wait_for(".option")
            browser.key("3\n")
            wait_until(lambda done=done: phone.status().trials_done > done, "the row")
        beeps_s, changes = microphone.onsets(), photodiode.changes
    with next(data.glob("*.csv")).open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    found = defaultdict(list, steal=[steal.share()])
    for row, tap_s, next_s in zip(rows, taps_s, [*taps_s[1:], np.inf], strict=True):
        # A thumbnail has a number too, but not where the photodiode looks.
        seen = [c for c in changes if tap_s < c.time_s < next_s and c.frame is not None]
        shown_s = {change.frame: change.time_s for change in reversed(seen)}
        heard_s = [beep_s for beep_s in beeps_s if tap_s < beep_s < next_s]
        for figure, values in measure(row, tap_s, dict(sorted(shown_s.items())), heard_s).items():
            found[figure] += values
            if figure in ("delay", "csv delay"):
                planned = f"{name}, {row['initial_delay_s']} s"
                print(f"{planned}: {figure} {1000 * values[0]:+.0f} ms", file=sys.stderr)
    return found


def measure(row: dict, tap_s: float, shown_s: dict[int, float], heard_s: list[float]) -> dict:
    """The errors of one trial, in seconds or frames."""
    extra_s = {
        a + 1: shown_s[b] - shown_s[a] - float((b - a) / FPS)
        for a, b in itertools.pairwise(shown_s)
    }
    near = [frame for frame in extra_s if abs(frame - STALL_FRAME) < 10]
    stall_frame = max(near, key=extra_s.get)
    delay_s, stall_s = min(shown_s.values()) - tap_s, extra_s[stall_frame]
    planned, recorded = (cells.stalls(row[name]) for name in ("stalls", "stalls_measured"))
    recorded = min(recorded, key=lambda stall: abs(stall.at_s - planned[0].at_s))
    beeps = [frame for frame in beep_frames(FPS, CLIP_S)[1:] if frame in shown_s]
    switch_s = float(row["quality_measured"].rpartition(" at ")[2])
    whole = SWITCH_FRAME - 1 in shown_s and SWITCH_FRAME in shown_s
    return {
        "delay": [delay_s - float(row["initial_delay_s"])],
        "stall": [stall_s - planned[0].length_s],
        "position": [stall_frame - STALL_FRAME],
        "switch": [abs(round(switch_s * FPS) - SWITCH_FRAME) + (not whole)],
        "switch gap": [extra_s.get(SWITCH_FRAME, np.inf)],
        "sound": [min((s - shown_s[f] for s in heard_s), key=abs, default=np.inf) for f in beeps],
        "csv delay": [float(row["initial_delay_measured_s"]) - delay_s],
        "csv stall": [recorded.length_s - stall_s],
        "dropped": [CLIP_S * int(FPS) - len(shown_s)],
        "csv dropped": [int(row["frames_dropped"])],
    }


def within(errors_s: list[float], limit_s: float = TWO_REFRESHES_S) -> str:
    good = sum(abs(error_s) <= limit_s for error_s in errors_s)
    median_ms, worst_ms = 1000 * np.median(errors_s), 1000 * max(errors_s, key=abs)
    return f"{good} of {len(errors_s)} ({median_ms:+.0f}, {worst_ms:+.0f})"


def within_frames(errors: list[int], limit: int) -> str:
    return f"{sum(abs(error) <= limit for error in errors)} of {len(errors)}"


FIGURES = {
    "tap to frame 0, within two refreshes": lambda f: within(f["delay"]),
    "a stall's length, within two refreshes": lambda f: within(f["stall"]),
    "a stall's position, within one frame": lambda f: within_frames(f["position"], 1),
    "a switch on its frame": lambda f: within_frames(f["switch"], 0),
    "no gap at a switch, to one refresh": lambda f: within(f["switch gap"], 1.25 / 60),
    "beeps within 45 ms of their frames": lambda f: within(f["sound"], 0.045),
    "the CSV's delay, within two refreshes": lambda f: within(f["csv delay"]),
    "the CSV's stall, within two refreshes": lambda f: within(f["csv stall"]),
    "frames dropped: seen, and in the CSV": lambda f: (
        f"{sum(f['dropped'])}, {sum(f['csv dropped'])}"
    ),
    "steal": lambda f: f"{100 * f['steal'][0]:.1f} %",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--short", action="store_true")
    parser.add_argument("--lab", type=Path, help="keeps the prepared clips for the next time")
    parser.add_argument("--only", choices=list(TITLES))
    arguments = parser.parse_args()
    delays_s = SHORT if arguments.short and arguments.only != "grid" else LONG
    names = [arguments.only] if arguments.only else delays_s
    with tempfile.TemporaryDirectory() as spare:
        lab = (arguments.lab or Path(spare)).absolute()
        found = {name: watch_visit(lab, name, delays_s[name], Path(spare, name)) for name in names}
    print_table(
        ["figure (median and worst error, ms)", *(TITLES[name] for name in found)],
        ([figure, *map(word, found.values())] for figure, word in FIGURES.items()),
    )


if __name__ == "__main__":
    main()
