"""The page for what leaves qoelab: the report, the data, papers to print and files for phones."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from qoelab.console import dialogs
from qoelab.console.pages.page import ConsolePage
from qoelab.console.parts import (
    CardFrame,
    DropDown,
    TextLabel,
    button,
    heading,
    labelled,
    note,
    number_field,
    row,
)
from qoelab.console.session import LabSession, Work
from qoelab.console.theme import Tone
from qoelab.experimenter.actions import REPORT, report_written
from qoelab.problems import UnclearFileError

_SCREENINGS = {
    "Nobody": "",
    "Subjects far from the panel (recommended)": "panel",
    "Subjects flagged for behaviour": "behaviour",
    "Subjects that ITU-R BT.500 rejects": "bt500",
    "Subjects who correlate below 0.75": "pearson",
}


class ResultsPage(ConsolePage):
    name = "Results"

    def __init__(self, session: LabSession) -> None:
        super().__init__(session)
        self.screening, self.split = DropDown(_SCREENINGS), QLineEdit()
        self.screening.setMinimumContentsLength(28)
        self.split.setPlaceholderText("a column, such as station")
        self.drop = QCheckBox("Leave out what bad timing may have changed")
        self.write = self.starter("Write report", self.write_report, primary=True)
        self.last = button("Open last report", lambda: session.open(session.results / REPORT))
        self.data = button("Open data folder", lambda: session.open(session.data))
        self.said = TextLabel()
        self.playlists = number_field(1, 999, 1)
        other = self.starter("Analyse another file", self._pick_file)
        self.other_file, self.file_name, self.columns = Path(), heading(""), QLineEdit()
        self.columns.setPlaceholderText("what a message gives after --columns, such as missing=0")
        again = self.starter("Analyse again", lambda: self._analyze_other(self.columns.text()))
        self.other = CardFrame(
            self.file_name, row(labelled("Columns", self.columns), again, bottom=True)
        )
        options = labelled("Remove by screening", self.screening), labelled("Split by", self.split)
        export = self.starter("Export for phones", self._export)
        self.lay_out(
            CardFrame(
                heading("The report"),
                row(*options),
                self.drop,
                row(self.write, self.last, self.data, None),
                self.said,
            ),
            self.other,
            CardFrame(
                heading("On paper"),
                row(
                    note("The instructions and consent form for the next participant."),
                    self.starter("Print instructions", self._print),
                ),
            ),
            CardFrame(
                heading("As video files"),
                note("Each clip with its waits and stalls built in, playlists and score sheets."),
                row(labelled("Participants", self.playlists), export, None, bottom=True),
            ),
            None,
            beside_title=(other,),
        )
        self.other.hide()
        session.study_chosen.connect(partial(self.said.say, ""))

    def glance(self) -> tuple[str, Tone]:
        written = report_written(self.session.results)
        return f"Report of {written:%d %b, %H:%M}" if written else "No report yet", "muted"

    def enter(self) -> None:
        self.write.setFocus()

    def show_state(self) -> None:
        self.last.setEnabled(report_written(self.session.results) is not None)
        self.data.setEnabled(self.session.data.is_dir())

    def write_report(self) -> None:
        if any(self.session.data.glob("*.csv")):
            self.analyze(self.session.data, self.session.results)
        else:
            text = 'Run a visit first. To see an example, press "Simulate a panel" under Try-out.'
            dialogs.tell("There are no data yet", text)

    def analyze(self, source: Path, out: Path, columns: str = "") -> None:
        def show(work: Work) -> None:
            self.said.say("\n".join(work.said))
            self.session.open(out / REPORT)

        def ask(error: Exception) -> bool:
            if not isinstance(error, UnclearFileError):
                return False
            readings, text = error.readings, f"{error.place}: {error.doubt}"
            answers = [reading.description for reading in readings]
            if (index := dialogs.choose("Which is meant?", text, answers)) is not None:
                self._analyze_other(readings[index].columns)
            return True

        screening, split = _SCREENINGS[self.screening.currentText()], self.split.text().strip()
        values = {"out": out, "screen": screening, "by": split, "columns": columns}
        words = [f"--{flag}={value}" for flag, value in values.items() if value]
        words += ["--drop-bad-timing"] * self.drop.isChecked()
        self.said.say("")
        self.session.command("Writing the report", "analyze", source, *words, then=show, failed=ask)

    def _pick_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "A file of ratings", str(self.session.lab))[0]:
            self.other_file = Path(name)
            self.file_name.say(self.other_file.name)
            self.other.show()
            self._analyze_other("")

    def _analyze_other(self, columns: str) -> None:
        self.columns.setText(columns := columns.strip().removeprefix("--columns").strip(' ="'))
        # With its ending in the name, demo.csv cannot replace the report of the study demo.
        out = self.session.lab / "analysis" / self.other_file.name.replace(".", "_")
        self.analyze(self.other_file, out, columns)

    def _print(self) -> None:
        session, page = self.session, self.session.results / "instructions.html"
        words = f"--participant={session.next_name}", f"--out={page}"
        session.command(
            "Instructions",
            "instructions",
            session.folder,
            *words,
            then=lambda _: session.open(page),
        )

    def _export(self) -> None:
        session, out = self.session, self.session.results / "phones"
        words = f"--participants={self.playlists.value()}", f"--out={out}"
        session.command(
            "Export", "export", session.folder, *words, then=lambda _: session.open(out)
        )
