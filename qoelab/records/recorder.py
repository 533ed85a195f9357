"""Writes a visit down as it happens. The event log goes to disk first, then the tables."""

from __future__ import annotations

import datetime as dt
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from qoelab.playback.events import SliderSample, StationNote
from qoelab.playback.evidence import Evidence
from qoelab.records import event_log
from qoelab.records.columns import Columns
from qoelab.records.file_mirror import FileMirror
from qoelab.records.files import ANSWERS, EVENTS, RECORD, SHEETS, TRACES, TRIALS, StoredVisit
from qoelab.records.provenance import versions, zipped_sheets
from qoelab.records.result import Answer, Result
from qoelab.records.text import format_cell, line, lines
from qoelab.study.study import Study

ANSWER_COLUMNS = ("participant", "session", "phase", "src", "question", "response", "typed", "rt")
TRACE_COLUMNS: tuple[str, ...] = ("participant", "session", "trials.thisN", "phase", "src", "hrc")
TRACE_COLUMNS += ("flip_time_s", "t", "media_time_s", "level", "stalled", "score")
# A draft or a row follows each of these at once, and takes it to disk.
_SYNCED_WITH_NEXT = ("pick", "vote", "frames")
_FROM_RECORD = ("participant", "group", "variant", "date", "pilot", "simulated")
_COUNTERS = ("thisN", "thisTrialN", "trials.thisN", "trials.thisTrialN")


