"""Holds one table of ratings while it is being understood, with all that is to be said of it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from qoelab.analysis.reading.ratings.picks import Picks, spelled
from qoelab.problems import Problem, UnclearFileError, UserError
from qoelab.tables.frames import is_missing
from qoelab.tables.header import column_key
from qoelab.tables.values import looks_like_date, to_number

# The five grades of ACR, from 1 up.
_GRADES = {
    column_key(label): float(grade)
    for labels in (
        "bad poor fair good excellent",
        "schlecht dürftig ordentlich gut ausgezeichnet",
        "mala mediocre regular buena excelente",
        "劣 差 中 良 优",
    )
    for grade, label in enumerate(labels.split(), 1)
}
_WRAPPED = re.compile(r"\[\s*['\"]?([^,\[\]]*?)['\"]?\s*\]")
_LABELLED = re.compile(r"(-?\d+)\s*(?:[-\u2013:=(]\s*[^\W\d].*)")


class NoRatingsError(UserError):
    """A table that is about something else. Among several files or tabs, it is passed over."""


@dataclass
class RatingsSheet:
    """The cells of one file or tab, indexed by row number.

    `faults` are a workbook's untrustworthy cells, by row and column. `notes` tell how the table
    was understood, and `graded` that its votes are words.
    """

    name: str
    cells: pd.DataFrame
    picks: Picks
    faults: dict[tuple[int, str], str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    graded: bool = False
    has_header: bool = True
    _numbers: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def header(self) -> list[str]:
        return list(self.cells.columns.tolist())

    def picked(self, key: str) -> list[str]:
        return self.picks.columns(key, self.header, self.name) if self.picks.get(key) else []

    def spelled(self, *columns: str) -> str:
        return spelled(columns, self.header)

    def filled(self, column: str) -> pd.Series:
        return self.cells[column][~is_missing(self.cells[column])]

    def labels(self, column: str) -> list[str]:
        """Give a sample of a column's distinct cells."""
        return [str(cell) for cell in self.cells[column].unique()[:200] if cell != ""]

    def numbers(self, column: str) -> pd.Series:
        """Read a column as votes, with NaN where a cell is none."""
        if column not in self._numbers:
            text = self.cells[column]
            if text.dtype.kind == "f":
                return text
            lenient = column != self.cells.columns[0]
            codes, cells = pd.factorize(text.to_numpy())
            found = np.array([to_vote(cell, self.graded, lenient) for cell in cells], float)
            self._numbers[column] = pd.Series(found[codes], text.index, name=column)
        return self._numbers[column]

    def is_numeric(self, column: str) -> bool:
        count = self.numbers(column).count()
        is_most = count >= len(self.cells) / 2
        return bool(count and (is_most or count >= len(self.filled(column)) / 2))

    def drop(self, rows: pd.Series, reason: str) -> None:
        """Leave rows out, and count them."""
        if count := int(rows.sum()):
            self.left_out[reason] += count
            self.cells = self.cells[~rows]
            self._numbers.clear()

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def unclear(
        self, doubt: str, readings: Iterable[tuple[str, Mapping[str, str]]]
    ) -> UnclearFileError:
        return self.picks.unclear(self.name, doubt, readings)

    def no_ratings(self, text: str) -> NoRatingsError:
        return NoRatingsError(Problem(self.name, text))


@dataclass(frozen=True)
class FoundVotes:
    """A sheet's votes, a row each, indexed by the sheet's row number.

    Beside our columns and the file's own, `rows` has `cell` and `column`: where a score came from.
    `shape` says which columns had which role, and `used` names them.
    """

    rows: pd.DataFrame
    shape: str
    used: list[str]
    label_columns: list[str]


def unwrapped(cell: str) -> str:
    """Take the only item out of a Python list, as avrateNG and PsychoPy write some cells."""
    match = _WRAPPED.fullmatch(cell)
    return match[1].replace("\\\\", "\\") if match else cell


def to_vote(cell: str, graded: bool = False, lenient: bool = True) -> float:
    """Read `4`, `['4']`, `num_4`, `4 - Good` or `Good (4)`; if `graded`, `Good` too."""
    if not math.isnan(number := to_number(unwrapped(cell).removeprefix("num_"))):
        return number
    digits = re.findall(r"-?\d+", cell)
    label = column_key(re.sub(r"\d+", "", cell))
    if label in _GRADES and len(digits) < 2:
        return float(digits[0]) if digits else _GRADES[label] if graded else math.nan
    match = _LABELLED.fullmatch(cell) if lenient and not looks_like_date(cell) else None
    return float(match[1]) if match else math.nan


def are_grades(cells: Iterable[str]) -> bool:
    """Whether cells hold ACR's words, and no sign of a scale on which they mean other grades."""
    keys = set(map(column_key, cells))
    other_scale = any(re.fullmatch("(very|sehr|muy)_(" + "|".join(_GRADES) + ")", k) for k in keys)
    return len({_GRADES[key] for key in keys & _GRADES.keys()}) >= 3 and not other_scale


def quoted(names: Iterable[object]) -> list[str]:
    return [f'"{name}"' for name in names]
