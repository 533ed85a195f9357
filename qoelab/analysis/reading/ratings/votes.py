"""Turns one sheet into votes, and says how it was understood."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qoelab.analysis.dataset import VOTES
from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.long import read_long
from qoelab.analysis.reading.ratings.picks import HEADER
from qoelab.analysis.reading.ratings.scale import without_codes
from qoelab.analysis.reading.ratings.sheet import FoundVotes, RatingsSheet, quoted, unwrapped
from qoelab.analysis.reading.ratings.stimuli import combinations, determines, named
from qoelab.analysis.reading.ratings.surveys import drop_responses
from qoelab.analysis.reading.ratings.training import drop_training, warn_of_rejected
from qoelab.analysis.reading.ratings.vocabulary import COMPOUND, USUAL, WEAK
from qoelab.analysis.reading.ratings.wide import voters
from qoelab.analysis.reading.ratings.wide.matrix import read_wide
from qoelab.analysis.wording import counted, listed, span
from qoelab.problems import Problem, UserError
from qoelab.study.sheets import cells
from qoelab.tables.frames import MISSING, MOST_PROBLEMS

_DEFAULTS = {"session": "1", "src": "", "hrc": "", "question": "score"}
_MANY_REPEATS = 5


@dataclass
class Ratings:
    """The votes of a file, in the columns of `Dataset.votes`, and what is to be said of them.

    `subject_is_file` says that the file names no subject.
    """

    name: str
    votes: pd.DataFrame
    shape: str
    notes: list[str]
    warnings: list[str]
    left_out: Counter[str]
    subject_is_file: bool = False

    @property
    def is_one_subject(self) -> bool:
        return bool((self.votes["subject"] == self.votes["subject"].iloc[0]).all())

    def describe(self) -> str:
        votes = self.votes
        stimuli = votes["stimulus"].nunique()
        ranges = votes.groupby("question", sort=False)["score"].agg(["min", "max"])
        spans = [span(r) + f' on "{q}"' * (len(ranges) > 1) for q, r in ranges.iterrows()]
        left_out = [f"{reason} ({count:,})" for reason, count in (+self.left_out).items()]
        sentences = [
            f"{self.name} was read as {self.shape}.",
            *self.notes,
            (
                f"That gives {counted(len(votes), 'vote')} of "
                f"{counted(votes['subject'].nunique(), 'subject')} on {stimuli:,} "
                f"{'stimulus' if stimuli == 1 else 'stimuli'}, ranging over {listed(spans)}."
            ),
            *([f"Left out: {listed(left_out)}."] if left_out else []),
        ]
        return " ".join(sentences)


def read_votes(sheet: RatingsSheet, owner: str, one_of_several: bool) -> Ratings:
    """Read a sheet of any shape. `owner` is the subject, where the sheet names none."""
    marks = drop_responses(sheet) + drop_training(sheet)
    warn_of_rejected(sheet)
    if sheet.cells.empty:
        raise sheet.no_ratings("has only training rows.")
    found = (
        read_long(sheet, one_of_several) if _is_long(sheet, one_of_several) else read_wide(sheet)
    )
    rows = _scored(sheet, found)
    defaults = _DEFAULTS | {"subject": owner}
    lacking = {n: pd.Series(v, rows.index, object) for n, v in defaults.items() if n not in rows}
    rows = without_codes(sheet, rows.assign(**lacking))
    if rows.empty:
        raise sheet.no_ratings("has no row with a score.")
    for column in ("subject", "stimulus", "src", "hrc", "question"):
        rows[column] = _tidied(sheet, rows[column])
    others = [name for name in rows if name not in (*VOTES, "cell", "column")]
    if aside := [column for column in sheet.header if column not in (*found.used, *marks)]:
        sheet.notes.append(
            f"These columns hold no votes, and were not used: {listed(quoted(aside), 30)}."
        )
    if sheet.graded and any(not any(map(str.isdigit, str(cell))) for cell in rows["cell"].unique()):
        sheet.notes.append("The grades Bad to Excellent count as 1 to 5.")
    _mention_repeats(sheet, rows)
    votes = rows[[*VOTES, *others]].reset_index(drop=True)
    said = (sheet.notes, sheet.warnings, sheet.left_out)
    return Ratings(sheet.name, votes, found.shape, *said, "subject" in lacking)


def _is_long(sheet: RatingsSheet, one_of_several: bool) -> bool:
    """Whether a row holds one vote, rather than one for each of several subjects or stimuli."""
    picks = sheet.picks
    if any(
        picks.get(role) == HEADER and not sheet.picked(role) for role in ("subject", "stimulus")
    ):
        return False
    if (picks.get("subject") and picks.get("stimulus")) or len(sheet.picked("score")) == 1:
        return True
    subjects = sheet.picked("subject") or named(sheet, "subject", COMPOUND)
    clips = sheet.picked("stimulus") or [
        column for role in ("stimulus", "src", "hrc") for column in named(sheet, role, COMPOUND)
    ]
    # "How good was this video?" ends like the name of a column of clips.
    asked = [c for c in clips if len(vocabulary.words(c)) > 3 and sheet.is_numeric(c)]
    if len(asked) > 2 and asked == clips:
        return False
    scores = named(sheet, "score", WEAK)
    sure = [column for column in scores if vocabulary.role_of(column)[1] <= USUAL]
    if (
        subjects and sure and (clips or len(sheet.header) < 5)
    ) or "psychopyVersion" in sheet.header:
        return True
    rows = len(sheet.cells)
    if subjects and combinations(sheet, subjects[:1]) <= rows / 2 + (rows == 1) and clips:
        return True
    numeric = voters.candidates(sheet)
    several = [c for c in vocabulary.family(numeric) if c not in scores or re.search(r"\d", c)]
    if vocabulary.look_like_people(several) or vocabulary.look_like_stimuli(several):
        return False
    if _is_crossed(sheet, [c for c in sheet.header if c not in scores], numeric):
        return True
    scores = [column for column in scores if not vocabulary.is_statistic(column)]
    others = [column for column in numeric if column not in scores]
    if len(scores) > 2 and not clips:
        return False
    is_one_row_each = bool(subjects) and combinations(sheet, subjects[:1]) == rows > 1
    fits = len(others) < (2 if not sure else 5 if one_of_several else 3)
    return bool(scores) and fits and not (is_one_row_each and len(numeric) > 2)


def _is_crossed(sheet: RatingsSheet, columns: list[str], numeric: list[str]) -> bool:
    """Whether two columns of labels meet once in each row, with too few others for a matrix."""
    rows = len(sheet.cells)
    labels = [c for c in columns[:30] if 1 < combinations(sheet, [c]) <= rows / 2]
    labels = [c for c in labels if vocabulary.role_of(c)[0] not in ("src", "hrc", "session", "t")]
    for index, first in enumerate(labels):
        for second in labels[index + 1 :]:
            if combinations(sheet, [first, second]) < rows or {first, second} <= {*numeric[1:]}:
                continue
            if any(vocabulary.look_like_people(sheet.labels(c)) for c in (first, second)):
                return True
            free = [c for c in numeric if not any(determines(sheet, k, c) for k in (first, second))]
            cells_of_grid = combinations(sheet, [first]) * combinations(sheet, [second])
            is_text = not {first, second} & set(numeric)
            if 0 < len(free) <= 2 and (is_text or (cells_of_grid <= 1.1 * rows and rows >= 12)):
                return True
    return False


def _scored(sheet: RatingsSheet, found: FoundVotes) -> pd.DataFrame:
    """Keep the rows that have a score, and refuse each cell that is not understood."""
    rows = found.rows
    if (unread := rows["score"].isna().to_numpy()).any():
        empty = unread.copy()
        empty[unread] = [str(cell).casefold() in MISSING for cell in rows["cell"][unread]]
        sheet.left_out["cells with no score"] += int(empty.sum())
        rows = rows[~empty]
    checked = {*found.label_columns, *rows["column"].unique()}
    faults = {
        place: text
        for place, text in sheet.faults.items()
        if place[1] in checked and place[0] in rows.index
    }
    for row, vote in rows[~np.isfinite(rows["score"])].head(MOST_PROBLEMS).iterrows():
        text = f'"{vote["cell"]}" is not a number. Type a number, or leave the cell empty.'
        faults.setdefault((row, vote["column"]), text)
    for column in (name for name in ("subject", "stimulus") if name in rows):
        for row in rows.index[rows[column] == ""].unique()[:MOST_PROBLEMS]:
            parts = found.label_columns if column == "stimulus" else []
            blank = (part for part in parts if sheet.cells.at[row, part] == "")
            faults[row, next(blank, column)] = "is empty. Fill it in."
    if faults:
        problems = [Problem(f"{sheet.name}, row {r}, {c}", text) for (r, c), text in faults.items()]
        raise UserError(*problems[:MOST_PROBLEMS])
    return rows


def _mention_repeats(sheet: RatingsSheet, rows: pd.DataFrame) -> None:
    if "t" in rows:
        return
    counts = rows.groupby(["subject", "session", "stimulus", "question"], sort=False).size()
    if counts.median() >= _MANY_REPEATS:
        sheet.warn(
            f"each subject has about {counts.median():.0f} votes on each stimulus, which are "
            'pooled. If they are samples of a slider, name their time in seconds "t". If they '
            'are on different clips, give --columns "stimulus=NAME".'
        )
    elif counts.max() > 1:
        sheet.notes.append(f"A subject has up to {counts.max()} votes on one stimulus; all count.")


def _tidied(sheet: RatingsSheet, labels: pd.Series) -> pd.Series:
    """Make one name of those that differ only in what cannot be seen, and warn of near misses."""
    tidy = {label: cells.name(unwrapped(label)) for label in labels.unique()}
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(tidy.values()):
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            sheet.warn(f'"{first}" and "{name}" count as two. If they are one, spell them alike.')
    return (
        labels if all(old == new for old, new in tidy.items()) else labels.map(tidy).astype(object)
    )