class Recorder:
    """A thread does the writing, so that the frame loop may call any method but those that wait.

    A recorder that is not `live` serves a simulation, and writes once, at the end. `earlier`
    is the event log of the runs before this one.
    """

    def __init__(
        self,
        study: Study,
        visit: StoredVisit,
        folders: Sequence[Path],
        tell: Callable[[str], None],
        live: bool = True,
    ) -> None:
        self.record = visit.record
        self.resumed = bool(visit.record["runs"])
        self._columns = Columns(study, visit.record["format_version"])
        self._mirror = FileMirror(folders, visit.stem, live, tell)
        self._writer = ThreadPoolExecutor(1, "recorder") if live else None
        self._jobs: list[Future[None]] = []
        self._constants: dict[str, str] = {}
        self._began_s = 0.0
        self._traced_until_s = -math.inf

        log = visit.path(EVENTS).read_bytes() if visit.path(EVENTS).is_file() else b""
        self._mirror.add(RECORD, b"")
        self._mirror.add(EVENTS, log if log[-1:] in b"\n" else log + b"\n")
        self._add(TRIALS, self.record["columns"], [])
        first = visit.path(SHEETS)
        self._mirror.add(
            SHEETS, first.read_bytes() if is_zipfile(first) else zipped_sheets(study.folder)
        )
        self.earlier = list(event_log.entries(log))
        self._ended, self._cut_short = event_log.saved_rows(self.earlier)
        self._row_count = len(self.earlier_rows)
        for entry in self.earlier:
            self._tabulate(entry)

    @property
    def earlier_rows(self) -> list[event_log.Cells]:
        """The rows of the runs before this one, with those of a trial that a kill cut short."""
        return self._ended + self._cut_short

    @property
    def saved_in(self) -> Path | None:
        """The folder that holds all that was written, if any does."""
        return self._mirror.saved_in

    @property
    def trouble(self) -> str:
        return self._mirror.trouble

    def take_up_trial(self) -> None:
        """The station has kept the trial that a kill cut short, and will report all of it again.

        Call this before `begin`. That trial then gets one row, and each slider sample once.
        """
        self._row_count -= len(self._cut_short)
        self._cut_short = []
        for entry in self.earlier:
            if entry.get("event") == "trace" and entry["about"][2] == self._row_count:
                self._traced_until_s = entry["samples"][-1][0]

    def begin(self, now_s: float, station: Mapping[str, Any], **about: object) -> None:
        """Start this run of the visit. A trial that a kill cut short gets its row now."""
        started = dt.datetime.now().astimezone().isoformat(timespec="milliseconds")
        self.record["runs"].append({"started": started, "versions": versions(), **station})
        self.record.update(about)
        self._began_s = now_s
        constants = {
            "thisRepN": 0,
            "trials.thisRepN": 0,
            "resumed": self.resumed,
            "session": self.record["visit"],
            "expName": self.record["study"],
            "psychopyVersion": versions()["psychopy"],
            "frameRate": station["refresh_hz"],
            "retrace": station["retrace"],
            "format_version": self.record["format_version"],
        } | {key: self.record[key] for key in _FROM_RECORD}
        if self.record["format_version"] > 1:
            constants["station"] = station["station"]
        self._constants = {name: format_cell(value) for name, value in constants.items()}
        self._store_record()
        self.event("resume" if self.resumed else "start", now_s, started=started)
        if self._cut_short:
            self.event("row", now_s, rows=self._cut_short)
        self._wait()

    def event(self, kind: str, time_s: float, **data: object) -> None:
        entry = {"t": round(time_s, 6), "event": kind, **data}
        self._later(lambda: self._store(entry))

    def station_note(self, note: StationNote) -> None:
        self.event(note.event, note.time_s, **note.details)
        if note.event == "display":
            self._constants["frameRate"] = format_cell(note.details["refresh_hz"])
            self._constants["retrace"] = format_cell(note.details["retrace"])

    def draft(self, results: Sequence[Result], time_s: float) -> None:
        """Save a trial as it stands, in case the process dies before it ends."""
        self.event("draft", time_s, rows=self._rows(results))

    def rows(self, results: Sequence[Result], time_s: float) -> None:
        """End a trial, and wait until its rows are on disk."""
        self.event("row", time_s, rows=self._rows(results))
        self._row_count += len(results)
        self._wait()

    def frames(self, evidence: Evidence) -> None:
        """Log when each frame appeared, in ms after the first one; null for a dropped one."""
        for index, times_s in evidence.shown_s.items():
            run, first = evidence.timeline.runs[index], min(times_s)
            after_ms = [
                round(1000 * (times_s[frame] - times_s[first]), 2) if frame in times_s else None
                for frame in range(first, max(times_s) + 1)
            ]
            self.event("frames", times_s[first], level=run.level, first=first, ms=after_ms)

    def trace(self, result: Result, samples: Sequence[SliderSample]) -> None:
        """Save samples of the slider."""
        if not (samples := [s for s in samples if round(s.time_s, 4) > self._traced_until_s]):
            return
        hrc, who = result.trial.hrc, (self.record["participant"], self.record["visit"])
        about = (*who, self._row_count, hrc.phase, result.source.src, hrc.hrc)
        started_s = result.evidence.started_s or samples[0].time_s
        self._later(lambda: self._store(_trace_entry(about, started_s, samples)))

    def answer(self, phase: str, question: str, src: str, answer: Answer, time_s: float) -> None:
        """Save an answer that belongs to no trial, and wait until it is on disk."""
        who = (self.record["participant"], self.record["visit"])
        values = (*who, phase, src, question, answer.response, answer.typed, answer.rt_s)
        cells = dict(zip(ANSWER_COLUMNS, map(format_cell, values), strict=True))
        self.event("answer", time_s, cells=cells)
        self._wait()

    def end(self, state: str, time_s: float) -> None:
        """`state` is finished, unfinished or declined."""
        self.event("end", time_s, state=state)
        self._wait()
        self.record["state"] = state
        self._store_record()
        if self._writer:
            self._writer.shutdown()
        self._mirror.sync()

    def retry(self) -> None:
        """Try the disk again, after `end` has left the data in no folder."""
        self._mirror.sync()

    def _rows(self, results: Sequence[Result]) -> list[dict[str, str]]:
        return [
            self._columns.cells(result)
            | dict.fromkeys(_COUNTERS, str(number))
            | {"thisRow.t": format_cell(result.evidence.press_s - self._began_s)}
            | self._constants
            for number, result in enumerate(results, self._row_count)
        ]

    def _store_record(self) -> None:
        text = json.dumps(self.record, indent=1, ensure_ascii=False) + "\n"
        self._later(lambda: self._mirror.files.update({RECORD: bytearray(text.encode())}))

    def _store(self, entry: event_log.Entry) -> None:
        self._mirror.add(EVENTS, event_log.encode(entry))
        self._tabulate(entry)
        if self._writer and entry["event"] not in _SYNCED_WITH_NEXT:
            self._mirror.sync()

    def _tabulate(self, entry: event_log.Entry) -> None:
        match entry.get("event"):
            case "row":
                header = self.record["columns"]
                self._add(
                    TRIALS, header, ([row.get(c, "") for c in header] for row in entry["rows"])
                )
            case "answer":
                self._add(ANSWERS, ANSWER_COLUMNS, [[entry["cells"][c] for c in ANSWER_COLUMNS]])
            case "trace":
                self._add(
                    TRACES, TRACE_COLUMNS, (entry["about"] + each for each in entry["samples"])
                )

    def _add(self, suffix: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        delimiter = "," if suffix == TRIALS else "\t"
        if suffix not in self._mirror.files:
            self._mirror.add(suffix, line(header, delimiter).encode("utf-8-sig"))
        self._mirror.add(suffix, lines((map(format_cell, row) for row in rows), delimiter).encode())

    def _later(self, work: Callable[[], None]) -> None:
        if self._writer:
            self._jobs.append(self._writer.submit(work))
        else:
            work()

    def _wait(self) -> None:
        if self._writer:
            self._later(self._mirror.sync)
        while self._jobs:
            self._jobs.pop(0).result()


def _trace_entry(
    about: Sequence[object], started_s: float, samples: Sequence[SliderSample]
) -> event_log.Entry:
    rows = [
        [round(time_s, 4), round(time_s - started_s, 4), round(media_time_s, 4), *rest]
        for time_s, media_time_s, *rest in samples
    ]
    return {
        "t": round(samples[0].time_s, 6),
        "event": "trace",
        "about": list(about),
        "samples": rows,
    }
