"""Tells the columns of a matrix that follow from their rows: means, sums, spreads and counts."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from qoelab.analysis.stats import Array

_MOST_AT_AN_END = 6
_PROBED_ROWS = 40
_EXTREMES = {"min": np.nanmin, "max": np.nanmax, "minimum": np.nanmin, "maximum": np.nanmax}


def summary_columns(matrix: pd.DataFrame) -> list[str]:
    """Find the columns at either end that are computed from those between, whatever their names."""
    values, names = matrix.to_numpy(float)[:_PROBED_ROWS], list(matrix)
    width, found = len(names), set()
    ends = range(_MOST_AT_AN_END + 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # rows with one vote or none
        for left, right in itertools.product(ends, ends):
            if width - left - right < 2 or not left + right:
                continue
            votes = values[:, left : width - right]
            statistics = list(_statistics(votes))
            for index in (*range(left), *range(width - right, width)):
                column = values[:, index]
                # Max may be a subject, so here the values must bear the name out.
                if extreme := _EXTREMES.get(str(names[index]).lower()):
                    found |= {index} if np.array_equal(column, extreme(votes, 1)) else set()
                elif any(_agrees(column, each, votes) for each in statistics):
                    found.add(index)
    return [names[index] for index in sorted(found)]


def _statistics(votes: Array) -> Iterator[Array]:
    count = np.isfinite(votes).sum(1)
    yield np.nanmean(votes, 1)
    yield np.nansum(votes, 1)
    for lost in (0, 1):
        deviation = np.nanstd(votes, 1, ddof=lost)
        yield deviation
        yield deviation**2
        for factor in (1.0, 1.96, special.stdtrit(count - 1, 0.975)):
            yield factor * deviation / np.sqrt(count)


def _agrees(column: Array, statistic: Array, votes: Array) -> bool:
    """Whether a column is the statistic, as rounded, and could not be so by chance."""
    both = np.isfinite(column) & np.isfinite(statistic)
    if both.sum() < 3:
        return False
    given, gap = column[both], np.abs(column[both] - statistic[both]).max()
    if gap > 0.501 or np.ptp(given) == 0:
        return False
    decimals = next((n for n in range(3) if np.allclose(given, given.round(n), 0, 1e-9)), 3)
    if (given * 2 % 1).any():
        return bool(gap <= 0.51 * 10.0**-decimals)
    # A subject's whole votes are often the rounded mean, on a scale of five steps.
    is_fine_scale = np.ptp(given) > 15 and both.sum() >= 5 and np.nanmedian(np.nanstd(votes, 1)) > 3
    return bool(is_fine_scale or (gap == 0 and given.max() > 2 * np.nanmax(votes)))
