"""Lay pre-drawn art over a frame, at a fraction of a pixel.

Blending is linear, so it is done in Y'CbCr 4:2:0: half the samples of RGB, and colour is
converted once for each piece of art instead of once for each frame.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float32]
Rgba = FloatArray  # (rows, columns, RGBA) from 0 to 1, with premultiplied alpha
_Step = tuple[int, int]  # fractions of a pixel, to the right and down
_SPARE_COLUMNS = 64

_KR, _KB = 0.2126, 0.0722  # BT.709
_LUMA = np.array([_KR, 1 - _KR - _KB, _KB])
_RGBA_TO_YCBCR = np.array(
    [
        [*(219 * _LUMA), 16],
        [*(112 * (np.array([0, 0, 1]) - _LUMA) / (1 - _KB)), 128],
        [*(112 * (np.array([1, 0, 0]) - _LUMA) / (1 - _KR)), 128],
        [0, 0, 0, 1],
    ],
    np.float32,
)


class Frame:
    """Limited-range luma and chroma, each shaped (channels, rows, columns)."""

    def __init__(self, width: int, height: int) -> None:
        self.luma = np.full((1, height, width), 16, np.float32)
        self.chroma = np.full((2, height // 2, width // 2), 128, np.float32)

    def yuv420p(self) -> NDArray[np.uint8]:
        out = np.empty(self.luma.size + self.chroma.size, np.uint8)
        np.add(self.luma.ravel(), 0.5, out=out[: self.luma.size], casting="unsafe")
        np.add(self.chroma.ravel(), 0.5, out=out[self.luma.size :], casting="unsafe")
        return out.reshape(-1, self.luma.shape[2])


class Cel:
    """A piece of art, ready to be drawn over frames. With `wrap` it repeats sideways."""

    def __init__(self, art: Rgba, steps_per_pixel: int, wrap: bool = False) -> None:
        self.height, self.width = art.shape[:2]
        # einsum, unlike matmul, starts no BLAS threads and rounds the same way every time.
        planes = np.einsum("kc,cyx->kyx", _RGBA_TO_YCBCR, art.transpose(2, 0, 1).copy())
        self._luma = _Plane(planes[[0, 3]], steps_per_pixel, wrap)
        even = np.pad(planes[1:], ((0, 0), (0, art.shape[0] % 2), (0, art.shape[1] % 2)))
        rows = even[:, ::2] + even[:, 1::2]
        # H.264 sites chroma on the even columns.
        before = np.roll(rows[..., 1::2], 1, axis=2)
        if not wrap:
            before[..., 0] = rows[..., 0]
        chroma = (before + 2 * rows[..., ::2] + rows[..., 1::2]) / 8
        self._chroma = _Plane(chroma, steps_per_pixel, wrap)

    def draw(self, frame: Frame, left_px: float, top_px: float, opacity: float = 1) -> None:
        self._luma.draw(frame.luma, left_px, top_px, opacity)
        self._chroma.draw(frame.chroma, left_px / 2, top_px / 2, opacity)


def _painted(art: FloatArray, across: int) -> slice:
    """Give the range from the first row or column that is not clear to the last."""
    painted = np.asarray(art.any(axis=(0, across)))
    return slice(int(painted.argmax()), len(painted) - int(painted[::-1].argmax()))


class _Plane:
    def __init__(self, colour_and_alpha: FloatArray, steps: int, wrap: bool) -> None:
        rows = _painted(colour_and_alpha, across=2)
        columns = slice(0, None) if wrap else _painted(colour_and_alpha, across=1)
        self._source = np.ascontiguousarray(colour_and_alpha[:, rows, columns])
        self._left, self._top, self._steps, self._wrap = columns.start, rows.start, steps, wrap
        self._shifted: dict[_Step, FloatArray] = {}
        self._in_view: dict[_Step, tuple[int, FloatArray]] = {}
        self._opaque = wrap and bool(colour_and_alpha[-1].min() > 0.999)

    def draw(self, onto: FloatArray, left: float, top: float, opacity: float) -> None:
        x, step_x = divmod(round(left * self._steps), self._steps)
        y, step_y = divmod(round(top * self._steps), self._steps)
        if (step := (step_x, step_y)) not in self._shifted:
            self._shifted[step] = self._shift(step_x / self._steps, step_y / self._steps)
        source = self._shifted[step]
        x, y, (_, height, width) = x + self._left, y + self._top, onto.shape
        if self._wrap:
            first = -x // _SPARE_COLUMNS * _SPARE_COLUMNS
            source, x = self._stretch(step, first, width + _SPARE_COLUMNS), x + first
        _, rows, columns = source.shape
        y0, y1, x0, x1 = max(y, 0), min(y + rows, height), max(x, 0), min(x + columns, width)
        if x0 >= x1 or y0 >= y1:
            return
        part, under = source[:, y0 - y : y1 - y, x0 - x : x1 - x], onto[:, y0:y1, x0:x1]
        if opacity < 1:
            under *= part[-1] * opacity + (1 - opacity)
            under += part[:-1] * opacity
        elif self._opaque and not step_y:
            under[:] = part[:-1]
        else:
            under *= part[-1]
            under += part[:-1]

    def _stretch(self, step: _Step, first: int, width: int) -> FloatArray:
        """Give these columns of art that repeats, as a copy that serves while they are in view.

        Rows that lie close together in memory blend twice as fast as a slice of the wide art.
        """
        held_from, held = self._in_view.get(step, (None, None))
        if held is None or held_from != first:
            art, stop = self._shifted[step], first + width
            laps = range(first - first % art.shape[2], stop, art.shape[2])
            pieces = [art[..., max(first - lap, 0) : stop - lap] for lap in laps]
            held = np.concatenate(pieces, axis=2, out=held)
            self._in_view[step] = first, held
        return held

    def _shift(self, right: float, down: float) -> FloatArray:
        """Move the colour and the transparency by less than a pixel."""
        out = np.pad(self._source, ((0, 0), (0, int(down > 0)), (0, int(not self._wrap))))
        for axis, amount in ((2, right), (1, down)):
            if amount:
                out += amount * (np.roll(out, 1, axis) - out)
        out[-1] = 1 - out[-1]
        return out
