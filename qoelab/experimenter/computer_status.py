"""What the window shows of this computer, and the choice of the subject's monitor."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from qoelab.media.cache import atomic_path
from qoelab.problems import UserError, writing
from qoelab.stations.window import computer, desktop
from qoelab.stations.window.doctor.last_checks import DatedCheck, last_checks
from qoelab.stations.window.sound_devices import output_devices
from qoelab.study import settings
from qoelab.tables.encodings import read_text


@dataclass(frozen=True)
class ComputerStatus:
    """`sound_device` is empty where the system chooses. `trouble` is with the saved settings."""

    checks: list[DatedCheck]
    monitors: list[tuple[int, int]]
    sound_devices: list[str]
    sound_device: str = ""
    sound_offset_ms: float = 0.0
    trouble: str = ""


def computer_status() -> ComputerStatus:
    found = last_checks(), desktop.screen_sizes(), output_devices()
    try:
        return ComputerStatus(
            *found, computer.chosen_sound_device(), 1000 * computer.sound_offset_s()
        )
    except UserError as error:
        return ComputerStatus(*found, trouble=str(error))


def choose_monitor(folder: Path, number: int) -> None:
    """Set `screen` in study.yaml, and keep every other line."""
    path = folder / settings.FILE
    text, line = read_text(path)[0], f"screen: {number}"
    text, found = re.subn(r"(?im)^screen[ \t]*:[ \t]*[^\s#]*", line, text)
    if not found:
        newline = "\r\n" if "\r\n" in text else "\n"
        text = f"{text.rstrip()}{newline}{line}{newline}"
    with writing(path, "Close it in other programs."), atomic_path(path) as partial:
        partial.write_bytes(text.encode())
