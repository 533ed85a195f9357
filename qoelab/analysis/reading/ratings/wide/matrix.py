"""Reads a matrix of votes: a row a stimulus and a column a subject, or the other way round."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.picks import HEADER
from qoelab.analysis.reading.ratings.sheet import FoundVotes, RatingsSheet, quoted
from qoelab.analysis.reading.ratings.stimuli import (
    combinations,
    joined,
    named,
    out_of_the_way,
    warn_of_pooling,
)
from qoelab.analysis.reading.ratings.training import REASON as TRAINING
from qoelab.analysis.reading.ratings.vocabulary import COMPOUND, OWN, USUAL, WEAK, role_of
from qoelab.analysis.reading.ratings.wide import groups, rows, voters
from qoelab.analysis.wording import counted, listed
from qoelab.tables.values import looks_like_date

_OTHER = {"subject": "stimulus", "stimulus": "subject"}
# Clips differ more than people do. Below this ratio of variances, that tells nothing.
_CLEARLY = 2.0


def read_wide(sheet: RatingsSheet) -> FoundVotes:
    rows.drop_named_totals(sheet)
    if not sheet.picks.get("score") and (clips := groups.clips_beside(sheet)):
        return _in_own_orders(sheet, clips)
    columns, summaries = voters.vote_columns(sheet)
    rows.drop_computed(sheet, columns)
    about = [c for c in sheet.header if c not in (*columns, *summaries, *sheet.picked("ignore"))]
    about = [column for column in about if not vocabulary.is_statistic(column)]
    row_is = _orientation(sheet, columns, about)
    column_is = _OTHER[row_is]
    if row_is == "subject":
        practice = [
            column
            for column in columns
            if vocabulary.means_training(vocabulary.grid_parts(column)[1])
        ]
        sheet.left_out["training votes"] += sum(len(sheet.filled(c)) for c in practice)
        columns = [column for column in columns if column not in practice]
    else:
        rows.refuse_counts(sheet, columns)
        groups.refuse_mixed(sheet, columns)
    voters.refuse_doubtful(sheet, columns, column_is)
    roles = {
        role: found[:1]
        for role in ("src", "hrc", "question", "session", "t")
        if (found := sheet.picked(role) or [c for c in named(sheet, role, USUAL) if c in about])
    }
    labels = sheet.picked(row_is) or _row_labels(sheet, row_is, about, roles)
    if row_is == "stimulus":
        for column in labels:
            practice = [cell for cell in sheet.labels(column) if vocabulary.means_training(cell)]
            sheet.drop(
                sheet.cells[column].isin(practice) & (column not in sheet.picked("keep")), TRAINING
            )
        rows.check_stimuli(sheet, labels)
        if not sheet.picked("stimulus"):
            warn_of_pooling(sheet, labels, [])
        _compare_means(sheet, columns)
        if all(re.fullmatch(r"vote_\d+", column) for column in columns):
            sheet.warn(
                "vote_1, vote_2 and so on are not the same person in every row. The MOS holds, "
                "but screening and the subject model need the toolkit's votes_per_worker file."
            )
    else:
        rows.check_people(sheet, columns, about)
    shown = listed(quoted(columns)) if len(columns) < 4 else f'"{columns[0]}" to "{columns[-1]}"'
    said = f"{row_is} = {_said(labels)}"
    said += "".join(f', {role} = "{found[0]}"' for role, found in roles.items())
    shape = (
        f"one row for each {row_is} and one column for each {column_is}, with {said}, and "
        "the scores in "
        f"{counted(len(columns), 'column')}, {shown}"
    )
    used = [*labels, *columns, *(found[0] for found in roles.values())]
    votes = _melted(sheet, columns, [c for c in about if c not in used], {row_is: labels} | roles)
    return FoundVotes(votes, shape, used, labels)


def _in_own_orders(sheet: RatingsSheet, clips: dict[str, str]) -> FoundVotes:
    """Read a row a person, where each vote has its clip's name in a column of its own."""
    about = [column for column in sheet.header if column not in (*clips, *clips.values())]
    labels = sheet.picked("subject") or _row_labels(sheet, "subject", about, {})
    votes = _melted(sheet, list(clips), [c for c in about if c not in labels], {"subject": labels})
    votes["stimulus"] = np.concatenate([sheet.cells[c].to_numpy(object) for c in clips.values()])
    score, clip = next(iter(clips.items()))
    shape = (
        f"one row for each subject, with subject = {_said(labels)}, and {len(clips)} pairs of "
        f'columns for a stimulus and its score, such as "{clip}" and "{score}"'
    )
    return FoundVotes(votes, shape, [*labels, *clips, *clips.values()], labels)


