"""The headline figures of one panel beside another's: without the flagged subjects, or by --by."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Section, Table
from qoelab.analysis.sections.comparisons.common import rating_votes
from qoelab.analysis.sections.procedure.exclusions import Exclusions
from qoelab.analysis.stats.abandonment import abortable, patience
from qoelab.analysis.stats.models import fit_abandonment
from qoelab.analysis.wording import counted, listed, question_label

_SUBJECTS = "subjects"
_MOST_QUOTED = 2


def headline_figures(data: Dataset) -> dict[str, float]:
    """The figures that a paper would quote first, by their names."""
    figures: dict[str, float] = {_SUBJECTS: len(data.subjects)}
    trials = abortable(data.trials)
    if len(trials):
        figures["loads aborted (%)"] = 100 * trials["aborted"].mean()
    if len(trials) and trials["aborted"].any():
        median_s = patience(trials)[1]["median_s"].iloc[0]
        figures["median patience (s)"] = median_s if math.isfinite(median_s) else math.nan
        for at in fit_abandonment(trials).get("leave_at_s", ()):
            figures[f"{100 * at['share']:.0f} % leave by (s)"] = at["estimate"] or math.nan
    for question, votes in rating_votes(data.watched()).items():
        figures[f"mean of {question_label(question)}"] = votes["score"].mean()
    return figures


def _table(panels: Mapping[str, Dataset]) -> pd.DataFrame:
    table = pd.DataFrame({name: headline_figures(data) for name, data in panels.items()})
    return table.rename_axis("figure")


def sections(data: Dataset, exclusions: Exclusions, suspects: Collection[str]) -> Iterator[Section]:
    """Show how far the results rest on who was kept. `data` still has everybody."""
    kept = data.without(exclusions.left_out)
    flagged = [subject for subject in suspects if subject in kept.subjects]
    panels = {"reported": kept}
    if 0 < len(flagged) < len(kept.subjects):
        panels["without_flagged"] = kept.without(flagged)
    if exclusions.left_out:
        panels["with_everybody"] = data
    if len(panels) == 1:
        return
    table, findings = _table(panels), []
    named = f"{counted(len(flagged), 'flagged subject')} ({listed(flagged)})"
    openings = {
        "without_flagged": f"Without {named}",
        "with_everybody": f"With the {counted(len(exclusions.left_out), 'subject')} left out here",
    }
    for name in list(panels)[1:]:
        moves = [*_largest_moves(table["reported"], table[name]), *_mos_move(kept, panels[name])]
        findings += [f"{openings[name]}, {listed(moves)}."] * bool(moves)
    text = (
        "Flagged subjects are those with a behavioural flag, and those whom the panel test would "
        "reject; the section on screening says why. If a result changes much, do not rely on it."
    )
    saved = Table("sensitivity", table.reset_index(), "The headline figures of each panel.")
    yield Section(
        "How far the results rest on flagged subjects", [*findings, text, saved], findings
    )


def _largest_moves(before: pd.Series, after: pd.Series) -> list[str]:
    of_waiting = [name for name in before.index if name.endswith(("(s)", "(%)"))]
    moved = ((after - before).abs() / before.abs())[of_waiting].dropna().nlargest(_MOST_QUOTED)
    return [f"“{name}” goes from {before[name]:.1f} to {after[name]:.1f}" for name in moved.index]


def _mos_move(before: Dataset, after: Dataset) -> list[str]:
    old, new = (
        data.watched().votes.groupby(["question", "stimulus"])["score"].mean()
        for data in (before, after)
    )
    moved = (new - old).abs().dropna()
    moved = moved[moved.index.get_level_values(0).isin(list(rating_votes(before)))]
    return [f"no stimulus's MOS moves by more than {moved.max():.2f}"] if len(moved) else []


def side_by_side(parts: Mapping[str, Dataset], column: str) -> Iterator[Section]:
    """Set the headline figures of each value of `column` beside each other."""
    if len(parts) > 1:
        text = (
            "The means are over whatever each part rated. Each part's own report has the "
            "intervals, and stimuli that they share are compared below."
        )
        table = _table({f"{column}: {value}": data for value, data in parts.items()})
        saved = Table("headline_figures", table.reset_index(), "The headline figures.", is_key=True)
        yield Section("Side by side", [saved, text])
