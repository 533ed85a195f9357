"""The page that starts visits, and lists who has been there. It shows no condition."""

from __future__ import annotations

import time

from PyQt6.QtWidgets import QLineEdit, QPushButton

from qoelab.commands.common import count
from qoelab.console import dialogs
from qoelab.console.pages.page import ConsolePage
from qoelab.console.pages.who import settle_who
from qoelab.console.parts import (
    CardFrame,
    ListTable,
    TextLabel,
    heading,
    labelled,
    note,
    number_field,
    row,
)
from qoelab.console.session import LabSession, Work
from qoelab.console.theme import Tone
from qoelab.experimenter.panel_status import PanelStatus, PersonStatus, set_exclusion
from qoelab.experimenter.roster import Person
from qoelab.experimenter.study_status import StudyStatus
from qoelab.experimenter.usual_study import remember_study
from qoelab.problems import Problem, UserError
from qoelab.study.planning.participants import person_key

# A subject's last Enter may come twice, and must not start the next visit.
_DEAF_AFTER_VISIT_S = 1.5
_TONES: dict[str, Tone] = {"finished": "good", "interrupted": "warning", "declined": "muted"}


class ParticipantsPage(ConsolePage):
    name = "Participants"

    def __init__(self, session: LabSession) -> None:
        super().__init__(session)
        self._proposed, self._deaf_until_s = "", 0.0
        self.participant = QLineEdit()
        self.participant.setMaxLength(100)
        self.participant.setMinimumWidth(150)
        self.participant.textEdited.connect(self._follow_name)
        self.visit = number_field(1, 1000, session.flags.visit)
        self.start = self.starter("Start", self._start_typed, primary=True)
        self.start.setMinimumWidth(110)
        self.hint = note()
        fields = labelled("Participant", self.participant), labelled("Visit", self.visit)
        self.summary_title, self.summary = heading(""), TextLabel()
        self.summary_card = CardFrame(self.summary_title, self.summary)
        self.summary_card.hide()
        self.table = ListTable("Participant", "Status", "Last seen", "Trials", "To look at")
        self.table.itemSelectionChanged.connect(self._show_choice)
        self.carry_on = self.starter("Resume", self._start_chosen)
        self.exclude = self.starter("Exclude", self._exclude)
        self.panel, self.remarks = note(), TextLabel(tone="warning")
        title = row(heading("So far"), None, self.carry_on, self.exclude)
        listing = CardFrame(title, self.panel, self.table, self.remarks)
        self.trouble = TextLabel(tone="bad")
        self.lay_out(
            self.summary_card,
            CardFrame(row(*fields, self.start, None, bottom=True), self.hint, self.trouble),
            listing,
        ).setStretchFactor(listing, 1)
        session.study_chosen.connect(self._start_afresh)

    def glance(self) -> tuple[str, Tone]:
        roster = self.session.roster
        if interrupted := roster.count("interrupted"):
            return f"{roster.count('finished')} finished, {interrupted} interrupted", "warning"
        return f"{roster.count('finished')} finished" if roster.people else "Nobody yet", "muted"

    def enter(self) -> None:
        self.participant.setFocus()

    def show_state(self) -> None:
        roster = self.session.roster
        if self.participant.text() == self._proposed != self.session.next_name:
            self._proposed = self.session.next_name
            self.participant.setText(self._proposed)
        self.table.fill([self._cells(person) for person in roster.people])
        panel, study = self.session.found(PanelStatus), self.session.found(StudyStatus)
        verdicts = " ".join(panel.verdicts) if panel else ""
        self.panel.say(verdicts if roster.people else "Nobody has taken part yet.")
        problems = count(len(study.problems), "problem") if study and study.problems else ""
        self.trouble.say(problems and f"The study has {problems}. See the Study page.")
        self._show_hint()
        self._show_choice()

    def press_enter(self) -> None:
        focused = self.focusWidget()
        if time.monotonic() < self._deaf_until_s:
            return
        if isinstance(focused, QPushButton):
            focused.click()
        else:
            (self.carry_on if self.table.hasFocus() else self.start).click()

    def _cells(self, person: Person) -> list[str | tuple[str, Tone]]:
        status = person.state.capitalize()
        if person.state == "due":
            status = f"Due for visit {person.visit}"
        elif person.visit > 1:
            status += f", visit {person.visit}"
        tone = _TONES.get(person.state, "plain")
        seen, known = f"{person.last_seen:%d %b, %H:%M}", self._status(person.name)
        if person.name in self.session.on_phones:
            status, tone = "On a phone", "plain"
        if known.excluded_for is not None:
            status, tone = "Excluded", "muted"
        trials, remarks = str(known.trials or ""), known.remarks
        return [person.name, (status, tone), (seen, "muted"), trials, (remarks, "warning")]

    def _status(self, name: str) -> PersonStatus:
        panel = self.session.found(PanelStatus)
        return panel.people.get(person_key(name), PersonStatus()) if panel else PersonStatus()

    def _exclude(self) -> None:
        session, name, reason = self.session, self.table.chosen, QLineEdit()
        if self._status(name).excluded_for is not None:
            session.start(f"Including {name}", set_exclusion, session.results, name, None)
            return

        def require_reason() -> None:
            if not reason.text().strip():
                raise UserError(Problem("", "Give a reason. The report states it."))

        text = f"Every report will leave {name} out, and say why. The data are kept."
        if dialogs.fill_in(f"Exclude {name}", text, {"Reason": reason}, "Exclude", require_reason):
            why = reason.text().strip()
            session.start(f"Excluding {name}", set_exclusion, session.results, name, why)

    def _start_afresh(self) -> None:
        self._proposed = self.session.next_name
        self.participant.setText(self._proposed)
        self.visit.setValue(self.session.flags.visit)
        self.summary_card.hide()
        self._show_hint()

    def _follow_name(self) -> None:
        person = self.session.roster.find(self.participant.text())
        self.visit.setValue(person.visit if person else self.session.flags.visit)
        self._show_hint()

    def _show_hint(self) -> None:
        person = self.session.roster.find(self.participant.text())
        if self.session.flags.pilot:
            self.hint.say("This is pilot mode, which runs no real participant.", "warning")
        elif not person or person.state == "declined":
            self.hint.say("A new participant. Press Enter to start.", "muted")
        elif person.state == "interrupted":
            self.hint.say(f"Start carries on where {person.name} was interrupted.", "warning")
        elif person.state == "due":
            self.hint.say(f"{person.name} is due for visit {person.visit}.", "muted")
        else:
            self.hint.say(f"{person.name} has finished visit {person.visit}.", "warning")

    def _show_choice(self) -> None:
        person = self.session.roster.find(self.table.chosen)
        due = person and person.state == "due"
        self.carry_on.setText(f"Start visit {person.visit}" if person and due else "Resume")
        self.carry_on.setEnabled(bool(person and person.can_start) and self.session.idle)
        known = self._status(self.table.chosen)
        self.exclude.setText("Exclude" if known.excluded_for is None else "Include again")
        self.exclude.setEnabled(person is not None and self.session.idle)
        self.remarks.say(known.remarks and f"{self.table.chosen}: {known.remarks}")

    def _start_typed(self) -> None:
        if who := settle_who(self.session, self.participant.text(), self.visit.value()):
            self._run(*who)

    def _start_chosen(self) -> None:
        person = self.session.roster.find(self.table.chosen)
        if person and (who := settle_who(self.session, person.name, person.visit)):
            self._run(*who)

    def _run(self, name: str, visit: int) -> None:
        session = self.session
        remember_study(session.lab, session.folder)
        self.summary_card.hide()
        words = [f"--study={session.folder}", f"--participant={name}", f"--visit={visit}"]
        session.command(
            f"Visit {visit} of {name}",
            "run",
            *words,
            *session.flags.visit_words(session.flags.trials),
            then=self._show_summary,
        )

    def _show_summary(self, work: Work) -> None:
        self._start_afresh()
        self.summary_title.say(work.title)
        self.summary.say("\n".join(work.said))
        self.summary_card.show()
        self._deaf_until_s = time.monotonic() + _DEAF_AFTER_VISIT_S
        self.enter()
