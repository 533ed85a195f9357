"""The event log: one JSON object a line. The tables can be rebuilt from it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

Entry = dict[str, Any]
Cells = dict[str, str]


def encode(entry: Entry) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def entries(data: bytes) -> Iterator[Entry]:
    """A line that a kill cut off is passed over."""
    for line in data.splitlines():
        try:
            entry = json.loads(line)
        except ValueError:
            continue
        if isinstance(entry, dict):
            yield entry


def saved_rows(log: Iterable[Entry]) -> tuple[list[Cells], list[Cells]]:
    """The rows of the trials that ended, and those of a last one that a kill cut short."""
    ended: list[Cells] = []
    cut_short: list[Cells] = []
    for entry in log:
        if entry.get("event") == "draft":
            cut_short = entry["rows"]
        elif entry.get("event") == "row":
            ended += entry["rows"]
            cut_short = []
    return ended, cut_short
