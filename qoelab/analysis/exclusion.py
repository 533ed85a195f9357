"""The subjects whom the experimenter leaves out, by --exclude or for good in exclude.csv."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path

from qoelab.analysis.wording import listed
from qoelab.problems import Problem, UserError, suggest, writing
from qoelab.records.text import lines
from qoelab.study.planning.participants import person_key
from qoelab.tables.header import column_key, header_row
from qoelab.tables.reader import load_table
from qoelab.tables.values import unescape

EXCLUDE_FILE = "exclude.csv"
_SUBJECT_NAMES = ("subject", "participant")


def read_excluded(folder: Path) -> dict[str, str]:
    """Read the reason for each subject in the folder's exclude.csv. Empty where there is none."""
    path = folder / EXCLUDE_FILE
    if not path.is_file():
        return {}
    if not (table := load_table(path)).rows:
        return {}
    top = header_row(table, _SUBJECT_NAMES)
    keys = ["subject" if k in _SUBJECT_NAMES else k for k in map(column_key, table.rows[top])]
    if "subject" not in keys:
        text = 'has no column "subject". Its first row must be: subject,reason'
        raise UserError(Problem(str(path), text))
    reasons = {}
    for number in (number for number in table.rows if number > top):
        cells = dict(zip(keys, map(unescape, table.rows[number]), strict=False))
        if not cells.get("subject"):
            raise UserError(Problem(f"{path}, row {number}, subject", "is empty. Fill it in."))
        reasons[cells["subject"]] = cells.get("reason", "")
    return reasons


def save_excluded(folder: Path, reasons: Mapping[str, str]) -> None:
    """Replace the folder's exclude.csv by these subjects, each with its reason."""
    path = folder / EXCLUDE_FILE
    with writing(path, "Close it in other programs."):
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(lines([("subject", "reason"), *reasons.items()]).encode("utf-8-sig"))


def excluded_subjects(
    subjects: Collection[str], named: Collection[str], saved: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Find those `named` by --exclude or `saved` in exclude.csv: their reasons, and warnings.

    A saved name may be missing from the data, as when only the pilot visits are analysed.
    """
    reasons, missing = {}, []
    for name in named:
        if (subject := _find(name, subjects, "--exclude")) is None:
            text = f'there is no subject "{name}". {suggest(name, subjects)}'
            raise UserError(Problem("--exclude", text))
        reasons[subject] = ""
    for name, reason in saved.items():
        if (subject := _find(name, subjects, EXCLUDE_FILE)) is None:
            missing.append(f'"{name}"')
        else:
            reasons[subject] = reason
    if reasons and len(reasons) == len(subjects):
        text = "this leaves out every subject, so there is nothing to analyse. Exclude fewer."
        raise UserError(Problem("--exclude" if named else EXCLUDE_FILE, text))
    warning = f"{EXCLUDE_FILE} names {listed(missing)}, but these data have no such subject."
    return reasons, [warning] * bool(missing)


def _find(name: str, subjects: Collection[str], place: str) -> str | None:
    """Where several studies or files are read together, a subject is called STUDY/NAME."""
    if name in subjects:
        return name
    key = person_key(name)
    found = [each for each in subjects if person_key(each) == key]
    found = found or [each for each in subjects if person_key(each.partition("/")[2]) == key]
    if not found and "/" in name and not any("/" in each for each in subjects):
        return _find(name.partition("/")[2], subjects, place)
    if len(found) > 1:
        raise UserError(Problem(place, f'"{name}" could be {listed(found)}. Give the whole name.'))
    return found[0] if found else None
