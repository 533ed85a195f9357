"""Finds the votes that are not on the scale of the others: codes for "skipped", and slips."""

from __future__ import annotations

import numpy as np
import pandas as pd

from qoelab.analysis.reading.ratings.sheet import RatingsSheet
from qoelab.analysis.wording import counted, listed, span
from qoelab.problems import Problem, UserError
from qoelab.tables.values import to_number

FAR_CODES = (-9999, -999, -99, 999, 9999)
_CODES_OF_A_SHORT_SCALE = (99, 98, 88, 77, -9)
_REASON = "codes for a missing vote"


def without_codes(sheet: RatingsSheet, votes: pd.DataFrame) -> pd.DataFrame:
    """Leave out what cannot be a vote, warn of what may not be, and ask about the rest."""
    missing = [to_number(text) for text in sheet.picks.values("missing")]
    if np.isnan(missing).any():
        raise UserError(Problem("--columns", "missing takes numbers, such as missing=-1+99."))
    coded = votes["score"].isin(missing).to_numpy(copy=True)
    if "all" not in sheet.picks.values("keep"):
        kept = [to_number(text) for text in sheet.picks.values("keep")]
        judged = ~coded & ~votes["score"].isin(kept).to_numpy()
        for question in votes["question"].unique():
            own = judged & (votes["question"] == question).to_numpy()
            if own.any():
                codes = _codes(sheet, votes.loc[own, ["score", "column"]])
                coded |= own & votes["score"].isin(codes).to_numpy()
    sheet.left_out[_REASON] += int(coded.sum())
    return votes[~coded] if coded.any() else votes


def _codes(sheet: RatingsSheet, votes: pd.DataFrame) -> list[float]:
    """Judge one question's votes, and return the values that are codes for certain."""
    scores = votes["score"]
    plain = scores[~scores.isin([*FAR_CODES, *_CODES_OF_A_SHORT_SCALE])]
    top = next((top for top in (11, 100) if (plain.abs() <= top).mean() >= 0.8), None)
    if top is None or len(plain) < 4:
        if len(plain) and top is None and plain.abs().median() > 100:
            sheet.warn(f"the votes run from {span(scores)}, which is not a usual scale.")
        return []
    rest = plain[plain.abs() <= top]
    known = [*FAR_CODES, *(_CODES_OF_A_SHORT_SCALE if top == 11 else ())]
    # Differences of votes reach far below zero.
    known = [code for code in known if code > 0 or code < -top or rest.min() >= -3]
    # Normalised scores have no ends, so only whole votes are held close to their scale.
    reach = 1.5 if (rest % 1 == 0).all() else 4
    far = votes[(scores.abs() > reach * top) & ~scores.isin(known)]
    if len(far):
        values = "+".join(f"{value:g}" for value in far["score"].unique())
        readings = [("They are votes.", {"keep": "all"})]
        if far["score"].nunique() <= 10:
            readings.insert(0, ("They are not votes, and are left out.", {"missing": values}))
        raise sheet.unclear(
            f"Most votes run from {span(rest)}, but not {_cells(far)}. If that is a typing error, "
            "correct the file.",
            readings,
        )
    if len(codes := votes[scores.isin(known)]):
        sheet.warn(
            f"{_cells(codes)}: far off the other votes ({span(rest)}), so taken for a code for a "
            "missing vote, and left out."
        )
    lone = _lone_values(scores[~scores.isin(known)])
    others = span(rest[~rest.isin(lone)]) if lone else ""
    for value in lone:
        # A sparse matrix is full of its code, and then no MOS would be near the truth.
        if (share := (scores == value).mean()) > (0.1 if value else 0.3):
            raise sheet.unclear(
                f"{share:.0%} of the votes are {value:g}, and the others {others}.",
                [
                    (f'{value:g} means "no vote".', {"missing": f"{value:g}"}),
                    (f"{value:g} is a vote.", {"keep": f"{value:g}"}),
                ],
            )
        sheet.warn(
            f"{_cells(votes[scores == value])}: off the other votes ({others}). "
            f'It counts as a vote. If it means "skipped", give --columns "missing={value:g}".'
        )
    return list(codes["score"].unique())


def _lone_values(scores: pd.Series) -> list[float]:
    """Find the values just off the scale. They may be true: P.917's relatives go down to -1."""
    values = np.sort(scores.unique())
    if len(values) < 3:
        return []
    low, next_low, next_high, high = values[0], values[1], values[-2], values[-1]
    is_whole = bool((values % 1 == 0).all())
    lone = []
    below_one = low == 0 and (
        (is_whole and high == 5) or (high > 11 and (scores == 0).mean() > 0.3)
    )
    if below_one or (low < 0 and low % 1 == 0 and next_low >= (1 if high <= 5 else 0)):
        lone.append(low)
    is_rare = (scores == high).mean() < 0.05
    if (next_high <= 5 < high and (high > 6 or is_rare) and is_whole) or next_high <= 100 < high:
        lone.append(high)
    # Several codes, such as -1 and -2 or 8 and 9, lie beyond a gap in the scale.
    steps = set(values)
    if is_whole and high <= 11 and len(steps & {1, 2, 3, 4, 5}) > 3:
        lone += [value for value in values if -3 <= low <= value < 0 and 0 not in steps]
        lone += [v for v in values if v > 6 and 6 not in steps and (scores > 6).mean() < 0.1]
    return list(dict.fromkeys(lone))


def _cells(votes: pd.DataFrame) -> str:
    places = [
        f"{vote['score']:g} in row {row}, {vote['column']}"
        for row, vote in votes.head(5).iterrows()
    ]
    more = [counted(len(votes) - 5, "more cell")] if len(votes) > 5 else []
    return listed(["; ".join(places), *more])
