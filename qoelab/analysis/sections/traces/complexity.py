"""The mean trace of each pattern for simple and for complex contents (Bampis et al., Fig. 14)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.stats.traces.means import mean_traces

_TITLE = "Simple and complex contents"
_LOW, _HIGH = "low complexity", "high complexity"
# The sign that makes a higher value the more complex content.
_METRICS = {"st_rred": 1, "strred": 1, "vmaf": -1, "ssim": -1, "psnr": -1}
_MOST_PANELS, _ACROSS = 12, 4


def content_sets(data: Dataset, sources: list[str]) -> tuple[pd.Series, str]:
    """Put each source into a set, and say by what. The series is empty where nothing tells."""
    for table in (data.trials, data.traces):
        if "complexity" in table:
            stated = table.groupby("src", observed=True)["complexity"].first().astype(str)
            return stated[stated != ""], "the column complexity"
    frames = data.frames[data.frames["src"].isin(sources)]
    if metric := next((name for name in _METRICS if name in frames and frames[name].count()), None):
        means = frames.pivot_table(metric, "src", "level").dropna(axis=1)
        if means.size:
            by = f"the median of {metric} over the levels; what encodes worse is more complex"
            return _halves(_METRICS[metric] * means.mean(axis=1)), by
    siti = data.siti[data.siti["src"].isin(sources)].drop_duplicates("src").set_index("src")
    return _halves((siti["si"] * siti["ti"]).dropna().astype(float)), "the median of SI times TI"


def _halves(complexity: pd.Series) -> pd.Series:
    return (complexity > complexity.median()).map({False: _LOW, True: _HIGH})


def sections(kept: pd.DataFrame, data: Dataset) -> Iterator[Section]:
    if not {"src", "hrc"} <= set(kept) or kept["src"].nunique() < 2:
        return
    sets, by = content_sets(data, list(kept["src"].unique()))
    if not 1 < sets.nunique() <= len(style.COLOURS):
        text = (
            "To draw each pattern's trace for simple and for complex contents, give the sources a "
            'column "complexity", or run "qoelab prepare STUDY --metrics" in a terminal.'
        )
        yield Section(_TITLE, [text])
        return
    means = {}
    for name, own in kept.groupby(kept["src"].astype(object).map(sets)):
        # Beyond the shortest video, the mean would be of other contents.
        ends_s = own.groupby(["hrc", "stimulus"], observed=True)["t"].max()
        mean = mean_traces(own, "hrc")
        end_s = mean["hrc"].map(ends_s.groupby("hrc", observed=True).min()).astype(float)
        means[name] = mean[mean["t"] <= end_s]
    table = pd.concat(means, names=["contents"]).reset_index("contents")
    patterns = sorted(table["hrc"].unique())[:_MOST_PANELS]
    caption = "Each pattern's mean trace in each set of contents, with 95 % bands."
    inches = (6.8, 0.9 + 1.6 * math.ceil(len(patterns) / _ACROSS))
    parts: list[str | Table | Plot] = [
        f"The sources are split by {by}. Each trace ends with the shortest video of its set.",
        Plot("traces_by_complexity", partial(_draw, table, patterns), caption, inches),
        Table("traces_by_complexity", table),
        Table("content_sets", sets.rename("contents").rename_axis("src").reset_index()),
    ]
    yield Section(_TITLE, parts)


def _draw(table: pd.DataFrame, patterns: list[str], figure: Figure) -> None:
    shape = math.ceil(len(patterns) / _ACROSS), min(len(patterns), _ACROSS)
    panels, lines = list(figure.subplots(*shape, sharey=True, squeeze=False).flat), {}
    for axes, pattern in zip(panels, patterns, strict=False):
        for index, (name, own) in enumerate(table.groupby("contents"), 1):
            mean, look = own[own["hrc"] == pattern], style.series(index) | {"marker": ""}
            band = mean["z_mean"] - mean["z_ci95"], mean["z_mean"] + mean["z_ci95"]
            axes.fill_between(mean["t"], *band, color=look["color"], alpha=0.2, linewidth=0)
            (lines[str(name)],) = axes.plot(mean["t"], mean["z_mean"], **look)
        axes.set_title(pattern)
    for axes in panels[len(patterns) :]:
        axes.remove()
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines))
    figure.supxlabel("Time (s), stalls included", fontsize="medium")
    figure.supylabel("Continuous rating (z)", fontsize="medium")
