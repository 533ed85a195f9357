"""The page that checks a study whenever a sheet is saved, and opens its files."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QWidget

from qoelab.commands.check import VisitVerdict
from qoelab.commands.common import count
from qoelab.commands.init import make_study, shipped_studies
from qoelab.console import dialogs
from qoelab.console.pages.page import ConsolePage
from qoelab.console.parts import (
    CardFrame,
    DropDown,
    Part,
    PlotPicture,
    TextLabel,
    button,
    column,
    finding,
    heading,
    note,
    refill,
    row,
)
from qoelab.console.session import LabSession
from qoelab.console.theme import Tone
from qoelab.experimenter.clip_folder import add_clips
from qoelab.experimenter.study_status import ConditionsPlot, StudyStatus, file_of, sheet_files
from qoelab.experimenter.usual_study import remember_study
from qoelab.problems import Problem

_MOST_PROBLEMS = 60


class StudyPage(ConsolePage):
    name = "Study"

    def __init__(self, session: LabSession) -> None:
        super().__init__(session)
        self._shown: object = None
        self.about, self.files, self.cards = note(), row(), column(gap=12)
        self.title = TextLabel(role="heading")
        self.lay_out(
            CardFrame(self.title, self.about, self.files),
            self.cards,
            None,
            beside_title=(
                self.starter("Add clips", self._add_clips),
                self.starter("New study", self.new_study),
            ),
        )

    def glance(self) -> tuple[str, Tone]:
        if (status := self.session.found(StudyStatus)) is None:
            return self.not_known()
        if status.problems:
            return count(len(status.problems), "problem"), "bad"
        if status.departures:
            return f"Ready, {count(status.departures, 'departure')}", "muted"
        return "Ready", "good"

    def show_state(self) -> None:
        session, study = self.session, self.session.study
        status, plot = session.found(StudyStatus), session.found(ConditionsPlot)
        files = sheet_files(session.folder)
        self.title.say(study.settings.title or study.name)
        sizes = f"{count(len(study.sources), 'clip')}, {count(len(study.hrcs), 'condition')}."
        if synthetic := sum(source.path is None for source in study.sources):
            sizes += f" Synthetic clips: {synthetic}. For a real test, add your own."
        if status and status.problems:
            sizes = ""  # a faulty row is not counted
        self.about.say(f"{sizes} The study is checked again whenever you save a file.".lstrip())
        if self._shown != (shown := (status, plot, files, session.glance_trouble)):
            self._shown = shown
            refill(self.files, self._openers(files))
            refill(self.cards, self._cards(status, plot))

    def _openers(self, files: list[Path]) -> Iterator[Part]:
        session = self.session
        sheets = [path for path in files if path.suffix != ".yaml"]
        if len(sheets) == 1:
            yield button("Open sheets", partial(session.open, sheets[0]), primary=True)
        else:
            main = (path for path in sheets if path.stem.casefold() in ("hrcs", "sources"))
            yield from (button(f"Open {p.stem}", partial(session.open, p)) for p in main)
        yield button("Open settings", partial(session.open, session.folder / "study.yaml"))
        yield button("Open folder", partial(session.open, session.folder))
        yield None

    def _cards(self, status: StudyStatus | None, plot: ConditionsPlot | None) -> Iterator[Part]:
        if status is None:
            yield note(self.session.glance_trouble or "Checking ...")
            return
        if status.problems:
            yield self._listing(
                f"{count(len(status.problems), 'problem')} to correct", status.problems, "bad"
            )
        if status.warnings:
            yield self._listing(count(len(status.warnings), "warning"), status.warnings, "warning")
        yield from map(self._verdict, status.verdicts)
        if plot and status.conditions:
            yield CardFrame(heading("The conditions"), PlotPicture(plot.png))

    def _listing(self, title: str, problems: list[Problem], tone: Tone) -> CardFrame:
        card = CardFrame(TextLabel(title, tone, "heading"))
        for problem in problems[:_MOST_PROBLEMS]:
            path = file_of(problem, self.session.folder)
            opener = [button("Open", partial(self.session.open, path))] if path else []
            card.body.addLayout(row(finding(tone, problem.place, problem.text), *opener))
        if more := len(problems[_MOST_PROBLEMS:]):
            card.body.addWidget(note(f"... and {more} more."))
        return card

    def _verdict(self, verdict: VisitVerdict) -> CardFrame:
        departures = [clause for clause in verdict.clauses if clause.departure]
        met = f"{len(verdict.clauses) - len(departures)} of {len(verdict.clauses)}"
        return CardFrame(
            heading(verdict.heading or "The visit"),
            TextLabel(verdict.duration),
            note(
                f"It meets {met} rules of {self.session.study.kind.standard}."
                + " It departs from:" * bool(departures)
            ),
            *(finding("warning", f"{c.rule} ({c.number})", f"{c.departure}.") for c in departures),
        )

    def new_study(self) -> None:
        session, shipped = self.session, shipped_studies()
        name, model = QLineEdit(), DropDown(f"{n}  -  {title}" for n, title in shipped.items())
        name.setPlaceholderText("such as waiting-2027")
        model.setCurrentIndex(list(shipped).index("demo"))

        def make() -> None:
            folder = make_study(session.lab, list(shipped)[model.currentIndex()], name.text(), True)
            remember_study(session.lab, folder)
            session.choose(folder)

        text = "You get a copy of a ready-made study, with its sheets in one Excel workbook."
        dialogs.fill_in("New study", text, {"Name": name, "Start from": model}, "Make it", make)

    def _add_clips(self) -> None:
        session = self.session
        folder, replace = QLineEdit(str(session.study.lab / "stimuli")), QCheckBox()
        folder.selectAll()
        replace.setText("Put them in place of the synthetic clips")
        replace.setChecked(True)

        def browse() -> None:
            picked = QFileDialog.getExistingDirectory(folder, "Your clips", folder.text())
            folder.setText(picked or folder.text())

        def add() -> None:
            clips = session.study.lab / folder.text().strip().strip('"')
            session.say(add_clips(session.folder, clips, replace.isChecked()))
            session.look_again()

        chooser = QWidget()
        chooser.setLayout(column(row(folder, button("Browse", browse)), replace))
        text = "Each video in the folder becomes a row of sources. A subfolder becomes a category."
        dialogs.fill_in("Add clips", text, {"Folder": chooser}, "Add them", add)
