"""The section on abandonment and patience, with the delay axis and wording that others share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.stats.abandonment import abandonment, abortable, binned, patience
from qoelab.analysis.stats.models import Model, fit_abandonment
from qoelab.analysis.stats.prediction import predict
from qoelab.analysis.style import COLOURS, points

_TICKS_S = (0, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_KNEE_S = 0.3


def sections(data: Dataset) -> Iterator[Section]:
    trials = abortable(data.trials)
    if trials.empty:
        return
    aborted = int(trials["aborted"].sum())
    findings = [
        f"Subjects aborted {aborted} of {len(trials)} loads ({100 * aborted / len(trials):.1f} %)."
    ]
    is_endless = trials["initial_delay_s"] == float("inf")
    if forced := int(trials.loc[is_endless, "aborted"].sum()):
        finite = trials.loc[~is_endless, "aborted"]
        findings[0] += f" {forced} of those were endless, so the subject had to give up"
        findings[0] += (
            f"; of the {len(finite)} that could finish, {100 * finite.mean():.1f} % were aborted."
            if len(finite)
            else "."
        )
    table, pooled = abandonment(trials), binned(trials)
    in_bins = table if pooled is trials else abandonment(pooled)
    caption = "Aborts by planned delay, with 95 % intervals."
    caption += "" if pooled is trials else " Similar delays are grouped here, but not in the file."
    parts: list[str | Table | Plot] = [Table("abandonment", table, caption, on_page=in_bins)]
    if not aborted:
        longest_s = trials["wait_s"].fillna(0).max()
        text = f"No load was aborted, so subjects would wait longer than {longest_s:.1f} s."
        yield Section("Abandonment", [text, *parts], [text])
        return
    model = fit_abandonment(trials)
    curve, median = patience(trials)
    findings += [_median(median.iloc[0]), *_leaving(model)]
    rates = "The share of loads aborted, with 95 % intervals."
    rates += "" if pooled is trials else " Similar delays are grouped, with equal counts."
    waits = (
        "The share still waiting after each time (Kaplan-Meier). A load that finished counts for "
        "as long as it lasted."
    )
    waits += " The band is the 95 % interval." if curve["waiting_low"].notna().any() else ""
    parts = [
        " ".join(findings),
        Plot("abandonment", partial(_draw_rates, in_bins, model), rates),
        *parts,
        Plot("patience", partial(_draw_patience, curve, median.iloc[0]), waits),
        Table("patience", curve),
        Table("patience_median", median),
    ]
    yield Section("Abandonment", parts, findings)


def within(low: float | None, high: float | None, spec: str = ".2f", unit: str = "") -> str:
    """An interval in words."""
    if low is None or math.isnan(low):
        return "too few data for an interval"
    if high is None or math.isinf(high):
        return f"95 % CI from {low:{spec}}{unit}, with no upper limit"
    return f"95 % CI {low:{spec}} to {high:{spec}}{unit}"


def delay_axis(axes: Axes, delays_s: pd.Series, reach_s: float = 0) -> Any:
    """Make x logarithmic, yet with room for 0 and `never`. Returns where the delays lie."""
    finite = delays_s[np.isfinite(delays_s)]
    first_s, last_s = (finite.min(), max(finite.max(), reach_s, 0.5)) if len(finite) else (0, 1)
    at_s = delays_s.replace(np.inf, 2.2 * last_s)
    scale = (lambda s: np.arcsinh(s / _KNEE_S), lambda x: _KNEE_S * np.sinh(x))
    axes.set_xscale("function", functions=scale)
    ticks = {float(tick): f"{tick:g}" for tick in _TICKS_S if tick <= 1.25 * last_s}
    ticks |= {2.2 * last_s: "never"} if len(finite) < len(delays_s) else {}
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(first_s / 1.25 - 0.04, 1.25 * max(last_s, at_s.max()))
    axes.set_xlabel("Initial delay (s)")
    return at_s


def draw_shares(axes: Axes, at_s: Any, table: pd.DataFrame, column: str, **look: Any) -> None:
    share, low, high = (100 * table[column + end] for end in ("", "_low", "_high"))
    axes.errorbar(at_s, share, [share - low, high - share], capsize=2, elinewidth=0.8, **look)
    axes.set_ylim(-3, 103)


def _median(row: pd.Series) -> str:
    if math.isinf(row["median_s"]):
        longest_s = row["longest_wait_s"]
        return f"Median patience was not reached: it exceeds the longest wait, {longest_s:.1f} s."
    limits = within(row["low_s"], row["high_s"], ".1f", " s")
    return f"Median patience was {row['median_s']:.1f} s ({limits})."


def _leaving(model: Model) -> list[str]:
    if "not_fitted" in model:
        return []
    if model["leave_at_s"][0]["estimate"] is None:
        return ["Abandonment did not rise with the delay."]
    points = [
        f"{100 * at['share']:.0f} % leave by {at['estimate']:.1f} s "
        f"({'extrapolated; ' * at['extrapolated']}{within(at['low'], at['high'], '.1f', ' s')})"
        for at in model["leave_at_s"]
        if at["estimate"] is not None
    ]
    return [f"By the fitted curve, {', '.join(points)}."]


def _draw_rates(table: pd.DataFrame, model: Model, figure: Figure) -> None:
    axes = figure.subplots()
    first_s, last_s = model["delay_range_s"] or (0, 0)
    at_s = delay_axis(axes, table["initial_delay_s"], last_s)
    draw_shares(axes, at_s, table, "rate", label="Observed", **points(0))
    if "not_fitted" not in model:
        line_s = np.geomspace(first_s, last_s, 100)
        shares = 100 * predict(model, initial_delay_s=line_s)
        axes.plot(line_s, shares, color=COLOURS[1], label="Logistic fit")
    axes.set_ylabel("Loads aborted (%)")
    axes.legend(loc="upper left")


def _draw_patience(curve: pd.DataFrame, median: pd.Series, figure: Figure) -> None:
    axes = figure.subplots()
    wait_s = np.r_[0, curve["wait_s"], median["longest_wait_s"]]
    line, low, high = (
        100 * np.r_[1, curve[name], curve[name].tail(1) if len(curve) else 1]
        for name in ("waiting", "waiting_low", "waiting_high")
    )
    axes.fill_between(wait_s, low, high, step="post", color=COLOURS[1], alpha=0.2, linewidth=0)
    axes.step(wait_s, line, where="post", color=COLOURS[1])
    if math.isfinite(median_s := median["median_s"]):
        label = f"Median, {median_s:.1f} s"
        axes.plot([0, median_s, median_s], [50, 50, 0], ":", color=COLOURS[0], label=label)
        axes.legend(loc="upper right")
    axes.set(xlabel="Time waited (s)", ylabel="Still waiting (%)", ylim=(0, 103), xlim=(0, None))
