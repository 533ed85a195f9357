"""Finds what a video file holds from its packets and its first frame, and whether it is whole."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.frame import VideoFrame
from av.video.stream import VideoStream

from qoelab.media.ffmpeg import MediaError, damaged
from qoelab.media.footage import BARE_STREAMS, Footage, colours_of, open_local
from qoelab.media.tracks import stereo_pair, track_name

_STATES_ITS_LENGTH = ("mov", "matroska", "flv", "mxf")
_USUAL_RATES = (
    *(Fraction(n) for n in (10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120)),
    *(Fraction(n * 1000, 1001) for n in (24, 30, 60, 120)),
)
_ATTACHED_PICTURE = 0x400
_UNHEARD_OF_RATE = 7
_CUT_OFF = "Copy or download it again."


@dataclass(frozen=True)
class _Packet:
    time_s: float
    length_s: float
    key: bool
    stamped: bool
    hidden: bool


def read_footage(path: Path) -> Footage:
    """Find out what a video file holds.

    Raises MediaError for a file that is no video, is cut off, or is plainly corrupt.
    """
    try:
        with open_local(path) as container:
            return _read(container)
    except av.FFmpegError as error:
        raise MediaError(
            f"cannot be read as a video ({error.strerror}). It is cut off, corrupt, or another "
            "kind of file, such as a playlist. Copy it again, or name the video file itself."
        ) from None


def _read(container: InputContainer) -> Footage:
    videos = [s for s in container.streams.video if not s.disposition.value & _ATTACHED_PICTURE]
    if not videos:
        raise MediaError("holds no picture. Name a video file.")
    video = videos[0]
    if video.codec_context is None:
        raise MediaError("uses a codec that ffmpeg cannot decode. Export it as H.264.")
    name = container.format.name.split(",")[0]
    packets, frame = _scan(container, video, name)
    stamped = all(packet.stamped for packet in packets)
    times = sorted(packet.time_s for packet in packets if not packet.hidden)
    if stamped and frame.pts is not None and video.time_base:
        # A recording that starts in mid-GOP opens with packets that yield no picture.
        times = [t for t in times if t >= frame.pts * float(video.time_base) - 1e-6]
    if len(times) < 2:
        raise MediaError("is a still picture. Name a video file.")
    fps, steady = _frame_rate(times, [video.guessed_rate, video.average_rate])
    last_s = max(packets, key=lambda packet: packet.time_s).length_s
    frames = len(times)
    if not steady:
        frames = round((times[-1] - times[0]) * fps) + max(1, round(last_s * fps))
    fields = 2 if frame.interlaced_frame else 1
    pixel_shape = video.sample_aspect_ratio or Fraction(1)
    width, height = round(frame.width * pixel_shape), frame.height
    if round(frame.rotation) % 180 == 90:
        width, height = height, width
    keys = [times[0], *sorted(packet.time_s for packet in packets if packet.key), times[-1]]
    sounds = [s for s in container.streams.audio if s.codec_context and s.channels]
    sound = max(sounds, key=lambda s: s.disposition.value & 1, default=None)
    used = stereo_pair(sounds) or ([sound] if sound else [])
    unused = [*videos[1:], *(s for s in container.streams.audio if s not in used)]
    return Footage(
        container=name,
        codec=video.codec_context.codec.canonical_name,
        video_index=video.index,
        width=width,
        height=height,
        square_pixels=pixel_shape == 1,
        upright=_upright(frame),
        interlaced=bool(frame.interlaced_frame),
        **colours_of(frame),
        fps=fps * fields,
        frames=frames * fields,
        origin_s=times[0],
        stamped=stamped,
        steady=steady,
        longest_frame_s=max(b - a for a, b in pairwise(times)),
        longest_gop_s=max(b - a for a, b in pairwise(keys)),
        closed_gops=_closed_gops(packets),
        whole=len(times) == len(packets),
        sound_index=used[0].index if used else None,
        channels=sum(track.channels for track in used),
        right_index=used[1].index if len(used) == 2 else None,
        left_out=", ".join(map(track_name, unused)),
        states_rate=name not in BARE_STREAMS or _states_rate(container),
    )


def _states_rate(container: InputContainer) -> bool:
    """Whether a bare stream keeps its rate when the demuxer is told to assume another."""
    options = {"protocol_whitelist": "file", "framerate": str(_UNHEARD_OF_RATE)}
    with av.open(container.name, format=container.format.name, options=options) as again:
        return again.streams.video[0].codec_context.framerate not in (None, 0, _UNHEARD_OF_RATE)


def _scan(
    container: InputContainer, video: VideoStream, name: str
) -> tuple[list[_Packet], VideoFrame]:
    """The picture's packets in decoding order, and its first frame."""
    packets: list[_Packet] = []
    decoded: list[VideoFrame] = []
    end_s = 0.0
    period_s = float(1 / (video.guessed_rate or 25))
    escaped = name in ("mov", "matroska") and video.codec_context.name in ("h264", "hevc")
    for packet in container.demux():
        is_video = packet.stream.index == video.index
        if is_video and not decoded and (packet.is_keyframe or any(p.key for p in packets)):
            decoded = video.codec_context.decode(packet)
        if not packet.size:
            continue
        tick_s = float(packet.time_base or 0)
        # AVI stores decoding times only; the presentation times are the demuxer's guess.
        stamped = packet.pts is not None and name != "avi"
        stamp = packet.pts if stamped else packet.dts
        time_s = len(packets) * period_s if stamp is None else stamp * tick_s
        length_s = (packet.duration or 0) * tick_s
        end_s = max(end_s, time_s + length_s)
        broken = packet.is_corrupt or (is_video and escaped and _has_hole(bytes(packet)))
        if broken and packet.stream.type in ("video", "audio"):
            played_s = max(0.0, time_s - (container.start_time or 0) / av.time_base)
            raise MediaError(f"is cut off or corrupt at {played_s:.1f} s. {_CUT_OFF}")
        if is_video:
            hidden = packet.is_discard
            packets.append(_Packet(time_s, length_s, packet.is_keyframe, stamped, hidden))
    stated_s = _stated_end_s(container, video, name)
    if end_s < stated_s - max(0.25, 3 * period_s):
        raise MediaError(f"is cut off: it ends at {end_s:.1f} s of {stated_s:.1f} s. {_CUT_OFF}")
    if not decoded:
        raise damaged("no frame can be decoded")
    return packets, decoded[0]


