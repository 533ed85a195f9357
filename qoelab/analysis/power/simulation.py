"""Simulates many panels of each size. A smaller panel is the first subjects of a larger one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from qoelab.analysis.p910.scaling import JOD, MODELS, design_of, fit, linked_groups
from qoelab.analysis.power.noise import Patience, VoteNoise
from qoelab.analysis.stats import Array
from qoelab.analysis.stats.abandonment import median_wait_s

PANELS = 4000
SLOW_PANELS = 500  # where each needs a fit, or a survival curve


class VoteSimulation:
    """The subjects of all panels, who keep their bias and patience from one unit to the next."""

    def __init__(self, subjects: int, noise: VoteNoise, patience: Patience, seed: int = 0) -> None:
        self._noise, self._patience = noise, patience
        self._rng, self._shape = np.random.default_rng(seed), (PANELS, subjects)
        self._bias = self._rng.normal(0, noise.bias, self._shape)
        self._log_patience = self._rng.normal(
            math.log(patience.median_s), patience.between, self._shape
        )

    def own_means(self, chances: pd.DataFrame, clips_differ: bool) -> Array:
        """Each subject's mean vote for one unit whose true score is 0; NaN with no vote."""
        noise, rng, votes = self._noise, self._rng, np.zeros(self._shape)
        for _, rows in chances.groupby(chances.groupby("subject").cumcount()):
            who, size = rows["subject"].to_numpy(), (PANELS, len(rows))
            bears_s = np.exp(
                self._log_patience[:, who] + rng.normal(0, self._patience.within, size)
            )
            left = rows["abortable"].to_numpy() & (rows["delay_s"].to_numpy() > bears_s)
            missed = rows["may_miss"].to_numpy() & (rng.random(size) < noise.missed)
            votes[:, who] += ~(left | missed)
        error = math.hypot(noise.error, noise.clip * clips_differ)
        spread = np.sqrt(noise.taste**2 + error**2 / np.where(votes > 0, votes, np.nan))
        return np.asarray(self._bias + spread * rng.normal(size=self._shape))


def expected_votes(chances: pd.DataFrame, noise: VoteNoise, patience: Patience) -> pd.Series:
    """The chance that each row gives a vote."""
    logs = np.log(chances["delay_s"].clip(lower=1e-9) / patience.median_s)
    stays = ndtr(-logs / math.hypot(patience.between, patience.within))
    return stays.where(chances["abortable"], 1.0) * (1 - noise.missed * chances["may_miss"])


def _moments(values: Array, sizes: Sequence[int]) -> tuple[Array, Array, Array]:
    """The count, the mean and its squared standard error, by panel and size."""
    last, given = np.array(sizes) - 1, np.nan_to_num(values)
    count, total, squares = (
        np.cumsum(v, axis=1)[:, last] for v in (~np.isnan(values), given, given**2)
    )
    count = np.where(count > 1, count, np.nan)
    return count, total / count, (squares - total**2 / count) / (count - 1) / count


def _critical_t(degrees: Array) -> Array:
    whole = np.nan_to_num(degrees, nan=0.0).astype(int)
    return np.asarray(stdtrit(np.arange(whole.max() + 1), 0.975)[whole])


def mean_half_width(means: Array, sizes: Sequence[int]) -> Array:
    """NaN for a size at which a tenth of the panels have no interval."""
    count, _, variance = _moments(means, sizes)
    halves = pd.DataFrame(_critical_t(count - 1) * np.sqrt(variance))
    return np.asarray(halves.mean().where(halves.notna().mean() > 0.9))


def chance_of_finding(one: Array, other: Array, difference: float, sizes: Sequence[int]) -> Array:
    """By the paired t-test at 5 %, two-sided; by Welch's where nobody rates both."""
    if np.isnan(one - other).all():
        (n1, mean1, var1), (n2, mean2, var2) = _moments(one, sizes), _moments(other, sizes)
        mean, variance = mean1 - mean2, var1 + var2
        degrees = variance**2 / (var1**2 / (n1 - 1) + var2**2 / (n2 - 1))
    else:
        count, mean, variance = _moments(one - other, sizes)
        degrees = count - 1
    found = np.abs(mean + difference) > _critical_t(degrees) * np.sqrt(variance)
    return np.asarray(found.mean(axis=0))


def choice_precision(
    chances: pd.DataFrame, difference: float, missed: float, sizes: Sequence[int]
) -> Array:
    """Give two rows: for each size, the interval's mean half-width, and the chance of finding.

    It is for the choices of one SRC, in which two HRCs lie `difference` JOD apart, round the rest.
    """
    groups = linked_groups(chances[chances["hrc"] != chances["other"]])
    rows = max(groups, key=lambda own: len({*own["hrc"], *own["other"]}))
    hrcs, codes = np.unique(rows[["hrc", "other"]].to_numpy(), return_inverse=True)
    pairs, pair = np.unique(np.sort(codes.reshape(-1, 2)), axis=0, return_inverse=True)
    asked = np.zeros((max(sizes), len(pairs)), int)
    np.add.at(asked, (rows["subject"].to_numpy(), pair.ravel()), 1)
    design, rng = design_of(pairs, len(hrcs)), np.random.default_rng(0)
    # The pair that is compared as often as most are.
    contrast = design[np.argsort(asked.sum(axis=0), kind="stable")[(len(pairs) - 1) // 2]]
    kept = 1 - missed * rows["may_miss"].mean()
    totals = rng.binomial(asked, kept, (SLOW_PANELS, *asked.shape))
    wins = rng.binomial(totals, ndtr(design @ contrast * difference / 2 / JOD))
    results = []
    for size in sizes:
        present = np.flatnonzero(asked[:size].any(axis=1))
        links = np.linalg.matrix_rank((design.T * totals[:, present].sum(axis=1)[:, None]) @ design)
        if len(present) < 2 or (links < len(hrcs) - 1).any():
            results.append((math.nan, math.nan))
            continue
        scale = fit(MODELS["jod"], design, wins[:, present], totals[:, present])
        halves = scale.half_widths(np.vstack([contrast, np.eye(len(hrcs))]))
        found = np.abs(scale.scores @ contrast) > halves[:, 0]
        results.append((halves[:, 1:].mean(), found.mean()))
    return np.array(results).T


def median_patience_limits(loads: pd.DataFrame, patience: Patience, sizes: Sequence[int]) -> Array:
    """For each size, the range that holds 95 % of the Kaplan-Meier medians; inf if not reached."""
    rng, subject = np.random.default_rng(0), loads["subject"].to_numpy()
    delay_s, medians_s = loads["delay_s"].to_numpy(float), []
    for _ in range(2 * SLOW_PANELS):
        own = rng.normal(math.log(patience.median_s), patience.between, max(sizes))
        bears_s = np.exp(own[subject] + rng.normal(0, patience.within, len(subject)))
        wait_s = np.minimum(bears_s, delay_s)
        order = np.argsort(wait_s)
        wait_s, aborted, who = wait_s[order], (bears_s < delay_s)[order], subject[order]
        medians_s.append([median_wait_s(wait_s[who < n], aborted[who < n]) for n in sizes])
    return np.asarray(np.quantile(medians_s, [0.025, 0.975], axis=0, method="nearest"))
