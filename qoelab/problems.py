"""Mistakes in the user's files, collected so that all are reported at once."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Problem:
    """`place` is such as "hrcs.xlsx, row 7, stalls"; `text` says what is wrong and what to do."""

    place: str
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class UserError(Exception):
    """One or more problems that the user can mend. Commands show it without a traceback."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


@dataclass(frozen=True)
class PossibleReading:
    """One way to read a file: a sentence for a person, and the `--columns` that picks it."""

    description: str
    columns: str


class UnclearFileError(UserError):
    """A file that can be read in several ways. A window offers `readings`, and tries again."""

    def __init__(self, place: str, doubt: str, readings: Sequence[PossibleReading]) -> None:
        options = "".join(
            f'\n  {number}. {reading.description}\n     --columns "{reading.columns}"'
            for number, reading in enumerate(readings, 1)
        )
        super().__init__(Problem(place, f"{doubt} Say which reading is right:{options}"))
        self.place, self.doubt, self.readings = place, doubt, tuple(readings)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.place, self.doubt, self.readings)


@contextlib.contextmanager
def writing(path: Path, remedy: str) -> Iterator[None]:
    """Turn a failure to write `path` into a message for the user."""
    try:
        yield
    except OSError as error:
        text = f"cannot be written ({error.strerror or error}). {remedy}"
        raise UserError(Problem(str(path), text)) from None


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` may be a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the likely one, or else those allowed."""
    names = list(known)
    if match := closest(word, names):
        return f'Did you mean "{match}"?'
    if not names:
        return "None is defined."
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"
