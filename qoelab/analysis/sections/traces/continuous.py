"""Continuous ratings: mean traces, rejected traces, patterns against each other, and recency."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.levels import level_ranks, step
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.traces import complexity, retrospective
from qoelab.analysis.stats.traces import effects as trace_effects
from qoelab.analysis.stats.traces import screening as trace_screening
from qoelab.analysis.stats.traces.means import impairments, mean_traces, trace_keys, z_scores
from qoelab.analysis.style import COLOURS
from qoelab.analysis.wording import counted, listed

_PANELS, _MOST_PLOTS, _ACROSS = 12, 2, 3
_MOST_PATTERNS = 12
_REFERENCE_NAMES = ("P0", "p0", "#0")


def rejection(data: Dataset, keep_all: bool = False) -> pd.DataFrame | None:
    """Screen the traces: a row for each. None where there are none, or all are to be kept."""
    if data.traces.empty or keep_all:
        return None
    return trace_screening.screen_traces(z_scores(data.traces))


def sections(data: Dataset, screened: pd.DataFrame | None) -> Iterator[Section]:
    """`screened` is what `rejection` gave."""
    if data.traces.empty:
        return
    traces = z_scores(data.traces)
    kept = traces if screened is None else trace_screening.kept_traces(traces, screened)
    yield _means(traces, kept, screened is not None)
    if screened is not None:
        yield _rejection(screened)
    unimpaired = _unimpaired(kept, data)
    yield from _patterns(kept, unimpaired)
    yield from complexity.sections(kept, data)
    yield from retrospective.sections(kept, data, unimpaired)


def _means(traces: pd.DataFrame, kept: pd.DataFrame, is_screened: bool) -> Section:
    count = traces.groupby(trace_keys(traces), observed=True).ngroups
    of_kept = mean_traces(kept)
    means = mean_traces(traces).merge(of_kept, "left", ["stimulus", "t"], suffixes=("", "_kept"))
    means["n_kept"] = means["n_kept"].fillna(0).astype(int)
    visits = traces.groupby(["subject", "session"], observed=True)["score"]
    text = (
        f"{counted(traces['subject'].nunique(), 'subject')} gave {counted(count, 'trace')} of "
        f"{counted(means['stimulus'].nunique(), 'video')}. In traces_mean.csv, n, mean and ci95 "
        "are in raw units and count every trace; z_mean and z_ci95 are z-scored for each subject "
        "and visit, by the figures in traces_visits.csv. "
    )
    text += (
        "The columns that end in _kept leave the rejected traces out, as do the plots and tests "
        'below. To reject none, run "qoelab analyze --keep-traces" in a terminal.'
        if is_screened
        else "No trace was rejected, as --keep-traces was given."
    )
    tables = (
        Table("traces_mean", means),
        Table("traces_visits", visits.agg(samples="count", mean="mean", sd="std").reset_index()),
    )
    return Section("Continuous ratings", [text, *tables, *_mean_plots(kept, of_kept)])


def _mean_plots(kept: pd.DataFrame, videos: pd.DataFrame) -> Iterator[Plot]:
    has_patterns = "hrc" in kept and kept["hrc"].notna().all() and not (kept["hrc"] == "").any()
    by = "hrc" if has_patterns else "stimulus"
    groups = kept.groupby(by, observed=True)
    names = sorted(groups.groups)[: _PANELS * _MOST_PLOTS]
    caption = "Mean traces with their 95 % bands."
    if by == "hrc":
        caption = "Mean trace of each pattern with its 95 % band; a thin line is one PVS."
    if "stalled" in kept or "level" in kept:
        caption += " Stalls are shaded, and a dashed line is a switch."
    if groups.ngroups > len(names):
        caption += f" The first {len(names)} of {groups.ngroups} are drawn."
    for number, first in enumerate(range(0, len(names), _PANELS), 1):
        panels = {}
        for name in names[first : first + _PANELS]:
            part = groups.get_group(name)
            own = videos[videos["stimulus"].isin(part["stimulus"].unique())]
            mean = mean_traces(part, by) if has_patterns else own
            panels[str(name)] = (mean, own, impairments(part))
        inches = (6.8, 0.6 + 1.6 * -(-len(panels) // _ACROSS))
        yield Plot(f"traces_mean_{number}", partial(_draw_means, panels), caption, inches)


def _draw_means(
    panels: dict[str, tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]], figure: Figure
) -> None:
    shape = -(-len(panels) // _ACROSS), min(len(panels), _ACROSS)
    all_axes = list(figure.subplots(*shape, sharey=True, squeeze=False).flat)
    for axes, (name, (mean, videos, impaired)) in zip(all_axes, panels.items(), strict=False):
        for kind, start_s, end_s in impaired.itertuples(index=False):
            if kind == "stall":
                axes.axvspan(start_s, end_s, color=COLOURS[5], alpha=0.3, linewidth=0)
            else:
                axes.axvline(start_s, color=COLOURS[2], linestyle="--", linewidth=0.9)
        for _, video in videos.groupby("stimulus") if videos["stimulus"].nunique() > 1 else ():
            axes.plot(video["t"], video["mean"], color="#aaaaaa", linewidth=0.4, zorder=1)
        band = mean["mean"] - mean["ci95"], mean["mean"] + mean["ci95"]
        axes.fill_between(mean["t"], *band, color=COLOURS[1], alpha=0.35, linewidth=0)
        axes.plot(mean["t"], mean["mean"], color=COLOURS[0])
        axes.set_title(name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}")
    for axes in all_axes[len(panels) :]:
        axes.remove()
    figure.supxlabel("Time (s), stalls included", fontsize="medium")
    figure.supylabel("Continuous rating", fontsize="medium")


def _rejection(screened: pd.DataFrame) -> Section:
    judged = screened[screened["dtw_sum"].notna()]
    rejected = screened[screened["rejected"]].drop(columns="rejected")
    sides = judged.assign(above=judged["side"] == "above", below=judged["side"] == "below")
    subjects = sides.groupby("subject", observed=True).agg(
        screened=("side", "size"), above=("above", "sum"), below=("below", "sum")
    )
    subjects["share_above"] = subjects["above"] / subjects["screened"]
    subjects = subjects.sort_values("share_above", ascending=False, kind="stable").reset_index()
    text = (
        "Traces are rejected video by video, as by Bampis et al. (2017): trimmed to the "
        f"impairments plus {trace_screening.RECOVERY_S:g} s (whole where none are known), scaled "
        "to 0..1, and compared by dynamic time warping. A trace is rejected if its summed "
        "distance from the others is outside two limits, the fences of the adjusted boxplot. One "
        "above the upper fence disagrees with the other subjects. "
        "One below the lower fence agrees unusually well, which says nothing against the subject."
    )
    if unjudged := len(screened) - len(judged):
        text += (
            f" Kept without screening: {counted(unjudged, 'trace')}, for ending early or for a "
            f"video with fewer than {trace_screening.LEAST_TRACES} traces."
        )
    finding = (
        f"Screening rejected {len(rejected):,} of {counted(len(judged), 'trace')}: "
        f"{subjects['above'].sum():,} above the fence and {subjects['below'].sum():,} below it."
    )
    tables = (
        Table("traces_rejected", rejected),
        Table("traces_screening", screened),
        Table("traces_subjects", subjects, "Each subject's traces outside the fence"),
    )
    return Section("Rejected traces", [text, *tables], [finding] if len(judged) else [])


def _unimpaired(traces: pd.DataFrame, data: Dataset) -> list[str]:
    """Find the pattern that plays the best level with no stall, as LIVE-Netflix's P0 does."""
    if "hrc" not in traces or traces["hrc"].nunique() < 3:
        return []
    if data.trials.empty:
        return [name for name in traces["hrc"].unique() if name in _REFERENCE_NAMES]
    ranks, levels = level_ranks(data.visits), set(traces["level"].unique()) - {""}
    best = [a for a in levels if all(step(ranks, b, a) == 1 for b in levels - {a})]
    clean = data.trials["quality"].isin(best) & (data.trials["stall_count"] == 0)
    by_hrc = (clean & data.trials["failure_at_s"].isna()).groupby(data.trials["hrc"]).all()
    return list(by_hrc.index[by_hrc]) if (~by_hrc).sum() > 1 else []


