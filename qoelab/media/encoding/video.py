"""The jobs that make video files: a synthetic clip's master, and a source at one level."""

from __future__ import annotations

import math
import shutil
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import av

from qoelab.media import ffmpeg, synthetic
from qoelab.media.cache import Record, key, publish, read_record, remember, scratch
from qoelab.media.encoding import conform, encoders
from qoelab.media.encoding.chunks import encode_chunks
from qoelab.media.encoding.conform import Shape
from qoelab.media.footage import Footage, open_local
from qoelab.media.jobs import CORES_PER_JOB
from qoelab.media.probe import SourceInfo
from qoelab.study.model import Level

_COPIED_CODECS = ("h264", "hevc", "vp9", "av1")
_PIXEL_FORMATS = ("yuv420p", "yuvj420p", "yuv420p10le")
# A seek decodes up to a whole GOP. This admits the common default of 250 frames.
LONGEST_COPIED_GOP_S = 10.5
_SHARED_PASS_TOLERANCE = 0.05


def render_master(name: str, first_frame: int, duration_s: float, target: Path) -> Record:
    with scratch(target.parent) as folder:
        made = folder / "master.mp4"
        synthetic.render(name, duration_s, made, first_frame)
        with open_local(made) as container:
            size = sum(packet.size for packet in container.demux(video=0))
        return publish(made, target, {"bitrate_kbps": size * 8 / 1000 / duration_s})


def encode_video(info: SourceInfo, level: Level, target: Path) -> Record:
    footage = info.read()
    shape = conform.shape_at(info, level)
    with scratch(target.parent) as folder:
        made = folder / "video.mp4"
        copied = encoders.is_lossless(level) and _copy(info, footage, shape, made)
        if not copied:
            _encode(info, footage, level, shape, made)
        return publish(made, target, {"bitrate_kbps": _checked_kbps(made, shape), "copied": copied})


def first_pass_of(info: SourceInfo, level: Level) -> Level | None:
    shape = conform.shape_at(info, level)
    return encoders.shared_first_pass(level, min(shape.width, shape.height))


def encode_ladder(
    info: SourceInfo, others: Mapping[Path, Level], level: Level, target: Path
) -> Record:
    """Encode `level`, and the `others` that share its first pass, from two decodes in all.

    A level that misses its bitrate in this way is encoded again, with a first pass of its own.
    """
    ladder = {**others, target: level}
    with scratch(target.parent) as folder:
        try:
            _encode_together(info, list(ladder.values()), folder)
            encoded = True
        except ffmpeg.MediaError:
            encoded = False
        for number, (path, each) in enumerate(ladder.items()):
            made, shape = folder / f"{number}.mp4", conform.shape_at(info, each)
            kbps = _checked_kbps(made, shape) if encoded else 0.0
            if math.isclose(kbps, each.bitrate_kbps or 0, rel_tol=_SHARED_PASS_TOLERANCE):
                record = publish(made, path, {"bitrate_kbps": kbps, "copied": False})
            else:
                record = encode_video(info, each, path)
    return record


def _encode_together(info: SourceInfo, levels: Sequence[Level], folder: Path) -> None:
    footage, small = info.read(), first_pass_of(info, levels[0])
    assert small
    # With the other cores at other jobs, more threads would only get in each other's way.
    threads, fps = ["-threads", str(CORES_PER_JOB)], conform.shape_at(info, small).fps
    opening = ["-filter_threads", str(CORES_PER_JOB), *threads]
    opening += conform.input_arguments(info, footage)
    # These pictures are only measured, so a quick scaler and a rough search for motion do.
    first = [*_output(info, footage, small, "fast_bilinear"), *encoders.arguments(small, fps, 1)]
    first += [*threads, "-subq", "1"]
    ffmpeg.run([*opening, *first, "-f", "null", "-"], folder)
    outputs = []
    for number, level in enumerate(levels):
        # Each output looks for its statistics under its own number.
        for suffix in (".log", ".log.mbtree") if number else ():
            if (statistics := folder / f"pass-0{suffix}").exists():
                shutil.copyfile(statistics, folder / f"pass-{number}{suffix}")
        outputs += _output(info, footage, level, conform.QUICK_SCALER)
        outputs += encoders.arguments(level, fps, 2)
        outputs += [*encoders.timescale_arguments(fps), f"{number}.mp4"]
    ffmpeg.run([*opening, *outputs], folder)


def _output(
    info: SourceInfo, footage: Footage, level: Level, scaler: str = conform.SCALER
) -> list[str]:
    """Return the arguments of an output that gets the level's pictures."""
    shape, bits = conform.shape_at(info, level), conform.bits_at(info, level)
    full_range = conform.keeps_full_range(footage, level)
    filters = conform.picture_filters(info, footage, shape, bits, full_range, scaler)
    arguments = ["-map", f"0:{footage.video_index}", "-vf", filters, "-fps_mode", "passthrough"]
    arguments += ["-enc_time_base", str(1 / shape.fps)]
    return [*arguments, "-map_metadata", "-1", "-map_chapters", "-1"]


