"""How far a visit has come. A resumed visit reads this back from its event log."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from qoelab.playback.verdicts import Verdicts, verdicts_of_row
from qoelab.records.event_log import Cells, Entry, saved_rows
from qoelab.records.result import Result
from qoelab.study.sheets import cells


class PastRow(NamedTuple):
    """What the procedure remembers of a row. Only a trial's last row has `took_s`."""

    trial: int
    phase: str
    src: str
    planned_delay_s: float
    outcome: str
    block: int | None
    took_s: float | None
    was_seen: bool
    timing_ok: bool
    answered: frozenset[str]
    verdicts: Verdicts
    hidden_s: float
    error: str

    @classmethod
    def from_result(cls, result: Result) -> PastRow:
        hrc, evidence = result.trial.hrc, result.evidence
        return cls(
            trial=result.trial.number,
            phase=hrc.phase,
            src=result.source.src,
            planned_delay_s=hrc.initial_delay_s,
            outcome=result.outcome,
            block=result.block,
            took_s=result.took_s,
            was_seen=evidence.frames_shown > 0,
            timing_ok=evidence.timing_ok,
            answered=frozenset(result.answers),
            verdicts=evidence.verdicts,
            hidden_s=evidence.hidden_s,
            error=evidence.error,
        )

    @classmethod
    def from_cells(cls, row: Mapping[str, str]) -> PastRow:
        stems = (name.removesuffix(".response") for name in row if name.endswith(".response"))
        return cls(
            trial=int(row["trial"]),
            phase=row["phase"],
            src=row["src"],
            planned_delay_s=cells.delay(row["initial_delay_s"]),
            outcome=row["outcome"],
            block=int(row["block"]) if "block" in row else None,
            took_s=float(row["took_s"]) if "took_s" in row else None,
            was_seen=int(row["frames_shown"]) > 0,
            timing_ok=cells.yes_no(row["timing_ok"]),
            answered=frozenset(stems),
            verdicts=verdicts_of_row(row),
            hidden_s=float(row.get("hidden_s", 0)),
            error=row.get("error", ""),
        )


@dataclass
class Progress:
    """`answers` are those outside trials, by phase, SRC and question. `steps` are the pages,
    phases and breaks that must not be repeated.
    """

    rows: list[PastRow] = field(default_factory=list)
    answers: dict[tuple[str, str, str], tuple[str, ...]] = field(default_factory=dict)
    steps: set[str] = field(default_factory=set)

    @classmethod
    def from_log(cls, entries: Sequence[Entry], rows: Sequence[Cells] | None = None) -> Progress:
        """`rows` are the log's, where the caller has them; else those of the trials that ended."""
        rows = saved_rows(entries)[0] if rows is None else rows
        answers = (entry["cells"] for entry in entries if entry.get("event") == "answer")
        return cls(
            [PastRow.from_cells(row) for row in rows],
            {(a["phase"], a["src"], a["question"]): (*a["response"].split("; "),) for a in answers},
            {entry["name"] for entry in entries if entry.get("event") == "mark"},
        )

    @property
    def done(self) -> list[PastRow]:
        """The rows of trials that ran to an end, if only to an error."""
        return [row for row in self.rows if row.outcome != "interrupted"]

    @property
    def last_trial(self) -> list[PastRow]:
        done = self.done
        return [*done[-1:], *takewhile(lambda row: row.took_s is None, reversed(done[:-1]))]

    @property
    def chosen(self) -> set[tuple[str, str]]:
        """Each question with each value that was chosen for it."""
        return {(key[2], value) for key, values in self.answers.items() for value in values}
