"""Finds the header of a table of ratings, which may be missing or take several rows."""

from __future__ import annotations

import math
import re
from collections import Counter
from itertools import pairwise

import pandas as pd

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.picks import Picks
from qoelab.analysis.reading.ratings.sheet import NoRatingsError, RatingsSheet, are_grades, to_vote
from qoelab.analysis.reading.ratings.surveys import join_survey_monkey_header
from qoelab.problems import Problem, UserError
from qoelab.study.sheets.cells import name as tidy
from qoelab.tables.frames import MISSING, MOST_PROBLEMS
from qoelab.tables.header import stray_cell
from qoelab.tables.table import TextTable
from qoelab.tables.values import unescape

_OPENING_ROWS, _SAMPLE_ROWS = 20, 60


def to_sheet(table: TextTable, picks: Picks) -> RatingsSheet:
    """Part a table into its header and its rows."""
    if not table.rows:
        raise NoRatingsError(
            Problem(table.name, "is empty. Give it a header, and one row for each vote.")
        )
    join_survey_monkey_header(table)
    numbers = list(table.rows)
    sample = [table.rows[n] for n in numbers[:_SAMPLE_ROWS]]
    graded = are_grades(cell for row in sample for cell in row)
    top, first = _header_and_first_row(table.name, sample, graded, picks)
    if first == len(numbers):
        raise NoRatingsError(
            Problem(table.name, "is empty. Give it a header, and one row for each value.")
        )
    body = {n: table.rows[n] for n in numbers[first:]}
    width = max(map(len, body.values()))
    names = [""] * width if top is None else _names(sample, top, first, body)
    if strays := [(n, row[-1]) for n, row in body.items() if len(row) > len(names)]:
        problems = [stray_cell(f"{table.name}, row {n}", cell) for n, cell in strays]
        raise UserError(*problems[:MOST_PROBLEMS])
    # Files that were pasted together repeat their header.
    again = [n for n, row in body.items() if top is not None and row == sample[top]]
    again = again if top is not None and not all(map(_is_number, sample[top])) else []
    header, warnings = _distinct(table.name, names)
    rows = [row + [""] * (len(header) - len(row)) for row in body.values()]
    cells = pd.DataFrame(rows, index=list(body), columns=header, dtype=object).drop(again)
    untidy = {c: t for c in pd.unique(cells.to_numpy().ravel()) if (t := tidy(unescape(c))) != c}
    if untidy:
        cells = cells.apply(lambda column: column.map(lambda cell: untidy.get(cell, cell)))
    cells = cells.loc[:, (cells != "").any().to_numpy() | [bool(name) for name in names]]
    faults = {(n, header[i]): text for (n, i), text in table.faults.items() if i < len(header)}
    sheet = RatingsSheet(
        table.name, cells, picks, faults, graded=graded, has_header=top is not None
    )
    sheet.warnings += [*map(str, table.warnings), *warnings]
    if top is None:
        sheet.notes.append("It has no header.")
    if first > 1:
        sheet.notes.append(f"The votes start in row {numbers[first]}, below titles and headers.")
    return sheet


def _is_number(cell: str, graded: bool = False) -> bool:
    return math.isfinite(to_vote(cell, graded))


def _is_text(cell: str, graded: bool = False) -> bool:
    return cell.casefold() not in MISSING and not _is_number(cell, graded)


