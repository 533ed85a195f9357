"""`qoelab prepare` beside a plain loop of ffmpeg calls with the same settings; and its recheck.

Usage: python benchmarks/prepare.py. Needs nothing else running.
"""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import imageio_ffmpeg
from common import print_table

from labs import make_study
from qoelab.study.sheets.schema import LADDER
from rig import StealMeter, numbered_clip

LEVELS = ("320p", "360p", "480p", "720p", "1080p")
# A short, noisy clip misses its bitrates with a shared first pass, and is then encoded again.
LENGTHS_S = (10, 4)
HRCS = "hrc,initial_delay_s,quality\n" + "".join(f"{name},1,{name}\n" for name in LEVELS)


def ffmpeg(folder: Path, clip: Path, arguments: str) -> None:
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-v", "error", "-i", clip]
    subprocess.run([*command, *arguments.split()], cwd=folder, check=True)


def plain_loop(folder: Path, clips: list[Path]) -> None:
    for clip in clips:
        for level in (LADDER[name] for name in LEVELS):
            picture = f"-an -vf scale=-2:{level.height}:flags=lanczos+accurate_rnd"
            codec = f"-c:v libx264 -preset veryfast -g 60 -keyint_min 60 -b:v {level.bitrate_kbps}k"
            for number, output in ((1, "-f null -"), (2, "video.mp4")):
                ffmpeg(folder, clip, f"{picture} {codec} -sc_threshold 0 -pass {number} {output}")
        ffmpeg(folder, clip, "-vn -af ebur128 -f null -")
        ffmpeg(folder, clip, "-vn -af volume=1dB -ar 48000 sound.wav")
        ffmpeg(folder, clip, "-ss 2 -frames:v 1 -vf scale=960:-2 -update 1 thumbnail.jpg")


def ours(study: Path) -> None:
    command = [sys.executable, "-m", "qoelab", "prepare", study]
    subprocess.run(command, check=True, capture_output=True)


def timed(work: Callable[..., None], *arguments: object) -> float:
    began_s = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began_s


def study_of(lab: Path, name: str, clips: list[Path]) -> Path:
    sources = "src,file\n" + "".join(f"{clip.stem},{clip}\n" for clip in clips)
    return make_study(lab, name, sources=sources, hrcs=HRCS)


def compare(lab: Path, clips: list[Path]) -> list[float]:
    study, steal, pairs = study_of(lab, clips[0].stem, clips), StealMeter(), []
    for _ in range(3):
        shutil.rmtree(lab / "stimuli", ignore_errors=True)
        pairs.append((timed(ours, study), timed(plain_loop, lab, clips)))
    ours_s, loop_s = (statistics.median(times_s) for times_s in zip(*pairs, strict=True))
    return [ours_s, loop_s, ours_s / loop_s, 100 * steal.share()]


def main(lab: Path) -> None:
    rows = []
    for clip_s in LENGTHS_S:
        clips = [
            numbered_clip(lab / f"{clip_s}-{n}.mp4", (1920, 1080), Fraction(30), clip_s, tag=n)
            for n in range(2)
        ]
        rows.append([clip_s, *(f"{figure:.2f}" for figure in compare(lab, clips))])
    print_table(["two clips of, s", "prepare, s", "plain loop, s", "ratio", "steal, %"], rows)

    # Copies share their encodings, but each is a file of its own to look at.
    copies = [shutil.copy(clips[n % 2], lab / f"copy{n}.mp4") for n in range(84)]
    many = study_of(lab, "many", copies)
    ours(many)
    recheck_s = statistics.median(timed(ours, many) for _ in range(5))
    print_table(["recheck of 84 clips, s"], [[f"{recheck_s:.2f}"]])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
