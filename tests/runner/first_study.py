"""docs/first-study.md, followed in the real Runner. scripts/test-runner sets it up and runs it."""

import json
import os
import shutil
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlparse

import psutil
import pytest

from browsers import Chromium
from experimenter_window import Experimenter
from phone_visit import take_visit
from qoelab.records import event_log
from rig import wait_until
from test_manual import PAGES, example_files
from virtual_desktop import end_process
from window_visit import AFTER_DOUBLE_CLICK_S, CHECKOUT, add_clips, rows_of, windows

PREFERENCES = """
[app]
showStartupTips = False
showSplash = False
[connections]
allowUsageStats = False
checkForUpdates = False
"""
OFFICE_SETTINGS = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Misc">
<prop oor:name="ShowTipOfTheDay"><value>false</value></prop></item>
<item oor:path="/org.openoffice.Office.Common/Save/Document">
<prop oor:name="WarnAlienFormat"><value>false</value></prop></item>
</oor:items>"""
TABS = ("sources", "hrcs", "pairs")
GUIDE = example_files(PAGES["docs/first-study.md"])


class LoggedVisit(NamedTuple):
    lab: Path
    participant: str

    @property
    def events(self):
        logs = (self.lab / "data" / "wait").glob(f"{self.participant}_*.jsonl")
        return [e["event"] for log in logs for e in event_log.entries(log.read_bytes())]

    @property
    def ended(self):
        return "end" in self.events


class Lab:
    """A download of the project, a home folder that PsychoPy has never seen, and its user."""

    def __init__(self, desktop, scratch, programs):
        self.desktop, self.scratch, self._programs = desktop, scratch, programs
        self.folder, self.python = scratch / "mon labo é", os.environ["RUNNER_PYTHON"]
        listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "-z"]
        for name in subprocess.check_output(listing, cwd=CHECKOUT, text=True).split("\0"):
            if (CHECKOUT / name).is_file():
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(CHECKOUT / name, self.folder / name)
        for name, text in (
            ("home/.psychopy3/userPrefs.cfg", PREFERENCES),
            ("office/user/registrymodifications.xcu", OFFICE_SETTINGS),
        ):
            (scratch / name).parent.mkdir(parents=True)
            (scratch / name).write_text(text)
        pictures = os.environ.get("PICTURES")
        self.user = Experimenter(desktop, scratch, pictures and Path(pictures))
        self._runner_file, self._seen = scratch / "runner.json", {}
        own = {
            "GSETTINGS_BACKEND": "memory",
            "HOME": str(scratch / "home"),
            "RUNNER_FILE": str(self._runner_file),
        }
        self.env = self.user.env | own

    def launch(self, *command):
        process = subprocess.Popen(command, env=self.env, cwd=self.scratch)
        self._programs.callback(end_process, process)
        return process

    def has(self, module):
        command = [self.python, "-c", f"import {module}"]
        return subprocess.run(command, cwd="/", capture_output=True, check=False).returncode == 0

    @property
    def runner(self):
        file = self._runner_file
        return json.loads(file.read_text()) if file.exists() else {"buttons": {}, "output": ""}

    def press(self, name):
        """Bring the Runner to the front, as Alt+Tab would, and click one of its buttons."""
        wait_until(lambda: name in self.runner["buttons"], f"the Runner's {name}", 300)
        self.raise_window("Runner")
        self.user.user_input.click(*self.runner["buttons"][name])

    def add_script(self):
        """GTK completes a path while it is typed, and on a busy machine garbles it at times."""
        keys = self.user.user_input
        self.press("add")
        self.raise_window("Open task")
        for _ in range(8):
            keys.key("ctrl+l")
            keys.key("ctrl+a")
            path = str(self.folder / "experiment.py")
            subprocess.run(["xdotool", "type", "--delay=40", path], env=self.env, check=True)
            for key in ("Return", "Return"):
                time.sleep(3)
                if not windows(self.desktop, "Open task"):
                    return
                keys.key(key)
            time.sleep(3)

    def raise_window(self, title):
        window = wait_until(lambda: windows(self.desktop, title), title, 300)[-1]
        subprocess.run(["xdotool", "windowactivate", "--sync", window], env=self.env, check=True)
        time.sleep(1)

    def edit_workbook(self, *edits):
        """Work in the workbook that the window has asked to open, save it, and close it.

        An edit is a tab, a cell, and the rows to type there. With none, nine rows are deleted.
        """
        path, keys = unquote(urlparse(self.user.opened(".xlsx")).path), self.user.user_input
        profile = f"-env:UserInstallation={(self.scratch / 'office').as_uri()}"
        office, before = self.launch("soffice", profile, "--nologo", path), Path(path).stat()
        self.raise_window("conditions.xlsx")
        # It moves the focus some time after it has taken the click.
        pause_s = 2 + os.getloadavg()[0] / 4
        time.sleep(3 * pause_s)
        for tab, cell, rows in edits:
            presses = ["ctrl+Prior"] * len(TABS) + ["ctrl+Next"] * TABS.index(tab) + ["ctrl+Home"]
            presses += ["Right"] * (ord(cell[0]) - ord("A")) + ["Down"] * (int(cell[1:]) - 1)
            if not rows:
                presses += ["shift+space", *["shift+Down"] * 8, "ctrl+minus"]
            for key in presses:
                keys.key(key)
                time.sleep(pause_s / 20)
            for row in rows:
                self.user.type("\t".join(row) + "\n")
            time.sleep(pause_s / 2)
            self.user.picture(f"spreadsheet-{tab}")
        keys.key("ctrl+s")
        wait_until(lambda: Path(path).stat().st_mtime > before.st_mtime, "the workbook's saving")
        time.sleep(1)
        keys.key("ctrl+q")
        office.wait(300)
        self.raise_window("^qoelab$")

    def next_screen(self, participant):
        """What the subject is shown next: page, browse, question, or end."""

        def found():
            events = LoggedVisit(self.folder, participant).events
            screens = [e for e in events if e in ("page", "browse", "question", "end")]
            return screens[self._seen.get(participant, 0) :]

        screens = wait_until(found, "the subject's next screen", 300)
        self._seen[participant] = self._seen.get(participant, 0) + len(screens)
        time.sleep(1 + AFTER_DOUBLE_CLICK_S)
        return screens[-1]

    def be_subject(self, participant, trials=None):
        """Work the subject's screens to their end, or until the grid comes after `trials`."""
        while (screen := self.next_screen(participant)) != "end":
            assert not windows(self.desktop, "^qoelab$")
            if screen == "browse" and trials is not None and (trials := trials - 1) < 0:
                return
            for key in ("4", "Return") if screen == "question" else ("Return",):
                self.user.user_input.key(key)
        self.user.front("qoelab")

    def be_subject_on_a_phone(self, participant, address):
        with Chromium() as browser:
            browser.open(address)
            take_visit(browser, LoggedVisit(self.folder, participant))

    def processes(self):
        """Those that work in the lab folder, or below it as ffmpeg does."""
        every = psutil.process_iter(["cwd", "name"])
        return [
            p.info["name"] for p in every if Path(p.info["cwd"] or "").is_relative_to(self.folder)
        ]


