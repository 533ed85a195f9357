from contextlib import contextmanager
from fractions import Fraction
from types import SimpleNamespace

import av
import av.subtitles.stream  # av imports it late, which fails while HWAccel is replaced
import pytest
from av.codec import hwaccel

from qoelab.media import ffmpeg
from qoelab.media.clip import Rendition
from qoelab.playback import decoder
from qoelab.playback.decoder import PlaybackError, decode_pictures
from qoelab.playback.timeline import Run
from rig import numbered_clip, read_number

FPS = Fraction(24000, 1001)


@pytest.fixture(scope="module")
def rendition(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "a.mp4"
    return Rendition(numbered_clip(path, (320, 180), FPS, 5, beeps=False), 320, 180, FPS, 120)


def numbers(pictures):
    return [(each.frame, read_number(each.planes.to_image())[0]) for each in pictures]


@pytest.mark.parametrize("first", [0, 1, 47, 48, 49, 117])
def test_a_run_starts_on_its_exact_frame_wherever_the_key_frames_are(rendition, first):
    run = Run("source", rendition, first, first + 3)
    assert numbers(decode_pictures(run)) == [(n, n) for n in range(first, first + 3)]


def test_a_file_that_ends_early_is_an_error_that_names_the_frame(rendition):
    with pytest.raises(PlaybackError, match="frame 120 of a"):
        list(decode_pictures(Run("source", rendition, 118, 125)))


def test_the_processor_takes_over_from_a_device_that_cannot_decode(rendition, monkeypatch):
    monkeypatch.setattr(decoder, "FULL_HD_PIXELS", 0)
    run = Run("source", rendition, 50, 53)
    assert numbers(decode_pictures(run, "no-such-device")) == [(50, 50), (51, 51), (52, 52)]


def test_the_processor_takes_over_at_the_frame_where_a_device_fails(rendition, monkeypatch):
    software = decoder._decode

    def fails_at_52(run, hardware):
        for planes, frame in software(run, None):
            if hardware and frame == 52:
                raise OSError("device lost")
            yield planes, frame

    monkeypatch.setattr(decoder, "FULL_HD_PIXELS", 0)
    monkeypatch.setattr(decoder, "_decode", fails_at_52)
    run = Run("source", rendition, 50, 55)
    assert numbers(decode_pictures(run, "device")) == [(n, n) for n in range(50, 55)]


@pytest.fixture
def device(monkeypatch):
    """A device for clips of any size, whose frames come back as NV12 with no colour tags."""
    open_file = av.open

    def untagged(frames):
        for frame in frames:
            frame.colorspace, frame.color_range = 2, 0
            copy = frame.reformat(format="nv12")
            copy.pts, copy.colorspace, copy.color_range = frame.pts, 2, 0
            yield copy

    @contextmanager
    def open_on_device(path, hwaccel):
        with open_file(path) as file:
            on_device = SimpleNamespace(streams=file.streams, seek=file.seek)
            on_device.decode = lambda stream: untagged(file.decode(stream))
            yield on_device if hwaccel else file

    monkeypatch.setattr(av, "open", open_on_device)
    monkeypatch.setattr(hwaccel, "HWAccel", lambda name, **_: name)
    monkeypatch.setattr(hwaccel, "hwdevices_available", lambda: ["card"])
    monkeypatch.setattr(decoder, "FULL_HD_PIXELS", 0)


@pytest.fixture(scope="module")
def bt601(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tagged")
    picture = "testsrc2=size=64x36:rate=30,format=yuv420p,setparams=range=tv:colorspace=smpte170m"
    ffmpeg.run(["-f", "lavfi", "-i", picture, "-frames:v", "3", "-c:v", "libx264", "a.mp4"], folder)
    return Rendition(folder / "a.mp4", 64, 36, Fraction(30), 3)


@pytest.mark.usefixtures("device")
def test_a_frame_from_a_device_gets_the_colour_tags_of_its_stream(bt601):
    planes = next(decode_pictures(Run("source", bt601, 0, 1), "card")).planes
    assert (planes.format.name, planes.colorspace, planes.color_range) == ("yuv420p", 6, 1)


@pytest.mark.usefixtures("device")
@pytest.mark.parametrize(
    ("version", "speed", "used"),
    [("18.1.1", 1.2, "card"), ("18.1.1", 3, None), ("17.1.0", 1.2, None)],
)
def test_a_device_is_used_only_where_it_is_needed_and_safe(
    bt601, monkeypatch, version, speed, used
):
    monkeypatch.setattr(av, "__version__", version)
    monkeypatch.setattr(decoder, "_times_real_time", lambda rendition: speed)
    assert decoder.find_hardware([bt601]) == used
