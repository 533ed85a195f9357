"""What else moves the ratings of a load, and how the ways of asking agree."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from qoelab.analysis.stats import Array, regression
from qoelab.analysis.stats.abandonment import abandonment, binned
from qoelab.analysis.stats.models import level_terms, waited_out
from qoelab.analysis.stats.prediction import LEVEL, impairments
from qoelab.analysis.stats.resampling import interval, subject_codes
from qoelab.analysis.stats.shares import share_by
from qoelab.tables.frames import numbers

EFFECTS = ("question", "factor", "per", "n", "subjects", "effect", "low", "high", "note")
_MAX_DELAY_TERMS = 16
_LENGTH = "clip length|doubling"


def acceptability(trials: pd.DataFrame, accepted: float = 1, question: str = "la") -> pd.DataFrame:
    """By delay, the share of finished loads called unacceptable, and the share aborted."""
    trials = binned(trials.filter(["subject", "initial_delay_s", "aborted", "abortable", question]))
    asked = trials[trials[question].notna() & ~trials["aborted"]]
    asked = asked.assign(unacceptable=asked[question] != accepted)
    refused = share_by(asked, "initial_delay_s", "unacceptable")
    refused.columns = refused.columns.str.replace("rate", "unacceptable_rate")
    left = abandonment(trials).rename(columns=lambda name: name.replace("rate", "abort_rate"))
    return refused.rename(columns={"n": "asked"}).merge(left, how="left", on="initial_delay_s")


def during_against_after(
    votes: pd.DataFrame, during: str = "ilq_during", after: str = "ilq"
) -> pd.DataFrame:
    """One row on ILQ after minus ILQ during, or none where no subject gave both for an HRC.

    Pairs are of the same trial where there are such, and else of the same subject and HRC.
    """
    votes = waited_out(votes[votes["question"].isin([after, during])])
    keys = {"trial": ["subject", "hrc", "session", "trial"], "HRC": ["subject", "hrc"]}
    for unit, key in keys.items():
        if votes["question"].nunique() < 2 or not set(key) <= set(votes):
            continue
        means = votes.pivot_table("score", index=key, columns="question")
        pairs = means.dropna().reset_index()
        if pairs.empty:
            continue
        subject, difference = subject_codes(pairs), pairs[after] - pairs[during]
        mean, draws = regression.linear(subject, np.ones((len(pairs), 1)), difference.to_numpy())
        low, high = interval(draws, subject.max() + 1)
        mos = pairs.groupby("hrc")[[after, during]].mean()
        varies = len(mos) > 2 and (mos.std() > 1e-9).all()
        row = {"paired_by": unit, "pairs": len(pairs), "difference": mean, "low": low, "high": high}
        r = mos[after].corr(mos[during]) if varies else np.nan
        return pd.DataFrame(row | {"hrcs": len(mos), "pearson_r": r})
    return pd.DataFrame()


def effects(votes: pd.DataFrame, answers: pd.DataFrame | None = None) -> pd.DataFrame:
    """The effects of clip length, quality and liking on each question, within subjects.

    Each is adjusted for delay, stalls, and the other of length and quality. Liking is each numeric
    question of the content phase in `answers`. A factor that does not vary gets no row.
    """
    used = ["subject", "src", "question", "score", "initial_delay_s", "length_s", "quality"]
    votes = waited_out(votes)
    votes = votes[votes["outcome"] == "completed"] if "outcome" in votes else votes
    votes = votes[[*used, "bitrate_kbps", "stall_count", "stall_s"]]
    liking = {} if answers is None else dict(_liking(answers))
    rows: list[tuple[object, ...]] = []
    for question, rated in votes.groupby("question", sort=False):
        controls, factors = _terms(rated)
        length = {_LENGTH: factors.pop(_LENGTH)}
        # A mean bitrate does not describe a pattern of levels, and length would take up the rest.
        found = [
            *_estimates(rated, controls | _patterns(rated) | factors, length),
            *_estimates(rated, controls | length, factors),
        ]
        for name, liked in liking.items():
            known = rated.merge(liked, on=["subject", "src"])
            if len(known):
                controls, factors = _terms(known)
                term = {f"{name}|point": known["liked"].to_numpy(float)}
                found += _estimates(known, controls | factors, term)
        rows += [(question, *row) for row in found]
    return pd.DataFrame(rows, columns=list(EFFECTS))


def _liking(answers: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, given in answers[answers["phase"] == "content"].groupby("question"):
        liked = given.assign(liked=numbers(given["response"].astype(str))).dropna(subset="liked")
        yield str(name), liked.groupby(["subject", "src"])["liked"].mean().reset_index()


def _patterns(votes: pd.DataFrame) -> dict[str, Array]:
    """An indicator for each level, or sequence of levels, that was played."""
    quality = votes["quality"].to_numpy(str)
    return {f"pattern {name}": 1.0 * (quality == name) for name in np.unique(quality)[1:]}


def _terms(votes: pd.DataFrame) -> tuple[dict[str, Array], dict[str, Array]]:
    """The controls, and the factors, each named `factor|unit`."""
    names = "initial_delay_s", "stall_count", "stall_s", "bitrate_kbps"
    controls: dict[str, Array] = impairments(*(votes[name] for name in names))
    delay, bitrate = controls.pop("log_delay"), controls.pop("log_bitrate")
    delays = np.unique(delay)
    if len(delays) <= _MAX_DELAY_TERMS:
        controls |= {f"delay {value}": 1.0 * (delay == value) for value in delays[1:]}
    else:
        controls |= {f"delay^{power}": (delay - delay.mean()) ** power for power in (1, 2, 3, 4)}
    factors = {_LENGTH: np.log2(votes["length_s"].to_numpy(float).clip(1e-3))}
    levels, bitrates = level_terms(votes), votes["bitrate_kbps"].dropna().unique()
    if len(bitrates) > 1:
        factors["bitrate|doubling"] = bitrate / np.log(2)
        return controls | levels, factors
    base = f"{bitrates[0]:g} kbit/s" if len(bitrates) else next(iter(levels)).removeprefix(LEVEL)
    others = list(levels.items())[0 if len(bitrates) else 1 :]
    return controls, factors | {
        f"level {n.removeprefix(LEVEL)}|change from {base}": x for n, x in others
    }


def _estimates(
    votes: pd.DataFrame, controls: dict[str, Array], factors: dict[str, Array]
) -> Iterator[tuple[object, ...]]:
    varying = [name for name, x in factors.items() if np.ptp(x) > 1e-9]
    if not varying:
        return
    subject = subject_codes(votes)
    table = pd.DataFrame(controls | factors | {"score": votes["score"].to_numpy(float)})
    # A generous subject likes more clips and rates every load higher; that is no effect of liking.
    table -= table.groupby(subject).transform("mean")
    y, subjects = table.pop("score").to_numpy(), int(subject.max()) + 1
    kept = regression.independent(table)
    values = np.full((3, len(kept)), np.nan)
    if enough := 0 < len(kept) < len(y) - subjects:
        estimate, draws = regression.linear(subject, table[kept].to_numpy(), y)
        values[:] = [estimate, *interval(draws, subjects)]
    for name in varying:
        rivals = [other for other in table if other != name]
        row, note = (np.nan,) * 3, ""
        if table[name].abs().max() < 1e-9:
            note = "lies only between subjects, and cannot be told apart from who they are"
        elif name not in regression.independent(table[[*rivals, name]]):
            note = "cannot be told apart from the delay or another factor"
        elif not enough:
            note = "too few ratings"
        else:
            row = tuple(values[:, kept.index(name)])
            note = "too few subjects for an interval" if np.isnan(row[1]) else ""
        yield (*name.rsplit("|", 1), len(y), subjects, *row, note)
