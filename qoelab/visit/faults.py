"""Deals with trials that the computer spoiled: offers them again, and tells the experimenter."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from qoelab.playback.evidence import UNREADABLE
from qoelab.records.result import Result
from qoelab.study.planning.rounds import Round, Trial
from qoelab.visit.progress import PastRow

MOST_ATTEMPTS = 3


def trials_to_repeat(trials: Round, done: Sequence[PastRow]) -> list[Trial]:
    """Those that ended in an error, and for which there is a clip that the subject has not seen.

    That is a spare clip where the pairing is free, or else the same clip if none of it was shown
    and it was not itself at fault.
    """
    ran, used = {row.trial for row in done}, {row.src for row in done}
    spare = sum(source.src not in used for source in trials.sources)
    spare -= sum(trial.source is None and trial.number not in ran for trial in trials.trials)
    sources, repeats = {source.src: source for source in trials.sources}, []
    for trial in trials.trials:
        numbers = {part.number for part in trial.rows}
        rows = [row for row in done if row.trial in numbers]
        attempts = [row.src for row in rows if row.trial == trial.number]
        if {row.outcome for row in rows} != {"error"} or len(attempts) >= MOST_ATTEMPTS:
            continue
        spent = {row.src for row in rows if row.was_seen or row.error.startswith(UNREADABLE)}
        if trial.source is None and spare > 0:
            spare -= 1
            repeats.append(trial)
        elif trial.source is None and attempts[-1] not in spent:
            repeats.append(dataclasses.replace(trial, source=sources[attempts[-1]]))
        elif not spent:
            repeats.append(trial)
    return repeats


def next_offers(trials: Round, done: Sequence[PastRow]) -> dict[str, Trial]:
    """For each clip that can be played next, its trial. Repeats come last, so the plan holds."""
    used = {row.src for row in done}
    if planned := trials.offers({row.trial for row in done}, used):
        return planned
    repeats = trials_to_repeat(trials, done)
    return dataclasses.replace(trials, trials=tuple(repeats[:1])).offers((), used)


def fault_warnings(result: Result, trials: Round, done: Sequence[PastRow]) -> list[str]:
    """What the experimenter must hear at once of the trial that has just ended."""
    evidence, trial = result.evidence, result.trial
    name = f'Trial {trial.number} ("{trial.hrc.hrc}" on "{result.source.src}")'
    warnings = []
    if evidence.hidden_s:
        warnings.append(
            f"{name} was hidden or without the keyboard for {evidence.hidden_s:.1f} s, and is "
            "marked as badly timed. Close other programs, and switch notifications off."
        )
    own = [row for row in done if row.trial in {part.number for part in trial.rows}]
    if own and own[-1].outcome == "error":
        again = trial.number in {each.number for each in trials_to_repeat(trials, done)}
        warnings.append(
            f"{name} ended in an error: {own[-1].error}. "
            + (
                "Its condition comes again at the end of this part, on a clip not yet seen."
                if again
                else "It is not offered again."
            )
        )
    return warnings


def sound_device_name(sound: Mapping[str, Any]) -> str:
    """Of a device as a station describes it."""
    return str(sound.get("route") or sound.get("name", ""))


def device_change(runs: Sequence[Mapping[str, Any]]) -> str:
    """A warning, if a resumed visit is heard on another device than it began on."""
    first, last = (run.get("sound") or {} for run in (runs[0], runs[-1]))
    if not (first and last):
        return ""
    # An older record has no route.
    if "route" not in first:
        last = {"name": last.get("name")}
    before, now = sound_device_name(first), sound_device_name(last)
    return (
        "" if before == now else f'The visit began with sound on "{before}", and is now on "{now}".'
    )


def timing_summary(done: Sequence[PastRow]) -> tuple[str, list[str]]:
    """A sentence on the timing of a visit, and a warning for each kind of fault in it."""
    judged = [row for row in done if row.outcome != "error"]
    delays, stalls, plays = (sum(row.verdicts[part] for row in judged) for part in range(3))
    summary = (
        f"Timing: the delay was right in {delays} of {_trials(len(judged))}, the stalls in "
        f"{stalls}, and the playback in {plays}."
    )
    if strict := sum(all(row.verdicts) and not row.timing_ok for row in judged):
        summary += f" In {strict}, a slip too small to notice made timing_ok False."
    warnings = []
    if off := [row for row in judged if not all(row.verdicts) and not row.hidden_s]:
        warnings.append(
            f"A subject could have noticed the timing of {_numbers(off)}: see delay_ok, stalls_ok "
            'and playback_ok. Close other programs, and press "Check this computer" or run '
            '"qoelab doctor".'
        )
    if hidden := [row for row in done if row.hidden_s]:
        warnings.append(f"The window was hidden or without the keyboard in {_numbers(hidden)}.")
    errors = [row for row in done if row.outcome == "error"]
    for cause in dict.fromkeys(row.error for row in errors):
        rows = [row for row in errors if row.error == cause]
        warnings.append(f"An error ended {_numbers(rows)}: {cause}.")
    last_rows = {row.trial: row for row in done}
    if lost := [row for row in last_rows.values() if row.outcome == "error"]:
        warnings.append(f"For that reason this visit lacks {_numbers(lost)}.")
    elif errors:
        warnings.append("Every trial that ended in an error was replaced by a new one.")
    return summary if judged else "", warnings


def _trials(count: int) -> str:
    return f"{count} trial{'s' * (count != 1)}"


def _numbers(rows: Sequence[PastRow]) -> str:
    numbers = [str(number) for number in sorted({row.trial for row in rows})]
    more = f" and {len(numbers) - 10} more" if len(numbers) > 10 else ""
    return f"trial{'s' * (len(numbers) > 1)} {', '.join(numbers[:10])}{more}"
