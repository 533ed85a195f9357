"""The bitrate of the very stretches that an HRC plays, which can lie far from its level's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from qoelab.media.clip import Clip
from qoelab.playback.timeline import Run, build_timeline
from qoelab.problems import Problem
from qoelab.study.model import AUTO_LEVEL, Hrc, Level
from qoelab.study.planning.rounds import Round, Trial
from qoelab.study.study import Study

# Over less than two chunks, it matters too much whether a keyframe falls within the stretch.
_LEAST_CHUNKS = 2
_FAR_OFF = 0.25


class PlayedStretch(NamedTuple):
    hrc: str
    src: str
    level: str
    from_s: float
    to_s: float
    bitrate_kbps: float


def stretches_of(variant: Study, trial: Trial, clip: Clip) -> Iterator[PlayedStretch]:
    """Give the stretches of one clip's trial. Those of a sequence go by its PVSs."""
    limit_s = variant.kind.limit_s(trial.hrc.phase, clip.duration_s)
    whole = build_timeline(trial.hrc, clip, limit_s)
    spans_s = (mark.rates for mark in trial.marks if mark.rates)
    for part, span_s in zip(trial.parts, spans_s, strict=True):
        assert part.source
        runs = whole.within(*span_s).runs
        yield from (_stretch(part.hrc, part.source.src, run, span_s[0]) for run in runs)
    if not trial.parts:
        yield from (_stretch(trial.hrc, clip.src, run, 0.0) for run in whole.runs)


def _stretch(hrc: Hrc, src: str, run: Run, origin_s: float) -> PlayedStretch:
    from_s, to_s = (round(run.time_of(frame) - origin_s, 3) for frame in (run.first, run.stop))
    kbps = round(run.rendition.bitrate_kbps(run.first, run.stop), 1)
    return PlayedStretch(hrc.hrc, src, run.level, from_s, to_s, kbps)


def mean_kbps(stretches: Sequence[PlayedStretch]) -> float:
    kbit = sum(each.bitrate_kbps * (each.to_s - each.from_s) for each in stretches)
    return round(kbit / sum(each.to_s - each.from_s for each in stretches), 1)


def possible_stretches(
    variant: Study, rounds: Iterable[Round], clips: Mapping[str, Clip]
) -> Iterator[PlayedStretch]:
    """Give those of each HRC on each clip that it can meet, with every meaning of `auto`."""
    automatic = list(dict.fromkeys(each.level for each in variant.connections)) or [AUTO_LEVEL]
    for each in rounds:
        for trial in each.showings:
            for hrc in dict.fromkeys(map(trial.hrc.with_auto_as, automatic)):
                for source in [trial.source] if trial.source else each.sources:
                    yield from stretches_of(variant, replace(trial, hrc=hrc), clips[source.src])


def far_off(stretches: Iterable[PlayedStretch], levels: Mapping[str, Level]) -> Iterator[Problem]:
    """Warn of each level's worst stretch, where that misses the level's bitrate by far."""
    worst: dict[str, tuple[float, PlayedStretch]] = {}
    for each in stretches:
        level = levels[each.level]
        if level.bitrate_kbps and each.to_s - each.from_s >= _LEAST_CHUNKS * level.chunk_s:
            miss = abs(each.bitrate_kbps / level.bitrate_kbps - 1), each
            worst[each.level] = max(miss, worst.get(each.level, miss))
    for name, (share, each) in worst.items():
        if share > _FAR_OFF:
            remedy = "Report that bitrate"
            if levels[name].rate_control == "two-pass":
                remedy += ", or type per-chunk under rate_control in the sheet levels"
            text = f'"{each.hrc}" plays {each.bitrate_kbps:.0f} kbit/s, not '
            text += f"{levels[name].bitrate_kbps:g}, from {each.from_s:g} to {each.to_s:g} s "
            text += f'of "{each.src}".'
            yield Problem(f'level "{name}"', f"{text} {remedy}.")
