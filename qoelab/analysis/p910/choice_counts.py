"""What can be counted in forced choices: each pair's shares, the sides, and circular triads."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from qoelab.analysis.p910.scaling import outcomes
from qoelab.analysis.stats.shares import wilson


def share(hits: pd.Series, subjects: pd.Series) -> dict[str, float]:
    """A share with Wilson's interval, on as many choices as the subjects' agreement is worth."""
    by_subject = hits.astype(float).groupby(subjects.to_numpy()).agg(["sum", "size"])
    n, count, rate = len(hits), len(by_subject), float(hits.mean())
    counts = {"n": n, "subjects": count, "share": rate}
    if count < 2:
        return counts | {"low": np.nan, "high": np.nan}
    variance = ((by_subject["sum"] - rate * by_subject["size"]) ** 2).sum() / n**2
    variance *= count / (count - 1)
    # Where all agree nothing can be learnt of the spread, so a subject counts once.
    effective = min(n, rate * (1 - rate) / variance) if variance > 1e-15 else count
    low, high = wilson(rate, effective, stdtrit(count - 1, 0.975))
    return counts | {"low": float(low), "high": float(high)}


def pair_shares(choices: pd.DataFrame) -> pd.DataFrame:
    """For each pair of HRCs, over all SRCs, how often the `preferred` one was chosen."""
    rows = []
    for pair, own in outcomes(choices).groupby(["hrc", "other"]):
        ahead = own["won"].mean() >= 0.5
        preferred, over = pair if ahead else pair[::-1]
        rows.append(
            {"preferred": preferred, "over": over} | share(own["won"] == ahead, own["subject"])
        )
    return pd.DataFrame(rows)


def circular_triads(choices: pd.DataFrame) -> pd.DataFrame:
    """For each subject, the triples of one SRC that go round: A over B, B over C, C over A.

    A pair that was judged several times counts by its majority, and not at all if that is a tie.
    """
    triads: Counter[str] = Counter()
    circular: Counter[str] = Counter()
    rows = outcomes(choices)
    hrcs = pd.Index(sorted({*rows["hrc"], *rows["other"]}))
    one, other = hrcs.get_indexer(rows["hrc"]), hrcs.get_indexer(rows["other"])
    sign = np.where(rows["won"], 1, -1)
    for (subject, _), own in rows.groupby(["subject", "src"]).indices.items():
        lead = np.zeros((len(hrcs), len(hrcs)))
        np.add.at(lead, (one[own], other[own]), sign[own])
        beats = (lead - lead.T > 0).astype(float)
        met = beats + beats.T
        triads[subject] += round(np.trace(met @ met @ met) / 6)
        circular[subject] += round(np.trace(beats @ beats @ beats) / 3)
    table = pd.DataFrame(
        [(subject, count, circular[subject]) for subject, count in sorted(triads.items())],
        columns=["subject", "triads", "circular"],
    )
    return table.assign(circular_share=table["circular"] / table["triads"].replace(0, np.nan))
