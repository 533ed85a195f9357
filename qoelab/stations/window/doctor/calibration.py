"""Plays noise as loud as the clips, for setting the listening level."""

from __future__ import annotations

import contextlib
from collections.abc import Generator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from qoelab.media.clip import Rendition
from qoelab.playback.audio import Soundtrack
from qoelab.playback.decoder import SOUND_BLOCK, PlaybackError, Samples
from qoelab.playback.events import Quit
from qoelab.playback.lookahead import Lookahead
from qoelab.playback.schedule import Schedule
from qoelab.playback.timeline import Run, Timeline
from qoelab.stations.window.doctor.any_key_page import AnyKeyPage
from qoelab.stations.window.doctor.check import Check
from qoelab.stations.window.doctor.noise import pink_noise
from qoelab.stations.window.doctor.sound import sound_failure

if TYPE_CHECKING:
    from qoelab.stations.window.station import WindowStation

USUAL_LUFS = -23.0
_A_WEEK_S = 7 * 24 * 3600
_PAGE = """# Set the listening level

This noise is at {lufs:g} LUFS, {meaning}.

- Put a sound level meter at the headphone, or where the subject's head will be. Set it to slow.
- Turn the volume until it reads 73 dB SPL, at each ear.
- Note the volume, and keep it for every visit.

Press a key to stop. The volume keys do not stop it.
"""


def calibrate(station: WindowStation, loudness_lufs: float | None) -> Check:
    """Play noise until the experimenter presses a key.

    `loudness_lufs` is None for a study that leaves its clips as loud as they are.
    """
    lufs = USUAL_LUFS if loudness_lufs is None else loudness_lufs
    meaning = "the loudness that all clips are brought to"
    if loudness_lufs is None:
        meaning = "but in this study each clip keeps its own loudness"
    page = AnyKeyPage(station.look, _PAGE.format(lufs=lufs, meaning=meaning))
    blocks = Lookahead(_looped(pink_noise(lufs)), 8)

    def start(onset_s: float) -> None:
        # A clip's own Soundtrack, so that the noise takes the same way to the ear.
        clock = station.clock
        endless = Run("", Rendition(Path(), 0, 0, Fraction(1), _A_WEEK_S), 0, _A_WEEK_S)
        schedule = Schedule(Timeline(0.0, (endless,)), clock.refresh_s)
        station.play_sound(Soundtrack(blocks, schedule, clock, clock.coming(onset_s + 0.5)))

    def watch() -> None:
        if fault := station.sound_fault():
            raise PlaybackError(fault)

    station.work_ahead(blocks)
    try:
        with contextlib.suppress(Quit):
            station.interact(page, start, watch)
    except PlaybackError as error:
        return sound_failure(str(error))
    finally:
        station.play_sound(None)
        blocks.close()
    finding = f"Played pink noise at {lufs:g} LUFS, {meaning}."
    if loudness_lufs is None:
        return Check("calibration", "warning", finding, "Set loudness_lufs in study.yaml.")
    return Check("calibration", "ok", finding)


def _looped(samples: Samples) -> Generator[Samples, None, None]:
    while True:
        yield from np.array_split(samples, len(samples) // SOUND_BLOCK)
