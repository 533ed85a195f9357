"""Cuts prepared clips into the segments that a page stores and plays.

A level's GOPs are sent as they are. Only a GOP that a switch or an end cuts in two, and a level
that no phone decodes, is encoded again. Sound is sent as the prepared samples.
"""

from __future__ import annotations

import bisect
import itertools
import struct
import wave
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from qoelab.media import ffmpeg
from qoelab.media.cache import Record, key, publish, scratch
from qoelab.media.clip import SAMPLE_RATE, Rendition
from qoelab.media.encoding import encoders
from qoelab.media.footage import open_local
from qoelab.media.jobs import Job, run_jobs
from qoelab.playback.timeline import Run, Timeline
from qoelab.problems import Problem, UserError
from qoelab.study.model import Level

TRANSPARENT_CRF = 12
SOUND_SEGMENT_S = 2
_SAMPLE_BYTES = 4
_PHONE_PROFILES = ("Constrained Baseline", "Baseline", "Main", "High")
# With negative offsets, B-frames leave the first picture at time 0. WebKit cannot shift it there.
_FRAGMENTS = "frag_keyframe+empty_moov+default_base_moof+negative_cts_offsets"
_FRAGMENTED = ["-movflags", _FRAGMENTS, "-use_editlist", "0"]
# By codec and bits. Browsers judge these three by the profile, and take the level from the stream.
_CODEC_STRINGS = {
    ("hevc", 8): "hvc1.1.6.L120.90",
    ("hevc", 10): "hvc1.2.4.L120.90",
    ("vp9", 8): "vp09.00.40.08",
    ("vp9", 10): "vp09.02.40.10",
    ("av1", 8): "av01.0.08M.08",
    ("av1", 10): "av01.0.08M.10",
}


@dataclass(frozen=True)
class Download:
    """Parts of a file, each as its offset and its size, that the page fetches as one."""

    path: Path
    parts: tuple[tuple[int, int], ...]

    @property
    def size(self) -> int:
        return sum(size for _, size in self.parts)

    @property
    def name(self) -> str:
        """Tells nothing but the size, and stays the same from visit to visit."""
        return f"{self.path.stem}-{self.parts[-1][0]}-{self.size}"

    def read(self) -> bytes:
        with self.path.open("rb") as file:
            return b"".join(_read_at(file, *part) for part in self.parts)


@dataclass(frozen=True)
class Segment:
    """It plays from `start_s` to `end_s` of the clip. Its own times plus `offset_s` are the clip's.

    `type` is the MIME type of a picture's segment, and empty for sound.
    """

    download: Download
    start_s: float
    end_s: float
    offset_s: float
    type: str = ""


class SegmentLibrary:
    def __init__(self, cache: Path) -> None:
        self._cache = cache.absolute()
        self._records: dict[Path, Record] = {}
        self._samples: dict[Path, tuple[int, int]] = {}

    def prepare(self, timelines: Iterable[Timeline]) -> None:
        """Make whatever the cache lacks for these. Raises UserError if that fails."""
        runs = {run for timeline in timelines for run in timeline.runs}
        self._make(self._job(run.rendition) for run in runs)
        self._make(job for run in runs for job, _, _ in self._stretches(run))

    def picture(self, timeline: Timeline) -> Iterator[Segment]:
        for run in timeline.runs:
            for job, origin, (first, stop) in self._stretches(run):
                record = self._records[job.target]
                part = record["fragments"][record["keyframes"].index(first - origin)]
                download = Download(job.target, ((0, record["header_bytes"]), tuple(part)))
                offset_s = run.time_of(origin)
                times_s = run.time_of(first), run.time_of(stop), offset_s
                yield Segment(download, *times_s, f'video/mp4; codecs="{record["codecs"]}"')

    def sound(self, timeline: Timeline) -> Iterator[Segment]:
        edges_s = [*(run.start_s for run in timeline.runs), timeline.end_s]
        size = SOUND_SEGMENT_S * SAMPLE_RATE
        for run, span_s in zip(timeline.runs, itertools.pairwise(edges_s), strict=True):
            if not (path := run.rendition.sound):
                continue
            header_bytes, samples = self._sound_layout(path)
            first, stop = (min(samples, round(edge_s * SAMPLE_RATE)) for edge_s in span_s)
            for start in range(first - first % size, stop, size):
                end = min(start + size, samples)
                part = header_bytes + start * _SAMPLE_BYTES, (end - start) * _SAMPLE_BYTES
                used_s = max(start, first) / SAMPLE_RATE, min(end, stop) / SAMPLE_RATE
                yield Segment(Download(path, (part,)), *used_s, start / SAMPLE_RATE)

    def _sound_layout(self, path: Path) -> tuple[int, int]:
        if path not in self._samples:
            with wave.open(str(path)) as file:
                samples = file.getnframes()
            self._samples[path] = path.stat().st_size - samples * _SAMPLE_BYTES, samples
        return self._samples[path]

    def _stretches(self, run: Run) -> Iterator[tuple[Job, int, tuple[int, int]]]:
        """For each GOP of a run: its file's job, the frame that file starts at, and its frames."""
        whole = self._job(run.rendition)
        edges = [*self._records[whole.target]["keyframes"], run.rendition.frames]
        inner = edges[bisect.bisect_right(edges, run.first) : bisect.bisect_left(edges, run.stop)]
        for frames in itertools.pairwise([run.first, *inner, run.stop]):
            if frames[0] in edges and frames[1] in edges:
                yield whole, 0, frames
            else:
                yield self._job(run.rendition, frames), frames[0], frames

    def _job(self, rendition: Rendition, frames: tuple[int, int] | None = None) -> Job:
        name = key("segments", rendition.video.name, frames, TRANSPARENT_CRF, _FRAGMENTS)
        count = frames[1] - frames[0] if frames else rendition.frames
        cost = rendition.width * rendition.height * count / 1e6
        return Job(write_fragments, (rendition, frames), self._cache / f"{name}.mp4", cost)

    def _make(self, jobs: Iterable[Job]) -> None:
        if missing := [job for job in jobs if job.target not in self._records]:
            records, failures = run_jobs(missing, label="Preparing clips for phones")
            self._records |= records
            if failures:
                raise UserError(*(Problem("a clip for phones", t) for t in failures.values()))


