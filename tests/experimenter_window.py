"""Lets a test act as the experimenter: it reads the window, and uses the real mouse and keys."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from qoelab.records import event_log
from rig import UserInput, screenshot, wait_until
from window_visit import CHECKOUT, focus, windows

OBSERVER = Path(__file__).parent / "rig" / "qt_observer"
PATIENCE_S = 300
ONE_TRIAL = "phases: [main]\nsound: none\nquestions: {after: [ovq]}\n"


class Experimenter:
    """`env` is for whatever starts the window. What it opens in other programs is in `opened`."""

    def __init__(self, desktop, scratch, pictures=None):
        self.desktop, self.user_input, self.pictures = desktop, UserInput(desktop), pictures
        self._widgets, self._opened = scratch / "widgets.json", scratch / "opened.txt"
        (scratch / "bin").mkdir(parents=True, exist_ok=True)
        opener = scratch / "bin" / "xdg-open"
        opener.write_text('#!/bin/sh\nprintf "%s\\n" "$1" >>"$OPENED_FILE"\n')
        opener.chmod(0o755)
        self._opened.write_text("")
        self.env = desktop.env | {
            "PYTHONPATH": str(OBSERVER),
            "WIDGETS_FILE": str(self._widgets),
            "OPENED_FILE": str(self._opened),
            "BROWSER": str(opener),
            "PATH": f"{opener.parent}{os.pathsep}{desktop.env['PATH']}",
        }

    @contextlib.contextmanager
    def running(self, lab, *flags):
        """Start the lab's experiment.py as the Runner does, and end it as its Stop does."""
        command = [sys.executable, "-u", "experiment.py", *flags]
        env = self.env | {"PYTHONPATH": f"{OBSERVER}{os.pathsep}{CHECKOUT}"}
        with subprocess.Popen(command, cwd=lab, env=env, stdin=subprocess.DEVNULL) as process:
            try:
                self.front("qoelab")
                yield process
            finally:
                process.kill()

    def view(self):
        """The window in front, as it is from now on. Its title is empty while none is shown."""
        asked_s = time.perf_counter()

        def fresh():
            view = json.loads(self._widgets.read_text()) if self._widgets.exists() else {}
            return view if view.get("time_s", 0) > asked_s else None

        return wait_until(fresh, "the window to be alive", PATIENCE_S)

    @property
    def text(self):
        return "\n".join(widget["text"] for widget in self.view()["widgets"])

    def front(self, title):
        """Wait for the window or dialog of this title, and give it the keyboard."""
        self._until(lambda: self.view()["title"] == title, f'the window "{title}"')
        focus(self.desktop, f"^{re.sub(r'[?()]', '.', title)}$")

    def see(self, pattern):
        return self._until(lambda: re.search(pattern, self.text), f'"{pattern}"')

    def find(self, kind, name=""):
        """A button or row by the start of its text, or a field by its label, once it is on."""

        def found():
            widgets = (w for w in self.view()["widgets"] if w["kind"] == kind)
            key = "name" if kind == "field" else "text"
            fitting = sorted((w for w in widgets if w[key].startswith(name)), key=lambda w: w[key])
            return fitting[0] if fitting and fitting[0]["enabled"] else None

        return self._until(found, f'the {kind} "{name}"')

    def click(self, name, kind="button"):
        for _ in range(40):
            if (widget := self.find(kind, name))["in_view"] and widget == self.find(kind, name):
                self.user_input.click(widget["x"], widget["y"])
                return
            if not widget["in_view"]:
                self.scroll(1 if widget["y"] > self.desktop.height / 2 else -1)
        raise AssertionError(f'"{name}" cannot be reached')

    def scroll(self, notches):
        title = next(w for w in self.view()["widgets"] if w["name"] == "Study")
        self.user_input.move(title["x"] + self.desktop.width // 3, self.desktop.height // 3)
        self.user_input.wheel(notches)

    def type(self, text):
        """A newline at the end is the Enter key."""
        self.user_input.type(text.removesuffix("\n"))
        if text.endswith("\n"):
            self.user_input.key("Return")

    def fill(self, label, text):
        self.click(label, "field")
        self.user_input.key("ctrl+a")
        self.type(text)

    def choose(self, label, start):
        """Pick from a list by typing the start of the choice."""
        self.click(label, "field")
        self.view()
        self.user_input.type(start)
        self.user_input.key("Return")
        self._until(lambda: self.find("field", label)["text"].startswith(start), f'"{start}"')

    def opened(self, ending):
        """Wait until a file with this ending has been handed to another program."""

        def found():
            return next(
                (n for n in self._opened.read_text().splitlines() if n.endswith(ending)), ""
            )

        return self._until(found, f"{ending} to be opened")

    def offer_to_phone(self, spoken):
        """On this computer only, never on its network. Returns the address."""
        self.click("On a phone")
        self.choose("Network", "127.0.0.1")
        if spoken:
            self.click("The subject says")
        self.click("Show QR code")
        address = self.see(r"http://127\.0\.0\.1:\S+")[0]
        self.front("qoelab")
        return address

    def rate_one_trial(self, data):
        """Be the subject of a visit with one trial and one question, until the window is back."""

        def screen():
            events = (
                e for log in data.glob("*.jsonl") for e in event_log.entries(log.read_bytes())
            )
            screens = [
                e["event"] for e in events if e["event"] in ("browse", "loading", "question", "end")
            ]
            return screens[-1] if screens else ""

        for name, keys in (("browse", ["Return"]), ("question", ["4", "Return"])):
            self._until(lambda name=name: screen() == name, name)
            assert not windows(self.desktop, "^qoelab$")
            self.user_input.move(self.desktop.width // 2, self.desktop.height // 2)
            while screen() == name:  # a screen takes no keys in its first moments
                for key in keys:
                    self.user_input.key(key)
                time.sleep(0.7)
        self.front("qoelab")

    def picture(self, name):
        if self.pictures:
            self.user_input.move(self.desktop.width - 1, self.desktop.height - 1)
            time.sleep(0.6)
            self.pictures.mkdir(parents=True, exist_ok=True)
            screenshot(self.desktop).save(self.pictures / f"{name}.png")

    def _until(self, condition, what):
        try:
            return wait_until(condition, what, PATIENCE_S)
        except Exception:
            self.picture("failure")
            print(self._widgets.read_text() if self._widgets.exists() else "There is no window.")
            raise
