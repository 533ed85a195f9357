"""The page for trying a study before any subject comes."""

from __future__ import annotations

from PyQt6.QtWidgets import QCheckBox

from qoelab.console.pages.page import ConsolePage
from qoelab.console.parts import (
    CardFrame,
    DropDown,
    Part,
    PlotPicture,
    TextLabel,
    button,
    column,
    heading,
    labelled,
    note,
    number_field,
    refill,
    row,
)
from qoelab.console.session import LabSession, Work
from qoelab.console.theme import Tone
from qoelab.experimenter.actions import REPORT, simulated_report, subjects_needed
from qoelab.experimenter.preview import play_one
from qoelab.experimenter.study_status import StudyStatus

_WINDOW = (1280, 720)
_DIFFERENCES = (0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2)


class TryOutPage(ConsolePage):
    name = "Try-out"

    def __init__(self, session: LabSession) -> None:
        super().__init__(session)
        self.hrc, self.src, self.measured = DropDown(), DropDown(), TextLabel()
        self.full_screen = QCheckBox("Play on the full screen")
        self.play = self.starter("Play", self._play)
        self.trials = number_field(0, 999, session.flags.trials or 3)
        self.trials.setSpecialValueText("all")
        self.trials.setToolTip("0 runs the whole visit")
        self.pilot = self.starter("Pilot visit", self._run_pilot, primary=True)
        self.pilot_summary = TextLabel()
        self.subjects = number_field(2, 500, 24)
        simulate = self.starter("Simulate a panel", self._simulate)
        self.difference, self.power = DropDown(map(str, _DIFFERENCES)), column()
        self.difference.setMinimumContentsLength(5)
        self.difference.setCurrentText("0.5")
        needed = self.starter("Subjects needed", self._estimate_power)
        self.power_card = _offer(
            "How many subjects?",
            "The chance of finding a difference of this size, for each number of subjects.",
            (labelled("Difference", self.difference), needed),
            self.power,
        )
        choice = labelled("Condition", self.hrc), labelled("Clip", self.src), self.play
        self.lay_out(
            _offer(
                "Be the subject",
                "A short visit in a window, marked as a pilot. Ctrl+Q ends it.",
                (labelled("Trials per phase", self.trials), self.pilot),
                self.pilot_summary,
            ),
            CardFrame(
                heading("Watch one condition"),
                row(*choice, bottom=True),
                self.full_screen,
                self.measured,
            ),
            _offer(
                "See the report beforehand",
                "From made-up subjects, whose votes never mix with real ones.",
                (labelled("Subjects", self.subjects), simulate),
            ),
            self.power_card,
            None,
        )
        session.study_chosen.connect(self._forget)

    def glance(self) -> tuple[str, Tone]:
        return "Pilot, play, simulate", "muted"

    def enter(self) -> None:
        self.pilot.setFocus()

    def show_state(self) -> None:
        status = self.session.found(StudyStatus)
        self._conditions = {label: hrc for label, hrc, _ in status.conditions} if status else {}
        self.hrc.offer(list(self._conditions))
        self.src.offer([source.src for source in self.session.study.sources])
        self.play.setEnabled(self.session.idle and bool(self.hrc.count() and self.src.count()))

    def _forget(self) -> None:
        for label in (self.measured, self.pilot_summary):
            label.say("")
        refill(self.power, ())

    def _play(self) -> None:
        session, hrc = self.session, self._conditions[self.hrc.currentText()]
        source = session.study.sources[self.src.currentIndex()]
        window = None if self.full_screen.isChecked() else session.flags.windowed or _WINDOW
        arguments = session.folder, hrc, source, window
        session.start("Playing", play_one, *arguments, then=lambda _, text: self.measured.say(text))

    def _run_pilot(self) -> None:
        def sum_up(work: Work) -> None:
            self.pilot_summary.say("\n".join(work.said))

        session, trials = self.session, self.trials.value()
        words = [f"--study={session.folder}", *session.flags.visit_words(trials)]
        session.command("Pilot visit", "run", "--pilot", *words, then=sum_up)

    def _estimate_power(self) -> None:
        def show(_: Work, found: tuple[list[str], bytes]) -> None:
            (sentences, plot), table = found, session.results / "power.txt"
            opener = row(button("Open the table", lambda: session.open(table)), None)
            refill(self.power, [*map(TextLabel, sentences), PlotPicture(plot), opener])
            self.scroll_to(self.power_card)

        session = self.session
        arguments = session.folder, float(self.difference.currentText()), session.results
        session.start("Subjects needed", subjects_needed, *arguments, then=show)

    def _simulate(self) -> None:
        session, out = self.session, self.session.results / "simulated"
        arguments = session.folder, self.subjects.value(), out
        session.start(
            "Simulating", simulated_report, *arguments, then=lambda *_: session.open(out / REPORT)
        )


def _offer(title: str, text: str, controls: tuple[Part, ...], *below: Part) -> CardFrame:
    top = row(column(heading(title), note(text), gap=4), *controls, bottom=True)
    top.setStretch(0, 1)
    return CardFrame(top, *below)
