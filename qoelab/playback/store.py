"""One run's frames, decoded ahead in a way that does not hold up the frame loop.

FFmpeg locks a decoder's pool of frames while it gets memory for one more, which can take a whole
refresh. Freeing a frame waits for that lock, and PyAV stops every Python thread meanwhile, the
sound's too. So no frame is freed until the pool is full grown and the decoder has come to rest.
From then on, the decoder uses the same memory again.
"""

from __future__ import annotations

import math
from collections.abc import Generator

from qoelab.playback.decoder import Picture
from qoelab.playback.lookahead import Lookahead

PRELOADED_FRAMES = 3
_PLAYING_FRAMES = 16
_POOL_FRAMES = _PLAYING_FRAMES + 4  # also those on the screen, and the decoder's changing needs
_REST_FRAMES = 3  # a decoder's threads work on for a while after they hand over a frame
_GROWTH_PER_FRAME = 0.5  # filling the store at once would delay the flips


class FrameStore:
    """`decoded` needs a worker."""

    def __init__(self, pictures: Generator[Picture, None, None]) -> None:
        self.decoded = Lookahead(pictures, PRELOADED_FRAMES)
        self._depth = 0.0
        self._kept: list[Picture] | None = []  # None once the pool is full grown
        self._rested_frames = 0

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
        self._free_when_at_rest()
        self._depth = max(self._depth + _GROWTH_PER_FRAME, len(decoded.ready), PRELOADED_FRAMES)
        while decoded.ready and decoded.ready[0].frame <= frame:
            picture = decoded.pop()
            if self._kept is not None:
                self._kept.append(picture)
        decoded.deepen(min(int(self._depth), _PLAYING_FRAMES, _POOL_FRAMES - len(self._kept or ())))
        if error and not decoded.ready and picture is None:
            raise error
        return picture

    def _free_when_at_rest(self) -> None:
        """The rest is cut short if the frames would run out."""
        waiting = len(self.decoded.ready)
        if self._kept is not None and len(self._kept) + waiting >= _POOL_FRAMES:
            self._rested_frames += 1
            if self._rested_frames >= _REST_FRAMES or waiting <= 1:
                self._kept, self._depth = None, waiting
