"""How far ahead a clip is decoded."""

from types import SimpleNamespace

from qoelab.playback.decoder import Picture
from qoelab.playback.feed import Feed


def test_frames_are_never_decoded_in_a_burst_while_the_first_ones_show():
    decoders = []
    stage = SimpleNamespace(
        pictures=lambda run: (Picture(frame, None) for frame in range(100)),
        work_ahead=decoders.append,
    )
    run = SimpleNamespace(first=0, rendition=SimpleNamespace(sound=None))
    feed = Feed(stage, SimpleNamespace(runs=[run]))
    (decoder,) = decoders

    def decode_all_that_is_wanted():
        return len(list(iter(decoder.step, False)))

    decode_all_that_is_wanted()
    for frame in range(30):
        assert feed.take(0, frame).frame == frame
        assert 1 <= decode_all_that_is_wanted() <= 2
    assert len(decoder.ready) == 16
