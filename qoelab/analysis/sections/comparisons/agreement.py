"""The report's section on labs or methods that rated the same stimuli."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.comparisons.common import (
    ALPHA,
    anova_parts,
    filled_in,
    rating_votes,
    shared_by_all,
    verdict,
)
from qoelab.analysis.splits import split, splitting_columns
from qoelab.analysis.stats.comparisons.agreement import (
    COLUMNS,
    LEAST_STIMULI,
    agreement,
    merged_mos,
    mos_side_by_side,
    stimulus_tests,
)
from qoelab.analysis.stats.comparisons.anova import MOST_MODEL_CELLS, anova
from qoelab.analysis.stats.mos import stacked
from qoelab.analysis.wording import counted, listed, question_label, question_title
from qoelab.records.columns import DURING

_EXPERIMENTS = ("input", "expName", "station")
_LEAST_UNASKED = 10
_MOST_VALUES = 20
_MOST_PANELS = 6
_PANELS_ACROSS = 3
_Panel = tuple[pd.Series, pd.DataFrame]


def sections(data: Dataset, column: str | None = None) -> Iterator[Section]:
    """Compare the values of `column` (any that `--by` takes), or else labs, files and studies."""
    if data.votes.empty:
        return
    least = LEAST_STIMULI if column else _LEAST_UNASKED
    pairs, merged, tests, by_stimulus, findings = [], [], [], [], []
    panels: list[_Panel] = []
    unasked = [c for c in splitting_columns(data) if data.trials.empty or c in _EXPERIMENTS]
    for name, rated in _experiments(data, [column] if column else unasked):
        for question, votes in rated.groupby("question", sort=False):
            means = mos_side_by_side(votes, "experiment")
            table = agreement(votes, "experiment").assign(column=name)
            table = table[table["stimuli"] >= least]
            if table.empty:
                continue
            compared = votes[votes["experiment"].isin([*table["a"], *table["b"]])]
            test = _test(compared).assign(column=name, question=question)
            pairs.append(table)
            tests.append(test)
            merged.append(merged_mos(compared, "experiment").assign(column=name))
            panels += [(row, means) for _, row in table.dropna(subset="pearson").iterrows()]
            label = question_label(str(question))
            findings.append(_finding(table, name, label))
            by_stimulus.append(stimulus_tests(compared, "experiment").assign(column=name))
            findings += _stimulus_finding(by_stimulus[-1], label)
            if test["F"].notna().any():
                findings.append(verdict(f"The mean of {label}", test.iloc[0], name))
    if not pairs:
        return
    table = stacked(pairs, ["column", *COLUMNS])
    merged_table = stacked(merged, ["column"])
    parts: list[str | Table | Plot] = [
        (
            "Each pair is compared on the MOS of the stimuli that both rated. The mapping is "
            "a = slope * b + intercept; rmse is before it, and rmse_mapped after."
        ),
        Table("agreement", table, "Agreement of the MOS.", ["column", *COLUMNS[:-1]]),
        *(f"Not correlated: {note}" for note in table["note"].unique() if note),
    ]
    if shown := panels[:_MOST_PANELS]:
        caption = "MOS against MOS, with the mapping (dashed) and the line of equality"
        caption += f"; the first {len(shown)} pairs." if len(panels) > len(shown) else "."
        rows = math.ceil(len(shown) / _PANELS_ACROSS)
        inches = (4.2, 3.8) if len(shown) == 1 else (6.8, 2.5 * rows)
        parts.append(Plot("agreement", functools.partial(_draw, shown), caption, inches))
    caption = "The experiment as a factor, on the stimuli that all rated."
    parts += anova_parts("anova_experiments", tests, ["column", "question"], caption)
    parts += _stimulus_parts(stacked(by_stimulus, ["column"]))
    parts += [
        (
            "The merged set, mos_merged.csv, pools all votes after mapping each experiment onto "
            f"{listed(merged_table['reference'].unique())}. It leaves out an experiment whose "
            "scores do not rise with those. Its intervals ignore the mapping's own error."
        ),
        Table("mos_merged", merged_table),
    ]
    yield Section("Agreement between experiments", parts, findings)


def _experiments(data: Dataset, columns: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each column's votes with its value as `experiment`, once for columns that split alike."""
    questions, seen = list(rating_votes(data)), set()
    for column in columns:
        # Whatever describes the stimulus leaves no stimulus in common.
        if column in ("subject", "stimulus", "score", "question"):
            continue
        parts = {value: part.votes for value, part in split(data, column).items()}
        key = frozenset(tuple(votes.index) for votes in parts.values())
        if key in seen or not 1 < len(parts) <= _MOST_VALUES:
            continue
        seen.add(key)
        kept = ["subject", "stimulus", "hrc", "question", "score"]
        votes = pd.concat([v[kept].assign(experiment=k) for k, v in parts.items() if len(v)])
        votes = filled_in(votes[votes["question"].isin(questions)], "stimulus", "score")
        stems = votes["question"].str.removesuffix(DURING)
        # An experiment that asks both during and after has two questions, not one.
        forms = votes.groupby([stems.to_numpy(), "experiment"])["question"].nunique()
        both = [stem for (stem, _), count in forms.items() if count > 1]
        yield column, votes.assign(question=stems.mask(stems.isin(both), votes["question"]))


