"""`qoelab prepare --metrics`: writes the measures of a study's clips."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path

from qoelab.commands.common import warn
from qoelab.media.clip import Clip
from qoelab.media.metrics.fidelity import METRICS
from qoelab.media.metrics.measure import Measures, measure_clips
from qoelab.media.metrics.plot import render_plot
from qoelab.media.metrics.series import maxima, means
from qoelab.problems import writing
from qoelab.records.text import format_cell, line
from qoelab.study.model import SOURCE_LEVEL
from qoelab.study.study import Study

_REMEDY = (
    "Close it if another program has it open, check that its folder can be written, and run this "
    "again; the measures are kept."
)


def write_metrics(study: Study, clips: Mapping[str, Clip], executor: Executor | None) -> Path:
    """Returns the folder written. Each clip needs its rendition at the level "source"."""
    folder = study.lab / "analysis" / study.name / "metrics"
    with writing(folder, "Check that the lab folder can be written and no file has that name."):
        folder.mkdir(parents=True, exist_ok=True)
    measures = measure_clips(clips, study.cache, executor)
    warn(measures.warnings)
    _write_table(
        folder / "siti.csv",
        ("src", "si", "ti", "si_max", "ti_max"),
        ((src, *means(series), *maxima(series)) for src, series in measures.siti.items()),
    )
    _write_table(
        folder / "siti_frames.csv", ("src", "t", "si", "ti"), _siti_frames(measures, clips)
    )
    _write_table(
        folder / "levels.csv",
        ("src", "level", *METRICS),
        ((*names, *means(series)) for names, series in measures.levels.items()),
    )
    _write_table(
        folder / "frames.csv", ("src", "level", "frame", "t", *METRICS), _frames(measures, clips)
    )
    for kind, picture in render_plot(_points(measures)).items():
        with writing(path := folder / f"siti.{kind}", _REMEDY):
            path.write_bytes(picture)
    return folder


def _frames(measures: Measures, clips: Mapping[str, Clip]) -> Iterator[Sequence[object]]:
    for (src, level), series in measures.levels.items():
        fps = float(clips[src].renditions[SOURCE_LEVEL].fps)
        for frame, values in enumerate(series.tolist()):
            yield src, level, frame, frame / fps, *(None if math.isnan(v) else v for v in values)


def _siti_frames(measures: Measures, clips: Mapping[str, Clip]) -> Iterator[Sequence[object]]:
    for src, series in measures.siti.items():
        fps = float(clips[src].renditions[SOURCE_LEVEL].fps)
        for frame, values in enumerate(series.tolist()):
            yield src, frame / fps, *(None if math.isnan(v) else v for v in values)


def _points(measures: Measures) -> dict[str, tuple[float, float]]:
    pairs = {src: means(series) for src, series in measures.siti.items()}
    return {src: (si, ti) for src, (si, ti) in pairs.items() if si is not None and ti is not None}


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with writing(path, _REMEDY), path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(line(header))
        file.writelines(line(map(format_cell, row)) for row in rows)
