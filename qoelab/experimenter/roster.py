"""Who has taken part in a study, and who comes next. Only the visits' records are read."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from qoelab.problems import UserError
from qoelab.records.files import StoredVisit, stored_visits
from qoelab.records.rescue import data_folders
from qoelab.records.resume import DATE_FORMAT
from qoelab.study.planning.participants import next_participant, person_key
from qoelab.study.planning.variants import visit_numbers
from qoelab.study.study import Study

PersonState = Literal["finished", "interrupted", "due", "declined"]


@dataclass(frozen=True)
class Person:
    """`visit` is the one to resume or to start, or else the last one."""

    name: str
    state: PersonState
    visit: int
    visits: tuple[StoredVisit, ...]

    @property
    def last_seen(self) -> dt.datetime:
        return max(map(_last_run, self.visits))

    @property
    def can_start(self) -> bool:
        return self.state in ("interrupted", "due")


@dataclass(frozen=True)
class Roster:
    """The real participants, the one seen last first."""

    people: tuple[Person, ...] = ()

    def find(self, name: str) -> Person | None:
        return next((p for p in self.people if person_key(p.name) == person_key(name)), None)

    def count(self, state: PersonState) -> int:
        return sum(person.state == state for person in self.people)

    def next_name(self, also_taken: Sequence[str] = ()) -> str:
        return next_participant([*(person.name for person in reversed(self.people)), *also_taken])

    @property
    def just_interrupted(self) -> Person | None:
        """Whoever was run last, if that visit did not reach its end."""
        return next((p for p in self.people[:1] if p.state == "interrupted"), None)


def read_roster(study: Study, folder: Path) -> Roster:
    by_person: dict[str, list[StoredVisit]] = {}
    for visit in (visit for each in data_folders(folder) for visit in stored_visits(each)):
        record = visit.record
        if record["study"] == study.name and not (record["simulated"] or record["pilot"]):
            by_person.setdefault(person_key(record["participant"]), []).append(visit)
    people = (_person(study, visits) for visits in by_person.values())
    return Roster(tuple(sorted(people, key=lambda person: person.last_seen, reverse=True)))


def _person(study: Study, visits: list[StoredVisit]) -> Person:
    def numbers(state: str) -> set[int]:
        return {visit.record["visit"] for visit in visits if visit.record["state"] == state}

    name, finished = visits[0].record["participant"], numbers("finished")
    if unfinished := numbers("unfinished") - finished:
        return Person(name, "interrupted", max(unfinished), tuple(visits))
    if declined := numbers("declined") - finished:
        return Person(name, "declined", max(declined), tuple(visits))
    # A name with no number has no group, and so no visits to come.
    with contextlib.suppress(UserError):
        if due := [n for n in visit_numbers(study, name) if n > max(finished)]:
            return Person(name, "due", due[0], tuple(visits))
    return Person(name, "finished", max(finished), tuple(visits))


def _last_run(visit: StoredVisit) -> dt.datetime:
    if runs := visit.record["runs"]:
        return dt.datetime.fromisoformat(runs[-1]["started"]).astimezone()
    return dt.datetime.strptime(visit.record["date"], DATE_FORMAT).astimezone()
