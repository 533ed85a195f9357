"""The Station that a subject sits at."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from qoelab.playback.events import Event, Key, Listener, Pointer, Report, StationNote, Text, stray
from qoelab.playback.evidence import Evidence
from qoelab.playback.refresh_meter import describe_refresh
from qoelab.records.result import Answer
from qoelab.stations.flip_station import FlipStation
from qoelab.stations.window.drawing.look import BACKGROUND
from qoelab.stations.window.drawing.scene import Fill, Scene, Sprite
from qoelab.stations.window.screens.browse import BrowseScreen
from qoelab.stations.window.screens.page import PageScreen
from qoelab.stations.window.screens.question import QuestionScreen
from qoelab.stations.window.screens.screen import Screen
from qoelab.stations.window.screens.slider import SliderScreen
from qoelab.stations.window.stage import DOUBLE_CLICK_S, WindowStage
from qoelab.stations.window.system.sound_check import check_speaker
from qoelab.stations.window.system.visibility import Visibility
from qoelab.study.model import Question
from qoelab.visit.views import LATE_DIGIT_S, Offers, Page, Pick, Playback, Tile

T = TypeVar("T")

# A flip that waits for the retrace reads no input, so it is left until this shortly before.
_FLIP_AHEAD_S = 0.004
_FIRST_OPENING_S = 0.25
_BESIDE_THE_PLAYER = 12


class WindowStation(WindowStage, FlipStation):
    _grid: BrowseScreen | None = None
    _late_until_s = 0.0
    _playing: Evidence | None = None

    @functools.cached_property
    def visibility(self) -> Visibility:
        return Visibility(self.display.handle, self.note)

    def describe(self) -> dict[str, Any]:
        sound = self.speaker.describe() if self.speaker else None
        video = {"upscaling": self.video.upscaling, "decoder": self.hardware or "software"}
        return {"station": "window"} | self.display.describe() | video | {"sound": sound}

    def browse(self, tiles: Sequence[Tile], notice: str) -> Pick:
        if self._grid is None:
            self._grid = BrowseScreen(self.look, tiles, notice)
        else:
            self._grid.update(tiles, notice)
        grid = self._grid
        self.warm_up()
        # The tile with the focus is only a press away.
        until_s = self.now() + _FIRST_OPENING_S
        while not self.preload(grid.likely()[:1]) and self.now() < until_s:
            self.display.wait(self.now() + 0.002)
        unplayed = [tile for tile in tiles if not tile.played][:_BESIDE_THE_PLAYER]
        self.pages = functools.cache(lambda tile: self.chrome.page(tile, unplayed))
        by_src = {tile.src: tile for tile in tiles}

        def get_ready() -> None:
            """The page round the player is laid out ahead too, one tile a flip."""
            likely = grid.likely()
            self.preload(likely)
            if src := next((src for src in likely if src in by_src), None):
                scene = self.pages(by_src.pop(src))
                self.painter.warm(item.art for item in scene if isinstance(item, Sprite))

        pick = self.interact(grid, each_flip=get_ready)
        assert pick
        return pick

    def play(self, playback: Playback, listener: Listener) -> Evidence:
        def listen(report: Report) -> None:
            if isinstance(report, Evidence):
                self._playing = report
            listener(report)

        self.display.rush(True)
        try:
            evidence = super().play(playback, listen)
        finally:
            self.display.rush(False)
            self._note_hiding()
            self._playing = None
        rated = playback.keypad and evidence.outcome in ("completed", "error")
        self._late_until_s = self.now() + LATE_DIGIT_S if rated else 0.0
        if evidence.outcome == "completed" and self.speaker and (moved := self.speaker.moved()):
            evidence.outcome, evidence.error = "error", moved
        return evidence

    def poll(self) -> list[Event]:
        self._note_hiding()
        return super().poll()

    def _note_hiding(self) -> None:
        if evidence := self._playing:
            for span_s in self.visibility.spans(evidence.press_s, evidence.ended_s or self.now()):
                evidence.note_hidden(*span_s)

    def ask(
        self, question: Question, about: Tile | None = None, limit_s: float | None = None
    ) -> Answer | None:
        screen: QuestionScreen | SliderScreen
        if question.kind == "slider":
            screen = SliderScreen(self.look, question, math.inf)
        else:
            screen = QuestionScreen(self.look, question, math.inf, about)
        lasts_s = limit_s or math.inf
        answer = self.interact(screen, lambda t: setattr(screen, "onset_s", t), lasts_s=lasts_s)
        return answer or screen.handle(Key(self.now(), "enter"))

    def read(self, page: Page) -> int:
        screen = PageScreen(self.look, page, math.inf)
        lasts_s = math.inf if page.buttons else page.wait_s
        button = self.interact(screen, lambda t: setattr(screen, "onset_s", t), lasts_s=lasts_s)
        return button or 0

    def pause(self, until_s: float) -> None:
        while self._view and self.now() < until_s:
            self.show(self._view, self.clock.coming(self.now()))
            self.poll()

    def expect(self, offers: Offers) -> None:
        """Between trials is the time to find that the sound or the display has changed."""
        if offers and self.speaker:
            check_speaker(self, self.speaker)
        # A hidden window's flips say nothing of the display.
        if offers and not self.visibility.hidden:
            self._check_refresh()
        super().expect(offers)

    def report_to(self, listener: Callable[[StationNote], None]) -> None:
        super().report_to(listener)
        self.visibility.report_state()
        if not self.clock.retrace or self.clock.variable:
            self._note_refresh("")

    def _check_refresh(self) -> None:
        def draw() -> None:
            self.painter.begin()
            self.painter.paint(() if self._view else (Fill(self.look.box, BACKGROUND),))
            self.paint_patch(lit=False)

        changed = self.display.check_refresh(draw, just_played=self._view is not None)
        self.clock = self.display.clock
        if changed:
            self._note_refresh("The display was measured again. ")

    def _note_refresh(self, cause: str) -> None:
        warning = cause + describe_refresh(self.clock)
        self.note(StationNote(self.now(), "display", self.display.describe_refresh(), warning))

    def interact(
        self,
        screen: Screen[T],
        on_onset: Callable[[float], None] = lambda onset_s: None,
        each_flip: Callable[[], object] = lambda: None,
        lasts_s: float = math.inf,
    ) -> T | None:
        """Show a screen until it gives a result, or for `lasts_s`."""
        after_clip = self._view is not None
        self.leave_player()
        shown = screen.scene(self.now())
        onset_s = self._flip(shown)
        on_onset(onset_s)
        if after_clip and self._late_until_s:
            # A press is stamped when it is read, which is late if the screen was slow to come.
            self._late_until_s = max(self._late_until_s, onset_s)
        while self.now() + self.clock.refresh_s < onset_s + lasts_s:
            each_flip()
            flip = max(self.clock.last_flip, math.floor(self.clock.flips_at(self.now()))) + 1
            result = self._listen(screen, onset_s, self.clock.time_of(flip) - _FLIP_AHEAD_S)
            if result is not None:
                return result
            scene = screen.scene(self.clock.time_of(flip))
            if scene != shown or flip % self._still_flip_every == 0:
                self._flip(scene)
                shown = scene
            else:
                self.clock.last_flip = flip
        return None

    @property
    def _still_flip_every(self) -> int:
        """A press during a flip is stamped late, so a still screen is flipped seldom.

        A retrace needs enough flips for the clock to follow it.
        """
        if not self.clock.retrace:
            return 30
        return 10 if self.display.can_skip_flips else 1

    def _listen(self, screen: Screen[T], onset_s: float, until_s: float) -> T | None:
        """What was pressed before the screen showed was not meant for it."""
        while True:
            self.display.wait(min(until_s, self.now() + self.display.patience_s))
            while event := self.next_event():
                press = isinstance(event, Pointer) and event.action == "press"
                too_soon = event.time_s < onset_s + (DOUBLE_CLICK_S if press else 0)
                if self._is_late_digit(event) or too_soon:
                    continue
                if (result := screen.handle(event)) is not None:
                    return result
            if self.now() >= until_s:
                return None

    def _is_late_digit(self, event: Event) -> bool:
        if event.time_s >= self._late_until_s:
            return False
        if isinstance(event, Key) and event.digit:
            if not event.repeat:
                self.note(stray(event.time_s, event.digit))
            return True
        return isinstance(event, Text) and event.text.isdigit()

    def _flip(self, scene: Scene) -> float:
        self.painter.begin()
        self.painter.paint(scene)
        self.paint_patch(lit=False)
        return self.display.flip_at(self.clock.coming(self.now()))
