"""Shares of yes-or-no outcomes, with intervals that hold up to 0 and 1."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qoelab.analysis.stats import Array
from qoelab.analysis.stats.resampling import ratio, resample, subject_codes, tally

_Z = 1.959963984540054


def wilson(rate: ArrayLike, trials: ArrayLike, critical: float = _Z) -> tuple[Array, Array]:
    """Wilson's limits of a rate, from so many independent trials."""
    rate, pull = np.asarray(rate), critical**2 / np.asarray(trials)
    centre = (rate + pull / 2) / (1 + pull)
    half = np.sqrt(pull * rate * (1 - rate) + pull**2 / 4) / (1 + pull)
    return np.where(rate == 0, 0.0, centre - half), np.where(rate == 1, 1.0, centre + half)


def share_by(table: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
    """How often `column` is true, with Wilson's interval on the effective number of trials.

    That number comes from resampled subjects. At a rate of 0 or 1 resamples do not vary, and a
    subject's trials count as one.
    """
    if table.empty:
        return pd.DataFrame(columns=[by, "n", column, "rate", "rate_low", "rate_high"], dtype=float)
    cell, values = pd.factorize(table[by], sort=True)
    subject = subject_codes(table)
    counts = tally(subject, cell, np.ones(len(cell)), len(values))
    hits = tally(subject, cell, table[column].to_numpy(bool), len(values))
    n, k = (np.asarray(sums.sum(axis=0)).ravel() for sums in (counts, hits))
    rate, effective = k / n, n**2 / np.asarray(counts.power(2).sum(axis=0)).ravel()
    repeated = np.flatnonzero((effective < n) & (k > 0) & (k < n))
    counts, hits = counts[:, repeated], hits[:, repeated]
    _, draws = resample(lambda w: ratio(w @ hits, w @ counts), counts.shape[0], len(repeated))
    if draws.size:
        spread = ratio((rate * (1 - rate))[repeated], np.nanvar(draws, axis=0), np.inf)
        effective[repeated] = np.clip(spread, effective[repeated], n[repeated])
    low, high = wilson(rate, effective)
    counted = {by: values, "n": n.astype(int), column: k.astype(int)}
    return pd.DataFrame(counted | {"rate": rate, "rate_low": low, "rate_high": high})
