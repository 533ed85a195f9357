"""Write pictures and a loop of music to an .mp4, a few frames at a time."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ..cache import atomic_path
from ..clip import SAMPLE_RATE
from ..progress import stop_if_cancelled

_KEYFRAME_INTERVAL_S = 2
# Drawing and encoding take long turns, since each pushes the other out of the processor's cache.
_BATCH_FRAMES = 30  # Cancel is heeded between turns
_BATCH_PIXELS = _BATCH_FRAMES * 1280 * 720
_BT709 = "colorprim=bt709:transfer=bt709:colormatrix=bt709:fullrange=off"


def write(
    target: Path,
    width: int,
    height: int,
    fps: Fraction,
    pictures: Iterable[NDArray[np.uint8]],
    loop: NDArray[np.float32],
) -> None:
    """Encode yuv420p `pictures`, with the stereo `loop` repeated for as long as they last."""
    with atomic_path(target) as partial, av.open(str(partial), "w", format="mp4") as container:
        video = container.add_stream("libx264", rate=fps, options=_x264_options(fps))
        assert isinstance(video, av.VideoStream)
        video.width, video.height, video.pix_fmt = width, height, "yuv420p"
        video.codec_context.sample_aspect_ratio = Fraction(1)
        # It is lossless, and encodes ten times as fast as AAC.
        audio = container.add_stream("alac", rate=SAMPLE_RATE, layout="stereo")
        at_once = max(1, min(_BATCH_FRAMES, _BATCH_PIXELS // (width * height)))
        numbered = enumerate(pictures)
        while batch := dict(islice(numbered, at_once)):
            stop_if_cancelled()
            for index, picture in batch.items():
                frame = av.VideoFrame.from_numpy_buffer(picture, format="yuv420p")
                frame.pts, frame.time_base = index, 1 / fps
                container.mux(video.encode(frame))
            container.mux(audio.encode(_sound(loop, min(batch) / fps, (max(batch) + 1) / fps)))
        container.mux(video.encode(None))
        container.mux(audio.encode(None))


def _x264_options(fps: Fraction) -> dict[str, str]:
    interval = round(_KEYFRAME_INTERVAL_S * fps)
    return {
        "preset": "ultrafast",
        "qp": "15",
        # x264's output depends on its number of threads, which by default follows the machine.
        "x264-params": f"threads=1:keyint={interval}:scenecut=0:{_BT709}",
        "colorspace": "bt709",
        "color_primaries": "bt709",
        "color_trc": "bt709",
        "color_range": "tv",
    }


def _sound(loop: NDArray[np.float32], from_s: Fraction, to_s: Fraction) -> av.AudioFrame:
    start, stop = round(from_s * SAMPLE_RATE), round(to_s * SAMPLE_RATE)
    positions = np.arange(start, stop)
    # The loop starts amid the echo of its own end, which would click without a fade.
    fade_in = np.minimum(positions / (0.02 * SAMPLE_RATE), 1).astype(np.float32)
    samples = loop.take(positions % loop.shape[1], axis=1) * fade_in
    frame = av.AudioFrame.from_ndarray(samples, format="fltp", layout="stereo")
    frame.sample_rate, frame.pts, frame.time_base = SAMPLE_RATE, start, Fraction(1, SAMPLE_RATE)
    return frame