@pytest.fixture
def lab(make_desktop, tmp_path):
    with ExitStack() as programs:
        yield (lab := Lab(make_desktop(1366, 768), tmp_path, programs))
        lab.user.picture("last")


def test_the_first_study_guide_with_mouse_and_keys_alone(lab):
    user, keys = lab.user, lab.user.user_input
    assert not lab.has("av")
    assert not lab.has("qoelab")
    sources, hrcs, pairs = (GUIDE[f"{name}.csv"][1:] for name in ("sources", "hrcs", "pairs"))
    add_clips(lab.folder, [src for src, *_ in sources], 12, fps=15, size=(1280, 720))
    lab.launch("openbox")
    script = Path(__file__).with_name("offline_runner.py")
    lab.launch(lab.python, script, "--runner")

    # 1. Open the window.
    lab.add_script()
    lab.press("pyrun")
    user.front("qoelab needs a package")
    user.see("av, which reads video files")
    user.picture("install")
    user.click("Install")
    user.front("qoelab")
    assert lab.has("av")

    # 2. and 3. Make a study, and give it clips.
    user.click("Study")
    user.click("New study")
    user.front("New study")
    user.type("wait\n")
    user.front("qoelab")
    user.click("Add clips")
    user.front("Add clips")
    user.click("Add them")
    user.see("3 clips added")

    # 4. Edit the sheets, with a typo that is found and mended.
    user.click("Open sheets")
    lab.edit_workbook(
        ("sources", "A5", ()),
        ("sources", "F2", [row[-1:] for row in sources]),
        ("hrcs", "A2", ()),
        ("hrcs", "A2", [[cell.replace("2 at 5", "2 after 5") for cell in row] for row in hrcs]),
        ("pairs", "A2", ()),
        ("pairs", "A2", pairs),
    )
    user.see(r'tab hrcs, row 4, stalls\n"2 after 5" is not understood.*"2 at 5"')
    user.picture("typo")
    lab.edit_workbook(("hrcs", "D4", [["2 at 5"]]))
    user.see("Expected duration")
    assert "problem" not in user.text
    user.picture("study")

    # 5. Prepare the clips. The Runner's Stop leaves no ffmpeg behind.
    user.click("Clips")
    user.click("Prepare clips")
    wait_until(lambda: any("ffmpeg" in name for name in lab.processes()), "ffmpeg", 300)
    lab.press("pystop")
    wait_until(lambda: not lab.processes(), "the work to end with the window", 20)
    lab.press("pyrun")
    user.front("qoelab")
    assert user.find("field", "Study")["text"] == "wait"
    user.click("Clips")
    user.click("Prepare clips")
    user.see("All clips are ready")

    # 6. Check the computer.
    user.click("Computer")
    user.click("Check this computer")
    user.see("Decoding: ")
    user.picture("doctor")

    # 7. Try it in the Runner's pilot mode.
    keys.key("ctrl+w")
    lab.press("pyswitch")
    lab.press("pypilot")
    user.front("qoelab")
    user.fill("Trials per phase", "1")
    user.click("Pilot visit")
    lab.be_subject("pilot1")
    user.see("Saved 1 trial")
    user.see("Pilot visit: done")

    # 8. Run a visit, stop it, and resume it.
    keys.key("ctrl+w")
    lab.press("pyswitch")
    lab.press("pyrun")
    user.front("qoelab")
    keys.key("Return")
    lab.be_subject("P01", trials=1)
    user.picture("subject")
    lab.press("pystop")
    wait_until(lambda: not lab.processes(), "the visit to end with the window", 20)
    lab.press("pyrun")
    user.front("qoelab")
    keys.key("Return")
    user.front("Is this the same person?")
    user.picture("same-person")
    user.click("The same person")
    lab.be_subject("P01")
    user.see("Saved 3 trials")
    assert user.find("field", "Participant")["text"] == "P02"
    user.picture("summary")

    # 9. Run a visit on a phone.
    address = user.offer_to_phone(spoken=False)
    user.picture("phone")
    lab.be_subject_on_a_phone("P02", address)
    user.see("Finished\n3 of 3 trials")
    user.picture("phone-finished")
    for participant, station in (("P01", "window"), ("P02", "browser")):
        (trials,) = (lab.folder / "data" / "wait").glob(f"{participant}_*.csv")
        rows = rows_of(trials)
        assert sorted([row["src"], row["hrc"]] for row in rows) == sorted(pairs)
        columns = "hrc", "initial_delay_s", "quality", "stalls"
        assert sorted([row[name] for name in columns] for row in rows) == sorted(hrcs)
        assert {(r["station"], r["outcome"], float(r["length_s"])) for r in rows} == {
            (station, "completed", 10)
        }
        resumed = str(participant == "P01")
        assert [row["resumed"] for row in rows] == ["False", resumed, resumed]

    # 10. The report: of both together, and then of each station.
    results = lab.folder / "analysis" / "wait"
    user.click("Results")
    user.click("Write report")
    user.opened("analysis/wait/report.html")
    user.see("Split by")
    user.picture("results")
    assert "2 subjects" in (results / "report.html").read_text("utf-8")
    user.fill("Split by", "station")
    user.click("Write report")
    wait_until(lambda: len(list(results.glob("*/report.html"))) == 2, "a report for each", 300)
    user.see("Opened .*report.html")
    user.picture("results-by-station")
    assert "Saved 3 trials" in lab.runner["output"]
    assert "Traceback" not in lab.runner["output"]