def write_fragments(rendition: Rendition, frames: tuple[int, int] | None, target: Path) -> Record:
    """Write a rendition with a fragment for each GOP, or some of its frames as one fragment."""
    with open_local(rendition.video) as container:
        stream = container.streams.video[0]
        codec, profile = stream.codec_context.codec.canonical_name, stream.profile
    arguments = ffmpeg.local_input(rendition.video)
    if frames or (codec == "h264" and profile not in _PHONE_PROFILES):
        first, stop = frames or (0, rendition.frames)
        seek = ["-ss", f"{(first - 0.5) / rendition.fps:.6f}"] if first else []
        chunk_s = float((stop - first + 1) / rendition.fps) if frames else Level("").chunk_s
        level = Level("", crf=TRANSPARENT_CRF, codec=codec, chunk_s=chunk_s)
        # Without B-frames it starts at time 0, which every browser places alike.
        level = replace(level, b_frames=0) if codec == "h264" else level
        filters = f"settb={1 / rendition.fps},setpts=N"
        filters += ",format=yuv420p|yuvj420p" if codec == "h264" else ""
        arguments = [*seek, *arguments, "-frames:v", str(stop - first), "-vf", filters]
        arguments += ["-r", str(rendition.fps), *encoders.passes(level, rendition.fps)[-1]]
    else:
        arguments += ["-c:v", "copy", *(["-tag:v", "hvc1"] if codec == "hevc" else [])]
    with scratch(target.parent) as folder:
        made = folder / "fragments.mp4"
        ffmpeg.run([*arguments, "-an", "-map_metadata", "-1", *_FRAGMENTED, made.name], folder)
        count = frames[1] - frames[0] if frames else rendition.frames
        return publish(made, target, _index(made, codec, rendition.bits, count))


def _index(path: Path, codec: str, bits: int, frames: int) -> Record:
    with open_local(path) as container:
        packets = [
            (float((packet.pts or 0) * packet.time_base), packet.is_keyframe)
            for packet in container.demux(video=0)
            if packet.size
        ]
    keyframes = [number for number, (_, is_keyframe) in enumerate(packets) if is_keyframe]
    with path.open("rb") as file:
        boxes = list(_boxes(file))
        starts = [offset for kind, offset, _ in boxes if kind == b"moof"]
        ends = [offset + size for kind, offset, size in boxes if kind == b"mdat"]
        if len(packets) != frames or len(starts) != len(keyframes):
            raise ffmpeg.damaged(f"it yields {len(packets)} of {frames} frames")
        header = _read_at(file, 0, starts[0])
    # The box holds a version, then the profile, its constraints and the level.
    avc = header.partition(b"avcC")[2][1:4].hex()
    return {
        "codecs": f"avc1.{avc}" if codec == "h264" else _CODEC_STRINGS[codec, bits],
        "header_bytes": len(header),
        "keyframes": keyframes,
        "fragments": [[start, end - start] for start, end in zip(starts, ends, strict=True)],
    }


def _boxes(file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """The kind, offset and size of each top-level box of an MP4 file."""
    offset = 0
    while head := _read_at(file, offset, 8):
        size, kind = struct.unpack(">I4s", head)
        yield kind, offset, size
        offset += max(size, len(head))


def _read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)