def _patterns(kept: pd.DataFrame, reference: list[str]) -> Iterator[Section]:
    matrix = trace_effects.pattern_matrix(kept[~kept["hrc"].isin(reference)] if reference else kept)
    if matrix.empty:
        return
    text = (
        "For each source, two patterns are compared by a rank-sum test on the subjects' mean "
        f"z-scores, at {trace_effects.SIGNIFICANCE:g} and with no correction for the number of "
        f"tests. A PVS needs {trace_effects.LEAST_SUBJECTS} subjects."
    )
    if reference:
        text += (
            f" As by Bampis et al., {listed(reference)} is left out, since it has no impairment."
        )
    caption = "Sources on which the row wins / ties / loses against the column"
    totals = matrix.groupby("hrc")[["wins", "ties", "losses"]].sum()
    parts: list[str | Table | Plot] = [text]
    if len(totals) <= _MOST_PATTERNS:
        inches = (6.8, 1.2 + 0.36 * len(totals))
        draw = partial(_draw_matrix, matrix)
        parts += [Table("traces_matrix", matrix), Plot("traces_matrix", draw, caption, inches)]
    else:
        parts.append(Table("traces_matrix", matrix, "Sources won, tied and lost"))
    best, second = (totals["wins"] - totals["losses"]).nlargest(2).index
    wins, tests = totals.loc[best, "wins"], counted(totals.loc[best].sum(), "comparison")
    finding = f"By its traces, {best} is the best {'impaired ' * bool(reference)}pattern"
    finding += f": it wins {wins} of {tests}, and the next, {second}, {totals.loc[second, 'wins']}."
    yield Section("Patterns against each other", parts, [finding] if wins else [])


def _draw_matrix(matrix: pd.DataFrame, figure: Figure) -> None:
    names = sorted(matrix["hrc"].unique())
    lead = np.full((len(names), len(names)), np.nan)
    axes = figure.subplots()
    for hrc, against, wins, ties, losses in matrix.itertuples(index=False):
        row, column = names.index(hrc), names.index(against)
        lead[row, column] = (wins - losses) / (wins + ties + losses)
        axes.text(column, row, f"{wins}/{ties}/{losses}", ha="center", va="center", fontsize=8)
    # Limits beyond the data keep the colours light enough for black text.
    axes.imshow(lead, cmap="RdBu", vmin=-1.8, vmax=1.8, aspect="auto")
    axes.set_xticks(range(len(names)), names, rotation=30 * (max(map(len, names)) > 6))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Against", ylabel="Pattern (wins / ties / losses)")
    axes.grid(False)
