"""The Methods' paragraph on the apparatus: software, display, room, sound and measured timing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.sections.procedure.methods_design import setting, values_of
from qoelab.analysis.sections.procedure.timing import timed_trials, timing_errors, timing_verdict
from qoelab.analysis.wording import counted, listed
from qoelab.playback.verdicts import WAIT_LIMIT_S, WAIT_LIMIT_SHARE

_ROOM = {
    "display": ("display", "{}"),
    "peak_luminance_cd_m2": ("peak luminance", "{} cd/m²"),
    "distance_h": ("viewing distance", "{} picture heights"),
    "light_lux": ("room light", "{} lux"),
    "noise_dba": ("background noise", "{} dBA"),
    "headphones": ("headphones", "{}"),
    "sound_level_db_spl": ("listening level", "{} dB SPL"),
}
_STATIONS = {
    "window": "in a PsychoPy window",
    "browser": "in a web browser",
    "simulated": "on a simulated display",
}


def apparatus(data: Dataset) -> Iterator[str]:
    if data.trials.empty:
        return
    yield from _software(data)
    if data.visits:
        yield from _room(data)
    yield from _timing(data)


def _software(data: Dataset) -> Iterator[str]:
    runs = [run for visit in data.visits for run in visit["runs"]]
    where = listed(_STATIONS.get(name, name) for name in sorted(data.trials["station"].unique()))
    programs = {
        "qoelab {qoelab} (PsychoPy {psychopy}, {system})".format_map(run["versions"])
        for run in runs
    }
    yield f"The test ran {where}, with {listed(sorted(programs)) or 'qoelab [version]'}."
    if displays := {_display(run) for run in runs if run.get("size") and run.get("refresh_hz")}:
        yield f"The picture had {listed(sorted(displays))}."
    if methods := {run["upscaling"] for run in runs if run.get("upscaling")}:
        yield f"Clips were scaled to the player by {listed(sorted(methods))} interpolation."
    if player := setting(data, "player"):
        yield f"The player was {player}, in the {setting(data, 'layout')} layout."


def _display(run: dict[str, Any]) -> str:
    return f"{run['size'][0]} x {run['size'][1]} pixels at {run['refresh_hz']:.4g} Hz"


def _room(data: Dataset) -> Iterator[str]:
    known, missing = [], []
    for key, (name, wording) in _ROOM.items():
        if spelled := sorted(values_of(data, f"room.{key}")):
            known.append(f"{name} {wording.format(' or '.join(spelled))}")
        else:
            missing.append(name)
    if known:
        yield f"The set-up was: {'; '.join(known)}."
    if missing:
        yield f"[Not recorded under room in study.yaml: {listed(missing)}.]"


def _timing(data: Dataset) -> Iterator[str]:
    trials = timed_trials(data)
    errors = timing_errors(trials).groupby("what")["error_ms"]
    for what, error_ms in errors:
        yield (
            f"Measured {what}s differed from the plan by {error_ms.mean():+.1f} ms on average, "
            f"and by {error_ms.abs().max():.1f} ms at most."
        )
    shown, dropped = (int(trials[name].sum()) for name in ("frames_shown", "frames_dropped"))
    yield f"{dropped:,} of {counted(shown + dropped, 'frame')} were dropped."
    limit = f"{1000 * WAIT_LIMIT_S:g} ms or {100 * WAIT_LIMIT_SHARE:g} %"
    yield f"{timing_verdict(trials)} (waits to within {limit})."
