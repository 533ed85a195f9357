"""Whatever a lab brings comes out as the sheet says."""

from fractions import Fraction

import av
import numpy as np
import pytest

from media.made_clips import (
    FLASH_S,
    SOURCE,
    X264,
    beep_s,
    busy,
    decode,
    ffmpeg,
    flash_s,
    luma,
    numbered,
    numbers,
    rendition,
    source,
)
from qoelab.media.prepare import prepare
from qoelab.media.probe import measure
from qoelab.study.model import Level

KINDS = {
    "late.mp4": f"{X264} -g 10 -output_ts_offset 10",
    "open_gop.mp4": f"{X264} -x264-params open-gop=1:keyint=8:b-adapt=0",
    "5.1.mkv": f"{X264} -g 10 -ac 6 -c:a ac3",
    "broadcast.ts": f"{X264} -g 10 -c:a mp2",
    "dvd.mpg": "-c:v mpeg2video -q:v 1 -bf 2 -c:a mp2",
    "old.avi": "-c:v mpeg4 -q:v 1 -c:a pcm_s16le -ar 22050",
    "master.mov": "-c:v prores_ks -pix_fmt yuv422p10le -c:a pcm_s24le -ar 96000",
    "full_range.mov": "-c:v mjpeg -q:v 1 -pix_fmt yuvj422p",
    "rgb.mkv": "-c:v ffv1 -pix_fmt bgr0 -c:a flac -ar 44100",
    "web.webm": "-c:v libvpx-vp9 -lossless 1 -cpu-used 8 -c:a libopus",
    "-é 'a' 100%d, [b].mp4": X264,
}


@pytest.mark.parametrize("name", KINDS)
def test_a_cut_lands_on_the_frame_with_the_sound_in_sync(tmp_path, name):
    clip = rendition(numbered(tmp_path / name, KINDS[name]), start_s=0.84, duration_s=0.8)
    assert numbers(clip) == list(range(21, 41))
    assert beep_s(clip) == pytest.approx(FLASH_S - 0.84, abs=0.012)


@pytest.mark.parametrize("name", ["b_frames.avi", "bare.h264"])
def test_frames_without_presentation_times_keep_their_order(tmp_path, name):
    clip = rendition(numbered(tmp_path / name, f"{X264} -an"), start_s=0.4)
    assert numbers(clip) == list(range(10, 50))
    assert clip.sound is None


@pytest.mark.parametrize(("late", "beep_at_s"), [("picture", 0.6), ("sound", 1.4)])
def test_streams_that_start_apart_keep_their_offset(tmp_path, late, beep_at_s):
    plain = numbered(tmp_path / "plain.mov", f"{X264} -c:a pcm_s16le")
    maps = "-map 1:v -map 0:a" if late == "picture" else "-map 0:v -map 1:a"
    ffmpeg("-i", plain, "-itsoffset 0.4 -i", plain, f"{maps} -c copy", tmp_path / "apart.mkv")
    clip = rendition(tmp_path / "apart.mkv")
    assert numbers(clip) == list(range(50))
    assert beep_s(clip) == pytest.approx(beep_at_s, abs=0.002)


def test_a_variable_frame_rate_becomes_constant_with_each_frame_at_its_time(tmp_path):
    thinned = f"{X264} -vf select='not(between(n,10,19)*mod(n,2))' -fps_mode vfr"
    clip = rendition(numbered(tmp_path / "phone.mp4", thinned))
    assert clip.fps == 25
    assert numbers(clip) == [n - n % 2 if 10 <= n < 20 else n for n in range(50)]
    assert flash_s(clip) == pytest.approx(beep_s(clip), abs=0.002)


def test_each_field_of_an_interlaced_clip_becomes_a_frame(tmp_path):
    woven = f"{X264} -vf interlace=lowpass=0 -flags +ildct+ilme"
    clip = rendition(numbered(tmp_path / "tv.mp4", woven, fps="50"), start_s=0.5, duration_s=0.8)
    assert clip.fps == 50
    assert numbers(clip) == list(range(25, 65))
    assert flash_s(clip) == pytest.approx(beep_s(clip), abs=0.002)


def test_a_rotated_clip_is_upright_and_its_height_means_the_shorter_side(tmp_path):
    ffmpeg("-display_rotation 90 -i", numbered(tmp_path / "a.mp4"), "-c copy", tmp_path / "b.mp4")
    clip = rendition(tmp_path / "b.mp4", Level("small", 32, crf=10))
    assert (clip.width, clip.height) == (32, 48)
    flash = luma(decode(clip)[26])
    assert flash[:16].mean() == pytest.approx(235, abs=2)


