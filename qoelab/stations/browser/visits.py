"""One participant's visit on a phone: the procedure, plan and recorder of the window."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qoelab.media.clip import Clip
from qoelab.media.library import prepare_variant
from qoelab.playback.events import Quit
from qoelab.playback.timeline import Timeline, build_timeline
from qoelab.records import resume
from qoelab.records.files import TRIALS, StoredVisit
from qoelab.records.lock import participant_lock
from qoelab.records.recorder import Recorder
from qoelab.records.rescue import data_folders, move_rescued_visits
from qoelab.records.resume import Identity
from qoelab.stations.browser.phone import Phone
from qoelab.stations.browser.station import place_of
from qoelab.stations.browser.ticket import Ticket
from qoelab.study.checks.conformance import conformance
from qoelab.study.checks.phones import phone_clauses
from qoelab.study.planning.plan import Plan
from qoelab.study.planning.variants import variant_of
from qoelab.study.study import Study
from qoelab.visit.context import Visit
from qoelab.visit.faults import timing_summary
from qoelab.visit.procedure import run_visit
from qoelab.visit.progress import Progress


def on_phone(study: Study, spoken: bool) -> Study:
    """The same study, with pages and reminders that name no keys."""
    words = dict(study.texts.words)
    words["reminder"] = words["sequence_reminder"] = words["phone_reminder"]
    texts = replace(study.texts, words=words)
    return replace(study, texts=texts, votes_by="voice" if spoken else "buttons")


def possible_timelines(plan: Plan, clips: Mapping[str, Clip]) -> Iterator[Timeline]:
    """Whatever the subject picks or answers, each clip that plays has the runs of one of these."""
    study = plan.study
    answers = [[(each.question, each.answer)] for each in study.connections] or [[]]
    for each in plan.rounds:
        showings = {
            (replace(t.hrc, initial_delay_s=0), t.source) for t in each.showings if t.hrc.plays
        }
        for hrc, paired in sorted(showings, key=lambda showing: showing[0].hrc):
            for source in [paired] if paired else each.sources:
                clip = clips[source.src]
                limit_s = study.kind.limit_s(hrc.phase, clip.duration_s)
                for answered in answers:
                    yield build_timeline(study.resolve_auto(hrc, answered), clip, limit_s)


class PhoneVisit(Phone):
    """The participant is locked from now on, but no data are written until the phone starts."""

    def __init__(
        self, study: Study, identity: Identity, data: Path | None, spoken: bool, storage_mb: int
    ) -> None:
        self._identity, self._storage_mb = identity, storage_mb
        self._variant = variant_of(study, identity.participant, identity.visit)
        self._folders = data_folders(data or study.lab / "data" / study.name)
        notes: list[str] = []
        with contextlib.ExitStack() as stack:
            stack.enter_context(participant_lock(self._folders, study.name, identity.participant))
            move_rescued_visits(self._folders, notes.append)
            stored, plan = self._find()
            self._plan = replace(plan, study=on_phone(plan.study, spoken))
            prepared = prepare_variant(plan.study, plan.rounds)
            self._clips = prepared.clips
            ticket = Ticket.of(identity, self._folders[0])
            timelines = possible_timelines(plan, self._clips)
            super().__init__(self._plan.study, timelines, ticket, storage_mb)
            self._lock = stack.pop_all()
        if stored.record["runs"]:
            notes.append(f"Resuming {stored.stem}.")
        else:
            notes += [stored.record["gap_warning"], resume.doubts(identity, self._folders)]
        for note in filter(None, [*map(str, prepared.warnings), *notes]):
            self.tell(note)

    def run(self) -> str:
        """A page that is lost in mid-clip ends one run of the visit; the next one resumes it."""
        while (state := self._run_once()) == "unfinished":
            with contextlib.suppress(Quit):
                self.link.wait_for_start()
                continue
            break
        assert self.station.visit
        recorder, done = self.station.visit.recorder, self.station.visit.progress.done
        summary, warnings = timing_summary(done)
        for note in filter(None, [summary, *warnings]):
            self.tell(
                note.replace("The window was hidden or without the keyboard", "The page was hidden")
            )
        self.tell(f"Saved {len(done)} trial{'s' * (len(done) != 1)} in {self._saved}")
        if state == "declined":
            self.tell("The subject did not consent. No answers were kept.")
        if recorder.saved_in == self._folders[0]:
            move_rescued_visits(self._folders, lambda text: None)
        return state

    def trial_counts(self) -> tuple[int, int, int]:
        done = self.station.visit.progress.done if self.station.visit else []
        planned = {row.number for each in self._plan.rounds for t in each.trials for row in t.rows}
        off = {row.trial for row in done if not all(row.verdicts)}
        return len({row.trial for row in done}), len(planned), len(off)

    def clean_up(self) -> None:
        self._lock.close()

    def _find(self) -> tuple[StoredVisit, Plan]:
        known = self._variant, self._identity, self._folders
        if not (stored := resume.unfinished_visit(*known)):
            stored = resume.new_visit(self._variant, self._identity, self._folders[0])
            stored.record["gap_warning"] = resume.gap_warning(*known)
        return stored, resume.plan_for(*known, stored)

    def _run_once(self) -> str:
        stored, _ = self._find()
        recorder = Recorder(self._plan.study, stored, self._folders, self.tell)
        kept = self.link.hello["kept"]
        if kept and kept["place"] == place_of(Progress.from_log(recorder.earlier)):
            recorder.take_up_trial()
            self.station.replay_from(kept["since_s"])
        self.station.visit = Visit(self._plan, self._clips, self.station, recorder, self.tell)
        try:
            return run_visit(self.station.visit, **self._about())
        finally:
            while (folder := recorder.saved_in) is None:
                self.tell("The data could not be saved yet. Make room on the disk.")
                time.sleep(2)
                recorder.retry()
            self._saved = replace(stored, folder=folder).path(TRIALS)

    def _about(self) -> dict[str, Any]:
        plan, device = self._plan, self.link.hello["device"]
        clauses = conformance(plan, {s: clip.duration_s for s, clip in self._clips.items()}, None)
        if plan.study.kind.standard == "P.917":
            lines = min(device["width"], device["height"])
            clauses += phone_clauses(plan, self.content.size_mb, self._storage_mb, lines)
        return {
            "departures": [clause._asdict() for clause in clauses if clause.departure],
            "planned_trials": len(plan.trials("main")),
            "simulated_subject": None,
        }
