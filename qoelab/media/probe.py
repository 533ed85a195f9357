"""Find the file and the frames of each source, or what is wrong with its row."""

from __future__ import annotations

import hashlib
import math
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path

from qoelab.media import bare_sources, synthetic
from qoelab.media.cache import fingerprint, key, read_record, remember
from qoelab.media.ffmpeg import MediaError
from qoelab.media.footage import Footage
from qoelab.media.scan import read_footage
from qoelab.problems import Problem, UserError, closest, suggest
from qoelab.study.model import SYNTHETIC_PREFIX, Source

_PROBE_VERSION = 2  # raise it when Footage gains a field


@dataclass(frozen=True)
class SourceInfo:
    """A source after its cut: `frames` frames from `first_frame` of the file at `path`."""

    path: Path
    content: str  # identifies what the file holds
    width: int  # as displayed
    height: int
    fps: Fraction
    first_frame: int
    frames: int
    has_sound: bool
    footage: Footage | None  # None for a synthetic clip, whose file may not exist yet

    @property
    def duration_s(self) -> float:
        return float(self.frames / self.fps)

    @property
    def identity(self) -> tuple[str, int, int]:
        content, footage = self.content, self.footage
        if footage and (footage.options or footage.bare or footage.right_index is not None):
            # The same bytes give another clip when they are read in another way.
            content = key(content, footage.fps, footage.options, footage.right_index)
        return content, self.first_frame, self.frames

    def read(self) -> Footage:
        return self.footage or read_footage(self.path)


def measure(sources: Iterable[Source], cache: Path) -> tuple[dict[str, SourceInfo], list[Problem]]:
    """Measure the sources. Return the usable ones by src, and the problems of the others."""
    found: dict[str, SourceInfo] = {}
    problems: list[Problem] = []
    cache = cache.absolute()
    for source in sources:
        try:
            if source.path is None:
                found[source.src] = _measure_synthetic(source, cache)
            else:
                found[source.src] = _measure_file(source, source.path.absolute(), cache)
        except UserError as error:
            problems += error.problems
        if source.thumbnail and not source.thumbnail.is_file():
            text = f'"{source.thumbnail.name}" {_missing(source.thumbnail)}'
            problems.append(Problem(cell(source, "thumbnail"), text))
    return found, problems


def cell(source: Source, column: str) -> str:
    return f"{source.place or source.src}, {column}"


def synthetic_name(source: Source) -> str:
    return unicodedata.normalize("NFKC", source.file[len(SYNTHETIC_PREFIX) :]).strip()


def synthetic_start(source: Source) -> int:
    return _nearest_frame(source.start_s, synthetic.describe(synthetic_name(source)).fps)


def _measure_synthetic(source: Source, cache: Path) -> SourceInfo:
    name = synthetic_name(source)
    try:
        clip = synthetic.describe(name)
    except KeyError:
        text = f'there is no synthetic clip "{name}". {suggest(name, synthetic.SCENES)}'
        raise UserError(Problem(cell(source, "file"), text)) from None
    first = synthetic_start(source)
    if source.duration_s is None:
        frames = _nearest_frame(clip.default_duration_s, clip.fps)
    else:
        frames = _frames(source, clip.fps)
    if frames > synthetic.LONGEST_S * clip.fps:
        text = f"a synthetic clip lasts at most {synthetic.LONGEST_S} s. Shorten it."
        raise UserError(Problem(cell(source, "duration_s"), text))
    # Only the cut is drawn, so its file starts with the cut's first frame.
    content = key(SYNTHETIC_PREFIX, name, clip.version, first, frames)
    master = cache / f"{content}.mp4"
    return SourceInfo(master, content, clip.width, clip.height, clip.fps, 0, frames, True, None)


