"""One run's frames, decoded ahead in a way that does not hold up the frame loop.

FFmpeg locks a decoder's pool of frames while it gets memory for one more, which can take a whole
refresh. Freeing a frame waits for that lock, and PyAV stops every Python thread meanwhile, the
sound's too. So no frame is freed while the pool grows, nor until the decoder has come to rest.
Between such spells, and after the last, the decoder uses the same memory again.
"""

from __future__ import annotations

import math
from collections.abc import Generator

from qoelab.playback.decoder import Picture
from qoelab.playback.lookahead import Lookahead

PRELOADED_FRAMES = 3
_POOL_FRAMES = 20
_SMALLEST_POOL_FRAMES = 10
_SPARE_FRAMES = 4  # of the pool: for those on the screen, and for the decoder's changing needs
_REST_FRAMES = 3  # a decoder's threads work on for a while after they hand over a frame
_GROWTH_PER_FRAME = 0.5  # filling the store at once would delay the flips


class FrameStore:
    """`decoded` needs a worker."""

    def __init__(self, pictures: Generator[Picture, None, None]) -> None:
        self.decoded = Lookahead(pictures, PRELOADED_FRAMES)
        self._depth = 0.0
        self._pool_frames = _POOL_FRAMES  # its size; while it grows, the size it is to reach
        self._kept: list[Picture] | None = []  # the frames taken while the pool grows
        self._held_frames = self._rested_frames = 0

    @property
    def ready(self) -> bool:
        """Whether there are enough frames to start with."""
        return self.decoded.finished or len(self.decoded.ready) >= PRELOADED_FRAMES

    def fill(self, share: float) -> None:
        """Before the first frame is taken: decode ahead, up to this share of the pool."""
        self.decoded.deepen(max(PRELOADED_FRAMES, math.ceil(share * _POOL_FRAMES)))

    def take(self, frame: int) -> Picture | None:
        """The newest decoded frame up to this one, if there is a new one. Never waits."""
        decoded, picture = self.decoded, None
        error = decoded.error
        self._grow_pool(len(decoded.ready))
        self._depth = max(self._depth + _GROWTH_PER_FRAME, len(decoded.ready), PRELOADED_FRAMES)
        while decoded.ready and decoded.ready[0].frame <= frame:
            picture = decoded.pop()
            if self._kept is not None:
                self._kept.append(picture)
        room = self._pool_frames - max(_SPARE_FRAMES, len(self._kept or ()))
        decoded.deepen(min(int(self._depth), room))
        if error and not decoded.ready and picture is None:
            raise error
        return picture

    def _grow_pool(self, waiting: int) -> None:
        """Begin or end a spell of growth. `waiting` frames are decoded and not yet taken."""
        if self._kept is None:
            if self._pool_frames < _POOL_FRAMES and waiting >= self._pool_frames - _SPARE_FRAMES:
                self._pool_frames, self._kept, self._held_frames = _POOL_FRAMES, [], 0
            return
        held = len(self._kept) + waiting
        self._rested_frames = self._rested_frames + 1 if held == self._held_frames else 1
        self._held_frames = held
        # New memory can come more slowly than frames are shown. Stop while a rest is affordable.
        if waiting <= _REST_FRAMES + 1 and held >= _SMALLEST_POOL_FRAMES:
            self._pool_frames = min(self._pool_frames, held)
        if held >= self._pool_frames and (self._rested_frames >= _REST_FRAMES or waiting <= 1):
            self._pool_frames, self._kept, self._depth = min(held, _POOL_FRAMES), None, waiting