def _said(labels: list[str]) -> str:
    return " + ".join(quoted(labels)) or "the number of the row"


def _melted(
    sheet: RatingsSheet, columns: list[str], about: list[str], roles: dict[str, list[str]]
) -> pd.DataFrame:
    count, row_is = len(sheet.cells), next(iter(roles))
    numbered = pd.Series([str(n + 1).zfill(len(str(count))) for n in range(count)], dtype=object)
    ours = {
        role: joined(sheet, labels) if labels else numbered.set_axis(sheet.cells.index)
        for role, labels in roles.items()
    }
    if len(roles[row_is]) > 1:
        about = about + [column for column in roles[row_is] if role_of(column)[0] == "other"]
    each_row = sheet.cells[about].rename(columns=out_of_the_way).assign(**ours)
    items = [vocabulary.grid_parts(column)[1] for column in columns]
    names = items if row_is == "subject" and len(set(items)) == len(items) else columns
    return each_row.take(np.tile(np.arange(count), len(columns))).assign(
        **{_OTHER[row_is]: np.repeat(np.array(names, object), count)},
        column=np.repeat(np.array(columns, object), count),
        cell=np.concatenate([sheet.cells[c].to_numpy(object) for c in columns]),
        score=np.concatenate([sheet.numbers(c).to_numpy() for c in columns]),
    )


def _orientation(sheet: RatingsSheet, columns: list[str], about: list[str]) -> str:
    """Say what a row is: a subject or a stimulus."""
    for role, other in _OTHER.items():
        if sheet.picked(role) or sheet.picks.get(other) == HEADER:
            return role
    signs = _signs(sheet, columns, about)
    matrix = voters.matrix_of(sheet, columns)
    spread = {"stimulus": matrix.mean(axis=1).var(), "subject": matrix.mean().var()}
    for role, other in _OTHER.items():
        lead = signs[role] - signs[other]
        contradicted = spread[other] > _CLEARLY * spread[role] and min(matrix.shape) > 2
        # Above numbered viewers, the corner may well say "Subject".
        is_sure = lead >= 2 and not (role == "subject" and all(map(str.isdigit, columns)))
        if is_sure or (lead > 0 and not signs[other] and not contradicted):
            return role
    is_usual = not any(signs.values()) and (
        spread["stimulus"] > _CLEARLY * spread["subject"] or (matrix.size <= 4 and bool(about))
    )
    if is_usual and len(columns) + len(about) > 2:
        sheet.warn(
            "nothing names the subjects or the stimuli, so a row was taken for a stimulus. "
            f'If a row is a person, give --columns "stimulus={HEADER}".'
        )
        return "stimulus"
    height, width = matrix.shape
    first = sheet.header[0]
    place, doubt = sheet.name, "Nothing says whether a row is a stimulus or a person."
    if sheet.has_header and first in columns:
        place, doubt = f"{place}, {first}", f"may be votes. {doubt}"
    raise sheet.picks.unclear(
        place,
        doubt,
        [
            (f"A row is a stimulus: {height} stimuli, {width} subjects.", {"subject": HEADER}),
            (f"A row is a person: {width} stimuli, {height} subjects.", {"stimulus": HEADER}),
        ],
    )


