"""Describes the main picture and sound of a video file, and opens one safely."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.frame import VideoFrame

# These demuxers open further files or addresses, whose content the cache cannot vouch for.
_INDIRECT = {"hls", "applehttp", "dash", "concat", "imf", "sdp", "rtp", "rtsp", "sap", "avisynth"}
_INDIRECT |= {"vapoursynth", "lavfi", "image2"}
_DIRECT = ",".join(sorted(set(av.formats_available) - _INDIRECT))
BARE_STREAMS = ("h264", "hevc", "vvc", "m4v", "obu", "av1", "mjpeg", "jpeg_pipe")


@dataclass(frozen=True)
class Footage:
    """The main picture and sound of a file. Colour fields hold the codes of ITU-T H.273."""

    container: str
    codec: str
    video_index: int
    width: int  # as displayed
    height: int
    square_pixels: bool
    upright: bool
    interlaced: bool
    pixel_format: str
    bits: int
    rgb: bool
    matrix: int
    primaries: int
    transfer: int
    full_range: bool
    fps: Fraction  # of fields, where interlaced
    frames: int  # at `fps`
    origin_s: float  # the time stamp of the first frame
    stamped: bool  # the packets carry presentation times
    steady: bool  # one frame in every period
    longest_frame_s: float
    longest_gop_s: float
    closed_gops: bool
    whole: bool  # every packet is shown
    sound_index: int | None
    channels: int
    right_index: int | None = None  # of a second mono track, which is the right channel
    left_out: str = ""  # the tracks that are not used, in words
    states_rate: bool = True
    options: dict[str, str] = field(default_factory=dict, hash=False)  # to open it with
    pattern: str = ""  # the file names of numbered images, as ffmpeg spells them

    @property
    def bare(self) -> bool:
        """Whether it is a coded stream with no container, and so with no time stamps."""
        return self.container in BARE_STREAMS

    @property
    def hdr(self) -> bool:
        return self.transfer in (16, 18)


def open_local(path: Path) -> InputContainer:
    options = {"protocol_whitelist": "file", "format_whitelist": _DIRECT}
    return av.open(f"file:{path}", container_options=options, metadata_errors="replace")


def footage_of_frames(
    demuxer: str, first: VideoFrame, fps: Fraction, frames: int, options: dict[str, str]
) -> Footage:
    """Describe a file that is nothing but whole pictures, given the first of them."""
    return Footage(
        container=demuxer,
        codec="mjpeg" if first.format.name.startswith("yuvj") else demuxer,
        video_index=0,
        width=first.width,
        height=first.height,
        square_pixels=True,
        upright=True,
        interlaced=False,
        **colours_of(first),
        fps=fps,
        frames=frames,
        origin_s=0.0,
        stamped=False,
        steady=True,
        longest_frame_s=float(1 / fps),
        longest_gop_s=float(1 / fps),
        closed_gops=True,
        whole=True,
        sound_index=None,
        channels=0,
        options=options,
    )


def colours_of(frame: VideoFrame) -> dict[str, Any]:
    return {
        "pixel_format": frame.format.name,
        "bits": max(component.bits for component in frame.format.components),
        "rgb": frame.format.is_rgb or frame.format.has_palette,
        "matrix": int(frame.colorspace),
        "primaries": int(frame.color_primaries),
        "transfer": int(frame.color_trc),
        "full_range": int(frame.color_range) == 2 or frame.format.name.startswith("yuvj"),
    }
