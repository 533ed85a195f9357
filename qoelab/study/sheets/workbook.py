"""A study's sheets as one workbook, with a note on each header and lists to choose from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import DEFAULT_FONT, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from qoelab import limits
from qoelab.study.sheets.rows import Column, find_sheet
from qoelab.study.sheets.schema import LADDER, SHEETS
from qoelab.tables.table import TextTable

# Text stays as typed: otherwise 007 would become 7, and 1-2 a date.
_TEXT = "@"
_OWN_NOTE = "A factor of your own. It is copied into the trial CSV."
_FROM_SHEET = {("pairs", "src"): "sources", ("pairs", "hrc"): "hrcs"}


def write_workbook(folder: Path, target: Path) -> list[str]:
    """Write a study's sheets as one workbook, and return their names."""
    book = Workbook()
    book.remove(book.worksheets[0])
    tables = {name: table for name in SHEETS if (table := find_sheet(folder, name))}
    levels = (
        [row[0] for row in list(tables["levels"].rows.values())[1:]] if "levels" in tables else []
    )
    for name, table in tables.items():
        _fill(book.create_sheet(name), table, {"quality": [*dict.fromkeys([*LADDER, *levels])]})
    book.save(target)
    return list(tables)


def _fill(tab: Any, table: TextTable, suggestions: Mapping[str, Sequence[str]]) -> None:
    given, *rows = table.rows.values()
    known = {column.name: column for column in SHEETS[tab.title]}
    for index, name in enumerate(dict.fromkeys([*known, *given]), 1):
        column, letter = known.get(name, Column(name, note=_OWN_NOTE)), get_column_letter(index)
        texts = [dict(zip(given, row, strict=False)).get(name, "") for row in rows]
        for number, text in enumerate([name, *texts], 1):
            cell = tab.cell(number, index, text or None)
            cell.number_format = _TEXT
            if text:
                cell.data_type = "s"
        header = tab.cell(1, index)
        header.font = Font(DEFAULT_FONT.name, DEFAULT_FONT.size, bold=column.required)
        header.fill = PatternFill("solid", fgColor="DDE6F5")
        note = f"{column.note}{' Required.' * column.required}"
        header.comment = Comment(note, "qoelab", height=110, width=300)
        tab.column_dimensions[letter].width = min(45, 3 + max(map(len, [name, *texts])))
        tab.column_dimensions[letter].number_format = _TEXT
        if listed := _drop_down(tab.title, column, suggestions.get(name, ())):
            tab.add_data_validation(listed)
            listed.add(f"{letter}2:{letter}{limits.SHEET_ROWS}")
    tab.freeze_panes = "B2"


def _drop_down(sheet: str, column: Column, suggested: Sequence[str]) -> DataValidation | None:
    """Make a column's list of choices. One that only suggests lets anything be typed too."""
    if source := _FROM_SHEET.get((sheet, column.name)):
        formula = f"{source}!$A$2:$A${limits.SHEET_ROWS}"
    elif choices := column.choices or suggested:
        formula = f'"{",".join(choices)}"'
    else:
        return None
    return DataValidation("list", formula, allow_blank=True, showErrorMessage=not suggested)
