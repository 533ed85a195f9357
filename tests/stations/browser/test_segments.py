import io
import wave
from fractions import Fraction

import av
import numpy as np
import pytest

from qoelab.media.prepare import prepare
from qoelab.playback.timeline import build_timeline
from qoelab.stations.browser.segments import SegmentLibrary
from qoelab.study.model import Hrc, Level, Source, Switch
from rig import numbered_clip

FPS = Fraction(30000, 1001)


def decoded(file):
    with av.open(file) as container:
        stream = container.streams.video[0]
        frames = [(float(f.time), f.to_ndarray().astype(float)) for f in container.decode(stream)]
        return frames, stream.profile


def added_by_ffmpeg_s(segment):
    """It moves negative offsets between decoding and showing up to 0. A browser does not."""
    run = segment.partition(b"trun")[2]
    flags = int.from_bytes(run[1:4], "big")
    # The first picture's offset comes after a count, and after each field that has its flag set.
    at = 8 + 4 * (flags & 0x705).bit_count()
    offset = int.from_bytes(run[at : at + 4], "big", signed=True) if flags & 0x800 else 0
    with av.open(io.BytesIO(segment)) as container:
        first = next(container.demux(video=0))
        return float((first.pts - first.dts - offset) * first.time_base)


def prepared(folder, *levels):
    path = numbered_clip(folder / "clip.mp4", (160, 90), FPS, 3)
    return prepare({Source("a", path.name, path): levels}, folder).clips["a"]


def played(folder, clip, *switches):
    """Each frame as the page gets it: its time, its PSNR against the level, and its profile."""
    timeline, library = build_timeline(Hrc("h", 0, switches), clip), SegmentLibrary(folder)
    library.prepare([timeline])
    wanted = [
        picture
        for run in timeline.runs
        for _, picture in decoded(str(run.rendition.video))[0][run.first : run.stop]
    ]
    got = []
    for segment in library.picture(timeline):
        frames, profile = decoded(io.BytesIO(segment.download.read()))
        assert segment.offset_s >= 0, "WebKit cannot move pictures back"
        offset_s = segment.offset_s - added_by_ffmpeg_s(segment.download.read())
        got += [(time_s + offset_s, picture, profile) for time_s, picture in frames]
    for (time_s, picture, profile), original in zip(got, wanted, strict=True):
        error = np.mean((picture - original) ** 2)
        yield time_s, 10 * np.log10(255**2 / error) if error else np.inf, profile


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9"])
def test_whole_gops_are_sent_as_they_are_and_a_switch_within_one_adds_no_visible_loss(
    tmp_path, codec
):
    clip = prepared(
        tmp_path, Level("a", crf=25, chunk_s=1), Level("b", crf=35, chunk_s=1, codec=codec)
    )
    times_s, psnrs, _ = zip(*played(tmp_path, clip, Switch("a", 0), Switch("b", 1.5)), strict=True)
    assert times_s == pytest.approx([float(frame / FPS) for frame in range(90)], abs=1e-4)
    assert set(psnrs[:30] + psnrs[60:]) == {np.inf}
    assert min(psnrs[30:60]) > 40


def test_a_lossless_level_gets_a_profile_that_phones_decode(tmp_path):
    clip = prepared(tmp_path, Level("small", height=72))
    assert "4:4:4" in decoded(str(clip.renditions["small"].video))[1]
    _, psnrs, profiles = zip(*played(tmp_path, clip, Switch("small", 0)), strict=True)
    assert set(profiles) == {"High"}
    assert min(psnrs) > 38


def test_the_sound_changes_level_on_the_sample_of_the_switch(tmp_path):
    clip = prepared(tmp_path, Level("a", crf=30), Level("b", crf=30, sound_kbps=32))
    timeline = build_timeline(Hrc("h", 0, (Switch("a", 0), Switch("b", 1.5))), clip)
    heard = b""
    for each in SegmentLibrary(tmp_path).sound(timeline):
        first, stop = (4 * round(48000 * (s - each.offset_s)) for s in (each.start_s, each.end_s))
        heard += each.download.read()[first:stop]
    tracks = []
    for name in "ab":
        with wave.open(str(clip.renditions[name].sound)) as file:
            tracks.append(file.readframes(file.getnframes()))
    edge = 4 * round(48000 * 45 / FPS)
    assert tracks[0] != tracks[1]
    assert heard == tracks[0][:edge] + tracks[1][edge:]
