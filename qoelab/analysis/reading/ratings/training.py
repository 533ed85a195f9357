"""Leaves out the rows of a table that are training, and mentions those marked as rejected."""

from __future__ import annotations

import pandas as pd

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.sheet import RatingsSheet, quoted
from qoelab.analysis.wording import counted, listed
from qoelab.tables.values import yes_or_no

REASON = "training rows"
_MOST_PHASES = 8
_PHASE = {"phase", "type", "block", "stage", "part", "mode", "session"}
_FLAGS = dict.fromkeys(("t", "ja", "oui", "si", "sí", "sì", "是", "はい"), True)
_FLAGS |= dict.fromkeys(("f", "nein", "non", "否", "いいえ"), False)
# The value of a flag of this name that rejects its row.
_VERDICTS = dict.fromkeys(("rejected", "reject", "excluded", "exclude", "outlier", "invalid"), True)
_VERDICTS |= dict.fromkeys(("valid", "accepted", "accept", "included", "include"), False)
_VERDICTS |= dict.fromkeys(("finished", "completed", "complete"), False)


def drop_training(sheet: RatingsSheet) -> list[str]:
    """Leave out the rows that a flag, a phase or a PsychoPy loop marks. Returns those columns."""
    spared, marks = sheet.picked("keep") + sheet.picked("ignore"), []
    for column in sorted(sheet.header, key=vocabulary.mentions_training, reverse=True):
        if column in spared or sheet.cells[column].dtype.kind == "f":
            continue
        rows = _marked(sheet, column)
        if rows is not None and rows.any() and not _is_of_subjects(sheet, column, rows):
            sheet.notes.append(f'"{column}" marks the training.')
            sheet.drop(rows, REASON)
            marks.append(column)
    return marks


def warn_of_rejected(sheet: RatingsSheet) -> None:
    """Mention the rows that the lab's own screening marked. Whether they count is its decision."""
    for column in sheet.header:
        words = set(vocabulary.words(column)) - {"is", "subject", "user"}
        if len(words) != 1 or (is_bad := _VERDICTS.get(words.pop())) is None:
            continue
        if column in sheet.picked("ignore"):
            continue
        cells = sheet.cells[column].astype(str)
        if count := int(cells.isin([c for c in cells.unique() if _flag(c) is is_bad]).sum()):
            sheet.warn(
                f'"{column}" may mark {counted(count, "row")} as unusable, but all rows count. '
                "To leave a subject out, give --exclude."
            )


def _flag(cell: str) -> bool | None:
    return _FLAGS.get(cell.casefold(), yes_or_no(cell))


def _marked(sheet: RatingsSheet, column: str) -> pd.Series | None:
    cells = sheet.cells[column]
    distinct = [cell for cell in cells.unique() if cell]
    if vocabulary.mentions_training(column):
        if column.endswith((".thisN", ".thisTrialN", ".thisIndex", ".thisRepN")):
            return cells != ""
        if all(_flag(cell) is not None for cell in distinct) and "." not in column:
            return cells.isin([cell for cell in distinct if _flag(cell)])
        is_phase = any(map(vocabulary.means_training, distinct))
        if len(distinct) == 2 and "." not in column and not is_phase:
            sheet.warn(
                f'"{column}" may mark the training, but {listed(quoted(distinct))} are not '
                "understood, so all rows count. Write yes and no."
            )
    if set(vocabulary.words(column)) & _PHASE and "train" in distinct:
        return cells == "train"  # elsewhere that is a clip, or half of a model's data
    role, sureness = vocabulary.role_of(column)
    names_clips = role == "stimulus" or vocabulary.are_files(distinct[:50])
    if names_clips or (len(distinct) <= _MOST_PHASES and (role != "src" or sureness > 1)):
        return cells.isin([cell for cell in distinct if vocabulary.means_training(cell)])
    return None


def _is_of_subjects(sheet: RatingsSheet, column: str, rows: pd.Series) -> bool:
    """Whether the mark says who was trained, as it covers all of some subjects' rows."""
    for name in sheet.header:
        if name != column and vocabulary.role_of(name)[0] == "subject":
            shares = rows.groupby(sheet.cells[name]).mean()
            if len(shares) > 1 and shares.isin([0, 1]).all():
                return not rows.all() or _flag(sheet.cells[column].iloc[0]) is True
    return False
