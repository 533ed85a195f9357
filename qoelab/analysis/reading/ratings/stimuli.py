"""Finds the columns that name the stimulus, in a table with a row a vote."""

from __future__ import annotations

import pandas as pd

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.picks import ROLES
from qoelab.analysis.reading.ratings.sheet import RatingsSheet, quoted
from qoelab.analysis.reading.ratings.vocabulary import COMPOUND, OWN, role_of
from qoelab.analysis.wording import listed
from qoelab.tables.frames import numbers

Roles = dict[str, list[str]]
_CODING = {"bitrate", "kbps", "mbps", "qp", "crf", "codec"}
_SHOWING = {"resolution", "height", "fps", "framerate", "delay", "stall", "stalls", "stalling"}


def named(sheet: RatingsSheet, role: str, least_sure: int) -> list[str]:
    """Find the columns whose names suggest a role, the surest first."""
    taken = [column for key in (*ROLES, "ignore") if key != role for column in sheet.picked(key)]
    sureness = {c: role_of(c)[1] for c in sheet.header if role_of(c)[0] == role and c not in taken}
    return sorted((c for c in sureness if sureness[c] <= least_sure), key=sureness.__getitem__)


def out_of_the_way(column: str) -> str:
    """Rename a column of the file that has one of our names, but not that role."""
    return f"{column} (file)" if column in (*ROLES, "cell", "column") else column


def joined(sheet: RatingsSheet, columns: list[str]) -> pd.Series:
    text = sheet.cells[columns[0]]
    for column in columns[1:]:
        text = text + "_" + sheet.cells[column]
    if len(columns) > 1 and (blank := sheet.cells[columns[0]] == "").any() and not blank.all():
        # A source that is named only in its first row: its other rows would join other sources'.
        return text.mask(blank, "")
    return text


def combinations(sheet: RatingsSheet, columns: list[str]) -> int:
    return len(sheet.cells[list(dict.fromkeys(columns))].drop_duplicates()) if columns else 1


def determines(sheet: RatingsSheet, key: str, column: str, repeated: bool = False) -> bool:
    """Whether each value of `key` has one value of `column`; if `repeated`, over several rows."""
    count = combinations(sheet, [key])
    return combinations(sheet, [key, column]) == count and (
        not repeated or 1 < count <= len(sheet.cells) / 2
    )


def webmushra_trial(sheet: RatingsSheet) -> list[str]:
    """webMUSHRA names a stimulus only within its page: every page has a C1 and a reference."""
    is_page = "trial_id" in sheet.header and "session_test_id" in sheet.header
    return ["trial_id"] if is_page and sheet.cells["trial_id"].nunique() > 1 else []


def find(sheet: RatingsSheet, subject: list[str], roles: Roles, taken: list[str]) -> list[str]:
    """Find the stimulus's column: one that varies, and repeats over subjects."""
    free = [c for c in sheet.header if c not in (*taken, *sheet.picked("ignore"))]
    proposed = [c for c in named(sheet, "stimulus", COMPOUND) if (sheet.cells[c] != "").any()]
    parts = [*roles.get("src", []), *roles.get("hrc", [])]
    if proposed and role_of(proposed[0])[1] == OWN and len(sheet.labels(proposed[0])) > 1:
        return proposed[:1]
    if len(parts) < 2:
        proposed += [c for c in free if c not in proposed and vocabulary.are_files(sheet.labels(c))]
    varied = [column for column in proposed if len(sheet.labels(column)) > 1]
    if varied:
        return [_best(sheet, varied, subject)]
    if combinations(sheet, parts) > 1:
        return parts
    if len(sheet.cells) > combinations(sheet, subject) and (
        unnamed := _by_values(sheet, subject, free)
    ):
        return unnamed
    if proposed or parts:
        return proposed[:1] or parts
    raise sheet.no_ratings(
        'has no column for the stimulus. Name it "stimulus", or give --columns "stimulus=NAME".'
    )


def _best(sheet: RatingsSheet, columns: list[str], subject: list[str]) -> str:
    if len(columns) == 1:
        return columns[0]
    counts = {column: combinations(sheet, [column]) for column in columns}
    columns = [c for c in columns if combinations(sheet, [*subject, c]) > counts[c]] or columns
    texts = [column for column in columns if not sheet.is_numeric(column)]
    suffices = any(combinations(sheet, [*subject, text]) == len(sheet.cells) for text in texts)
    # A number under which subjects saw different clips is the playing position.
    columns = [
        c
        for c in columns
        if c in texts
        or not (suffices or _counts_rows(sheet, c, subject))
        or all(determines(sheet, c, text) for text in texts)
    ]
    columns.sort(
        key=lambda c: (c not in texts, role_of(c)[0] != "stimulus", len("".join(sheet.labels(c))))
    )
    finest = [c for c in columns if all(determines(sheet, c, other) for other in columns)]
    if finest and (finest[0] in texts or not texts or "pvs" in vocabulary.words(finest[0])):
        return finest[0]
    raise _which(sheet, columns)


def _counts_rows(sheet: RatingsSheet, column: str, subject: list[str]) -> bool:
    people = joined(sheet, subject) if subject else pd.Series("", sheet.cells.index)
    return bool(numbers(sheet.cells[column]).groupby(people).diff().dropna().ge(0).mean() > 0.9)


def _which(sheet: RatingsSheet, columns: list[str]) -> Exception:
    readings = [
        (
            f'"{c}" names {combinations(sheet, [c])} stimuli: {listed(sheet.labels(c), 3)}.',
            {"stimulus": sheet.spelled(c)},
        )
        for c in columns
    ]
    readings.append(("They name it together.", {"stimulus": sheet.spelled(*columns)}))
    return sheet.unclear(f"{listed(quoted(columns))} may each name the stimulus.", readings)


