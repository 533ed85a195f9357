"""Turn sources into the clips that the player needs, and keep them in the cache."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from qoelab.media import synthetic
from qoelab.media.cache import Record, lookup, sweep
from qoelab.media.clip import Clip, Rendition
from qoelab.media.encoding.conform import bits_at, shape_at
from qoelab.media.encoding.sound import SOUND_MODES
from qoelab.media.encoding.video import frame_bytes
from qoelab.media.jobs import run_jobs
from qoelab.media.probe import SourceInfo, cell, footage_notes, measure, synthetic_name
from qoelab.media.source_jobs import SourceJobs, source_jobs
from qoelab.problems import Problem, UserError
from qoelab.study.model import Level, Source

BITRATE_TOLERANCE = 0.10
LOUDNESS_TOLERANCE_LU = 1.0
NOTICEABLE_FREEZE_S = 0.5


@dataclass(frozen=True)
class Prepared:
    clips: dict[str, Clip]  # by src
    warnings: list[Problem]
    bitrates_kbps: dict[tuple[str, str], float]  # of the picture, by src and level name


def prepare(
    needs: Mapping[Source, Collection[Level]],
    cache: Path,
    sound: str = "stereo",
    loudness_lufs: float | None = -23.0,
    executor: Executor | None = None,
) -> Prepared:
    """Prepare each source at the levels that it needs.

    Make whatever `cache` lacks. Raises UserError with the problems of all sources.
    """
    orders = plan_jobs(needs, cache, sound, loudness_lufs)
    sweep(cache)
    _, failures = run_jobs([job for order in orders for job in order.missing_jobs()], executor)
    if failures:
        raise UserError(*(problem for order in orders for problem in _problems(order, failures)))
    records = {job.target: lookup(job.target) or {} for order in orders for job in order.jobs()}
    warnings = [w for order in orders for w in _warnings(order, records, loudness_lufs)]
    return Prepared(
        clips={order.source.src: _clip(order, records) for order in orders},
        warnings=list(dict.fromkeys(warnings)),
        bitrates_kbps={
            (order.source.src, level.name): records[job.target]["bitrate_kbps"]
            for order in orders
            for level, job in order.videos.items()
        },
    )


def plan_jobs(
    needs: Mapping[Source, Collection[Level]], cache: Path, sound: str, loudness_lufs: float | None
) -> list[SourceJobs]:
    if sound not in SOUND_MODES:
        raise ValueError(f"sound is {sound!r}; use one of {', '.join(SOUND_MODES)}")
    cache = cache.absolute()
    infos, problems = measure(needs, cache)
    if problems:
        raise UserError(*problems)
    return [
        source_jobs(source, infos[source.src], levels, cache, sound, loudness_lufs)
        for source, levels in needs.items()
    ]


def video_path(source: Source, info: SourceInfo, level: Level, cache: Path) -> Path:
    """Where a source at one level lies, or will lie once it is prepared."""
    return source_jobs(source, info, [level], cache.absolute(), "none", None).videos[level].target


def _clip(order: SourceJobs, records: Mapping[Path, Record]) -> Clip:
    renditions = {}
    for level, job in order.videos.items():
        shape = shape_at(order.info, level)
        sound = order.sounds.get(level)
        wav = sound.target if sound and not records[sound.target]["silent"] else None
        bits = bits_at(order.info, level)
        picture = job.target, shape.width, shape.height, shape.fps, shape.frames
        renditions[level.name] = Rendition(*picture, wav, bits, frame_bytes=frame_bytes(job.target))
    source, info = order.source, order.info
    digest = info.content if source.path else synthetic.fingerprint(synthetic_name(source))
    return Clip(source.src, info.duration_s, renditions, order.thumbnail.target, digest)


def _problems(order: SourceJobs, failures: Mapping[Path, str]) -> Iterator[Problem]:
    source = order.source
    level_of = {job.target: level.name for level, job in order.videos.items()}
    failed = [job for job in order.jobs() if job.target in failures]
    if source.thumbnail and order.thumbnail in failed:
        failed.remove(order.thumbnail)
        text = f'"{source.thumbnail.name}" {failures[order.thumbnail.target]}'
        yield Problem(cell(source, "thumbnail"), text)
    # One fault of the file fails all of its jobs, each in slightly other words.
    for job in failed[:1]:
        level = f', needed at level "{level_of[job.target]}",' if job.target in level_of else ""
        yield Problem(cell(source, "file"), f'"{source.file}"{level} {failures[job.target]}')


def _warnings(
    order: SourceJobs, records: Mapping[Path, Record], loudness_lufs: float | None
) -> Iterator[Problem]:
    texts = list(_footage_warnings(order.info))
    for level, job in order.videos.items():
        texts += _level_warnings(order.info, level, records[job.target]["bitrate_kbps"])
    for job in order.sounds.values():
        reached = records[job.target]["loudness_lufs"]
        if loudness_lufs is None or reached is None:
            continue
        if reached < loudness_lufs - LOUDNESS_TOLERANCE_LU:
            texts.append(
                f"reaches {reached:.1f} LUFS, not {loudness_lufs:g}, as more volume would distort "
                "its loudest moments. Lower loudness_lufs in study.yaml, or use another clip."
            )
    return (Problem(cell(order.source, "file"), f'"{order.source.file}" {t}') for t in texts)


def _footage_warnings(info: SourceInfo) -> Iterator[str]:
    footage = info.footage
    if footage:
        yield from footage_notes(footage)
    if footage and footage.hdr:
        yield (
            "is HDR (high dynamic range), and is converted to normal video. Check how it looks, "
            "or use a version without HDR."
        )
    if footage and not footage.steady and footage.longest_frame_s >= NOTICEABLE_FREEZE_S:
        yield (
            f"holds one frame for {footage.longest_frame_s:.1f} s, which may look like a stall. "
            "Check that the part in use does not show it."
        )


def _level_warnings(info: SourceInfo, level: Level, reached_kbps: float) -> Iterator[str]:
    lines = min(info.width, info.height)
    if level.height and level.height > lines:
        yield (
            f'has {lines} lines, so level "{level.name}" ({level.height}) is scaled up and gains '
            "no detail. Use a larger clip or a lower level."
        )
    if level.fps and level.fps > info.fps:
        yield (
            f'has {float(info.fps):.5g} fps, so level "{level.name}" ({float(level.fps):.5g}) '
            "repeats frames. Lower or remove the level's fps."
        )
    if level.bitrate_kbps and abs(reached_kbps / level.bitrate_kbps - 1) > BITRATE_TOLERANCE:
        yield (
            f'reaches {reached_kbps:.0f} kbit/s at level "{level.name}", not '
            f"{level.bitrate_kbps:g}. Report the bitrate reached, or change the level or the clip."
        )