def _header_and_first_row(
    name: str, rows: list[list[str]], graded: bool, picks: Picks
) -> tuple[int | None, int]:
    """The index of the header's main row, if there is one, and of the first row of data."""
    opening = range(min(_OPENING_ROWS, max(1, len(rows) - 1)))
    roles = [
        {role for role, sure in map(vocabulary.role_of, rows[i]) if sure <= vocabulary.USUAL}
        for i in opening
    ]
    filled = [sum(map(bool, row)) for row in rows]
    if max(map(len, roles)) >= 3:
        top = max(opening, key=lambda i: len(roles[i]))
    else:
        # A title or a note fills few cells. So may a row of a sparse matrix, but with numbers.
        usual = sorted(filled)[len(filled) // 2]
        least = max(min(2, usual), 0.6 * usual)
        is_full = [
            filled[i] >= least or all(map(_is_number, filter(None, rows[i]))) for i in opening
        ]
        top = is_full.index(True) if any(is_full) else 0
    numeric = _numeric_columns(rows[top + 1 :], graded)
    if picks.get("header") == "no" or (
        picks.get("header") != "yes" and _is_data(name, rows[top:], numeric, graded, picks)
    ):
        return None, top
    first = top + 1
    while first < min(top + 4, len(rows) - 1) and _is_more_header(rows[first], numeric, graded):
        first += 1
    # Of several rows of names, the one that names the most roles leads.
    above = range(top, min(first, len(roles)))
    return max(above, key=lambda i: len(roles[i]) * (len(roles[i]) > 1), default=top), first


def _numeric_columns(rows: list[list[str]], graded: bool) -> list[int]:
    kinds: Counter[int] = Counter()
    for row in rows[3 if len(rows) > 5 else len(rows) // 2 :]:
        for index, cell in enumerate(row):
            kinds[index] += _is_number(cell, graded) - _is_text(cell, graded)
    return sorted(index for index, balance in kinds.items() if balance > 0)


def _is_more_header(row: list[str], numeric: list[int], graded: bool) -> bool:
    """Whether a row below the header holds the questions' texts, units or a survey's ids."""
    cells = [row[index] for index in numeric if index < len(row)]
    texts = sum(_is_text(cell, graded) for cell in cells)
    is_words = texts >= max(2, len(numeric) / 2) and not any(_is_number(c, graded) for c in cells)
    numbered = [to_vote(cell) for cell in row if _is_number(cell)]
    names_roles = sum(vocabulary.role_of(cell)[1] <= vocabulary.USUAL for cell in row) >= 2
    return is_words or '{"ImportId"' in row[0] or (names_roles and _rise_by_one(numbered))


def _rise_by_one(numbers: list[float]) -> bool:
    return len(numbers) >= 3 and all(b - a == 1 for a, b in pairwise(numbers))


def _is_data(
    name: str, rows: list[list[str]], numeric: list[int], graded: bool, picks: Picks
) -> bool:
    """Whether the first row holds votes. Subjects may be numbered, so numbers do not prove it."""
    row, *below = rows
    cells = [row[index] for index in numeric if index < len(row)]
    own = [to_vote(cell, graded) for cell in cells if _is_number(cell, graded)]
    if not own or any(_is_text(cell, graded) for cell in cells):
        return False
    labels = {i: cell for i, cell in enumerate(row) if i not in numeric and _is_text(cell, graded)}
    if any(vocabulary.role_of(cell)[0] != "other" for cell in labels.values()):
        return False
    if len(set(own)) < len(own) or any(
        vocabulary.stem(cell) == vocabulary.stem(other[index])
        for index, cell in labels.items()
        for other in below
        if index < len(other)
    ):
        return True
    votes = [to_vote(r[i], graded) for r in below for i in numeric[-len(own) :] if i < len(r)]
    votes = [vote for vote in votes if math.isfinite(vote)]
    outside = sum(not min(votes) <= number <= max(votes) for number in own)
    has_corner = not row[0] and all(other[0] for other in below)
    if has_corner or (own == sorted(own) and (outside == len(own) or len(own) > 7)):
        return False
    if _rise_by_one(own) and (labels or own[-1] > max(votes)):
        return False
    if own != sorted(own) and not labels and outside <= len(own) / 2:
        return True
    doubt = f"Its first row ({', '.join(row[:8])}) may hold names or votes."
    readings = [("It holds votes.", {"header": "no"}), ("It holds names.", {"header": "yes"})]
    raise picks.unclear(name, doubt, readings)


def _names(rows: list[list[str]], top: int, first: int, body: dict[int, list[str]]) -> list[str]:
    """Name each column by the main row, or by another row of the header where that says more."""
    others = [row for row in rows[top + 1 : first] if '{"ImportId"' not in row[0]]
    names = list(rows[top])
    if not others and len(body) > 1 and all(len(row) == len(names) + 1 for row in body.values()):
        labels = [row[0] for row in body.values()]
        # R writes no name above its row names.
        is_r = len(set(labels)) == len(labels) and vocabulary.role_of(names[0])[0] == "other"
        names = [""] * is_r + names
    for row in others:
        names += [""] * (len(row) - len(names))
        texts = Counter(row)
        for index, text in enumerate(row):
            spans = index + 1 < len(names) and not names[index + 1]
            is_code = re.fullmatch(r"(Q(ID)?|V)[\d_.#]+", names[index])
            if text and texts[text] == 1 and (is_code or spans or not names[index]):
                names[index] = text
    for row in rows[max(0, top - 1) : top]:
        if sum(map(bool, row)) > 1:
            for index, (own, above) in enumerate(zip(names, row, strict=False)):
                # SurveyMonkey writes "Response" under a question that has no parts.
                is_blank = re.fullmatch("((Open-Ended )?Response)?", own)
                names[index] = above if is_blank and above else own
    return [unescape(name) for name in names]


def _distinct(place: str, names: list[str]) -> tuple[list[str], list[str]]:
    """Number the nameless columns, and those of one name, as a survey's repeated question."""
    names = [name or f"column {number}" for number, name in enumerate(names, 1)]
    twice = [name for name, count in Counter(names).items() if count > 1]
    for name in twice:
        role, sureness = vocabulary.role_of(name)
        if sureness <= vocabulary.USUAL and not (role == "score" and names.count(name) > 2):
            raise UserError(Problem(place, f'the column "{name}" is there twice. Rename one.'))
    seen: Counter[str] = Counter()
    header = []
    for name in names:
        seen[name] += 1
        header.append(f"{name} ({seen[name]})" if name in twice else name)
    return header, [
        f'{place}: several columns are called "{name}". They are kept apart, and numbered.'
        for name in twice
    ]
