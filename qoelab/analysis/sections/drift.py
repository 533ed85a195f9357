"""The section on drift: whether ratings and patience change in the course of a visit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.abandonment import within
from qoelab.analysis.sections.comparisons.common import ALPHA, rating_votes
from qoelab.analysis.stats.abandonment import abortable, patience
from qoelab.analysis.stats.drift import drift, positions, within_both
from qoelab.analysis.stats.mos import half_widths, mos
from qoelab.analysis.wording import capitalised, question_label

_COLUMNS = ["measure", "n", "subjects", "change", "low", "high", "p", "note"]
_ABORTS = "loads aborted (%)"
_PARTS = 5
_MOST_DRAWN = 4


def sections(data: Dataset) -> Iterator[Section]:
    if data.trials.empty or (placed := positions(data.trials)).empty:
        return
    measures = {}
    for question, votes in rating_votes(data).items():
        if len(own := votes.merge(placed)):
            # The content is the clip's, whatever condition it met.
            alike = own["src" if data.role(question) == "content" else "stimulus"]
            measures[question_label(question)] = own.assign(alike=alike)
    loads = abortable(data.trials).merge(placed)
    if loads["aborted"].nunique() > 1:
        measures[_ABORTS] = loads.assign(score=100.0 * loads["aborted"], alike=loads["condition"])
    rows = [{"measure": name} | drift(table, "alike") for name, table in measures.items()]
    table = pd.DataFrame(rows).reindex(columns=_COLUMNS)
    if table.empty:
        return
    text = (
        "Drift is the change from the first main trial of a visit to its last. It is fitted as a "
        "straight line, within subjects and for the same stimulus. The intervals and p are not "
        "corrected for the number of tests. A drift is listed as a finding only if it passes "
        "Bonferroni's correction."
    )
    if (data.trials["presentation"] == "grid").any():
        text += (
            " On the grid, subjects may pick their favourite clips first, which can look like a "
            "drift."
        )
    parts: list[str | Table | Plot] = [text, Table("drift", table, "Drift over a visit.")]
    known = table.dropna(subset="change")
    if drawn := {name: measures[name] for name in known["measure"] if name != _ABORTS}:
        caption = "Votes minus the effects of the subject and the stimulus, with 95 % intervals."
        shown = dict(list(drawn.items())[:_MOST_DRAWN])
        parts.append(Plot("drift", partial(_draw, shown), caption, (6.8, 3.0)))
    if _ABORTS in measures:
        parts.append(Table("drift_patience", _halves(loads), "Median patience in each half."))
    yield Section("Drift over a visit", parts, list(_findings(known)))


def _findings(table: pd.DataFrame) -> Iterator[str]:
    for row in table[table["p"] * len(table) < ALPHA].to_dict("records"):
        yield (
            f"From the first trial of a visit to the last, {row['measure']} changed by "
            f"{row['change']:+.2f} ({within(row['low'], row['high'], '+.2f')})."
        )


def _halves(loads: pd.DataFrame) -> pd.DataFrame:
    halves = loads.groupby(np.where(loads["position"] <= 0.5, "first", "second"))
    table = pd.concat({half: patience(own)[1] for half, own in halves}, names=["half"])
    return table.reset_index("half").replace(math.inf, math.nan)


def _draw(measures: dict[str, pd.DataFrame], figure: Figure) -> None:
    axes = figure.subplots()
    for index, (name, votes) in enumerate(measures.items()):
        part = np.minimum(votes["position"] * _PARTS, _PARTS - 1).astype(int)
        left = within_both(votes, ["score"], "alike")["score"]
        means = mos(votes[["subject"]].assign(part=part, score=left), "part")
        at = 100 * (means["part"] + 0.5) / _PARTS + 1.5 * (index - (len(measures) - 1) / 2)
        look = style.series(index)
        axes.errorbar(at, means["mos"], half_widths(means), label=capitalised(name), **look)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.set(xlabel="Share of the main test done (%)", ylabel="Scale points", xlim=(0, 100))
    figure.legend(loc="outside upper center", ncols=2)
