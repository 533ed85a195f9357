"""Check that this computer decodes the most demanding clips fast enough."""

from __future__ import annotations

import contextlib
import math
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from qoelab.media import ffmpeg
from qoelab.media.clip import Rendition
from qoelab.media.encoding import encoders
from qoelab.playback.decoder import PlaybackError, decode_pictures
from qoelab.playback.timeline import Run
from qoelab.stations.window.doctor.check import Check
from qoelab.stations.window.doctor.workload import USUAL, Demand

# Drawing needs the processor too, and before a switch two decoders run at once.
COMFORTABLE_SPEED = 2.0
_MEASURED_S = 1.0
_PREPARE = 'press "Prepare clips" or run "qoelab prepare STUDY"'


def check_decoding(demands: Sequence[Demand]) -> Check:
    try:
        speeds = {demand: _measure(demand) for demand in heaviest(demands) or [USUAL]}
    except PlaybackError as error:
        remedy = f"Delete that file from stimuli/prepared, and {_PREPARE}."
        return Check("decoding", "failed", f"{error}.", remedy)
    except (ffmpeg.MediaError, OSError) as error:
        remedy = f"Make room for temporary files, or first {_PREPARE}."
        return Check("decoding", "not checked", f"No test clip could be made: {error}", remedy)
    return judge_speed(*min(speeds.items(), key=lambda item: item[1]))


def heaviest(demands: Sequence[Demand]) -> list[Demand]:
    """Pick the clips that are hardest to decode.

    One for each codec, since their costs a pixel differ from computer to computer.
    """

    def weight(demand: Demand) -> tuple[float, float]:
        shape = demand.shape
        return float(shape.width * shape.height * shape.fps), demand.bitrate_kbps

    by_codec = {
        "source" if encoders.is_lossless(demand.level) else demand.level.codec: demand
        for demand in sorted(demands, key=weight)
    }
    return list(by_codec.values())


def judge_speed(demand: Demand, speed: float) -> Check:
    shape = demand.shape
    clip = f'"{demand.src}"' if demand.video else "A made-up clip"
    finding = (
        f'{clip} at level "{demand.level.name}" ({shape.width}x{shape.height}, '
        f"{float(shape.fps):.5g} fps) decodes at {speed:.1f} times real time."
    )
    if speed >= COMFORTABLE_SPEED:
        return Check("decoding", "ok", finding)
    if not demand.video and encoders.is_lossless(demand.level):
        # The real clip may be copied as it is, which is far lighter than a lossless encoding.
        remedy = f"The real clip may be easier to decode: {_PREPARE}, and check again."
        return Check("decoding", "warning", finding, remedy)
    remedy = (
        f"{COMFORTABLE_SPEED:g} times is safe. Close other programs, plug in the power, "
        "or use a lower level or a faster computer."
    )
    return Check("decoding", "failed" if speed < 1 else "warning", finding, remedy)


def _measure(demand: Demand) -> float:
    shape = demand.shape
    with tempfile.TemporaryDirectory(prefix="qoelab-") as folder:
        frames = shape.frames if demand.video else math.ceil(shape.fps)
        video = demand.video or _test_clip(demand, frames, Path(folder))
        rendition = Rendition(video, shape.width, shape.height, shape.fps, frames)
        return _frames_per_s(Run(demand.level.name, rendition, 0, frames)) / shape.fps


def _frames_per_s(run: Run) -> float:
    # The first opening also loads the decoder's libraries.
    with contextlib.closing(decode_pictures(run)) as pictures:
        next(pictures)
    frames, start_s = 0, time.perf_counter()
    while True:
        with contextlib.closing(decode_pictures(run)) as pictures:
            for _ in pictures:
                frames += 1
                if (spent_s := time.perf_counter() - start_s) > _MEASURED_S:
                    return frames / spent_s


def _test_clip(demand: Demand, frames: int, folder: Path) -> Path:
    """Encode a test clip in place of one that is not prepared yet.

    With grain, as a clean test card decodes much faster than footage.
    """
    shape = demand.shape
    picture = f"testsrc2=size={shape.width}x{shape.height}:rate={shape.fps},noise=c0s=8:c0f=t"
    common = ["-f", "lavfi", "-i", picture, "-frames:v", str(frames), "-pix_fmt", "yuv420p"]
    *first, last = encoders.passes(demand.level, shape.fps)
    for arguments in first:
        ffmpeg.run([*common, *arguments, "-f", "null", "-"], folder)
    ffmpeg.run([*common, *last, "made-up.mp4"], folder)
    return folder / "made-up.mp4"
