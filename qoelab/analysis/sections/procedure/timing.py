"""Planned against measured times: the proof that the subjects saw what the sheets say."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.style import series
from qoelab.analysis.wording import counted, listed
from qoelab.playback.verdicts import LIMITS
from qoelab.study.sheets import cells

_VERDICTS = {"delay_ok": "the delay", "stalls_ok": "the stalls", "playback_ok": "the playback"}
_EVIDENCE = ["subject", "session", "src", "hrc", *_VERDICTS, "hidden_s", "initial_delay_s"]
_EVIDENCE += ["initial_delay_measured_s", "stalls", "stalls_measured", "frames_dropped"]
_EVIDENCE += ["frames_late", "sound_underruns", "av_offset_max_ms"]


def timed_trials(data: Dataset) -> pd.DataFrame:
    """Every main trial, with those that --drop-bad-timing left out."""
    return pd.concat([data.trials, data.wrong_delays]) if len(data.wrong_delays) else data.trials


def row_noun(trials: pd.DataFrame) -> str:
    """Name what a row is: a trial of two clips has two rows."""
    return "played clip" if "other_clip_ok" in trials else "trial"


def timing_verdict(trials: pd.DataFrame) -> str:
    """Say in how many trials the subject could have noticed a departure from the plan."""
    faults = {what: int((~trials[name]).sum()) for name, what in _VERDICTS.items()}
    total = counted(len(trials), row_noun(trials))
    if not any(faults.values()):
        return f"The delay, the stalls and the playback were as planned in all {total}"
    counts = listed(f"{what} in {len(trials) - count:,}" for what, count in faults.items())
    hidden = int((trials["hidden_s"] > 0).sum()) if "hidden_s" in trials else 0
    text = f"Of {total}, the timing was as planned for {counts}"
    return text + f"; the window was hidden during {hidden:,}" * bool(hidden)


def timing_errors(trials: pd.DataFrame) -> pd.DataFrame:
    """A row for each delay and stall that ran to its end: `what`, `planned_s` and `error_ms`."""
    loaded = trials.dropna(subset="initial_delay_measured_s")
    waits = [
        ("delay", planned_s, measured_s)
        for planned_s, measured_s in zip(
            loaded["initial_delay_s"], loaded["initial_delay_measured_s"], strict=True
        )
    ]
    stalled = trials[trials["stalls_measured"] != ""]
    for planned, measured in zip(stalled["stalls"], stalled["stalls_measured"], strict=True):
        pairs = zip(cells.stalls(planned), cells.stalls(measured), strict=False)
        waits += [("stall", plan.length_s, got.length_s) for plan, got in pairs]
    errors = pd.DataFrame(waits, columns=["what", "planned_s", "measured_s"])
    return errors.assign(error_ms=1000 * (errors["measured_s"] - errors["planned_s"]))


def sections(data: Dataset) -> Iterator[Section]:
    trials = timed_trials(data)
    if trials.empty:
        return
    noun = row_noun(trials)
    errors, off = timing_errors(trials), trials[~trials[list(_VERDICTS)].all(axis=1)]
    shown, dropped = (int(trials[name].sum()) for name in ("frames_shown", "frames_dropped"))
    finding = timing_verdict(trials) + "."
    if len(off) and data.drops_bad_timing:
        finding += " Each result leaves out the trials whose fault could affect it."
    elif len(off):
        finding += (
            ' All are counted. To change that, tick "Leave out what bad timing may have changed" '
            "on the Results page, or use --drop-bad-timing."
        )
    verdicts = pd.DataFrame(
        [(name, len(trials), int((~trials[name]).sum()), LIMITS[name]) for name in _VERDICTS],
        columns=["verdict", f"{noun}s".replace(" ", "_"), "failed", "limit"],
    )
    rates = listed(sorted({f"{rate:.4g}" for rate in trials["frameRate"].dropna()}))
    parts: list[str | Table | Plot] = [
        finding,
        Table("timing_verdicts", verdicts, "The verdicts; a hidden window fails all three"),
        (
            f"{dropped:,} of {counted(shown + dropped, 'frame')} were dropped, at {rates} Hz. The "
            "strict verdict timing_ok, which allows not even one late frame, is true in "
            f"{trials['timing_ok'].sum():,} of {counted(len(trials), noun)}."
        ),
    ]
    if old := int((trials["format_version"] == 1).sum()):
        parts.append(
            f"{counted(old, 'trial')} are of data format 1. Their verdicts were worked out here by "
            "the same limits, but a freeze or a hidden window was not recorded then."
        )
    if paced := int((~trials["retrace"].fillna(True)).sum()):
        parts.append(
            f"In {counted(paced, noun)}, drawing could not wait for the screen's refresh (the "
            "retrace), so a timer set its pace."
        )
    if trials["av_offset_max_ms"].notna().any():
        parts.append(
            f"The sound was at most {trials['av_offset_max_ms'].max():.1f} ms off the picture."
        )
    if len(errors):
        summary = errors.groupby("what")["error_ms"].agg(
            n="size", mean_ms="mean", sd_ms="std", earliest_ms="min", latest_ms="max"
        )
        parts.append(Table("timing", summary.reset_index(), "Measured minus planned length"))
        caption = "Each wait against its plan."
        parts.append(Plot("timing", partial(_draw, errors), caption, (6.8, 2.6)))
    if len(off):
        parts.append(Table("timing_faults", off.filter(_EVIDENCE), f"Badly timed {noun}s"))
    yield Section("Planned against measured timing", parts, [finding])


def _draw(errors: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    distinct = errors.round({"planned_s": 2, "error_ms": 1}).drop_duplicates(
        ["what", "planned_s", "error_ms"]
    )
    for index, (what, rows) in enumerate(distinct.groupby("what")):
        look: dict[str, Any] = series(index) | {"linestyle": "", "markersize": 3, "alpha": 0.5}
        axes.plot(
            rows["planned_s"], rows["error_ms"], label=what, rasterized=len(rows) > 500, **look
        )
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.set(xlabel="Planned length (s)", ylabel="Measured minus planned (ms)")
    figure.legend(loc="outside right upper")
