"""Plots each HRC as a timeline in wall time, with height and hatching in place of colour."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from qoelab.analysis.style import SETTINGS
from qoelab.problems import writing
from qoelab.study.model import AUTO_LEVEL, SOURCE_LEVEL, Hrc
from qoelab.study.study import Study

_ROW_IN, _AXES_IN, _CHARACTER_IN = 0.3, 7.0, 0.062
_MOST_PIXELS = 40e6
_NAME_CHARACTERS = 40
_WAITS: dict[str, dict[str, Any]] = {
    "loading": {"facecolor": "white", "hatch": "////"},
    "drawn delay, shortest to longest": {"facecolor": "white", "hatch": "...."},
    "stall": {"facecolor": "black"},
}
_LOADING, _DRAWN, _STALL = _WAITS
_FAILURE, _NEVER = "failure", "loads for ever"
_MARKERS = {_FAILURE: "X", _NEVER: ">"}


@dataclass(frozen=True)
class Bar:
    """One stretch of an HRC's timeline.

    `what` is a level's name if it `plays`; else a kind of wait, or an ending of no length.
    """

    what: str
    from_s: float
    to_s: float
    plays: bool = False


def bars(study: Study, hrc: Hrc, clip_s: float) -> Iterator[Bar]:
    """Lay an HRC out in wall time. A drawn delay is followed by playback at its longest."""
    now_s = hrc.initial_delay_s
    if hrc.drawn_from is not None:
        bands = study.bands(hrc)
        least_s, now_s = min(b.from_s for b in bands), max(b.to_s for b in bands)
        yield Bar(_LOADING, 0, least_s)
        yield Bar(_DRAWN, least_s, now_s)
    else:
        yield Bar(_LOADING, 0, now_s)
    if math.isinf(now_s):
        yield Bar(_NEVER, now_s, now_s)
        return
    end_s = hrc.failure_at_s if hrc.failure_at_s is not None else hrc.duration_s or clip_s
    levels = {switch.at_s: switch.level for switch in hrc.quality}
    stalls_s = {stall.at_s: stall.length_s for stall in hrc.stalls}
    positions_s, level = sorted(at_s for at_s in {*levels, *stalls_s} if at_s < end_s), ""
    for from_s, to_s in zip(positions_s, [*positions_s[1:], end_s], strict=False):
        if stall_s := stalls_s.get(from_s):
            yield Bar(_STALL, now_s, now_s + stall_s)
            now_s += stall_s
        level = levels.get(from_s, level)
        yield Bar(level, now_s, now_s + to_s - from_s, plays=True)
        now_s += to_s - from_s
    if hrc.failure_at_s is not None:
        yield Bar(_FAILURE, now_s, now_s)


def plot_hrcs(study: Study, rows: Sequence[tuple[str, Hrc, float]], path: Path) -> None:
    """Save the plot of these rows, each a label, an HRC and the length of its clip."""
    with rc_context(SETTINGS), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which the reader can see.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(study, [(name, list(bars(study, hrc, s))) for name, hrc, s in rows])
        dpi = min(130, math.sqrt(_MOST_PIXELS / math.prod(figure.get_size_inches())))
        with writing(path, "Close it elsewhere, or pick another."):
            path.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(path, dpi=dpi)


def _figure(study: Study, rows: Sequence[tuple[str, list[Bar]]]) -> Figure:
    every = [bar for _, timeline in rows for bar in timeline]
    last_s = 1.04 * max([1.0, *(bar.to_s for bar in every if math.isfinite(bar.to_s))])
    looks = _level_looks(study, {bar.what for bar in every if bar.plays})
    others = {bar.what for bar in every if not bar.plays and (bar.to_s > 0 or bar.what in _MARKERS)}
    handles = _legend(looks, others)
    columns = max(1, math.ceil(math.sqrt(len(rows) / 30)))
    depth = max(1, math.ceil(len(rows) / columns))
    names_in = 0.3 + 0.085 * min(max((len(name) for name, _ in rows), default=0), _NAME_CHARACTERS)
    column_in, across = names_in + _AXES_IN + 0.3, 4 * columns
    # Laid out by hand: a layout engine measures every label, which takes seconds for hundreds.
    top_in, bottom_in = 0.75 + 0.22 * math.ceil(len(handles) / across), 0.55
    width_in, height_in = columns * column_in, top_in + depth * _ROW_IN + bottom_in
    figure = Figure(figsize=(width_in, height_in))
    for column in range(columns):
        left, bottom = (column * column_in + names_in) / width_in, bottom_in / height_in
        axes = figure.add_axes((left, bottom, _AXES_IN / width_in, depth * _ROW_IN / height_in))
        axes.set(xlim=(0, last_s), ylim=(depth, 0), yticks=[], xlabel="Wall time (s)")
        axes.tick_params(labeltop=depth > 15)
        _draw(axes, rows[column * depth : (column + 1) * depth], looks, last_s)
    figure.suptitle(study.settings.title or study.name, y=1 - 0.1 / height_in)
    anchor = (0.5, 1 - 0.3 / height_in)
    figure.legend(handles=handles, loc="upper center", bbox_to_anchor=anchor, ncol=across)
    return figure


def _level_looks(study: Study, names: set[str]) -> dict[str, tuple[float, dict[str, Any]]]:
    """The height and the fill of each level's bar: a better one is taller and darker."""

    def goodness(name: str) -> tuple[bool, float, float, float, str]:
        level = study.levels[name]
        kbps = level.bitrate_kbps or 0
        return name == SOURCE_LEVEL, level.height or math.inf, kbps, -(level.crf or 0), name

    ranked = sorted(names - {AUTO_LEVEL}, key=goodness)
    looks: dict[str, tuple[float, dict[str, Any]]] = {}
    for rank, name in enumerate(ranked):
        share = rank / (len(ranked) - 1) if len(ranked) > 1 else 1.0
        looks[name] = 0.4 + 0.42 * share, {"facecolor": str(0.96 - 0.36 * share)}
    if AUTO_LEVEL in names:
        looks[AUTO_LEVEL] = 0.6, {"facecolor": "white", "linestyle": "--"}
    return looks