def _encode(info: SourceInfo, footage: Footage, level: Level, shape: Shape, made: Path) -> None:
    common = [*conform.input_arguments(info, footage), *_output(info, footage, level)]
    if encoders.rate_control(level) == "per-chunk":
        encode_chunks(common, conform.colour_tags(footage), level, shape, made)
        return
    *first, last = encoders.passes(level, shape.fps)
    for arguments in first:
        ffmpeg.run([*common, *arguments, "-f", "null", "-"], made.parent)
    ffmpeg.run([*common, *last, *encoders.timescale_arguments(shape.fps), made.name], made.parent)


def can_copy(footage: Footage, shape: Shape) -> bool:
    return (
        shape == Shape(footage.width, footage.height, footage.fps, footage.frames)
        and footage.codec in _COPIED_CODECS
        and footage.pixel_format in _PIXEL_FORMATS
        and footage.square_pixels
        and footage.upright
        and footage.stamped
        and footage.steady
        and footage.whole
        and footage.closed_gops
        and footage.longest_gop_s <= LONGEST_COPIED_GOP_S
        and not footage.interlaced
        and not conform.needs_colour_conversion(footage)
        and conform.output_matrix(footage) == conform.source_matrix(footage)
    )


def _copy(info: SourceInfo, footage: Footage, shape: Shape, made: Path) -> bool:
    """Copy the stream if it already suits a Rendition, and say whether it was copied."""
    if not can_copy(footage, shape):
        return False
    matrix = conform.output_matrix(footage)
    try:
        _restamp(info.path, footage, matrix, made)
        with open_local(made) as container:
            frame = next(container.decode(video=0))
            # A tag inside the stream overrides the container's, even one that says "unknown".
            if (frame.colorspace, frame.color_range) != (matrix, _range_tag(footage)):
                return False
    except (av.FFmpegError, StopIteration):
        return False
    # Nothing else decodes a copied stream before a subject watches it.
    ffmpeg.run([*ffmpeg.local_input(made), "-f", "null", "-"], made.parent)
    return True


def _range_tag(footage: Footage) -> int:
    return 2 if footage.full_range else 1


def _restamp(path: Path, footage: Footage, matrix: int, made: Path) -> None:
    """Copy the packets with exact time stamps from 0, and with the colour tagged."""
    with open_local(path) as container:
        packets = container.demux(container.streams[footage.video_index])
        stamps = [packet.pts or 0 for packet in packets if packet.size]
    number_of = {stamp: number for number, stamp in enumerate(sorted(stamps))}
    reordering = max(i - number_of[stamp] for i, stamp in enumerate(stamps))
    timescale = encoders.timescale(footage.fps)
    ticks = int(timescale / footage.fps)
    options = {"video_track_timescale": str(timescale)}
    with (
        open_local(path) as container,
        av.open(f"file:{made}", "w", container_options=options) as output,
    ):
        source = next(s for s in container.streams.video if s.index == footage.video_index)
        stream = output.add_stream_from_template(source, opaque=True)
        context = stream.codec_context
        context.colorspace, context.color_range = matrix, _range_tag(footage)
        context.color_primaries = context.color_trc = conform.BT709
        for i, packet in enumerate(p for p in container.demux(source) if p.size):
            packet.pts = number_of[stamps[i]] * ticks
            packet.dts = (i - reordering) * ticks
            packet.duration = ticks
            packet.time_base = Fraction(1, timescale)
            packet.stream = stream
            output.mux(packet)


def _checked_kbps(video: Path, shape: Shape) -> float:
    """Check that every frame is at its exact time, and return the bitrate of the picture."""
    with open_local(video) as container:
        packets = [
            ((packet.pts or 0) * packet.time_base * shape.fps, packet.size)
            for stream in container.streams.video
            for packet in container.demux(stream)
            if packet.size
        ]
    if len(packets) != shape.frames:
        raise ffmpeg.damaged(f"it yields {len(packets)} of {shape.frames} frames")
    if sorted(number for number, _ in packets) != list(range(shape.frames)):
        raise ffmpeg.damaged("its time stamps jump")
    return float(sum(size for _, size in packets) * 8 * shape.fps / shape.frames / 1000)


def frame_bytes(video: Path) -> tuple[int, ...]:
    """Give the size of each frame of a prepared file, in the order in which they show."""
    memo = video.parent / "probes" / f"{key('frames', video.name, video.stat().st_size)}.json"
    if known := read_record(memo):
        return tuple(known["bytes"])
    with open_local(video) as container:
        packets = [(each.pts or 0, each.size) for each in container.demux(video=0) if each.size]
    sizes = tuple(size for _, size in sorted(packets))
    remember(memo, {"bytes": sizes})
    return sizes
