"""Reads all the ratings files of an analysis, and joins those that hold one subject each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from qoelab.analysis.reading.ratings.containers import sheets_of
from qoelab.analysis.reading.ratings.picks import Picks
from qoelab.analysis.reading.ratings.sheet import NoRatingsError, quoted
from qoelab.analysis.reading.ratings.votes import Ratings, read_votes
from qoelab.analysis.wording import counted, listed
from qoelab.problems import Problem, UserError

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".db", ".sqlite", ".sqlite3")


def read_ratings(paths: Sequence[Path], columns: str | None = None) -> dict[Path, Ratings]:
    """Read files, and folders with a file for each subject. Those of one folder are one panel."""
    picks, found = Picks.parse(columns), {}
    files = [path for path in paths if not path.is_dir()]
    passed: list[NoRatingsError] = []
    for path in paths:
        try:
            found[path] = (
                _folder(path, picks) if path.is_dir() else _file(path, picks, len(paths) > 1)
            )
        except NoRatingsError as error:
            passed.append(error)
            files.remove(path)
    if passed and not found:
        raise passed[0]
    for refusal in passed:
        next(iter(found.values())).warnings.append(f"{refusal} It was passed over.")
    for folder in dict.fromkeys(path.parent for path in files):
        single = [path for path in files if path.parent == folder and found[path].is_one_subject]
        if len(single) > 1:
            panel = {path.stem: found.pop(path) for path in single}
            found[folder] = _panel(f"Each of {len(single)} files in {folder.name}", panel)
    for ratings in found.values():
        if "all" not in picks.values("keep"):
            _turn_subjective_player(ratings)
        if ratings.votes["stimulus"].nunique() == 1:
            ratings.warnings.append(
                f'{ratings.name}: all votes are on one stimulus, "{ratings.votes["stimulus"][0]}". '
                'If there were more, name their column with --columns "stimulus=NAME".'
            )
        if ratings.subject_is_file and len(found) == 1 and ratings.is_one_subject:
            ratings.warnings.append(
                f"{ratings.name}: no column names the subject, so all votes count as one person's. "
                "If each subject has a file, give their folder."
            )
    return found


def _turn_subjective_player(ratings: Ratings) -> None:
    """SubjectivePlayer's buttons save 5 for Excellent, but its plain list saves the place, 0."""
    votes = ratings.votes
    if not {"video_position", "rated_at"} <= set(votes) or votes["score"].max() > 5:
        return
    lowest, highest = votes["score"].min(), votes["score"].max()
    said = f"{ratings.name}: SubjectivePlayer may save 0 for Excellent and 4 for Bad."
    if lowest == 0 and highest < 5:
        votes["score"] = 5 - votes["score"]
        ratings.notes.append("Its votes of 0 to 4 count as 5 to 1.")
        ratings.warnings.append(
            f"{said} These votes do run from 0, so they count as 5 down to 1. To take them as "
            'they stand, give --columns "keep=all".'
        )
    elif lowest == 0 or highest < 5:
        ratings.warnings.append(f"{said} The votes count as they stand. Check that high is good.")


def _file(path: Path, picks: Picks, one_of_several: bool) -> Ratings:
    sheets = sheets_of(path, picks)
    if len(sheets) == 1:
        return read_votes(sheets.popitem()[1](), path.stem, one_of_several)
    read: dict[str, Ratings] = {}
    refused: dict[str, UserError] = {}
    for tab, opened in sheets.items():
        try:
            read[tab] = read_votes(opened(), tab, one_of_several=True)
        except UserError as error:
            refused[tab] = error
    faulty = {tab: e for tab, e in refused.items() if not isinstance(e, NoRatingsError)}
    if not read:
        empty = NoRatingsError(Problem(path.name, "has no table."))
        raise next(iter((faulty or refused).values()), empty)
    if len(read) > 1 and not faulty and all(each.is_one_subject for each in read.values()):
        return _panel(f"Each of {len(read)} tabs of {path.name}", read)
    first, largest = next(iter(read)), max(read, key=lambda tab: len(read[tab].votes))
    others = [tab for tab in sheets if tab != first and tab in {*read, *faulty}]
    if others and (first != largest or first != next(iter(sheets))):
        raise picks.unclear(
            path.name,
            "Several tabs may hold the votes.",
            [
                (read[tab].describe() if tab in read else f'The tab "{tab}".', {"tab": tab})
                for tab in (first, *others)
            ],
        )
    if others:
        read[first].warnings.append(
            f'{path.name}: only the tab "{first}" was read, not {listed(quoted(others))}. '
            f'For another, give --columns "tab={others[0]}".'
        )
    return read[first]


def _folder(folder: Path, picks: Picks) -> Ratings:
    tables = [p for p in sorted(folder.rglob("[!~.]*")) if p.suffix.lower() in SUFFIXES]
    paths = [path for path in tables if path.parent == folder] or tables
    read, passed = {}, []
    for path in paths:
        try:
            read[path] = _file(path, picks, one_of_several=True)
        except NoRatingsError as error:
            passed.append(f"{error} It was passed over.")
    if not read:
        text = "holds no trial CSV of qoelab's, and no file of ratings. Name the file itself."
        raise UserError(Problem(str(folder), text))
    if len(read) > 1 and not all(each.is_one_subject for each in read.values()):
        names = listed(quoted(path.name for path in read), 6)
        text = f"holds several files of ratings, which may repeat each other: {names}."
        raise UserError(Problem(str(folder), f"{text} Name those that you want."))
    owners = {path.relative_to(folder).with_suffix("").as_posix(): r for path, r in read.items()}
    if len(owners) < len(read):
        text = "holds the same file in two formats. Name the files that you want."
        raise UserError(Problem(str(folder), text))
    name = f"Each of {counted(len(read), 'file')} in {folder.name}"
    ratings = _panel(name, owners) if len(read) > 1 else next(iter(read.values()))
    ratings.warnings += passed
    return ratings


def _panel(name: str, parts: dict[str, Ratings]) -> Ratings:
    """Join one-subject tables, given by their owners' names."""
    tables: list[pd.DataFrame] = []
    visits: set[tuple[str, str]] = set()
    warnings = [warning for part in parts.values() for warning in part.warnings]
    left_out = sum((part.left_out for part in parts.values()), Counter[str]())
    for owner, part in parts.items():
        votes = part.votes.assign(subject=owner) if part.subject_is_file else part.votes
        visit = (votes["subject"][0], votes["session"][0])
        if visit in visits and any(votes.equals(table) for table in tables):
            left_out["copies of a file that was read already"] += len(votes)
            continue
        if visit in visits:
            warnings.append(
                f'{part.name}: another file has the subject "{visit[0]}" too. This one counts as '
                f'a subject of its own, "{owner}".'
            )
            votes = votes.assign(subject=owner)
        visits.add(visit)
        tables.append(votes)
    shapes = list(dict.fromkeys(part.shape for part in parts.values()))
    if len(shapes) > 1:
        warnings.append(f"{name}: the files do not all have the same columns. Check each reading.")
    first = next(iter(parts.values()))
    joined = pd.concat(tables, ignore_index=True)
    texts = {column: "" for column in joined if joined[column].dtype.kind != "f"}
    return replace(
        first,
        name=name,
        votes=joined.fillna(texts),
        shape="; or as ".join(shapes),
        notes=list(dict.fromkeys(note for part in parts.values() for note in part.notes))[:6],
        warnings=warnings,
        left_out=left_out,
    )
