"""`qoelab run`, and what the Runner starts: one visit in the real window."""

from __future__ import annotations

import dataclasses
import sys
import time
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from qoelab.commands.common import (
    about_visit,
    count,
    data_folder,
    find_clip_problems,
    prepare_clips,
    read_named,
    say,
    subjects_screen,
    warn,
)
from qoelab.problems import Problem, UserError, suggest
from qoelab.records.files import LOG, TRIALS, StoredVisit
from qoelab.records.lock import participant_lock
from qoelab.records.recorder import Recorder
from qoelab.records.rescue import data_folders, move_rescued_visits
from qoelab.records.resume import (
    Identity,
    doubts,
    gap_warning,
    new_visit,
    plan_for,
    unfinished_visit,
)
from qoelab.stations.simulated.subject import Subject
from qoelab.stations.window import desktop
from qoelab.study.lab import find_lab, study_names
from qoelab.study.planning.plan import Plan, plan_variant, variant_rounds
from qoelab.study.planning.variants import variant_of
from qoelab.visit.context import Visit
from qoelab.visit.faults import timing_summary
from qoelab.visit.procedure import run_visit

PILOT_WINDOW = (1280, 720)


class Choice(NamedTuple):
    """An `anonymous` run has a stand-in for a participant, and so always begins anew."""

    study: str
    participant: str
    visit: int
    anonymous: bool


def choose_visit(arguments: Namespace) -> Choice:
    studies = [arguments.study] if arguments.study else study_names(arguments.lab)
    if not studies:
        remedy = 'Give --study, or make a lab folder with "qoelab init DIR".'
        raise UserError(Problem(str(arguments.lab), f"has no study in conditions/. {remedy}"))
    stand_in = "pilot1" if arguments.pilot else "autopilot1" if arguments.autopilot else ""
    if not (participant := arguments.participant or stand_in):
        raise UserError(
            Problem(
                "--participant",
                "is needed, because there is no screen on which to ask for it. Add "
                "--participant P01, for example.",
            )
        )
    if len(studies) > 1 and arguments.usual_study not in studies:
        raise UserError(Problem("--study", f"is needed. {suggest('', studies)}"))
    study = arguments.usual_study if len(studies) > 1 else studies[0]
    return Choice(study, participant, arguments.visit, not arguments.participant)


def main(arguments: Namespace) -> int:
    arguments.lab = arguments.lab or find_lab(Path.cwd())
    choice = choose_visit(arguments)
    study, findings = read_named(choice.study, arguments.lab)
    variant = variant_of(study, choice.participant, choice.visit)
    tried = arguments.trials and not findings.problems
    rounds = (
        plan_variant(variant, choice.participant, arguments.trials).rounds
        if tried
        else variant_rounds(variant)
    )
    find_clip_problems(variant, rounds, findings)
    warn(findings.warnings)
    findings.raise_problems()
    identity = Identity(
        study.name,
        choice.participant,
        choice.visit,
        simulated=arguments.autopilot,
        pilot=arguments.pilot or arguments.trials is not None,
        trials=arguments.trials,
    )
    folders = data_folders(data_folder(study, arguments.data))
    with participant_lock(folders, study.name, identity.participant):
        move_rescued_visits(folders, say)
        stored = None if choice.anonymous else unfinished_visit(variant, identity, folders)
        if stored:
            say(f"Resuming {stored.stem}.")
        else:
            stored = new_visit(variant, identity, folders[0])
            gap = stored.record["gap_warning"] = gap_warning(variant, identity, folders)
            if gap:
                _tell(gap)
            if doubt := doubts(identity, folders):
                _tell(doubt)
        plan = plan_for(variant, identity, folders, stored)
        if plan.study is not variant:
            _tell("An upgrade has corrected this study. This visit continues with its old sheets.")
        return _run(plan, stored, folders, arguments)


def _run(plan: Plan, stored: StoredVisit, folders: list[Path], arguments: Namespace) -> int:
    study = plan.study
    clips = prepare_clips(study, plan.rounds, try_out=arguments.trials is not None).clips
    if not desktop.has_screen():
        remedy = "Run it on a desktop, or let scripts/start make a virtual screen."
        raise UserError(Problem("display", f"there is no screen here. {remedy}"))
    from qoelab.stations.window.launch import log, open_log, open_station

    subject = Subject(study, plan.participant, plan.visit) if arguments.autopilot else None
    windowed = arguments.windowed or (PILOT_WINDOW if arguments.pilot else None)
    recorder = Recorder(study, stored, folders, _tell)
    visit = None
    try:
        with subjects_screen(), open_station(study, windowed, clips.values(), subject) as station:
            open_log(folders[0] / (stored.stem + LOG))
            about = about_visit(plan, clips, station.display.size, subject)
            if about["departures"]:
                departures = count(len(about["departures"]), "departure")
                where = 'The Study page of the window lists them, and so does "qoelab check".'
                _tell(f"{departures} from {study.kind.standard} will be saved. {where}")
            visit = Visit(plan, clips, station, recorder, _tell, log)
            run_visit(visit, **about)
    finally:
        if visit:
            _report(visit, stored, folders)
    return 0


def _tell(text: str) -> None:
    say(f"Warning: {text}")


def _report(visit: Visit, stored: StoredVisit, folders: list[Path]) -> None:
    """Sum the visit up, once its data are safe."""
    recorder = visit.recorder
    if recorder.saved_in is None:
        say(
            "The data could not be saved yet. Make room on the disk, and leave qoelab open: "
            "it keeps trying."
        )
    if recorder.saved_in != folders[0]:
        _tell(recorder.trouble)
    while recorder.saved_in is None:
        time.sleep(2)
        recorder.retry()
    if recorder.saved_in == folders[0]:
        move_rescued_visits(folders, lambda text: None)
    else:
        _tell(f"The next run moves the data into {folders[0]}, once that can be written.")
    rows = visit.progress.done
    summary, warnings = timing_summary(rows)
    if summary:
        say(summary)
    for warning in warnings:
        _tell(warning)
    if recorder.record["state"] == "unfinished":
        advice = "" if stored.record["pilot"] else " Start the same participant again to carry on."
        say(f"The visit is unfinished.{advice}")
    elif recorder.record["state"] == "declined":
        say("The subject did not consent. No answers were kept.")
    saved = dataclasses.replace(stored, folder=recorder.saved_in)
    say(f"Saved {count(len(rows), 'trial')} in {saved.path(TRIALS)}", sys.stdout)
