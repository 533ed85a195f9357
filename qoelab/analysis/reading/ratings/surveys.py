"""What survey tools add to their votes: previews, unfinished responses, and a column a choice."""

from __future__ import annotations

import re
from collections import Counter
from itertools import groupby

import pandas as pd

from qoelab.analysis.reading.ratings.sheet import RatingsSheet
from qoelab.analysis.wording import counted
from qoelab.tables.frames import is_missing
from qoelab.tables.header import column_key
from qoelab.tables.table import TextTable
from qoelab.tables.values import to_number, yes_or_no

_QUALTRICS = {"responseid", "response_id", "distributionchannel", "startdate"}
# Qualtrics adds up its codes: 1 for a preview, 2 for a test, 8 for spam, 16 for offline.
_NOT_A_SUBJECT = 1 | 2 | 8
_SUBMITTED = re.compile("submitdate(_.*)?|date_submitted|datum_abgeschickt")  # LimeSurvey's
_NO_PART = re.compile("((Open-Ended )?Response)?")


def drop_responses(sheet: RatingsSheet) -> list[str]:
    """Leave out previews, tests, spam and unfinished responses. Returns the columns that say so."""
    spared, marks = sheet.picked("keep") + sheet.picked("ignore"), []
    for column in sheet.header:
        if column in spared or not (marked := _marked(sheet, column)):
            continue
        rows, reason = marked
        if rows.all():
            sheet.warn(f'by "{column}", all rows are {reason}. They count, as there are no others.')
        elif rows.any():
            sheet.warn(
                f'{counted(int(rows.sum()), "row")} left out as {reason}, by "{column}". '
                f'To count them, give --columns "ignore={sheet.spelled(column)}".'
            )
            sheet.drop(rows, reason)
            marks.append(column)
    return marks


def _marked(sheet: RatingsSheet, column: str) -> tuple[pd.Series, str] | None:
    key, cells = column_key(column), sheet.cells[column]
    if _SUBMITTED.fullmatch(key):
        return is_missing(cells), "unfinished responses"
    if key not in ("finished", "status", "response_type"):
        return None
    if not _QUALTRICS & set(map(column_key, sheet.header)):
        return None
    if key == "finished":
        return cells.map(lambda cell: yes_or_no(cell) is False), "unfinished responses"
    return cells.map(_is_no_subject), "previews, tests or spam"


def _is_no_subject(status: str) -> bool:
    if (code := to_number(status)).is_integer():
        return bool(int(code) & _NOT_A_SUBJECT)
    return bool(re.search("preview|test|spam|vorschau", status, re.IGNORECASE))


def join_survey_monkey_header(table: TextTable) -> None:
    """Make one header of SurveyMonkey's two rows: the questions, and their parts or choices.

    An "expanded" export has a column for each choice. Those of one answer become one column.
    """
    if len(table.rows) < 3:
        return
    (top, questions), (second, parts), *body = table.rows.items()
    start = [column_key(name).replace("_", "") for name in questions[:2]]
    if start != ["respondentid", "collectorid"] or parts[0]:
        return
    width = max(map(len, table.rows.values()))
    questions, parts, *rows = (row + [""] * (width - len(row)) for row in table.rows.values())
    owners = [max(i for i in range(index + 1) if questions[i]) for index in range(width)]
    # In a matrix, a choice is headed "clip - Good".
    items = [part.rpartition(" - ")[0] for part in parts]
    columns: list[tuple[str, str, list[int]]] = []
    for (owner, item), run in groupby(range(width), lambda i: (owners[i], items[i])):
        indexes = list(run)
        if _are_choices([[row[i] for i in indexes] for row in rows]):
            columns.append((questions[owner], item, indexes))
        else:
            columns += [(questions[owner], parts[i], [i]) for i in indexes]
    uses = Counter(part for _, part, _ in columns)
    table.rows = {
        top: [
            asked if _NO_PART.fullmatch(part) else f"{asked} [{part}]" if uses[part] > 1 else part
            for asked, part, _ in columns
        ]
    }
    for (number, _), row in zip(body, rows, strict=True):
        table.rows[number] = ["".join(row[i] for i in indexes) for *_, indexes in columns]
    moved = {old: new for new, (*_, indexes) in enumerate(columns) for old in indexes}
    table.faults = {(n, moved[i]): text for (n, i), text in table.faults.items() if n > second}


def _are_choices(rows: list[list[str]]) -> bool:
    """Whether each row fills one of several columns at most, and each column has one value."""
    return (
        len(rows[0]) > 1
        and all(sum(map(bool, row)) <= 1 for row in rows)
        and all(len(set(column) - {""}) <= 1 for column in zip(*rows, strict=True))
    )
