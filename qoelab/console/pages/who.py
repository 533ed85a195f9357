"""The questions before a visit starts, wherever a wrong guess would spoil data."""

from __future__ import annotations

from qoelab.console import dialogs
from qoelab.console.session import LabSession
from qoelab.experimenter.roster import read_roster
from qoelab.problems import UserError
from qoelab.records.rescue import data_folders
from qoelab.records.resume import Identity, gap_warning
from qoelab.study.planning.participants import look_alike, person_key
from qoelab.study.planning.variants import variant_of


def settle_who(session: LabSession, typed: str, visit: int) -> tuple[str, int] | None:
    """Return the participant and the visit to run, or None if the experimenter thinks again."""
    name, roster = " ".join(typed.split()), read_roster(session.study, session.data)
    if not name or not name.isprintable():
        dialogs.tell(
            "Who is next?", f"Type a name for the participant, such as {session.next_name}."
        )
        return None
    if session.flags.pilot:
        text = 'For a real participant, close this window and switch the Runner to "Run".'
        dialogs.tell("This is pilot mode", text)
        return None
    if person_key(name) in map(person_key, session.on_phones):
        dialogs.tell("Who is next?", f"{name} is on a phone now. Type another name.")
        return None
    if session.flags.trials:
        return name, visit
    last = roster.just_interrupted
    if last and last.name not in session.on_phones and not roster.find(name):
        text = (
            f"The last visit, of {last.name} on {last.last_seen:%d %b at %H:%M}, was interrupted."
        )
        answers = f"The same person: resume {last.name}", f"Somebody new: start {name}"
        answer = dialogs.choose("Is this the same person?", text, answers)
        if answer is None:
            return None
        if answer == 0:
            return last.name, last.visit
    if other := roster.find(look_alike(name, [person.name for person in roster.people]) or ""):
        text = f'"{name}" is new, but "{other.name}" is already in the data.'
        answers = f"The same person: go on as {other.name}", f"Somebody new: start {name}"
        if (answer := dialogs.choose("Is this the same person?", text, answers)) is None:
            return None
        if answer == 0:
            return settle_who(session, other.name, max(visit, other.visit))
    person = roster.find(name)
    if person and (person.state, person.visit) == ("interrupted", visit):
        return name, visit
    identity, folders = Identity(session.study.name, name, visit), data_folders(session.data)
    try:
        gap = gap_warning(variant_of(session.study, name, visit), identity, folders)
    except UserError as error:
        dialogs.tell("qoelab cannot go on", str(error))
        return None
    if gap and not dialogs.confirm("Too soon?", gap[0].upper() + gap[1:], "Start anyway", False):
        return None
    return name, visit