def _test(votes: pd.DataFrame) -> pd.DataFrame:
    """Test whether the experiments differ. Their own effect is the first row."""
    votes = shared_by_all(votes, "stimulus", "experiment")
    if (votes.groupby("subject")["experiment"].nunique() > 1).any():
        return anova(_centred(votes), "experiment")
    stimuli, experiments = votes["stimulus"].nunique(), votes["experiment"].nunique()
    given = len(votes.drop_duplicates(["subject", "stimulus"]))
    if given < stimuli * votes["subject"].nunique() and stimuli * experiments > MOST_MODEL_CELLS:
        return anova(_centred(votes), between="experiment")
    return anova(votes, "stimulus", "experiment")


def _centred(votes: pd.DataFrame) -> pd.DataFrame:
    """Centre the votes, so that a subject's mean does not depend on which stimuli they met."""
    return votes.assign(score=votes["score"] - votes.groupby("stimulus")["score"].transform("mean"))


def _finding(table: pd.DataFrame, column: str, question: str) -> str:
    known = table.dropna(subset="pearson")
    if known.empty:
        return f"The MOS of {question} cannot be correlated by {column}. {table['note'].iloc[0]}"
    low = known.loc[known["pearson"].idxmin()]
    if len(known) == 1:
        return (
            f"On {question}, {low['a']} and {low['b']} correlate at {low['pearson']:.3f} (Pearson; "
            f"Spearman {low['spearman']:.3f}, RMSE {low['rmse']:.2f}, {low['stimuli']} stimuli)."
        )
    return (
        f"On {question}, Pearson's correlation over {counted(len(known), 'pair')} of {column} runs "
        f"from {low['pearson']:.3f} ({low['a']} and {low['b']}) to {known['pearson'].max():.3f}."
    )


def _stimulus_finding(table: pd.DataFrame, question: str) -> list[str]:
    tested = table.dropna(subset="p_holm")
    finding = (
        f"On {question}, {(tested['p_holm'] < ALPHA).sum():,} of {len(tested):,} comparisons of "
        f"single stimuli show a difference (p < {ALPHA} after Holm's correction)."
    )
    return [finding] if len(tested) else []


def _stimulus_parts(table: pd.DataFrame) -> list[str | Table | Plot]:
    if table.empty:
        return []
    text = (
        "Each stimulus is tested by itself too: by Welch's t test on the subjects' votes, or by a "
        "paired one where the same subjects took part in both. Holm's correction is over the "
        "stimuli of one pair of experiments."
    )
    saved = Table("stimulus_tests", table, "Each stimulus's difference, a minus b.")
    first = table.merge(table[["column", "question", "a", "b"]].head(1))
    caption = "The first pair's differences, with uncorrected 95 % intervals."
    plot = Plot("stimulus_tests", functools.partial(_draw_stimuli, first), caption, (6.8, 3.0))
    return [text, plot, saved]


def _draw_stimuli(table: pd.DataFrame, figure: Figure) -> None:
    axes, table = figure.subplots(), table.sort_values("difference", ignore_index=True)
    differs = table["p_holm"] < ALPHA
    for index, (label, own) in enumerate((("Not significant", ~differs), ("Significant", differs))):
        if len(rows := table[own]):
            look: dict[str, Any] = style.points(2 * index) | {"markersize": 2.5, "elinewidth": 0.5}
            axes.errorbar(rows.index + 1, rows["difference"], rows["ci95"], label=label, **look)
    axes.axhline(0, color="grey", linewidth=0.8)
    a, b, question = table.loc[0, ["a", "b", "question"]]
    axes.set(xlabel="Stimulus, ranked by the difference", ylabel="Difference of the MOS")
    axes.set_title(f"{question_title(question)}: {a} minus {b}")
    figure.legend(title="After Holm's correction", loc="outside lower center", ncols=2)


def _draw(panels: list[_Panel], figure: Figure) -> None:
    across = min(len(panels), _PANELS_ACROSS)
    for number, (row, means) in enumerate(panels, 1):
        axes = figure.add_subplot(math.ceil(len(panels) / across), across, number)
        x, y = means[row["b"]], means[row["a"]]
        axes.plot(x, y, "o", color=style.COLOURS[0], markersize=2.5)
        middle = x.mean()
        axes.axline((middle, middle), slope=1, color="grey", linewidth=0.8)
        through = (middle, row["slope"] * middle + row["intercept"])
        axes.axline(through, slope=row["slope"], color=style.COLOURS[2], linestyle="--")
        axes.set(xlabel=f"MOS, {row['b']}", ylabel=f"MOS, {row['a']}")
        axes.set_title(f"{question_title(row['question'])}\nr = {row['pearson']:.3f}", fontsize=9)
