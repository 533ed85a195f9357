"""Leaves out of each analysis only what a timing fault bears on."""

from __future__ import annotations

import dataclasses
from collections import Counter

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.stats.abandonment import abortable
from qoelab.analysis.wording import counted
from qoelab.playback.verdicts import Verdicts

_OF_PLAYBACK = ("stalls_ok", "playback_ok")
# What a question of each role is about. Any other is about all that the subject saw.
_BEARS_ON = {
    "loading": ("delay_ok",),
    "loading_acceptability": ("delay_ok",),
    "audiovisual": _OF_PLAYBACK,
    "change": _OF_PLAYBACK,
    "content": (),
}


def without_bad_timing(data: Dataset, left_out: Counter[str]) -> Dataset:
    """Drop the loads whose delay was wrong, and the votes and traces that a fault could move."""
    trials, votes, traces = data.trials.copy(), data.votes, data.traces
    dropped = pd.Series(False, votes.index)
    for question in votes["question"].unique():
        verdicts = _BEARS_ON.get(data.role(question), Verdicts._fields)
        dropped |= (votes["question"] == question) & _fails(votes, verdicts)
        trials[question] = trials[question].mask(_fails(trials, verdicts))
    if "other_clip_ok" in votes:
        dropped |= ~votes["other_clip_ok"].astype(bool)
    choices = data.choices[data.choices["as_planned"]] if len(data.choices) else data.choices
    left_out["choices between what was not shown as planned"] += len(data.choices) - len(choices)
    left_out["votes on what was not shown as planned"] += int(dropped.sum())
    if len(traces):
        faulty = trials.loc[_fails(trials, _OF_PLAYBACK), ["subject", "session", "trials.thisN"]]
        keys = pd.MultiIndex.from_frame(traces[["subject", "session", "trial"]])
        spoilt = keys.isin(pd.MultiIndex.from_frame(faulty))
        left_out["traces of what was not shown as planned"] += keys[spoilt].nunique()
        traces = traces[~spoilt]
    late = _fails(trials, ("delay_ok",))
    left_out["loads with delay_ok false"] += int(late.sum())
    return dataclasses.replace(
        data,
        trials=trials[~late],
        votes=votes[~dropped],
        traces=traces,
        choices=choices,
        wrong_delays=data.trials[late],
        drops_bad_timing=True,
        warnings=(*data.warnings, *_abort_rate_warnings(trials, late)),
    )


def _fails(table: pd.DataFrame, verdicts: tuple[str, ...]) -> pd.Series:
    return ~table[list(verdicts)].all(axis=1).astype(bool)


def _abort_rate_warnings(trials: pd.DataFrame, late: pd.Series) -> list[str]:
    every, kept = abortable(trials)["aborted"], abortable(trials[~late])["aborted"]
    if len(kept) in (0, len(every)) or not every.any():
        return []
    warning = (
        f"Leaving out bad timing removed {counted(len(every) - len(kept), 'load')} whose delay "
        "was not as planned. A wrong delay cannot be seen in a load that was aborted early, so "
        "this can change the abort rate: it is "
        f"{100 * kept.mean():.1f} % without those loads, and {100 * every.mean():.1f} % with them."
    )
    return [warning]
