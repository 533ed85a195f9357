"""Each PVS's MOS, beside what the metrics along its timeline predict."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from qoelab.analysis.dataset import FRAMES, Dataset
from qoelab.analysis.levels import level_ranks
from qoelab.analysis.stats import Array
from qoelab.analysis.stats.objective.pooling import pooled
from qoelab.analysis.stats.objective.stall_models import Playout, atlas_features, ftw, sqi
from qoelab.problems import Problem, UserError
from qoelab.records.text import format_cell
from qoelab.study.model import SOURCE_LEVEL
from qoelab.study.sheets import cells
from qoelab.tables.header import column_key

Series = tuple[Array, Array]
ABOUT = ("stimulus", "src", "content", "n", "mos", "stalled")
_SHOWN = ("initial_delay_s", "quality", "stalls", "length_s", "sequence")
_HIGHER_IS_BETTER = dict.fromkeys(("psnr", "psnr_hvs", "ssim", "ms_ssim", "vmaf"), True) | (
    dict.fromkeys(("st_rred", "strred", "niqe", "gmsd"), False)
)
_LEAST_CONTENTS = 3
_LEAST_COVERED = 0.9


def objective_predictions(data: Dataset, question: str) -> pd.DataFrame:
    """Set each PVS's MOS beside what the objective metrics and models predict.

    Parameters
    ----------
    data : Dataset
        Loaded with `metrics`.
    question : str
        The question whose MOS is to be predicted.

    Returns
    -------
    pandas.DataFrame
        A row for each PVS that played to its end, and a column for each model. A pooled metric
        is named `vmaf.mean`, and is negated where less is better. `stalled` is empty, and the
        models that need it are absent, where the votes do not say.

    Examples
    --------
    >>> data = analysis.load("ratings.csv", metrics=["vmaf.csv"])
    >>> table = analysis.objective_predictions(data, "score")
    >>> table.query("stimulus == 'a_high'")["vmaf.mean"].tolist()
    [80.0]
    """
    table = _pvss(data, question)
    rows = table.to_dict("records")
    playouts = [_playout(row) for row in rows]
    starts_s = starts_in_sequences(data)
    found = {}
    for metric in (name for name in data.frames if name not in FRAMES):
        given = data.frames.dropna(subset=metric).sort_values("t", kind="stable")
        measured = {
            key: (part["t"].to_numpy(float), part[metric].to_numpy(float))
            for key, part in given.groupby(["src", "level", "stimulus"])
        }
        found[metric] = [
            _along(row, playout, measured, starts_s)
            for row, playout in zip(rows, playouts, strict=True)
        ]
    columns = [table.reindex(columns=list(ABOUT))]
    columns += [_pooled(metric, series, table["mos"]) for metric, series in found.items()]
    if "stalls" in table and len(table):
        columns[0]["stalled"] = [bool(playout.stalls) for playout in playouts]
        columns.append(_stall_aware(data, playouts, found))
    return pd.concat(columns, axis=1)


def _pvss(data: Dataset, question: str) -> pd.DataFrame:
    votes = data.votes[data.votes["question"] == question]
    if "outcome" in votes and len(data.trials):
        votes = votes[votes["outcome"].fillna("completed") == "completed"]
        votes = votes.assign(stimulus=votes["pvs"].fillna(votes["stimulus"]))
    has_contents = "content" in votes and votes["content"].nunique() >= _LEAST_CONTENTS
    votes = votes.assign(content=votes["content" if has_contents else "src"])
    keys = ["stimulus", "src", "content", *(name for name in _SHOWN if name in votes)]
    return votes.groupby(keys, dropna=False)["score"].agg(n="count", mos="mean").reset_index()


def _playout(row: Mapping[str, Any]) -> Playout:
    """Describe what a PVS showed. `length_s` is infinite where the votes do not say."""
    text = {name: "" if pd.isna(row.get(name)) else format_cell(row[name]) for name in _SHOWN}
    try:
        length_s = cells.length(text["length_s"]) if text["length_s"] else math.inf
        return Playout(
            cells.seconds(text["initial_delay_s"] or "0"),
            tuple(s for s in cells.stalls(text["stalls"]) if s.at_s < length_s),
            tuple(s for s in cells.quality(text["quality"] or SOURCE_LEVEL) if s.at_s < length_s),
            length_s,
        )
    except ValueError as error:
        raise UserError(Problem(f"the ratings of {row['stimulus']}", str(error))) from None


def starts_in_sequences(data: Dataset) -> dict[tuple[str, str], float]:
    """Find where each PVS starts in its sequence, which is measured as one clip."""
    starts_s: dict[tuple[str, str], float] = {}
    for sheets in (visit["sheets"] for visit in data.visits):
        settings = sheets["study.yaml"][""]
        if settings["presentation"] == "sequence":
            rows = (
                sheets["hrcs"][pair["hrc"]] | sheets["sources"][pair["src"]] | pair
                for pair in sheets["pairs"].values()
            )
            pairs = pd.DataFrame({column_key(k): v for k, v in row.items()} for row in rows)
            own = pairs.set_index(["sequence", "src"])["start_s"].astype(float)
            opened = own - own.groupby(level=0).transform("min")
            starts_s |= (opened + float(settings["sequence.opening_s"])).to_dict()
    return starts_s


def _along(
    row: Mapping[str, Any],
    playout: Playout,
    measured: Mapping[Any, Series],
    starts_s: Mapping[tuple[str, str], float],
) -> Series | None:
    """The values of the frames that were shown, or None if a level was not measured."""
    if ("", "", row["stimulus"]) in measured:
        return measured["", "", row["stimulus"]]
    if pd.isna(row.get("quality")):
        return None
    clip, offset_s = row["src"], 0.0
    if (part := (row.get("sequence", ""), clip)) in starts_s:
        clip, offset_s = part[0], starts_s[part]
    times, values = [], []
    for level, start_s, end_s in playout.spans:
        t, value = measured.get((clip, level, ""), (np.empty(0), np.empty(0)))
        inside = slice(*np.searchsorted(t - offset_s + 1e-6, [start_s, end_s]))
        if not len(t[inside]):
            return None
        times.append(t[inside] - offset_s)
        values.append(value[inside])
    series = np.concatenate(times), np.concatenate(values)
    is_short = _length_s(series[0]) < _LEAST_COVERED * playout.length_s < math.inf
    return None if is_short else series


def _length_s(t: Array) -> float:
    return float(np.ptp(t)) * len(t) / (len(t) - 1) if len(t) > 1 and np.ptp(t) else 1.0


def _pooled(metric: str, series: list[Series | None], mos: pd.Series) -> pd.DataFrame:
    is_higher = _HIGHER_IS_BETTER.get(metric)
    if is_higher is None:
        means = pd.Series([each[1].mean() if each else np.nan for each in series], dtype=float)
        is_higher = not ((means.rank() - means.rank().mean()) * mos.rank()).sum() < 0
    rows = [
        pooled(each[1], len(each[0]) / _length_s(each[0]), is_higher) if each else {}
        for each in series
    ]
    table = pd.DataFrame(rows, dtype=float)
    if all(len(each[0]) == 1 for each in series if each):  # one value a clip is pooled already
        table = table.filter(["mean"])
    return table.add_prefix(f"{metric}.") * (1 if is_higher else -1)


def _stall_aware(
    data: Dataset, playouts: list[Playout], found: Mapping[str, list[Series | None]]
) -> pd.DataFrame:
    ranks, rows = level_ranks(data.visits), []
    for index, planned in enumerate(playouts):
        row = {"ftw": ftw(planned)}
        own = {metric: each for metric, series in found.items() if (each := series[index])}
        own = {metric: each for metric, each in own.items() if len(each[0]) > 1}
        if own:
            length_s = min(planned.length_s, max(_length_s(t) for t, _ in own.values()))
            playout = dataclasses.replace(planned, length_s=length_s)
            row |= {"sqi": sqi(playout, *own["vmaf"])} if "vmaf" in own else {}
            row |= atlas_features(playout, ranks)
        rows.append(row)
    return pd.DataFrame(rows)
