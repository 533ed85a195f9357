"""A study as canonical text, saved with each visit: how it was typed makes no difference."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from qoelab.study.model import Level
from qoelab.study.settings import Settings
from qoelab.study.sheets.cells import format_number
from qoelab.study.sheets.schema import format_hrc
from qoelab.study.study import Study

Snapshot = dict[str, dict[str, dict[str, str]]]
"""Sheet -> row name -> column -> text."""
_FREE_TO_CHANGE = ("title", "room", "screen", "least_gap_h")


def snapshot(study: Study) -> Snapshot:
    """Spell out one variant of a study.

    It leaves out what may change within a visit, such as the room and the pages.
    """
    used = sorted({name for hrc in study.hrcs for name in study.level_names(hrc)})
    asked = [study.texts.questions[name] for name in study.asked]
    return {
        "study.yaml": {"": _cells(study.settings, *_FREE_TO_CHANGE)},
        "sources": {s.src: _cells(s, "src", "path", "thumbnail", "only_in") for s in study.sources},
        "hrcs": {h.hrc: {**format_hrc(h), "phase": h.phase, **h.factors} for h in study.hrcs},
        "pairs": {
            str(number): {"src": pair.source.src, "hrc": pair.hrc.hrc, **pair.factors}
            for number, pair in enumerate(study.pairs, 1)
        },
        "levels": {name: _cells(study.levels[name], "name") for name in used},
        "delays": {str(number): _cells(band) for number, band in enumerate(study.delays, 1)},
        "connections": {str(n): _cells(each) for n, each in enumerate(study.connections, 1)},
        "questions": {q.name: {"text": q.text, "kind": q.kind, "role": q.role} for q in asked},
        "scales": {q.name: {o.value: o.label for o in q.options} for q in asked},
    }


def _cells(record: Any, *left_out: str) -> dict[str, str]:
    cells: dict[str, str] = {}
    for name in (field.name for field in dataclasses.fields(record)):
        value = getattr(record, name)
        if name in ("place", *left_out):
            continue
        if dataclasses.is_dataclass(value):
            cells |= {f"{name}.{key}": text for key, text in _cells(value).items()}
        elif isinstance(value, Mapping):
            cells |= value if name == "factors" else {}
        else:
            cells[name] = _format(value)
    return cells


def _format(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_format, value))
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or isinstance(value, int | float | Fraction):
        return format_number(None if value is None else float(value))
    return str(value)


def with_defaults(saved: Snapshot) -> Snapshot:
    """Add the settings that only a later version knows, at their defaults."""
    return {
        sheet: {name: _defaults().get(sheet, {}) | row for name, row in rows.items()}
        for sheet, rows in saved.items()
    }


@functools.cache
def _defaults() -> dict[str, dict[str, str]]:
    settings = _cells(Settings(), *_FREE_TO_CHANGE)
    return {"study.yaml": settings, "levels": _cells(Level(""), "name")}


def differences(then: Snapshot, now: Snapshot) -> Iterator[str]:
    """What has changed. A setting that only a later version knows was at its default."""
    for sheet, old_rows in with_defaults(then).items():
        new_rows = now.get(sheet, {})
        for name in {**old_rows, **new_rows}:
            place = f'{sheet}, "{name}"' if name else sheet
            if name not in old_rows or name not in new_rows:
                yield f"{place} was {'added' if name in new_rows else 'removed'}"
                continue
            for column, old in old_rows[name].items():
                if (new := new_rows[name].get(column, "")) != old:
                    yield f'{place}, {column} was "{old}" and is now "{new}"'
        if old_rows.keys() == new_rows.keys() and list(old_rows) != list(new_rows):
            yield f"{sheet} has its rows in another order"
