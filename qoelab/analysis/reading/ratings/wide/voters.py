"""Tells the columns of a wide table that hold votes from those that describe the row."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import pandas as pd

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.scale import FAR_CODES
from qoelab.analysis.reading.ratings.sheet import RatingsSheet, quoted
from qoelab.analysis.reading.ratings.wide.groups import beside_votes
from qoelab.analysis.reading.ratings.wide.summaries import summary_columns
from qoelab.analysis.wording import listed, span
from qoelab.tables.values import looks_like_date

_SCALE_TOPS = (11, 100, np.inf)


def candidates(sheet: RatingsSheet) -> list[str]:
    """Find the columns of numbers whose names do not say that they are something else."""
    roles = ("subject", "stimulus", "src", "hrc", "question", "session", "t", "ignore")
    taken, kept = [c for role in roles for c in sheet.picked(role)], sheet.picked("keep")
    beside = beside_votes(sheet.header)
    return [
        column
        for column in sheet.header
        if column not in taken
        and sheet.is_numeric(column)
        and (column in kept or not (column in beside or _is_something_else(column)))
    ]


def _is_something_else(name: str) -> bool:
    # Qualtrics adds timers and display orders to a question.
    of_a_question = re.search(r"(First|Last) Click|Page Submit|Click Count|_DO(_|$)", name)
    return vocabulary.describes_row(name) or vocabulary.is_statistic(name) or bool(of_a_question)


def matrix_of(sheet: RatingsSheet, columns: list[str]) -> pd.DataFrame:
    matrix = pd.DataFrame({column: sheet.numbers(column) for column in columns}, sheet.cells.index)
    return matrix.mask(matrix.isin(FAR_CODES) | np.isinf(matrix))


def vote_columns(sheet: RatingsSheet) -> tuple[list[str], list[str]]:
    """Find the columns that share one scale; and the summaries that were told by their values."""
    if picked := sheet.picked("score"):
        return picked, []
    kept = sheet.picked("keep")
    columns = [c for c in candidates(sheet) if c in kept or not _is_row_number(sheet, c)]
    on_scale = _on_one_scale(sheet, columns, kept)
    found = {*summary_columns(matrix_of(sheet, columns))}
    if on_scale != columns:
        found |= {*summary_columns(matrix_of(sheet, on_scale))}
    summaries = [column for column in columns if column in found and column not in kept]
    others = [column for column in columns if column not in summaries]
    columns = _on_one_scale(sheet, others, kept) if summaries else on_scale
    if not columns:
        raise sheet.no_ratings(
            "has no ratings. Use the columns subject, stimulus and score, or one column for "
            "each subject."
        )
    return _with_damaged(sheet, columns), summaries


def _is_row_number(sheet: RatingsSheet, column: str) -> bool:
    values = sheet.numbers(column).to_numpy()
    values = values[~np.isnan(values)]
    counts = len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all()
    return bool(counts and (len(values) > 5 or (column == sheet.header[0] and sheet.has_header)))


def _family(columns: list[str]) -> list[str]:
    return vocabulary.family([c for c in columns if not re.fullmatch(r"column \d+", c)])


def _top(values: pd.Series) -> float:
    """The top of the smallest usual scale that holds most of a column."""
    votes = values.to_numpy()
    sizes = np.abs(votes[(votes != 99) & ~np.isnan(votes)])
    size = np.median(sizes) if len(sizes) else 0
    return next(top for top in _SCALE_TOPS if not size > top)


def _on_one_scale(sheet: RatingsSheet, columns: list[str], kept: list[str]) -> list[str]:
    """Set aside the columns that lie far above the others' scale, or between its steps."""
    if not columns:
        return []
    matrix = matrix_of(sheet, columns)
    tops = {column: _top(matrix[column]) for column in columns}
    family = _family(columns)
    kept_on = [c for c in kept if c in columns]
    leaders = [*family, *kept_on] or [c for c in columns if tops[c] < np.inf] or columns
    top = sorted(tops[column] for column in leaders)[len(leaders) // 2]
    fitting = [c for c in columns if tops[c] <= top or c in kept_on]
    fitting += [c for c in family if c not in fitting and _most_in(family, c, tops, top)]
    between = ((matrix * 2 % 1 > 0).sum() > matrix.count() / 2)[fitting]
    if between.sum() < len(fitting) / 2 and len(fitting) > 3:
        fitting = [c for c in fitting if not between[c] or c in (*family, *kept_on)]
    return [column for column in columns if column in fitting]


def _most_in(family: list[str], column: str, tops: dict[str, float], top: float) -> bool:
    """Whether a column's namesakes are votes. Then so is it, and its cells get a closer look."""
    alike = [c for c in family if vocabulary.stem(c) == vocabulary.stem(column)]
    return vocabulary.stem(column) != "q" and sum(tops[c] <= top for c in alike) > len(alike) / 2


def _with_damaged(sheet: RatingsSheet, columns: list[str]) -> list[str]:
    """Add the columns of votes that are mostly text, so that their cells are refused by name."""
    stems = {vocabulary.stem(column) for column in _family(columns)} - {"q"}
    inner = sheet.header[sheet.header.index(columns[0]) :]
    damaged = [
        column
        for column in inner
        if column not in sheet.picked("ignore")
        and not sheet.is_numeric(column)
        and not _is_something_else(column)
        and (sheet.numbers(column).count() or any(map(looks_like_date, sheet.labels(column))))
        and (vocabulary.stem(column) in stems or sheet.numbers(column).count() > 1)
    ]
    return [column for column in sheet.header if column in (*columns, *damaged)]


def refuse_doubtful(sheet: RatingsSheet, columns: list[str], each: str) -> None:
    """Ask about columns that may or may not hold votes. `each` is what a column stands for."""
    if sheet.picked("score") or len(columns) < 3:
        return
    matrix, kept = matrix_of(sheet, columns), sheet.picked("keep")
    family, leading = _family(columns), _leading(columns, each)
    ranges = pd.DataFrame({"min": matrix.min(), "max": matrix.max(), "top": matrix.apply(_top)})
    doubts = {
        column: doubt
        for column in columns
        if column not in (*kept, *leading)
        and matrix[column].count()
        and (
            doubt := _odd_name(column, family, leading, each)
            or _odd_range(matrix[column].dropna(), ranges.drop(column))
            or (column not in family and _odd_at_an_end(sheet, matrix, column, each))
        )
    }
    doubts |= dict.fromkeys(
        _lookalikes(sheet, matrix, each),
        "its name does not suggest votes, but its values look like votes",
    )
    if not doubts:
        return
    doubt = next(iter(doubts.values()))
    alike = [other for other in doubts if doubts[other] == doubt]
    flag, shown = sheet.spelled(*alike), listed(quoted(alike), 6)
    readings = [
        (f"{shown}: no votes, to be set aside.", {"ignore": flag}),
        (f"{shown}: votes, a {each} like the others.", {"keep": flag}),
    ]
    if len(alike) > 1:
        readings.append((f"{shown}: the only votes.", {"score": flag}))
    values = span(matrix_of(sheet, alike).stack().dropna())
    raise sheet.unclear(f"{shown} ({values}) may or may not hold votes: {doubt}.", readings)


def _lookalikes(sheet: RatingsSheet, matrix: pd.DataFrame, each: str) -> list[str]:
    """Find the columns among the votes that only their names set aside: SD may be initials."""
    columns, given = list(matrix), set(np.unique(matrix.stack().dropna()))
    start, end = sheet.header.index(columns[0]), sheet.header.index(columns[-1])
    are_initials = all(name.isalpha() and len(name) < 4 for name in columns)
    found = []
    for index, column in enumerate(sheet.header):
        is_among = start < index < end or (are_initials and len(column) in (2, 3))
        if not is_among or column in (*columns, *sheet.picked("ignore")):
            continue
        own = sheet.numbers(column).dropna()
        if not _is_something_else(column) or vocabulary.describes_person(column):
            continue
        if own.nunique() > 1 and (own % 1 == 0).all() and own.between(min(given), max(given)).all():
            with np.errstate(all="ignore"):
                follows = own.corr(matrix.mean(axis=1)) > 0.5
            found += [column] if follows or (each == "stimulus" and max(given) < 12) else []
    return found


def _leading(columns: list[str], each: str) -> list[str]:
    """Find the columns whose names leave no doubt: numbered people or clips, or a grid's rows."""
    if each == "subject":
        return [column for column in _family(columns) if vocabulary.look_like_people([column])]
    grids = Counter(vocabulary.grid_parts(column)[0] for column in columns)
    in_grids = [c for c in columns if (asked := vocabulary.grid_parts(c)[0]) and grids[asked] > 2]
    return in_grids + [
        c for c in _family(columns) if vocabulary.look_like_stimuli([c]) and not in_grids
    ]


def _odd_name(column: str, family: list[str], leading: list[str], each: str) -> str:
    role, sureness = vocabulary.role_of(column)
    if role == "score" and sureness <= vocabulary.USUAL and column not in family:
        return f"its name is not that of a {each}"
    one_stem = len({vocabulary.stem(name) for name in family}) == 1 and len(family) > 2
    if len(leading) > 1 or (one_stem and column not in family):
        return f'it is not named as "{(leading or family)[0]}" and the similar columns are'
    return ""


def _odd_range(own: pd.Series, others: pd.DataFrame) -> str:
    """`others` has a row for each other column, with its least and greatest vote and its scale."""
    tops = sorted(others["top"])
    if _top(own) < tops[len(tops) // 2] and own.max() <= _SCALE_TOPS[0]:
        return "it is on a smaller scale than the others"
    outside = (own > others["max"].max() + 1) | (own < others["min"].min() - 1)
    if tops[-1] == _SCALE_TOPS[0] and outside.mean() >= 0.4 and len(own) > 2:
        return "it lies outside the others' range"
    return ""


def _odd_at_an_end(sheet: RatingsSheet, matrix: pd.DataFrame, column: str, each: str) -> str:
    columns, own = list(matrix), matrix[column].dropna()
    if column not in (columns[0], columns[-1]) or len(own) < 5:
        return ""
    others = matrix.drop(columns=column)
    neighbour = columns[1] if column == columns[0] else columns[-2]
    start, end = sorted(map(sheet.header.index, (column, neighbour)))
    if any(vocabulary.role_of(name)[0] != "other" for name in sheet.header[start + 1 : end]):
        return "it stands apart from the others"
    if each == "subject" and own.nunique() == 1 and (others.nunique() > 1).all():
        return "it never varies"
    if each == "subject" and own.nunique() > 1:
        with np.errstate(all="ignore"):
            agreement = matrix.loc[:, matrix.nunique() > 1].corrwith(others.mean(axis=1))
        if agreement[column] < 0.3 and agreement.median() > 0.7:
            return "it does not rise and fall with the others"
    return ""
