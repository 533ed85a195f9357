"""Keeps frames and sound decoded ahead: for the trial that plays, and for those that may."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qoelab.playback.decoder import Picture, Samples, read_sound
from qoelab.playback.lookahead import Lookahead
from qoelab.playback.stage import Stage
from qoelab.playback.store import PRELOADED_FRAMES, FrameStore
from qoelab.playback.timeline import Timeline

_SOUND_BLOCKS = 8
_DECODER_FRAMES = 10  # about what an open decoder holds, in references and on its threads
PRELOAD_BYTES = 1_000_000_000


class Feed:
    """One timeline's media. Each run has a decoder of its own, opened a whole run early."""

    def __init__(self, stage: Stage, timeline: Timeline) -> None:
        self.timeline = timeline
        self.sound: Lookahead[Samples] | None = None
        self._stage = stage
        self._runs: dict[int, FrameStore] = {}
        self._current = -1
        self._open(0)
        if timeline.runs and timeline.runs[0].rendition.sound:
            self.sound = Lookahead(read_sound(timeline), _SOUND_BLOCKS)
            stage.work_ahead(self.sound)

    def _open(self, run: int) -> None:
        if run < len(self.timeline.runs) and run not in self._runs:
            self._runs[run] = FrameStore(self._stage.pictures(self.timeline.runs[run]))
            self._stage.work_ahead(self._runs[run].decoded)

    @property
    def ready(self) -> bool:
        """Whether playback could start on the coming flip."""
        sound_ready = self.sound is None or self.sound.finished or bool(self.sound.ready)
        return sound_ready and (0 not in self._runs or self._runs[0].ready)

    def move_to(self, run: int) -> None:
        if run == self._current:
            return
        self._current = run
        for passed in [index for index in self._runs if index < run]:
            self._runs.pop(passed).decoded.close()
        self._open(run)
        self._open(run + 1)
        if run in self._runs:
            self._runs[run].fill(1)

    def take(self, run: int, frame: int) -> Picture | None:
        """The newest decoded frame up to this one, if there is a new one. Never waits."""
        self.move_to(run)
        picture = self._runs[run].take(frame)
        if run + 1 in self._runs:  # little by little, so that the switch finds it full
            playing = self.timeline.runs[run]
            self._runs[run + 1].fill((frame + 1 - playing.first) / (playing.stop - playing.first))
        if self.sound and self.sound.error:
            raise self.sound.error
        return picture

    def close(self) -> None:
        for store in self._runs.values():
            store.decoded.close()
        self._runs.clear()
        if self.sound:
            self.sound.close()


def _preload_bytes(timeline: Timeline) -> int:
    pixels = sum(run.rendition.width * run.rendition.height for run in timeline.runs[:1])
    return pixels * 3 // 2 * (PRELOADED_FRAMES + _DECODER_FRAMES)


class PreloadedClips:
    """The feeds of the clips that the subject can pick, as a delay may be too short to open one."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._feeds: dict[str, Feed] = {}

    def preload(self, likely: Sequence[str], timeline_of: Callable[[str], Timeline]) -> bool:
        """Call often while the grid shows, with the likeliest pick first. True once all is ready.

        Clips open one at a time, so that a pick never competes with a crowd of decoders.
        """
        wanted: dict[str, Timeline] = {}
        spent = 0
        for src in likely:
            timeline = timeline_of(src)
            spent += _preload_bytes(timeline)
            if wanted and spent > PRELOAD_BYTES:
                break
            wanted[src] = timeline
        for src, feed in list(self._feeds.items()):
            if src not in wanted or not _same_media(feed.timeline, wanted[src]):
                self._feeds.pop(src).close()
        if not all(feed.ready for feed in self._feeds.values()):
            return False
        for src, timeline in wanted.items():
            if src not in self._feeds:
                self._feeds[src] = Feed(self._stage, timeline)
                return False
        return True

    def claim(self, src: str, timeline: Timeline) -> Feed:
        """The feed of the clip that was picked. The caller closes it."""
        if src in self._feeds and _same_media(self._feeds[src].timeline, timeline):
            return self._feeds.pop(src)
        return Feed(self._stage, timeline)


def _same_media(first: Timeline, second: Timeline) -> bool:
    return first is second or first.runs == second.runs
