import numpy as np
import pytest

from qoelab.playback.decoder import PlaybackError
from qoelab.playback.evidence import Evidence
from qoelab.playback.feed import Feed
from qoelab.playback.player import Player
from qoelab.playback.timeline import build_timeline
from virtual_player import VirtualPlayer, make_clip, make_hrc, write_sound


@pytest.fixture
def clip(tmp_path):
    return make_clip(4, write_sound(tmp_path / "a.wav", np.full(4 * 48_000, 0.1)), source=60)


def test_a_late_flip_drops_a_frame_and_the_timeline_does_not_slide(clip):
    bench = VirtualPlayer()
    bench.late_flips = {100}
    evidence = bench.play(make_hrc(1), clip)
    assert (evidence.flips_late, evidence.frames_late, evidence.frames_dropped) == (1, 1, 1)
    assert [flip.number - flip.frame for flip in bench.first_flips()[41:]] == [60] * 198
    assert not evidence.timing_ok


def test_a_late_first_flip_shows_in_the_measured_delay(clip):
    bench = VirtualPlayer()
    bench.late_flips = {60}
    evidence = bench.play(make_hrc(1), clip)
    assert (evidence.delay_s, evidence.timing_ok) == (pytest.approx(61 / 60), False)


def test_a_slow_decoder_drops_frames_which_are_counted(clip):
    bench = VirtualPlayer()
    bench.slow_decode_s = (2, 2.5)
    evidence = bench.play(make_hrc(1), clip)
    assert evidence.frames_dropped == 240 - len(bench.first_flips()) > 10
    assert (evidence.outcome, evidence.ended_s) == ("completed", pytest.approx(5))
    assert not evidence.timing_ok


def test_a_clip_whose_first_frames_are_ready_starts_on_time_though_its_store_is_not_full(clip):
    bench = VirtualPlayer()
    bench.slow_decode_s = (0.01, 1.01)
    evidence = bench.play(make_hrc(1), clip)
    assert (evidence.delay_s, evidence.frames_dropped) == (pytest.approx(1), 0)


def test_a_decoder_that_stands_still_for_a_moment_at_a_switch_costs_no_frame():
    bench = VirtualPlayer()
    bench.slow_decode_s = (3, 3.25)
    evidence = bench.play(make_hrc(1, "360p; 720p at 2"), make_clip(4, **{"360p": 60, "720p": 60}))
    assert (evidence.frames_shown, evidence.timing_ok) == (240, True)


def test_an_underrun_is_counted_and_the_sound_catches_up(clip):
    bench = VirtualPlayer()
    bench.underrun_at_s = 2
    evidence = bench.play(make_hrc(1), clip)
    assert (evidence.sound_underruns, evidence.frames_dropped, evidence.timing_ok) == (1, 0, False)
    assert evidence.av_offset_max_s == pytest.approx(0.02, abs=0.001)


def test_a_sound_device_that_goes_away_ends_the_trial_with_the_cause(clip):
    bench = VirtualPlayer()
    bench.fault_at_s = 2
    evidence = bench.play(make_hrc(1), clip)
    assert (evidence.outcome, evidence.error, evidence.frames_shown) == ("error", "unplugged", 61)


def test_a_decoder_that_fails_ends_the_trial_after_its_last_good_frame(clip):
    class Failing(VirtualPlayer):
        def pictures(self, run):
            yield from (picture for picture in super().pictures(run) if picture.frame < 30)
            raise PlaybackError("broken")

    evidence = Failing().play(make_hrc(1), clip)
    assert (evidence.outcome, evidence.error, evidence.frames_shown) == ("error", "broken", 30)
    assert not evidence.timing_ok


def test_a_sound_device_that_is_dead_at_the_pick_costs_no_sight_of_the_clip(clip):
    bench = VirtualPlayer()
    bench.fault_at_s = 0
    evidence = bench.play(make_hrc(1), clip)
    assert (evidence.outcome, evidence.frames_shown) == ("error", 0)


def test_grey_lasts_until_a_slow_clip_can_start_with_no_delay_and_all_its_sound(clip):
    bench = VirtualPlayer(latency_s=0.06)
    bench.slow_decode_s = (0, 0.9)
    timeline = build_timeline(make_hrc(0), clip)
    evidence = Evidence(timeline, 0.5, 1 / 60)
    Player(bench, Feed(bench, timeline), evidence, lambda report: None).run()
    assert (evidence.delay_s, evidence.sound_missed_s, evidence.timing_ok) == (0, 0, True)
    assert {flip.state for flip in bench.flips} == {"grey", "playing", "ended"}