def test_a_mirrored_clip_is_shown_mirrored(tmp_path):
    ffmpeg("-display_hflip -i", numbered(tmp_path / "a.mp4"), "-c copy", tmp_path / "b.mp4")
    assert luma(decode(rendition(tmp_path / "b.mp4"))[26])[:, :32].mean() > 230


@pytest.mark.parametrize(
    ("options", "size"),
    [(f"{X264} -vf setsar=3/2", (144, 64)), ("-c:v ffv1 -vf scale=95:63,setsar=1", (94, 62))],
)
def test_pixels_become_square_and_sizes_even(tmp_path, options, size):
    clip = rendition(numbered(tmp_path / "a.mkv", options))
    assert (clip.width, clip.height) == size
    assert numbers(clip) == list(range(50))


@pytest.mark.parametrize(("size", "matrix"), [("1280x720", "bt709"), ("320x240", "bt601")])
def test_untagged_colour_is_read_as_players_read_it(tmp_path, size, matrix):
    picture = f"color=0xC83214:s={size}:d=0.12,format=rgb24,scale=out_color_matrix={matrix}"
    untagged = f"{picture},format=yuv420p,setparams=colorspace=unknown:range=unknown"
    ffmpeg(f"-f lavfi -i {untagged} {X264}", tmp_path / "a.mp4")
    for level in (SOURCE, Level("small", 72, crf=10)):
        colour = decode(rendition(tmp_path / "a.mp4", level))[0].to_ndarray(format="rgb24")[9, 9]
        assert colour.tolist() == pytest.approx([200, 50, 20], abs=4)


@pytest.mark.parametrize("transfer", ["smpte2084", "arib-std-b67"])
def test_hdr_is_tone_mapped_with_a_warning(tmp_path, transfer):
    tags = f"setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc={transfer}"
    path = numbered(tmp_path / "a.mp4", f"{X264} -pix_fmt yuv420p10le -vf {tags}")
    prepared = prepare({source(path): [SOURCE]}, tmp_path / "prepared")
    frames = decode(prepared.clips["a"].renditions["source"])
    greys = [luma(frame)[0, 0] for frame in frames]
    assert frames[0].color_trc == 1
    assert greys == sorted(greys)
    assert greys[0] < 30 < 170 < greys[-1] <= 235
    assert "is HDR (high dynamic range), and is converted" in prepared.warnings[0].text


def packets(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0)]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", f"{X264} -output_ts_offset 10"),
        ("a.mkv", X264),
        ("hevc.mp4", "-c:v libx265 -pix_fmt yuv420p10le -x265-params log-level=none:crf=8"),
    ],
)
def test_the_source_level_copies_a_stream_that_is_fit_to_play(tmp_path, name, options):
    clip = rendition(numbered(tmp_path / name, options, fps="24000/1001"))
    assert clip.fps == Fraction(24000, 1001)
    assert numbers(clip) == list(range(48))
    if "hevc" not in name:
        assert packets(clip.video) == packets(tmp_path / name)


def test_the_source_level_of_a_cut_adds_no_loss(tmp_path):
    path = busy(tmp_path / "a.mp4")
    with av.open(str(path)) as container:
        originals = [frame.to_ndarray() for frame in container.decode(video=0)]
    frames = decode(rendition(path, start_s=1))
    assert np.array_equal([frame.to_ndarray() for frame in frames], originals[25:])


@pytest.mark.parametrize(
    ("name", "size", "fps", "frames", "has_sound"),
    [
        ("bbb_1080p24_rotated_aac51.mp4", (1080, 1920), 24, 45, True),
        ("bbb_2160p60_ac3_51.mkv", (3840, 2160), 60, 415, True),
        ("bbb_480p24_30s_aac51.mp4", (854, 480), 24, 720, True),
        ("bbb_720p25_aac51.mp4", (1280, 720), 25, 132, True),
        ("bbb_anamorphic_firstpts10s_noaudio.mp4", (1137, 640), 30, 120, False),
    ],
)
def test_the_shared_clips_prepare(tmp_path, shared_data, name, size, fps, frames, has_sound):
    path = shared_data / "clips" / name
    info = measure([source(path)], tmp_path)[0]["a"]
    assert ((info.width, info.height), info.fps, info.frames) == (size, fps, frames)
    levels = [SOURCE, Level("small", 72, crf=30)]
    clip = prepare({source(path, duration_s=4 / fps): levels}, tmp_path).clips["a"]
    for made in clip.renditions.values():
        assert len(decode(made)) == 4
    assert info.has_sound == has_sound