def _measure_file(source: Source, path: Path, cache: Path) -> SourceInfo:
    try:
        if "://" in source.file:
            raise MediaError(
                "is a web address. Download the clip into stimuli/ and name that file."
            )
        path, content, footage = _identify(source, path, cache)
    except MediaError as error:
        raise UserError(Problem(cell(source, "file"), f'"{source.file}" {error}')) from None
    except OSError as error:
        text = f'"{source.file}" cannot be opened ({error.strerror}). Check its permissions.'
        raise UserError(Problem(cell(source, "file"), text)) from None
    first, frames = _cut(source, footage.fps, footage.frames)
    has_sound = footage.sound_index is not None
    size = footage.width, footage.height
    return SourceInfo(path, content, *size, footage.fps, first, frames, has_sound, footage)


def _identify(source: Source, path: Path, cache: Path) -> tuple[Path, str, Footage]:
    """Give the file (of numbered images, the first), the hash of its content, and its format."""
    if images := bare_sources.numbered_images(path):
        footage = bare_sources.image_footage(source, images)
        hashes = "".join(fingerprint(image, cache) for image in images)
        return images[0], hashlib.sha256(hashes.encode()).hexdigest(), footage
    if not path.is_file():
        raise MediaError(_missing(path))
    if bare_sources.is_raw(path):
        footage = bare_sources.raw_footage(source, path)
        return path, fingerprint(path, cache), footage
    content = fingerprint(path, cache)
    footage = _cached_footage(path, cache / "probes" / f"{key(content, _PROBE_VERSION)}.json")
    return path, content, bare_sources.with_rate(source, footage)


def footage_notes(footage: Footage) -> Iterator[str]:
    """Say which of a file's tracks are used, where it has a choice."""
    if footage.right_index is not None:
        yield "has two mono tracks, which become the left and the right channel."
    if footage.left_out:
        yield (
            f"has more tracks than can be played. Left out: {footage.left_out}. "
            "To use another, export the clip with only that one."
        )


def _cached_footage(path: Path, memo: Path) -> Footage:
    if record := read_record(memo):
        return Footage(**{**record, "fps": Fraction(record["fps"])})
    footage = read_footage(path)
    remember(memo, asdict(footage))
    return footage


def _cut(source: Source, fps: Fraction, total: int) -> tuple[int, int]:
    """The first frame, and the number of frames."""
    past_end = f'past the end of "{source.file}" ({round(float(total / fps), 3):g} s)'
    first = _nearest_frame(source.start_s, fps)
    if first >= total:
        text = f"{source.start_s:g} lies {past_end}. Start earlier or use a longer clip."
        raise UserError(Problem(cell(source, "start_s"), text))
    if source.duration_s is None:
        return first, total - first
    if _nearest_frame(source.start_s + source.duration_s, fps) > total:
        text = (
            f"{source.duration_s:g} s from {source.start_s:g} s runs {past_end}. "
            "Shorten it, start earlier or use a longer clip."
        )
        raise UserError(Problem(cell(source, "duration_s"), text))
    return first, min(_frames(source, fps), total - first)


def _frames(source: Source, fps: Fraction) -> int:
    frames = _nearest_frame(source.duration_s or 0, fps)
    if frames < 1:
        text = f"{source.duration_s:g} s is less than a frame. Lengthen it or empty the cell."
        raise UserError(Problem(cell(source, "duration_s"), text))
    return frames


def _nearest_frame(time_s: float, fps: Fraction) -> int:
    return math.floor(time_s * fps + 0.5)


def _missing(path: Path) -> str:
    if path.is_dir():
        return "is a folder with no numbered images. Name a file in it."
    try:
        names = [other.name for other in path.parent.iterdir() if other.is_file()]
    except OSError:
        return f"is missing, as is the folder {path.parent}. Check the path."
    # A shared extension would make any two short names look alike.
    by_stem = {Path(name).stem: name for name in sorted(names)}
    if match := closest(path.stem, by_stem):
        return f'is not in {path.parent}. Did you mean "{by_stem[match]}"?'
    return f"is not in {path.parent}. Put it there or correct the name."
