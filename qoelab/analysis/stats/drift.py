"""How ratings and patience change from the start of a visit to its end."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import stdtr

from qoelab.analysis.stats import Array, regression
from qoelab.analysis.stats.resampling import interval, subject_codes

_VISIT = ["subject", "session"]
_LEAST_TRIALS = 4
_LEAST_FREE_SHARE = 0.1
_ROUNDS = 200


def positions(trials: pd.DataFrame) -> pd.DataFrame:
    """Each trial's `position` in the order in which its visit was run: 0 is first, and 1 last."""
    order = trials.groupby(_VISIT)["trials.thisN"]
    count = order.transform("size")
    position = ((order.rank() - 1) / (count - 1)).where(count >= _LEAST_TRIALS)
    return trials[[*_VISIT, "trials.thisN"]].assign(position=position).dropna()


def within_both(table: pd.DataFrame, columns: list[str], unit: str) -> pd.DataFrame:
    """What is left of the columns when the effects of the visit and of `unit` are taken out."""
    left = table[columns].to_numpy(float, copy=True)
    groups = [table.groupby(keys, sort=False).ngroup().to_numpy() for keys in (_VISIT, unit)]
    for _ in range(_ROUNDS):
        before = left.copy()
        for codes in groups:
            sums = np.column_stack([np.bincount(codes, column) for column in left.T])
            left -= (sums / np.bincount(codes)[:, None])[codes]
        if abs(left - before).max() < 1e-8:
            break
    return pd.DataFrame(left, table.index, columns)


def drift(table: pd.DataFrame, unit: str) -> dict[str, object]:
    """The change of `score` from the first trial to the last, within subjects and like for like.

    `unit` names what is alike, such as the stimulus. Where everybody had the same order, position
    and stimulus are one, and there is only a `note`.
    """
    subject, subjects = subject_codes(table), table["subject"].nunique()
    row: dict[str, object] = {"n": len(table), "subjects": subjects, "note": ""}
    left = within_both(table, ["position", "score"], unit)
    if not left["position"].var() > _LEAST_FREE_SHARE * table["position"].var():
        return row | {"note": "the order cannot be told apart from the stimuli"}
    x: Array = left[["position"]].to_numpy()
    estimate, draws = regression.linear(subject, x, left["score"].to_numpy())
    low, high = interval(draws, subjects)
    row |= {"change": estimate[0], "low": low[0], "high": high[0]}
    if len(draws) and (error := np.nanstd(draws)) > 1e-9:
        t = abs(estimate[0]) / (error * np.sqrt(subjects / (subjects - 1)))
        row["p"] = 2 * stdtr(subjects - 1, -t)
    return row