def _has_hole(payload: bytes) -> bool:
    """Find the zeros that a failed copy leaves, which a decoder often takes for picture data.

    H.264 and HEVC allow a run of zeros only as padding, at the end or before a start code.
    """
    start = payload.find(bytes(64))
    return start >= 0 and payload[start:].lstrip(b"\0")[:1] not in (b"", b"\1")


def _stated_end_s(container: InputContainer, video: VideoStream, name: str) -> float:
    tick = video.time_base or 0
    if name == "avi":
        return float(video.frames * tick)
    if name == "mov" and video.duration:
        return float(((video.start_time or 0) + video.duration) * tick)
    return (container.duration or 0) / av.time_base if name in _STATES_ITS_LENGTH else 0.0


def _frame_rate(times: Sequence[float], stated: Sequence[Fraction | None]) -> tuple[Fraction, bool]:
    """The constant rate that suits the frames, and whether they already keep to it."""
    # Matroska's millisecond stamps turn 60000/1001 into such rates as 19001/317.
    rates = [_usual(rate, 2e-4) or rate for rate in stated if rate]
    for rate in (*rates, *_USUAL_RATES):
        period_s = float(1 / rate)
        if all(abs(t - times[0] - i * period_s) < period_s / 4 for i, t in enumerate(times)):
            return rate, True
    gaps = sorted(b - a for a, b in pairwise(times) if b > a)
    if not gaps:
        raise damaged("all frames have the same time stamp")
    # The faster stretches set the rate, so that frames are repeated rather than lost.
    short_s = gaps[len(gaps) // 4]
    alike = [gap for gap in gaps if 0.7 * short_s < gap < 1.4 * short_s]
    found = Fraction(len(alike) / sum(alike))
    for rate in rates:
        if rate in _USUAL_RATES and abs(found / rate - 1) < 0.01:
            return rate, False
    return _usual(found, 0.04) or Fraction(min(max(round(found), 1), 120)), False


def _usual(rate: Fraction, tolerance: float) -> Fraction | None:
    nearest = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    return nearest if abs(rate / nearest - 1) < tolerance else None


def _closed_gops(packets: Sequence[_Packet]) -> bool:
    key_s = packets[0].time_s
    for packet in packets:
        if packet.key:
            key_s = packet.time_s
        elif packet.time_s < key_s:
            return False
    return packets[0].key


def _upright(frame: VideoFrame) -> bool:
    """Find how to turn or mirror the picture so that it is upright.

    `frame.rotation` alone would miss a mirrored picture.
    """
    matrix: Any = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return True
    a, b, _, c, d = struct.unpack_from("5i", bytes(matrix))
    return bool(a > 0 and d > 0 and b == c == 0)
