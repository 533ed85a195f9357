"""A whole visit (P.917, 7.5): its phases in order, carrying on where an earlier run stopped."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from qoelab.playback.events import Quit
from qoelab.study.planning.variants import VERY_LONG_WAIT_S
from qoelab.visit.blocks import run_round
from qoelab.visit.clip_record import note_clips, note_played_bitrates
from qoelab.visit.context import Visit
from qoelab.visit.faults import device_change
from qoelab.visit.questionnaires import Declined, ask_all, ask_consent, show_notice, show_once
from qoelab.visit.subject_status import pretest_passed, sat_out, screening_flags


def run_visit(visit: Visit, **about: object) -> str:
    """Returns finished, unfinished or declined. `about` goes into the visit's record."""
    station, recorder, state = visit.station, visit.recorder, "unfinished"
    note_clips(visit)
    recorder.begin(station.now(), station.describe(), **about)
    station.report_to(visit.take_note)
    if changed := device_change(recorder.record["runs"]):
        visit.tell(changed)
    try:
        for phase in visit.settings.phases:
            if phase not in visit.progress.steps:
                _PHASES[phase](visit)
                visit.finish_step(phase)
        state = "finished"
    except Declined:
        state = "declined"
    except Quit:
        visit.log("the experimenter quit")
    finally:
        recorder.record["screening_flags"] = screening_flags(visit)
        recorder.record["pretest_passed"] = pretest_passed(visit)
        try:
            note_played_bitrates(visit)
        finally:
            recorder.end(state, station.now())
    with contextlib.suppress(Quit):
        if state == "declined":
            show_notice(visit, "declined")
        elif state == "finished" and "instructions" in visit.settings.phases:
            show_notice(visit, "goodbye")
    return state


def _screening(visit: Visit) -> None:
    """Nobody is sent away by the program: whom to leave out is the researcher's decision."""
    asked = visit.settings.questions
    show_once(visit, "screening")
    ask_all(visit, "screening", asked.screening)
    if asked.experimenter:
        show_once(visit, "experimenter", for_experimenter=True)
        ask_all(visit, "screening", asked.experimenter)
    if flags := screening_flags(visit):
        visit.tell(f"Screening: look at the answers to {', '.join(flags)} (P.917, 7.7).")


def _training(visit: Visit) -> None:
    show_once(visit, "training")
    run_round(visit, "training")
    if sat_out(visit, "training", VERY_LONG_WAIT_S):
        visit.tell(
            "The subject waited through the very long delay. Explain again that they may give up."
        )
        show_once(visit, "explain_again", for_experimenter=True)


def _pretest(visit: Visit) -> None:
    """It has no page of its own: it tests how a subject behaves who does not know of it."""
    run_round(visit, "pretest")
    if pretest_passed(visit) is False:
        visit.tell(
            "The subject failed the pre-test: they did not give up. The visit goes on, and the "
            "subject is flagged in the data."
        )


def _main(visit: Visit) -> None:
    if "training" in visit.settings.phases:
        show_once(visit, "main")
    run_round(visit, "main")


def _content(visit: Visit) -> None:
    seen = [row.src for row in visit.progress.rows if row.phase == "main" and row.was_seen]
    sources = {source.src: source for source in visit.plan.study.sources}
    for src in dict.fromkeys(seen):
        show_once(visit, "content")
        ask_all(visit, "content", visit.settings.questions.content, visit.tile(sources[src]))


def _questionnaire(visit: Visit) -> None:
    show_once(visit, "questionnaire")
    ask_all(visit, "questionnaire", visit.settings.questions.questionnaire)


_PHASES: dict[str, Callable[[Visit], None]] = {
    "consent": ask_consent,
    "screening": _screening,
    "instructions": lambda visit: show_once(visit, "instructions"),
    "training": _training,
    "pretest": _pretest,
    "main": _main,
    "content": _content,
    "questionnaire": _questionnaire,
}
