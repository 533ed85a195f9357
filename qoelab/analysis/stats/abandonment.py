"""How often, and after how long, subjects give up on a load."""

from __future__ import annotations

import numpy as np
import pandas as pd

from qoelab.analysis.stats import Array
from qoelab.analysis.stats.resampling import interval, ratio, resample, subject_codes, tally
from qoelab.analysis.stats.shares import share_by

_BAND_POINTS = 300
_BINS = 10
EARLY_SHARE_OF_PATIENCE = 0.2
EARLY_ABORTS = 3
EARLY_SHARE_OF_LOADS = 1 / 3
_ALWAYS_EARLY_S, _NEVER_EARLY_S = 1.0, 3.0


def abortable(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials in which the subject could abort."""
    if "abortable" not in trials:
        return trials
    return trials.loc[trials["abortable"].astype("boolean").fillna(True).to_numpy(bool)]


def binned(table: pd.DataFrame) -> pd.DataFrame:
    """Group drawn delays into bins.

    Where most delays occur once or twice, each becomes the median of its tenth of the rows.
    """
    delay = table["initial_delay_s"]
    timed = delay[np.isfinite(delay) & (delay > 0)]
    if timed.nunique() <= 2 * _BINS or (
        timed.nunique() <= 100 and timed.value_counts().median() > 2
    ):
        return table
    medians = timed.groupby(pd.qcut(timed, _BINS, labels=False, duplicates="drop"))
    return table.assign(
        initial_delay_s=medians.transform("median").reindex(delay.index).fillna(delay)
    )


def abandonment(trials: pd.DataFrame) -> pd.DataFrame:
    """Compute the share of loads that were aborted at each delay.

    Parameters
    ----------
    trials : pandas.DataFrame
        As `Dataset.trials`.

    Returns
    -------
    pandas.DataFrame
        A row for each planned delay (`never` is inf), with `rate` and its 95 % interval.

    Examples
    --------
    >>> trials = pd.DataFrame({"subject": list("aabb"), "initial_delay_s": [2.0, 30.0] * 2})
    >>> trials["aborted"] = [False, True, False, False]
    >>> analysis.abandonment(trials)["rate"].tolist()
    [0.0, 0.5]
    """
    return share_by(abortable(trials), "initial_delay_s", "aborted")


def patience(trials: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Estimate how long subjects wait before they abort (Kaplan-Meier).

    A load that finished is a censored wait.

    Parameters
    ----------
    trials : pandas.DataFrame
        As `Dataset.trials`.

    Returns
    -------
    curve : pandas.DataFrame
        The share still `waiting` at each `wait_s`. Of over 300 abort times it keeps 300; each
        value is still exact.
    median : pandas.DataFrame
        One row with `median_s` and its limits. One that is never reached is inf.

    Examples
    --------
    >>> trials = pd.DataFrame({"subject": list("abc"), "wait_s": [4.0, 9.0, 20.0]})
    >>> curve, median = analysis.patience(trials.assign(aborted=True, initial_delay_s=60.0))
    >>> median["median_s"].tolist()
    [9.0]
    """
    waits = abortable(trials)[["subject", "wait_s", "aborted"]].dropna()
    wait_s, aborted = waits["wait_s"].to_numpy(float), waits["aborted"].to_numpy(bool)
    times_s = np.unique(wait_s[aborted])
    kept = np.linspace(0, len(times_s) - 1, min(len(times_s), _BAND_POINTS)).round().astype(int)
    values = np.array([[np.inf], [np.nan], [np.nan]])
    if len(times_s):
        subject, last = subject_codes(waits), np.searchsorted(times_s, wait_s, side="right") - 1
        exits = tally(subject, last.clip(0), last >= 0, len(times_s))
        aborts = tally(subject, last.clip(0), aborted, len(times_s))

        def statistic(weights: Array) -> Array:
            at_risk = np.cumsum((weights @ exits)[:, ::-1], axis=1)[:, ::-1]
            waiting = np.cumprod(1 - ratio(weights @ aborts, at_risk, 0.0), axis=1)
            median_s = np.append(times_s, np.inf)[(waiting > 0.5 + 1e-9).sum(axis=1)]
            return np.column_stack([median_s, waiting[:, kept]])

        estimate, draws = resample(statistic, exits.shape[0], len(times_s))
        values = np.array([estimate, *interval(draws, exits.shape[0])])
    curve = pd.DataFrame(values[:, 1:].T, columns=["waiting", "waiting_low", "waiting_high"])
    curve.insert(0, "wait_s", times_s[kept])
    curve.insert(1, "at_risk", len(wait_s) - np.searchsorted(np.sort(wait_s), times_s[kept]))
    median = pd.DataFrame(values[:, :1].T, columns=["median_s", "low_s", "high_s"])
    longest_s = wait_s.max(initial=0.0)
    return curve, median.assign(n=len(wait_s), aborted=aborted.sum(), longest_wait_s=longest_s)


def quit_early(trials: pd.DataFrame) -> list[str]:
    """Find those who keep giving up far sooner than the panel does.

    Early is within a fifth of the typical subject's patience, held between 1 and 3 s.
    """
    if not {"aborted", "wait_s"} <= set(trials):
        return []
    waits = abortable(trials)[["subject", "wait_s", "aborted"]].dropna().astype({"aborted": bool})
    if not waits["aborted"].any():
        return []
    typical_s = np.median([_own_patience_s(own) for _, own in waits.groupby("subject")])
    limit_s = np.clip(EARLY_SHARE_OF_PATIENCE * typical_s, _ALWAYS_EARLY_S, _NEVER_EARLY_S)
    early = waits["aborted"] & (waits["wait_s"] < limit_s)
    # A load that finished before the limit gave no chance to quit early.
    chances = early | (waits["wait_s"] >= limit_s)
    own = early[chances].groupby(waits["subject"]).agg(["sum", "mean"])
    return list(own.index[(own["sum"] >= EARLY_ABORTS) & (own["mean"] >= EARLY_SHARE_OF_LOADS)])


def _own_patience_s(waits: pd.DataFrame) -> float:
    """One subject's Kaplan-Meier median, or the longest wait where that is not reached."""
    wait_s, aborted = waits["wait_s"].to_numpy(float), waits["aborted"].to_numpy(bool)
    order = np.lexsort((~aborted, wait_s))
    return min(median_wait_s(wait_s[order], aborted[order]), float(wait_s.max()))


def median_wait_s(wait_s: Array, aborted: Array) -> float:
    """The Kaplan-Meier median of waits in rising order; inf where it is not reached."""
    waiting = np.cumprod(1 - aborted / np.arange(len(wait_s), 0, -1))
    return float(np.append(wait_s, np.inf)[(waiting > 0.5 + 1e-9).sum()])
