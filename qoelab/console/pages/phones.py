"""The page that offers visits to phones, and follows each of them."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox, QLineEdit

from qoelab.commands.common import count
from qoelab.console import dialogs
from qoelab.console.pages.page import ConsolePage
from qoelab.console.pages.phone_card import PhoneCard
from qoelab.console.pages.who import settle_who
from qoelab.console.parts import CardFrame, DropDown, button, column, labelled, note, row
from qoelab.console.session import LabSession
from qoelab.console.theme import Tone
from qoelab.experimenter.usual_study import remember_study
from qoelab.load import load_study
from qoelab.problems import UserError
from qoelab.stations.browser.ticket import Ticket, stored_tickets
from qoelab.study.checks.phones import PHONE_SETTINGS

if TYPE_CHECKING:
    from qoelab.stations.browser.phone import Phone
    from qoelab.stations.browser.server import PhoneServer

_SERVER = "qoelab.stations.browser.server"
_NO_NETWORK = "127.0.0.1 (this computer only)"
_POLL_MS = 200


class PhonesPage(ConsolePage):
    name = "On a phone"

    def __init__(self, session: LabSession) -> None:
        super().__init__(session)
        self._server: PhoneServer | None = None
        self._cards: list[PhoneCard] = []
        self._proposed = ""
        self.participant, self.network = QLineEdit(), DropDown()
        self.participant.setMaxLength(100)
        self.network.setMinimumContentsLength(20)
        self.spoken = QCheckBox("The subject says the rating aloud, and I key it in")
        self.offer = self.starter("Show QR code", self._offer_visit, primary=True)
        self.participant.returnPressed.connect(self.offer.click)
        self.again = self.starter("Reconnect", self._offer_again)
        self.cards = column(gap=12)
        fields = labelled("Participant", self.participant), labelled("Network", self.network)
        self.lay_out(
            CardFrame(
                row(*fields, self.offer, bottom=True),
                row(self.spoken, None, self.again),
                note("The phone must be on the same Wi-Fi as this computer, one that you trust."),
            ),
            self.cards,
            None,
            beside_title=(
                button("Phone settings", self._list_settings),
                self.starter("Test a phone", self._offer_self_test),
            ),
        )
        self._poll = QTimer(self)
        self._poll.timeout.connect(self._follow)
        session.closing.connect(self._close_server)

    @property
    def _running(self) -> list[Phone]:
        return [card.phone for card in self._cards if not card.phone.ended]

    def glance(self) -> tuple[str, Tone]:
        if not (running := self._running):
            return "No phone in use", "muted"
        states = [phone.status() for phone in running]
        if lost := sum(each.state == "running" and not each.connected for each in states):
            return f"{count(lost, 'phone')} out of reach", "bad"
        return f"{count(len(running), 'phone')} in use", "good"

    def enter(self) -> None:
        if self._server is None and self.session.attempt(importlib.import_module, _SERVER):
            from qoelab.stations.browser.server import network_addresses

            self.network.offer([*network_addresses(), _NO_NETWORK])
        self.participant.setFocus()

    def show_state(self) -> None:
        self.network.setEnabled(self._server is None)
        names = [ticket.participant for ticket in self._cut_off()]
        self.again.setText(
            f"Reconnect {names[0] if len(names) == 1 else count(len(names), 'phone')}"
        )
        self.again.setVisible(bool(names))
        if self.participant.text() == self._proposed:
            self._proposed = self.session.next_name
            self.participant.setText(self._proposed)

    def _list_settings(self) -> None:
        dialogs.tell("How to set up each phone", "\n".join(f"•  {each}" for each in PHONE_SETTINGS))

    def _offer_visit(self) -> None:
        session, typed = self.session, self.participant.text()
        person = session.roster.find(typed)
        if not (who := settle_who(session, typed, person.visit if person else 1)):
            return
        add = self._visit(*who, session.flags.trials)
        remember_study(session.lab, session.folder)
        session.command("Preparing clips", "prepare", session.folder, then=lambda _: self._add(add))

    def _cut_off(self) -> list[Ticket]:
        """The visits that were under way on phones when the window last ended."""
        session = self.session
        tickets = () if self._cards else stored_tickets(session.data)
        interrupted = {(p.name, p.visit) for p in session.roster.people if p.state == "interrupted"}
        return [each for each in tickets if (each.participant, each.visit) in interrupted]

    def _offer_again(self) -> None:
        """They get their old addresses, so the phones carry on by themselves."""
        for ticket in self._cut_off():
            self._add(self._visit(ticket.participant, ticket.visit, ticket.trials))

    def _visit(self, name: str, visit: int, trials: int | None) -> Callable[[PhoneServer], Phone]:
        folder, data, spoken = self.session.folder, self.session.data, self.spoken.isChecked()
        return lambda server: server.add(load_study(folder), name, visit, data, spoken, trials)

    def _offer_self_test(self) -> None:
        self._add(lambda server: server.add_self_test(load_study(self.session.folder)))

    def _add(self, add: Callable[[PhoneServer], Phone]) -> None:
        host, added = self.network.currentText().partition(" ")[0], []

        def offer() -> None:
            self._server = self._server or _open_server(host)
            added.append(add(self._server))

        wait = partial(dialogs.while_waiting, "One moment", "Getting the clips ready for a phone.")
        if host and self.session.attempt(wait, offer):
            self._cards.append(PhoneCard(added[0], self._remove))
            self.cards.insertWidget(0, self._cards[-1])
            # With several phones, digits go nowhere until a card is clicked.
            (self._cards[0] if len(self._cards) == 1 else self).setFocus()
            self._proposed = self.participant.text()
            self._poll.start(_POLL_MS)
        self._follow()

    def _remove(self, card: PhoneCard) -> None:
        self._cards.remove(card)
        card.hide()
        card.deleteLater()
        self._follow()

    def _follow(self) -> None:
        for card in self._cards:
            card.update_view()
        if not self._cards:
            self._close_server()
        names = [phone.status().participant for phone in self._running]
        if names != self.session.on_phones:
            self.session.on_phones = names
            self.session.look_again()
        self.session.progressed.emit()

    def _close_server(self) -> None:
        """Nothing listens on the network once no phone is left."""
        self._poll.stop()
        if self._server:
            self._server.close()
        self._server = None
        self.network.setEnabled(True)


def _open_server(host: str) -> PhoneServer:
    from qoelab.stations.browser.server import PhoneServer

    try:
        return PhoneServer(host)
    except UserError:
        return PhoneServer(host, port=0)  # another window has the usual port
