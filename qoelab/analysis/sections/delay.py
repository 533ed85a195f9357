"""The sections on ratings against the delay, and on ILQ against overall quality."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.levels import level_ranks
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.abandonment import delay_axis, within
from qoelab.analysis.stats import regression
from qoelab.analysis.stats.drift import within_both
from qoelab.analysis.stats.models import waited_out
from qoelab.analysis.stats.mos import half_widths, mos
from qoelab.analysis.stats.resampling import interval, subject_codes
from qoelab.analysis.wording import counted, question_label, question_title

_LEAST_DELAYS = _LEAST_CONDITIONS = 3
_MOST_PANELS, _MOST_LINES = 4, 8
_TRIAL = ["subject", "session", "trials.thisN"]


def sections(data: Dataset) -> Iterator[Section]:
    if data.trials.empty or data.votes.empty:
        return
    votes = waited_out(data.votes)
    votes = votes[(votes["outcome"] == "completed") & (votes["hrc"] != "")]
    loading = data.rated("loading", during=True) + data.rated("loading")
    yield from _by_level(data, votes, loading + data.rated("overall") + data.rated("audiovisual"))
    if loading and data.rated("overall"):
        yield from _against_overall(votes, loading, data.rated("overall")[0])


def _by_level(data: Dataset, votes: pd.DataFrame, questions: list[str]) -> Iterator[Section]:
    votes = votes[votes["question"].isin(questions)]
    if votes["initial_delay_s"].nunique() < _LEAST_DELAYS:
        return
    # A band of drawn delays stands at its median.
    delay_s = votes.groupby("condition")["initial_delay_s"].transform("median")
    stalled = (" with stalls " + votes["stalls"]).where(votes["stalls"] != "", "")
    votes = votes.assign(initial_delay_s=delay_s, level=votes["quality"] + stalled)
    ranks = level_ranks(data.visits)
    order = sorted(votes["level"].unique(), key=lambda n: (n not in ranks, _rank(ranks.get(n)), n))
    tables = [
        mos(
            own.filter(["question", "subject", "initial_delay_s", "score"]), "initial_delay_s"
        ).assign(level=level)
        for level in order
        if len(own := votes[votes["level"] == level])
    ]
    columns = ["question", "level", "initial_delay_s", "n", "subjects", "mos", "ci95_by_subject"]
    table = pd.concat(tables, ignore_index=True)[columns]
    shown = [name for name in questions if name in set(table["question"])][:_MOST_PANELS]
    caption = "MOS against the delay, with a line for each level and 95 % intervals."
    if len(order) > _MOST_LINES:
        caption += f" The first {_MOST_LINES} of {len(order)} levels are drawn."
    text = "Only clips that played to the end count, so only patient subjects rate a long delay."
    if half_widths(table).isna().any():
        text += " A hollow point has no interval: it has too few subjects, or all votes are equal."
    if votes.groupby("subject")["level"].nunique().max() == 1 < len(order):
        text += " Each subject had one level only, so each line comes from different people."
    draw = partial(_draw_levels, table, shown, order[:_MOST_LINES])
    inches = (6.8, 0.9 + 2.7 * math.ceil(len(shown) / 2))
    parts: list[str | Table | Plot] = [Plot("mos_by_delay", draw, caption, inches), text]
    yield Section("Rating against delay", [*parts, Table("mos_by_delay", table)])


def _rank(rank: tuple[float, ...] | None) -> list[float]:
    return [-math.inf if math.isnan(value) else -value for value in rank or ()]


def _draw_levels(
    table: pd.DataFrame, questions: list[str], levels: list[str], figure: Figure
) -> None:
    across = min(len(questions), 2)
    handles: dict[str, Any] = {}
    for number, question in enumerate(questions, 1):
        axes = figure.add_subplot(math.ceil(len(questions) / across), across, number)
        own = table[table["question"] == question]
        delay_axis(axes, own["initial_delay_s"])
        for index, level in enumerate(levels):
            if len(line := own[own["level"] == level]):
                points = line["initial_delay_s"], line["mos"], half_widths(line)
                handles[level] = axes.errorbar(*points, elinewidth=0.6, **style.series(index))
                unsure = line[half_widths(line).isna()]
                hollow: dict[str, Any] = style.points(index) | {"mfc": "white", "zorder": 3}
                axes.plot(unsure["initial_delay_s"], unsure["mos"], **hollow)
        axes.set(title=textwrap.fill(question_title(question), 42), ylabel="MOS")
        if own["mos"].between(1, 5).all():
            axes.set_ylim(0.8, 5.2)
    labels = [textwrap.shorten(level, 40, placeholder="…") for level in handles]
    figure.legend(handles.values(), labels, loc="outside lower center", ncols=3, fontsize=8)


def _against_overall(votes: pd.DataFrame, loading: list[str], overall: str) -> Iterator[Section]:
    rows, means, findings = [], {}, []
    votes = votes.assign(picture=votes["quality"] + " " + votes["stalls"])
    whole = votes.loc[votes["question"] == overall, [*_TRIAL, "condition", "picture", "score"]]
    for question in loading:
        own = votes.loc[votes["question"] == question, [*_TRIAL, "score"]]
        pairs = whole.merge(own.rename(columns={"score": "ilq"}))
        by_condition = pairs.groupby("condition").agg(
            n=("score", "size"), ilq=("ilq", "mean"), overall=("score", "mean")
        )
        # A mean of one or two votes would only add noise.
        by_condition = by_condition[by_condition["n"] > 2]
        varies = (by_condition[["ilq", "overall"]].std() > 1e-9).all()
        if len(by_condition) < _LEAST_CONDITIONS or not varies:
            continue
        by_condition["picture"] = pairs.groupby("condition")["picture"].min()
        means[question] = by_condition
        row = _relation(pairs, by_condition)
        rows.append({"question": question, "against": overall, **row})
        findings.append(
            f"Over {counted(len(by_condition), 'condition')}, the MOS of {question_label(overall)} "
            f"correlates with that of {question_label(question)} at r = {row['pearson']:.2f}"
            f"{_same_picture(row)}. "
            f"Within subjects, it changes by {row['slope']:+.2f} for each point of the loading "
            "rating "
            f"({within(row['low'], row['high'], '+.2f')})."
        )
    if not rows:
        return
    text = (
        "Both ratings were given in the same trial. Differences in level or stalls weaken the "
        "correlation, so it is also given among conditions that are alike in those. That the "
        "ratings go together does not show that one causes the other."
    )
    caption = "Each point is a condition. On the grey line, both ratings are equal."
    saved = pd.concat(means, names=["question"]).reset_index()
    parts: list[str | Table | Plot] = [
        " ".join([*findings, text]),
        Plot("ilq_overall", partial(_draw_overall, means, overall), caption, (4.8, 3.9)),
        Table("ilq_overall", pd.DataFrame(rows)),
        Table("ilq_overall_conditions", saved),
    ]
    yield Section("Initial loading against overall quality", parts, findings)


def _same_picture(row: dict[str, float]) -> str:
    r = row["pearson_same_picture"]
    return "" if math.isnan(r) else f", and at r = {r:.2f} among those of one level and stalls"


def _relation(pairs: pd.DataFrame, means: pd.DataFrame) -> dict[str, float]:
    subject, left = subject_codes(pairs), within_both(pairs, ["ilq", "score"], "subject")
    slope = low = high = np.array([np.nan])
    if left["ilq"].std() > 1e-9:
        slope, draws = regression.linear(
            subject, left[["ilq"]].to_numpy(), left["score"].to_numpy()
        )
        low, high = interval(draws, int(subject.max()) + 1)
    both = means[["ilq", "overall"]]
    alike = both - both.groupby(means["picture"]).transform("mean")
    pictures = means["picture"].nunique()
    is_known = 1 < pictures <= len(means) - _LEAST_CONDITIONS and (alike.std() > 1e-9).all()
    return {
        "trials": len(pairs),
        "conditions": len(means),
        "pearson": means["ilq"].corr(means["overall"]),
        "spearman": means["ilq"].rank().corr(means["overall"].rank()),
        "pearson_same_picture": alike["ilq"].corr(alike["overall"]) if is_known else math.nan,
        "slope": slope[0],
        "low": low[0],
        "high": high[0],
    }


def _draw_overall(means: dict[str, pd.DataFrame], overall: str, figure: Figure) -> None:
    axes = figure.subplots()
    for index, (question, table) in enumerate(means.items()):
        label = question_title(question)
        axes.plot(table["ilq"], table["overall"], label=label, **style.points(index))
    # The line of equality also gives both axes the same range.
    every = pd.concat(means.values())[["ilq", "overall"]].to_numpy()
    axes.plot(*[[every.min(), every.max()]] * 2, color="grey", linewidth=0.8)
    named = question_label(next(iter(means))) if len(means) == 1 else "initial loading quality"
    axes.set(xlabel=f"MOS of {named}", ylabel=f"MOS of {question_label(overall)}")
    if len(means) > 1:
        figure.legend(loc="outside upper center")
