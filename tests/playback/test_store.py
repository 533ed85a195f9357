"""How far ahead a clip is decoded, and when its frames are freed."""

import weakref

import pytest

from qoelab.playback.decoder import Picture
from qoelab.playback.store import FrameStore


class Planes:
    pass


class Decoder:
    """Gets new memory only when all its frames are in use, as FFmpeg does.

    Its lists say at which frame of playback each thing happened; -1 is during loading.
    """

    def __init__(self, frames=100):
        self.now = -1
        self.decoded_at, self.grown_at, self.freed_at = [], [], []
        self.store = FrameStore(self._decode(frame) for frame in range(frames))
        self.work()

    def needs_memory(self):
        return len(self.decoded_at) - len(self.freed_at) == len(self.grown_at)

    def _decode(self, frame):
        if self.needs_memory():
            self.grown_at.append(self.now)
        self.decoded_at.append(self.now)
        planes = Planes()
        weakref.finalize(planes, lambda: self.freed_at.append(self.now))
        return Picture(frame, planes)

    def work(self, most=100):
        for _ in range(most):
            self.store.decoded.step()

    def play(self, frames, loaded=0):
        self.store.fill(1)
        self.work(loaded)
        for self.now in frames:
            picture = self.store.take(self.now)
            self.work()
            self.on_screen = picture
            assert picture.frame == self.now


LOADED = pytest.mark.parametrize("loaded", [0, 1, 2, 5, 10, 14, 100])


@LOADED
def test_frames_are_never_decoded_in_a_burst_while_the_first_ones_show(loaded):
    decoder = Decoder()
    decoder.play(range(60), loaded)
    assert max(map(decoder.decoded_at.count, range(60))) <= 2
    assert len(decoder.store.decoded.ready) == 16


@LOADED
def test_no_frame_is_freed_until_the_decoder_has_long_had_all_its_memory(loaded):
    decoder = Decoder()
    decoder.play(range(100), loaded)
    assert min(decoder.freed_at) >= max(decoder.grown_at) + 3
    assert len(decoder.grown_at) == 20


def test_a_long_delay_leaves_no_memory_to_get_during_playback():
    decoder = Decoder()
    decoder.play(range(100), loaded=100)
    assert set(decoder.grown_at) == {-1}


def test_a_decoder_that_only_just_keeps_up_gets_no_rest_that_would_cost_a_frame():
    decoder = Decoder()
    for frame in range(60):
        assert decoder.store.take(frame).frame == frame
        if frame >= 2:
            decoder.work(most=1)


@pytest.mark.parametrize("loaded", [3, 4, 6])
def test_memory_that_comes_more_slowly_than_frames_are_shown_costs_no_frame(loaded):
    """A frame in new memory takes a frame's time and a half, and one in old memory a third."""
    decoder = Decoder(frames=300)
    decoder.store.fill(1)
    decoder.work(loaded)
    busy_until = 0
    for decoder.now in range(200):
        assert decoder.store.take(decoder.now).frame == decoder.now
        while not decoder.store.decoded.full:
            cost = 1.5 if decoder.needs_memory() else 1 / 3
            if busy_until + cost > decoder.now + 1:
                break
            busy_until += cost
            decoder.work(most=1)
        else:
            busy_until = decoder.now + 1
    assert len(decoder.store.decoded.ready) == 16
    assert not set(decoder.freed_at) & set(decoder.grown_at)


def test_a_decoder_far_behind_keeps_no_more_frames_than_one_that_is_ahead():
    decoder = Decoder()
    for frame in range(0, 1000, 10):
        decoder.store.take(frame)
        decoder.work(most=1)
    assert len(decoder.decoded_at) > 90
    assert len(decoder.grown_at) <= 20


def test_a_run_shorter_than_the_store_is_shown_whole():
    decoder = Decoder(frames=7)
    decoder.play(range(7))
    assert decoder.store.take(7) is None
