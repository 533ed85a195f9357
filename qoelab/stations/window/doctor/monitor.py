"""Judge the measurements of the display. This needs no window."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qoelab.playback.refresh_meter import VARIABLE_REMEDY
from qoelab.playback.schedule import fitting_speed
from qoelab.stations.window.doctor.check import Check
from qoelab.stations.window.doctor.workload import Demand

NAMES = ("refresh", "renderer", "resolution", "scaling", "frame rates")
FULL_HD = (1920, 1080)


@dataclass(frozen=True)
class Monitor:
    """What was measured of the display.

    Sizes are in device pixels. `stretch` is how much the system enlarges what is drawn.
    """

    screen_size: tuple[int, int]
    window_size: tuple[int, int]
    refresh_hz: float
    retrace: bool
    renderer: str
    software: bool
    stretch: float = 1.0
    variable: bool = False


def check_monitor(monitor: Monitor, demands: Sequence[Demand]) -> list[Check]:
    return [
        _refresh(monitor),
        _renderer(monitor),
        _resolution(monitor),
        _scaling(monitor, demands),
        _frame_rates(monitor, demands),
    ]


def _refresh(monitor: Monitor) -> Check:
    rate = f"{monitor.refresh_hz:.2f} Hz"
    if not monitor.retrace:
        finding = (
            "Drawing does not wait for the screen's refresh (the retrace). A timer paces it at "
            f"{rate}, and the picture may tear."
        )
        remedy = "Switch vertical sync on, and variable refresh off, in the graphics driver."
        return Check("refresh", "warning", finding, remedy)
    if monitor.variable:
        finding = (
            f"The refresh rate is variable, up to {rate}: the screen has no fixed rhythm for the "
            "frames."
        )
        return Check("refresh", "warning", finding, VARIABLE_REMEDY)
    finding = f"{rate}, and drawing waits for the screen's refresh (the retrace)."
    if monitor.refresh_hz < 49:
        remedy = "Choose 60 Hz or more in the display settings; a slow cable may prevent it."
        return Check("refresh", "warning", finding, remedy)
    return Check("refresh", "ok", finding)


def _renderer(monitor: Monitor) -> Check:
    if monitor.software:
        finding = f"{monitor.renderer} draws on the processor, which drops frames at full HD."
        remedy = "Install the graphics card's driver, and use no remote desktop or virtual machine."
        return Check("renderer", "warning", finding, remedy)
    return Check("renderer", "ok", f"{monitor.renderer}.")


def _resolution(monitor: Monitor) -> Check:
    size = "{}x{}".format(*monitor.screen_size)
    short, long = sorted(monitor.screen_size)
    if long < FULL_HD[0] or short < FULL_HD[1]:
        finding = f"The screen has {size} pixels; P.917 (7.6.2.2) demands 1920x1080 or more."
        remedy = "Choose the monitor's own resolution in the display settings, or a larger monitor."
        return Check("resolution", "failed", finding, remedy)
    return Check("resolution", "ok", f"The screen has {size} pixels.")


def _scaling(monitor: Monitor, demands: Sequence[Demand]) -> Check:
    if abs(monitor.stretch - 1) > 0.01:
        finding = f"The system stretches the window to {monitor.stretch:.0%}, which blurs clips."
        return Check("scaling", "warning", finding, "Set the display's scale to 100%.")
    width, height = monitor.window_size
    larger = [d for d in demands if d.shape.width > width or d.shape.height > height]
    if larger:
        levels = ", ".join(sorted({f'"{demand.level.name}"' for demand in larger}))
        finding = f"Clips at {levels} are shrunk to fit {width}x{height}, and lose detail."
        remedy = "Use the whole of a screen as large as the clips, or lower levels."
        if monitor.window_size == monitor.screen_size and any(
            min(d.shape.width, d.shape.height) > min(width, height) for d in larger
        ):
            return Check("scaling", "failed", f"{finding} P.917 (7.6.2.2) forbids that.", remedy)
        return Check("scaling", "warning", finding, remedy)
    return Check("scaling", "ok", f"The window draws {width}x{height} pixels; no clip is shrunk.")


def _frame_rates(monitor: Monitor, demands: Sequence[Demand]) -> Check:
    rates = sorted({float(demand.shape.fps) for demand in demands})
    if not rates:
        remedy = 'Choose a study whose clips are there, in the window or as "qoelab doctor STUDY".'
        return Check("frame rates", "not checked", "There are no clips to judge.", remedy)
    checks = [_frame_rate(fps, monitor.refresh_hz) for fps in rates]
    worst = max(checks, key=lambda check: ("ok", "warning", "failed").index(check.status))
    return Check(worst.name, worst.status, "\n".join(c.finding for c in checks), worst.remedy)


def _frame_rate(fps: float, refresh_hz: float) -> Check:
    speed = fitting_speed(fps, 1 / refresh_hz)
    flips = refresh_hz / (fps * speed)
    name, rate = "frame rates", f"{fps:.5g} fps"
    remedy = f"Set the display to a multiple of {fps:.5g} Hz, or give the levels another fps."
    if flips < 1 - 1e-6:
        return Check(name, "failed", f"{rate} loses frames at {refresh_hz:.5g} Hz.", remedy)
    halves = round(2 * flips)
    if abs(2 * flips - halves) > 1e-6:
        finding = f"{rate} moves unevenly: a frame lasts {flips:.2f} refreshes on average."
        return Check(name, "warning", finding, remedy)
    fewer, more = halves // 2, (halves + 1) // 2
    cadence = f"{more}:{fewer} cadence" if halves % 2 else f"{fewer} refresh{'es' * (fewer > 1)}"
    change = f", played {speed - 1:+.2%} in speed" if abs(speed - 1) >= 5e-5 else ""
    return Check(name, "ok", f"{rate} fits: {cadence}{'' if halves % 2 else ' a frame'}{change}.")
