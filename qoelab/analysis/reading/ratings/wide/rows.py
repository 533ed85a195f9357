"""Tells the rows of a wide table that hold votes from totals, headers and counts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.sheet import RatingsSheet, are_grades, quoted, to_vote
from qoelab.analysis.reading.ratings.wide.summaries import summary_columns
from qoelab.analysis.reading.ratings.wide.voters import matrix_of
from qoelab.analysis.wording import listed
from qoelab.problems import Problem, UserError
from qoelab.tables.header import column_key

_TOTALS = "rows of totals or means"
_SURE = ("total", "sum", "mean", "median", "mos", "n")
_OF_A_SUBJECT = ("group", "lab", "session", "order", "device", "expert", "expertise")


def drop_named_totals(sheet: RatingsSheet) -> None:
    """Leave out the rows whose labels say that they hold no votes."""
    texts = [column for column in sheet.header if not sheet.is_numeric(column)]
    rows = pd.Series(False, sheet.cells.index)
    for column in dict.fromkeys([sheet.header[0], *texts]):
        cells = sheet.cells[column].astype(str)
        found = cells.isin([cell for cell in cells.unique() if vocabulary.is_statistic(cell)])
        # Under a later column, a total's row is empty up to its label.
        before = sheet.cells[sheet.header[: sheet.header.index(column)]]
        rows |= found & (before == "").all(axis=1)
    # Among the others, and with whole votes, "SD" or "average" is a condition.
    is_last = rows[::-1].cummin()[::-1]
    named_rows = sheet.cells[rows & ~is_last]
    for row, cells in named_rows.iterrows():
        values = [vote for vote in map(to_vote, cells.astype(str)) if np.isfinite(vote)]
        is_mean = any(vote % 1 for vote in values) or any(
            cell.lower() in _SURE for cell in cells.astype(str)
        )
        rows[row] = is_mean or not values
    sheet.drop(rows, _TOTALS)
    first = sheet.cells[sheet.header[0]].astype(str)
    of_people = [cell for cell in first.unique() if vocabulary.describes_person(cell)]
    sheet.drop(first.isin(of_people), "rows that describe the subjects")


def drop_computed(sheet: RatingsSheet, columns: list[str]) -> None:
    """Leave out the rows that follow from the votes, whatever they are called."""
    totals = summary_columns(matrix_of(sheet, columns).T)
    sheet.drop(sheet.cells.index.to_series().isin(totals), _TOTALS)
    matrix = matrix_of(sheet, columns)
    fractions = (matrix * 2 % 1 > 0).sum(axis=1)
    # Below whole votes, labs note each subject's bias or correlation.
    footer = ((fractions > matrix.count(axis=1) / 2) | (matrix.count(axis=1) == 0))[::-1].cummin()
    footer = footer[::-1] & (fractions > 0)
    if footer.any() and (~footer).sum() > 2 * footer.sum() and not fractions[~footer].any():
        sheet.warn(
            f"from row {footer.idxmax()} on, the numbers have fractions, unlike all votes above. "
            "They were taken for statistics, and left out."
        )
        sheet.drop(footer, _TOTALS)


def check_stimuli(sheet: RatingsSheet, labels: list[str]) -> None:
    """Refuse a second header among the stimuli, and mention a row that may be about people."""
    for column in labels[:1] if sheet.has_header else ():
        for row, label in sheet.cells[column].astype(str).items():
            place = f"{sheet.name}, row {row}"
            if label == column:
                text = "starts a second table. Put its columns beside the first, or in a new file."
                raise UserError(Problem(place, text))
            if len(label) < 10 and column_key(label) in _OF_A_SUBJECT:
                sheet.warn(
                    f'"{label}" in row {row} counts as a stimulus. If it is none, delete it.'
                )


def check_people(sheet: RatingsSheet, columns: list[str], about: list[str]) -> None:
    """Mention people who stopped early or answered twice, which most survey tools do not mark."""
    given = matrix_of(sheet, columns).notna()
    counts = given.sum(axis=1)
    stopped = ~given.iloc[:, -2:].any(axis=1) & counts.between(1, counts.median() - 2)
    if stopped.any():
        sheet.warn(
            f"the person in row {listed(map(str, given.index[stopped]), 10)} seems not to have "
            "finished. The votes that were given count."
        )
    for column in (name for name in about if "mail" in name.casefold()):
        addresses = sheet.cells[column][sheet.cells[column].str.contains("@")].str.casefold()
        if addresses.duplicated().any() and addresses.nunique() > len(addresses) / 2:
            rows = listed(map(str, addresses.index[addresses.duplicated(keep=False)]), 10)
            sheet.warn(f'rows {rows} repeat an address in "{column}". Each row counts.')
    if all(vocabulary.names_a_position(column) for column in columns):
        sheet.warn(
            f'"{columns[0]}" and the other columns each count as one stimulus. That is only right '
            "if everybody saw the clips in the same order."
        )


def refuse_counts(sheet: RatingsSheet, columns: list[str]) -> None:
    """Refuse a table that says how often each grade was given, as the databases publish it."""
    columns = vocabulary.family(columns) or columns
    counts = matrix_of(sheet, columns).fillna(0)
    if sheet.picked("score") or min(counts.shape) < 3 or len(columns) > 11:
        return
    if (counts % 1 != 0).any(axis=None) or counts.min(axis=None) != 0:
        return
    # Subjects agree, so their sums vary widely. Counts offset each other.
    spread = counts.sum(axis=1).var() / max(counts.var().sum(), 1e-9)
    are_full = matrix_of(sheet, columns).notna().all(axis=None) and counts.var().sum() > 0
    if are_grades(columns) or (are_full and spread <= (0.2 if len(counts) >= 20 else 0)):
        raise sheet.no_ratings(
            f"{listed(quoted(columns))} seem to count how often each grade was given. The analysis "
            "needs each subject's own votes. If these are such votes, give "
            f'--columns "score={sheet.spelled(*columns)}".'
        )