def _by_values(sheet: RatingsSheet, subject: list[str], free: list[str]) -> list[str]:
    rows, people = len(sheet.cells), combinations(sheet, subject)
    found = [
        column
        for column in free
        if role_of(column)[0] != "score"
        and not (vocabulary.describes_showing(column) or vocabulary.describes_person(column))
        and (sheet.cells[column] != "").all()
        and combinations(sheet, [*subject, column]) >= max(2 * people, rows / 3 * bool(subject))
        and (people == 1 or combinations(sheet, [column]) <= rows / 2)
        and not vocabulary.look_like_people(sheet.labels(column))
    ]
    likely = [column for column in found if vocabulary.look_like_stimuli(sheet.labels(column))]
    if not subject and not likely and len(found) > 1:
        raise _which(sheet, found)
    found = likely or found
    if not found:
        return []
    if not all(determines(sheet, found[0], other) for other in found):
        raise _which(sheet, found)
    if not likely:
        sheet.warn(f'"{found[0]}" was taken for the stimulus, by its values alone.')
    return found[:1]


def complete(
    sheet: RatingsSheet, stimulus: list[str], subject: list[str], roles: Roles, taken: list[str]
) -> list[str]:
    """Add the columns without which unlike clips would be pooled, as where `video` is a source."""
    if (page := webmushra_trial(sheet)) and _splits(sheet, stimulus, page[0]):
        roles.setdefault("src", page)
        roles.setdefault("hrc", stimulus)
        return [*page, *stimulus]
    if role_of(stimulus[0])[1] == OWN and role_of(stimulus[0])[0] == "stimulus":
        warn_of_pooling(sheet, stimulus, subject)
        return stimulus
    for role in ("src", "hrc"):
        for column in roles.get(role, []):
            if all(_splits(sheet, keys, column) for keys in (stimulus, subject)):
                stimulus = [column, *stimulus] if role == "src" else [*stimulus, column]
    keys = [*subject, *stimulus, *roles.get("session", []), *roles.get("question", [])]
    if "t" in roles and len(sheet.cells) > 20 * combinations(sheet, keys):
        return stimulus
    within = _factors(sheet, keys, stimulus, subject, taken)
    factors = within or _settings(sheet, stimulus, subject)
    if not factors or "pvs" in vocabulary.words(stimulus[0]):
        return stimulus
    both = [*stimulus, *factors]
    readings = [
        (
            f"Those are different stimuli, {combinations(sheet, both)} in all.",
            {"stimulus": sheet.spelled(*both)},
        ),
        (
            f"Those are repeats of {combinations(sheet, stimulus)} stimuli, and are pooled.",
            {"stimulus": sheet.spelled(*stimulus)},
        ),
    ]
    if within:
        readings.append(("Those are different questions.", {"question": sheet.spelled(within[0])}))
    if within and subject:
        people = {"subject": sheet.spelled(*within, *subject)}
        readings.append(("Those are different people with the same name or number.", people))
    raise sheet.unclear(
        f"One {' + '.join(quoted(stimulus))} was rated under several values of "
        f"{listed(quoted(factors))}.",
        readings,
    )


def warn_of_pooling(sheet: RatingsSheet, stimulus: list[str], subject: list[str]) -> None:
    """Warn where the column that is called the stimulus covers several bitrates or the like."""
    if stimulus and (settings := _settings(sheet, stimulus, subject)):
        sheet.warn(
            f"the votes on one stimulus are pooled over several values of "
            f"{listed(quoted(settings))}. If those are different clips, give "
            f'--columns "stimulus={sheet.spelled(*stimulus, *settings)}".'
        )


def _settings(sheet: RatingsSheet, stimulus: list[str], subject: list[str]) -> list[str]:
    """Find the conditions and encoding settings that vary under one name of a stimulus."""
    found: list[str] = []
    for column in sheet.header:
        words = set(vocabulary.words(column))
        is_coding = role_of(column)[0] == "hrc" or bool(words & _CODING)
        if column in (*stimulus, *sheet.picked("ignore")) or not (is_coding or words & _SHOWING):
            continue
        # A resolution that goes with the subject is that of their screen.
        is_set = is_coding or not subject or _splits(sheet, subject, column)
        is_few = combinations(sheet, [column]) <= len(sheet.cells) / 2
        if is_set and is_few and _splits(sheet, [*stimulus, *found], column):
            found.append(column)
    return found


def _splits(sheet: RatingsSheet, keys: list[str], column: str) -> bool:
    return combinations(sheet, [*keys, column]) > combinations(sheet, keys)


def _factors(
    sheet: RatingsSheet, keys: list[str], stimulus: list[str], subject: list[str], taken: list[str]
) -> list[str]:
    """Find the columns that tell a subject's votes on one stimulus apart, alike for everybody."""
    rows, people = len(sheet.cells), combinations(sheet, subject)
    factors: list[str] = []
    for column in sheet.header if combinations(sheet, keys) < 0.75 * rows else ():
        if column in (*taken, *keys, *sheet.picked("ignore")) or role_of(column)[0] == "score":
            continue
        is_shared = combinations(sheet, [*stimulus, column]) <= 1.2 * rows / people
        is_shared &= people > 1 or combinations(sheet, [column]) <= rows / 2
        is_design = is_shared and not vocabulary.describes_showing(column)
        if is_design and _splits(sheet, [*keys, *factors], column):
            factors.append(column)
    return (
        factors if combinations(sheet, [*keys, *factors]) >= 1.5 * combinations(sheet, keys) else []
    )
