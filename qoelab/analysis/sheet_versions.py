"""Finds the visits of one study that were run with different sheets or clips."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from qoelab.analysis.wording import how_to_split, listed
from qoelab.study.snapshot import with_defaults

Record = Mapping[str, Any]
_Cells = dict[tuple[str, str, str], str]
SETTINGS = "study.yaml"
_CLIP_FILES = "clip files"
# These change which clips a subject meets, and in what order, but not what a condition is.
_HARMLESS = {(SETTINGS, "", "seed")}
_HASH_DIGITS = 8


def settings_of(visit: Record) -> dict[str, str]:
    """A visit's settings as text, by their names in study.yaml, such as `room.display`."""
    room = {f"room.{key}": value for key, value in visit.get("room", {}).items()}
    spelled = {k: f"{v:g}" if isinstance(v, float) else str(v or "") for k, v in room.items()}
    settings = with_defaults({SETTINGS: visit.get("sheets", {}).get(SETTINGS, {})})[SETTINGS]
    return {**settings.get("", {}), **spelled}


def clip_hashes(visit: Record) -> dict[str, str]:
    """The start of each clip's hash; several if it was swapped within the visit.

    A visit of format 1 has none.
    """
    clips = visit.get("clips", {}).items()
    hashes = {src: [clip.get("sha256"), *clip.get("later_sha256", ())] for src, clip in clips}
    return {
        src: " then ".join(h[:_HASH_DIGITS] for h in own) for src, own in hashes.items() if own[0]
    }


def _cells(visit: Record) -> _Cells:
    cells = {
        (sheet, row, column): text
        for sheet, rows in with_defaults(visit.get("sheets", {})).items()
        for row, columns in rows.items()
        for column, text in (columns or {"": ""}).items()
    }
    cells |= {(_CLIP_FILES, src, "SHA-256"): text for src, text in clip_hashes(visit).items()}
    return {place: text for place, text in cells.items() if place not in _HARMLESS}


def _differences(first: _Cells, second: _Cells) -> Iterator[str]:
    """What only one of them records, such as a clip's hash, is no difference."""
    translated = first.get((SETTINGS, "", "language")) != second.get((SETTINGS, "", "language"))
    for (sheet, row, column), old in first.items():
        new = second.get((sheet, row, column), old)
        if new != old and not (translated and sheet in ("questions", "scales")):
            place = f'{sheet}, "{row}", {column}' if row else f"{sheet}, {column}"
            yield f'{place}: "{old}" against "{new}"'
    # A participant's levels follow from the HRCs, and only clips that were prepared have a hash.
    rows = [
        {
            (sheet, row, column * (sheet == "scales"))
            for sheet, row, column in cells
            if sheet in ("hrcs", "sources", "pairs", "delays", "questions", "scales")
        }
        for cells in (first, second)
    ]
    for what, changed in (("removed", rows[0] - rows[1]), ("added", rows[1] - rows[0])):
        for sheet, row, value in sorted(changed):
            yield f'{sheet}, "{row}"{f", value {value}" if value else ""}: {what}'


def _versions(visits: Iterable[Record]) -> list[list[tuple[_Cells, list[Record]]]]:
    """For each variant of each study, its versions from the oldest, each with its visits."""
    variants: dict[tuple[str, str], list[tuple[_Cells, list[Record]]]] = defaultdict(list)
    for visit in visits:
        versions, cells = variants[visit.get("study", ""), visit.get("variant", "")], _cells(visit)
        same = (v for v in versions if v[0] == cells or not any(_differences(v[0], cells)))
        if (version := next(same, None)) is None:
            versions.append((cells, [visit]))
        else:
            version[0].update(cells)
            version[1].append(visit)
    return list(variants.values())


def version_names(visits: Iterable[Record]) -> dict[tuple[str, int], str]:
    """Name the version of the sheets that each subject and visit had, such as "version 2"."""
    return {
        (visit["subject"], visit["visit"]): f"version {number}"
        for versions in _versions(visits)
        for number, (_, own) in enumerate(versions, 1)
        for visit in own
    }


def sheet_differences(visits: Iterable[Record]) -> list[tuple[str, str, str]]:
    """Each difference from the oldest version: the version, its subjects, and what differs."""
    rows = [
        (f"version {number}", _subjects(own), difference)
        for versions in _versions(visits)
        for number, (cells, own) in enumerate(versions[1:], 2)
        for difference in _differences(versions[0][0], cells)
    ]
    return list(dict.fromkeys(rows))


def _subjects(visits: Sequence[Record]) -> str:
    return listed(dict.fromkeys(visit["subject"] for visit in visits), 6)


def version_warnings(visits: Sequence[Record]) -> list[str]:
    found: dict[tuple[str, str], list[str]] = defaultdict(list)
    for version, subjects, difference in sheet_differences(visits):
        found[version, subjects].append(difference)
    warnings = [
        f'The file of "{src}" changed during visit {visit["visit"]} of {visit["subject"]}.'
        for visit in visits
        for src, clip in visit.get("clips", {}).items()
        if clip.get("later_sha256")
    ]
    for (version, subjects), differences in found.items():
        named = "; ".join(differences[:6]) + f"; {len(differences) - 6} more" * (
            len(differences) > 6
        )
        settings = (d.split(", ")[1].split(":")[0] for d in differences if d.startswith(SETTINGS))
        remedy = how_to_split(*list(settings)[:2], "sheets")
        warnings.append(
            f"The visits were not all run with the same sheets. Version 1 differs from {version} "
            f"({subjects}) in: {named}. To keep the visits apart, {remedy}."
        )
    return warnings