def _signs(sheet: RatingsSheet, columns: list[str], about: list[str]) -> dict[str, int]:
    """Weigh what the names say for a row being a stimulus, and for its being a subject."""
    roles = {role for role, sureness in map(role_of, about) if sureness <= COMPOUND}
    labels = [sheet.labels(c) for c in about if not sheet.is_numeric(c)]
    labels = [each for each in labels if len(each) > min(len(sheet.cells), 200) / 2]
    dated = any(looks_like_date(each[0]) for each in labels)
    return {
        "stimulus": 2 * bool(roles & {"stimulus", "src", "hrc"})
        + 2 * any(map(vocabulary.look_like_stimuli, labels))
        + 2 * any(map(vocabulary.are_files, labels))
        + (1 + ("subject" not in roles)) * vocabulary.look_like_people(columns),
        "subject": 2 * ("subject" in roles)
        + any(map(vocabulary.look_like_people, labels))
        + (dated or any(map(vocabulary.describes_person, about)))
        + 2 * vocabulary.look_like_stimuli(columns)
        + 2 * vocabulary.are_files(columns),
    }


def _row_labels(
    sheet: RatingsSheet, role: str, about: list[str], roles: dict[str, list[str]]
) -> list[str]:
    """Find the columns that name each row; none, if the rows must be numbered."""
    count = len(sheet.cells)
    proposed = [c for c in named(sheet, role, WEAK) if c in about and sheet.labels(c)]
    repeats = [found[0] for name, found in roles.items() if name not in ("src", "hrc")]
    parts = [found[0] for name, found in roles.items() if name in ("src", "hrc")]
    free = [c for c in about if c not in (*proposed, *repeats, *parts) and sheet.labels(c)]
    texts = [c for c in free if not sheet.is_numeric(c) and not looks_like_date(sheet.labels(c)[0])]
    if proposed and role_of(proposed[0]) == (role, OWN):
        return proposed[:1]
    proposed.sort(
        key=lambda c: (sheet.is_numeric(c), role_of(c)[1] == WEAK, len(sheet.labels(c)[0]))
    )
    options = [[column] for column in proposed]
    if role == "stimulus":
        options += [parts] * bool(parts) + [[column] for column in texts]
        options += [[column] for column in free[:1] if column == sheet.header[0]]
    else:
        options += [[column] for column in texts if column == sheet.header[0]]
    for option in options:
        is_whole = role == "stimulus" or (sheet.cells[option] != "").all(axis=None)
        if is_whole and combinations(sheet, [*option, *repeats]) == count:
            return option
    if role == "subject":
        return [c for c in proposed if role_of(c)[1] <= USUAL and all(sheet.cells[c] != "")][:1]
    return _with_factors(sheet, options[0], [*parts, *free], repeats) if options else []


def _with_factors(
    sheet: RatingsSheet, labels: list[str], free: list[str], repeats: list[str]
) -> list[str]:
    """Add the columns that tell rows of one name apart, such as the bitrate."""
    for column in free:
        keys = [*labels, *repeats]
        splits = combinations(sheet, [*keys, column]) > combinations(sheet, keys)
        if splits and not vocabulary.describes_showing(column):
            labels = [*labels, column]
    return labels


def _compare_means(sheet: RatingsSheet, columns: list[str]) -> None:
    """Warn where the file's own means are not those of the columns taken."""
    for name in (c for c in sheet.header if vocabulary.is_mean(c) and c not in columns):
        matrix = voters.matrix_of(sheet, columns)
        gaps = (sheet.numbers(name) - matrix.mean(axis=1)).abs()
        if (gaps > 0.02 * (matrix.max().max() - matrix.min().min())).any():
            sheet.warn(
                f'its "{name}" is not the mean of the columns that were taken for votes (row '
                f"{gaps.idxmax()} differs by {gaps.max():.2f}). Check which columns those are."
            )
