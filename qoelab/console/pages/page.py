"""What every page has: a name, a line for the side bar, and cards in a column that scrolls."""

from __future__ import annotations

from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QBoxLayout, QPushButton, QScrollArea, QWidget

from qoelab.console.parts import Part, TextLabel, button, column, row
from qoelab.console.session import LabSession
from qoelab.console.theme import Tone


class ConsolePage(QScrollArea):
    name = ""

    def __init__(self, session: LabSession) -> None:
        super().__init__()
        self.session = session
        self._starters: list[QPushButton] = []
        self.setWidgetResizable(True)

    def lay_out(self, *parts: Part, beside_title: tuple[Part, ...] = ()) -> QBoxLayout:
        title = row(TextLabel(self.name, role="title", wrap=False), None, *beside_title)
        layout = column(title, *parts, gap=12)
        layout.setContentsMargins(22, 16, 22, 18)
        content = QWidget()
        content.setLayout(layout)
        self.setWidget(content)
        return layout

    def starter(
        self, text: str, action: Callable[[], object], primary: bool = False
    ) -> QPushButton:
        """A button that starts work, and so is off while other work runs."""
        self._starters.append(button(text, action, primary))
        return self._starters[-1]

    def scroll_to(self, card: QWidget) -> None:
        """Bring a card that has just grown to the top, once Qt has laid it out."""
        if bar := self.verticalScrollBar():
            QTimer.singleShot(100, lambda: bar.setValue(card.y()))

    def update_view(self) -> None:
        for each in self._starters:
            if each.hasFocus() and not self.session.idle:
                self.setFocus()  # or it would jump to the side bar
            each.setEnabled(self.session.idle)
        self.show_state()

    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        if not a0 or a0.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(a0)
        elif not a0.isAutoRepeat():
            self.press_enter()

    def press_enter(self) -> None:
        if isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()

    def show_state(self) -> None:
        """Bring the page up to date with the session."""

    def enter(self) -> None:
        """Called when the page comes to the front."""

    def not_known(self) -> tuple[str, Tone]:
        return ("Cannot be checked", "bad") if self.session.glance_trouble else ("...", "muted")

    def glance(self) -> tuple[str, Tone]:
        """A few words for the side bar. They name no condition, as a subject may see them."""
        raise NotImplementedError
