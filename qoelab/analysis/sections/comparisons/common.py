"""What the sections that compare conditions share: their tables, sentences and plot."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import CATEGORY_ROLES, Dataset
from qoelab.analysis.report_parts import Plot, Table
from qoelab.analysis.stats.comparisons.anova import COLUMNS, MIXED_MODEL
from qoelab.analysis.stats.mos import by_question, half_widths, is_yes_or_no, mos, stacked
from qoelab.analysis.stats.shares import share_by
from qoelab.analysis.wording import counted, p_value, question_label

ALPHA = 0.05
_SHOWN = ("F", "df1", "df2", "epsilon", "p", "eta2_partial", "eta2_generalised", "subjects")
_MOST_PANELS = 6


def rating_votes(data: Dataset) -> dict[str, pd.DataFrame]:
    """The votes on each question, unless its numbers stand for yes and no, or for categories."""
    rated = {}
    for question, votes in by_question(data.votes):
        asked = data.questions.get(question)
        is_binary = set(asked.labels) == {"0", "1"} if asked else is_yes_or_no(votes["score"])
        if not is_binary and data.role(question) not in CATEGORY_ROLES:
            rated[question] = votes
    return rated


def filled_in(votes: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The rows that have a value in all these columns."""
    cells = votes[list(columns)]
    return votes[(cells.notna() & (cells != "")).all(axis=1)]


def shared_by_all(votes: pd.DataFrame, unit: str, column: str) -> pd.DataFrame:
    """The votes on those values of `unit` that every value of `column` met."""
    return votes[votes.groupby(unit)[column].transform("nunique") == votes[column].nunique()]


def shares_by_hrc(votes: pd.DataFrame) -> pd.DataFrame:
    """As `mos`, for scores of 0 and 1: with Wilson's limits `low` and `high`.

    They do not lie evenly round the share. `ci95_by_subject` is half the distance between them.
    """
    parts = [
        share_by(own, "hrc", "score").assign(question=question)
        for question, own in by_question(votes)
    ]
    limits = pd.concat(parts).rename(columns={"rate_low": "low", "rate_high": "high"})
    table = mos(votes, "hrc").merge(limits[["question", "hrc", "low", "high"]])
    return table.assign(ci95_by_subject=(table["high"] - table["low"]) / 2)


def anova_parts(
    name: str, tests: list[pd.DataFrame], labels: Sequence[str], caption: str
) -> list[str | Table]:
    """The table of these tests, which `labels` tell apart, and what a reader must know of them."""
    table = stacked(tests, [*labels, *COLUMNS])
    if table.empty:
        return []
    words: list[str | Table] = [f"Not tested: {note}" for note in table["note"].unique() if note]
    shown = [*labels, "effect", *_SHOWN]
    if ((table["method"] == MIXED_MODEL) & table["F"].notna()).any():
        shown.append("method")
        words.append("Where some subjects lack a condition, the test uses a linear mixed model.")
    return [Table(name, table, caption if table["F"].notna().any() else "", shown), *words]


def verdict(subject: str, test: pd.Series, factor: str) -> str:
    """Put a test into a sentence, such as "ovq differs by HRC (F(2.1, 40.2) = 9.10, ...)"."""
    if test["note"]:
        return f"{subject} was not tested by {factor}. {test['note']}"
    p = p_value(test["p"])
    df1, df2 = (f"{round(test[name] * test['epsilon'], 1):g}" for name in ("df1", "df2"))
    figures = (
        f"F({df1}, {df2}) = {test['F']:.2f}, {p}, partial η² = {test['eta2_partial']:.2f}, "
        f"{counted(int(test['subjects']), 'subject')}"
        f"{', mixed model' * (test['method'] == MIXED_MODEL)}"
    )
    found = "differs" if test["p"] < ALPHA else "shows no significant difference"
    return f"{subject} {found} by {factor} ({figures})."


def means_plot(
    name: str,
    panels: dict[str, pd.DataFrame],
    x: str,
    y: str,
    caption: str,
    limits: tuple[float, float] | None = None,
) -> Plot:
    """Plot means with their intervals.

    Each panel is a table as `mos` or `shares_by_hrc` gives it, with a series for each question.
    """
    panels = dict(list(panels.items())[:_MOST_PANELS])
    caption += " The 95 % intervals take the subject as the unit."
    draw = functools.partial(_draw_means, panels, x, y, limits)
    return Plot(name, draw, caption, (6.8, 0.4 + 2.3 * len(panels)))


def _draw_means(
    panels: dict[str, pd.DataFrame],
    x: str,
    y: str,
    limits: tuple[float, float] | None,
    figure: Figure,
) -> None:
    for number, (title, table) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(len(panels), 1, number)
        order = table.groupby(x)["mos"].mean().sort_values(ascending=False).index
        count = table["question"].nunique()
        spread = 0.6 * table[x].duplicated().any()
        for index, (label, own) in enumerate(table.groupby("question")):
            rows = own.set_index(x).reindex(order)
            places = np.arange(len(order)) + spread * ((index + 0.5) / count - 0.5)
            mean, half = rows["mos"].to_numpy(float), half_widths(rows).to_numpy(float)
            if "low" in rows:
                half = abs(rows[["low", "high"]].to_numpy(float).T - mean)
            axes.errorbar(
                places, mean, half, label=question_label(str(label)), **style.points(index)
            )
        is_crowded = len(order) * max(len(str(name)) + 1 for name in order) > 60
        axes.set_xticks(range(len(order)), list(map(str, order)), rotation=90 * is_crowded)
        axes.set(title=title, ylabel=y, ylim=limits, xlim=(-0.5, len(order) - 0.5))
        axes.grid(False, axis="x")
        if count > 1:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