def _legend(looks: dict[str, tuple[float, dict[str, Any]]], used: set[str]) -> list[Patch | Line2D]:
    fills = [(what, fill) for what, fill in _WAITS.items() if what in used]
    fills += [(name, fill) for name, (_, fill) in looks.items()]
    return [
        *(Patch(label=what, edgecolor="black", linewidth=0.5, **fill) for what, fill in fills),
        *(
            Line2D([], [], label=what, marker=marker, markersize=8, color="black", linestyle="")
            for what, marker in _MARKERS.items()
            if what in used
        ),
    ]


def _draw(
    axes: Axes,
    rows: Sequence[tuple[str, list[Bar]]],
    looks: dict[str, tuple[float, dict[str, Any]]],
    last_s: float,
) -> None:
    boxes, markers = defaultdict(list), defaultdict(list)
    for row, (label, timeline) in enumerate(rows):
        floor, name = row + 0.9, label
        if len(name) > _NAME_CHARACTERS:
            name = f"{name[: _NAME_CHARACTERS - 11]}…{name[-10:]}"
        axes.text(-0.01 * last_s, floor - 0.25, name, ha="right", va="center")
        for bar in timeline:
            from_s, to_s = min(bar.from_s, last_s), min(bar.to_s, last_s)
            if not bar.plays and bar.what in _MARKERS:
                markers[bar.what].append((to_s, floor - 0.2))
            elif to_s > from_s:
                top = floor - (looks[bar.what][0] if bar.plays else 0.3)
                corners = [(from_s, floor), (to_s, floor), (to_s, top), (from_s, top)]
                boxes[bar.what, bar.plays].append(corners)
                room_in = (to_s - from_s) / last_s * _AXES_IN
                if bar.plays and room_in > _CHARACTER_IN * len(bar.what):
                    middle = (from_s + to_s) / 2, (floor + top) / 2 + 0.02
                    axes.text(*middle, bar.what, ha="center", va="center", fontsize=7)
    for (what, plays), shapes in boxes.items():
        fill = looks[what][1] if plays else _WAITS[what]
        axes.add_collection(PolyCollection(shapes, edgecolor="black", linewidth=0.5, **fill))
    for what, points in markers.items():
        xs, ys = zip(*points, strict=True)
        axes.plot(xs, ys, _MARKERS[what], color="black", markersize=8, clip_on=False)
