"""One phone: its QR code, its progress, and the keys for a spoken vote."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent, QPixmap
from PyQt6.QtWidgets import QLabel, QPushButton

from qoelab.commands.common import count
from qoelab.console import dialogs
from qoelab.console.parts import (
    CardFrame,
    TextLabel,
    button,
    column,
    heading,
    note,
    progress_bar,
    refill,
    row,
)
from qoelab.console.theme import Tone

if TYPE_CHECKING:
    from qoelab.stations.browser.phone import Phone, PhoneStatus

_CODE_SIDE = 180
_ENDINGS: dict[str, tuple[str, Tone]] = {
    "finished": ("Finished", "good"),
    "unfinished": ("Stopped. It can be resumed.", "warning"),
    "declined": ("The subject did not consent.", "muted"),
    "failed": ("Failed", "bad"),
}


class PhoneCard(CardFrame):
    def __init__(self, phone: Phone, remove: Callable[[PhoneCard], None]) -> None:
        self.phone, self._keys = phone, dict[str, str]()
        status, self.code = phone.status(), QLabel()
        self.state, self.done, self.bar = TextLabel(role="strong"), note(), progress_bar()
        self.address, self.messages, self.votes = note(), TextLabel(), row(gap=6)
        self.address.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.release, self.stop = button("Change phone", phone.release), button("Stop", self._stop)
        self.remove = button("Remove", lambda: remove(self))
        name = status.participant + f", visit {status.visit}" * (status.visit > 1)
        title = row(heading(name), None, self.release, self.stop, self.remove)
        facts = self.state, self.bar, self.done, self.address, self.votes, self.messages
        layout = row(self.code, column(title, *facts, None), gap=18)
        layout.setStretch(1, 1)
        super().__init__(layout)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        picture, ratio = QPixmap(), self.devicePixelRatioF()
        picture.loadFromData(phone.qr_png())
        picture = picture.scaledToWidth(round(_CODE_SIDE * ratio))
        picture.setDevicePixelRatio(ratio)
        self.code.setPixmap(picture)

    def update_view(self) -> None:
        status, ended = self.phone.status(), self.phone.ended
        wants_phone = not (ended or status.connected)
        self.code.setVisible(wants_phone)
        self.address.say(self.phone.address if wants_phone else "")
        self.state.say(*_state(status))
        self.bar.setRange(0, max(1, status.trials_planned))
        self.bar.setValue(status.trials_done)
        done = f"{status.trials_done} of {count(status.trials_planned, 'trial')}."
        if status.trials_done:
            done += f" Timing off in {status.timing_off}." if status.timing_off else " Timing good."
        if status.connected and not ended:
            done += f" {100 * status.loaded:.0f} % of the clips are on the phone."
        self.done.say(done)
        went_well = status.state == "finished" and not status.timing_off
        self.messages.say("\n".join(status.messages), "plain" if went_well else "warning")
        self.release.setVisible(bool(status.device) and not ended)
        self.stop.setVisible(not ended)
        self.remove.setVisible(ended)
        if status.vote_keys != self._keys:
            self._keys = status.vote_keys
            keys = [
                button(f"{k}  {text}", partial(self._vote, k)) for k, text in self._keys.items()
            ]
            if self.isAncestorOf(self.focusWidget()):
                self.setFocus()
            refill(self.votes, [*keys, None])

    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        """Digits go to the card that was clicked last, so that no vote reaches another phone."""
        if not (a0 and self._vote(a0.text())):
            super().keyPressEvent(a0)

    def _vote(self, key: str) -> bool:
        if taken := self.phone.vote(key):
            for each in self.findChildren(QPushButton):
                if each.text().partition("  ")[0] in self._keys:
                    each.setCheckable(True)
                    each.setChecked(each.text().startswith(f"{key}  "))
        return taken

    def _stop(self) -> None:
        text = "The answers so far are saved, and the visit can be resumed."
        if self.phone.state == "waiting" or dialogs.confirm("Stop this visit?", text, "Stop it"):
            self.phone.stop()


def _state(status: PhoneStatus) -> tuple[str, Tone]:
    if status.state in _ENDINGS:
        return _ENDINGS[status.state]
    if status.connected:
        doing = "waiting for the first tap" if status.state == "waiting" else status.screen
        return f"Connected ({status.device}): {doing}", "good"
    if status.state == "waiting":
        return "Scan the code with the phone's camera.", "plain"
    return "Out of reach. Wake the phone and check its Wi-Fi, or scan the code again.", "bad"
