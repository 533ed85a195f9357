"""The report's sections on quality switching: its direction, and the whole sequence."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure
from scipy.special import stdtrit

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.levels import Ranks, level_ranks, step
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.comparisons.common import (
    filled_in,
    means_plot,
    rating_votes,
    shares_by_hrc,
)
from qoelab.analysis.stats.comparisons.agreement import agreement
from qoelab.analysis.wording import counted, listed, question_label
from qoelab.records.columns import DURING
from qoelab.study.sheets import cells

_DIRECTIONS = {1: "increasing", 0: "constant", -1: "decreasing"}
_LAST = 5
_MEANS = {"all": "all PVSs", "last_five": "the last five"}


def sections(data: Dataset) -> Iterator[Section]:
    yield from _detection(data)
    yield from _sequences(data)


def _direction(ranks: Ranks, quality: str) -> float:
    """Tell whether an HRC's quality rises, stays or falls.

    NaN where the levels go both ways, or cannot be put in order.
    """
    levels = [switch.level for switch in cells.quality(quality)]
    steps = {step(ranks, a, b) for a, b in itertools.pairwise(levels) if a != b}
    return 0 if not steps else steps.pop() if len(steps) == 1 else math.nan


def _detection(data: Dataset) -> Iterator[Section]:
    names = data.with_role("change") + data.with_role("change", during=True)
    votes = data.votes[data.votes["question"].isin(names)]
    if data.trials.empty or votes.empty or not votes["score"].isin(list(_DIRECTIONS)).all():
        return
    ranks, votes = level_ranks(data.visits), filled_in(votes, "hrc")
    true = votes["quality"].map({text: _direction(ranks, text) for text in set(votes["quality"])})
    unclear = sorted(votes.loc[true.isna(), "hrc"].unique())
    votes = votes.assign(direction=true.map(_DIRECTIONS), right=votes["score"] == true)
    votes = votes[true.notna()]
    if votes.empty:
        return
    said = {f"said_{word}": votes["score"] == value for value, word in _DIRECTIONS.items()}
    keys = ["question", "hrc"]
    grouped = votes.assign(**said).groupby(keys)
    described = grouped[list(said)].mean().join(grouped["direction"].agg(lambda d: listed(set(d))))
    right = votes.assign(score=votes["right"].astype(float))
    table = shares_by_hrc(right).rename(columns={"mos": "correct"}).join(described, on=keys)
    figures = ["n", "subjects", "correct", "ci95_by_subject", *said, "low", "high"]
    table = table[[*keys, "direction", *figures]]
    shares = votes.groupby(["direction", "subject"])["right"].mean().groupby(level=0).mean()
    found = listed(f"{100 * share:.0f} % for {word}" for word, share in shares.items())
    caption = "The share of votes that name the direction which the HRC's levels take."
    by_direction = shares_by_hrc(right.assign(question=right["direction"]))
    parts: list[str | Table | Plot] = [
        means_plot("detection", {"": by_direction}, "hrc", "Share correct", caption, (0, 1.03)),
        Table("detection", table, caption),
    ]
    if unclear:
        parts.append(
            f"Left out, as their quality neither clearly rises nor falls: {listed(unclear)}."
        )
    finding = f"The share of votes that name the right direction is {found} quality."
    yield Section("Detection of switches", parts, [finding])


def _sequences(data: Dataset) -> Iterator[Section]:
    if "sequence" not in data.trials:
        return
    trials = data.trials[data.trials["presentation"] == "sequence"].sort_values("trial")
    rated = {q: v[v["presentation"] == "sequence"] for q, v in rating_votes(data).items()}
    asked = [question for question, votes in rated.items() if len(votes)]
    wholes = [question for question in asked if not question.endswith(DURING)]
    viewing = ["subject", "session", "sequence"]
    is_last = trials.groupby(viewing).cumcount(ascending=False) < _LAST
    tables, fits, findings = [], [], []
    for whole, during in itertools.product(wholes, (q for q in asked if q not in wholes)):
        own = {
            "whole": trials.groupby(viewing)[whole].mean(),
            "all": trials.groupby(viewing)[during].mean(),
            "last_five": trials[is_last].groupby(viewing)[during].mean(),
        }
        means = pd.DataFrame(own).dropna().groupby("sequence").mean()
        if means.empty:
            continue
        tables.append(means.reset_index().assign(question=whole, against=during))
        long = means.rename_axis("stimulus").reset_index().melt("stimulus", value_name="score")
        fit = agreement(long, "variable").query("b == 'whole'").set_index("a")
        fit = fit[["stimuli", "pearson", "spearman", "rmse", "note"]].rename_axis("mean_of")
        fits.append(fit.reset_index().assign(question=whole, against=during))
        pearson, of_whole, of_parts = fit["pearson"], question_label(whole), question_label(during)
        findings.append(
            f"Over {counted(len(means), 'sequence')}, {of_whole} correlates with the mean "
            f"{of_parts} of all PVSs at {pearson['all']:.2f}, and of the last five at "
            f"{pearson['last_five']:.2f}; chance alone reaches {_chance_r(len(means)):.2f}."
            if pearson.notna().all()
            else f"The sequences are too few or too alike to correlate {of_whole} with {of_parts}."
        )
    if not tables:
        return
    table = pd.concat(fits, ignore_index=True).rename(columns={"stimuli": "sequences"})
    shown = ["question", "against", "mean_of", "sequences", "pearson", "spearman", "rmse"]
    caption = "The MOS of each whole sequence against the mean vote on its PVSs."
    parts: list[Table | Plot] = [
        Plot("sequences", functools.partial(_draw_sequences, tables[0]), caption, (4.8, 3.8)),
        Table("sequence_correlation", table, caption, shown),
        Table("sequences", pd.concat(tables, ignore_index=True)),
    ]
    yield Section("The whole sequence", parts, findings)


def _chance_r(pairs: int) -> float:
    """The correlation that 5 % of unrelated sets of so many pairs exceed, in either direction."""
    t = stdtrit(pairs - 2, 0.975)
    return float(t / math.sqrt(t**2 + pairs - 2))


def _draw_sequences(table: pd.DataFrame, figure: Figure) -> None:
    axes = figure.add_subplot()
    for index, (column, label) in enumerate(_MEANS.items()):
        axes.plot(table[column], table["whole"], label=label, **style.points(index))
    middle = table["whole"].mean()
    axes.axline((middle, middle), slope=1, color="grey", linewidth=0.8)
    first = table.iloc[0]
    axes.set_xlabel(f"Mean of {question_label(first['against'])}")
    axes.set_ylabel(f"MOS of {question_label(first['question'])}")
    figure.legend(loc="outside upper center", ncols=2)
