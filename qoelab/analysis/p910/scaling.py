"""Scales forced choices: Bradley-Terry log-worths, and Thurstone's Case V in JODs.

The fits take a batch of panels at once, so that a simulation can use them too.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import expit, ndtr, ndtri, stdtrit

from qoelab.analysis.stats import Array

JOD = 1 / float(ndtri(0.75))  # of two conditions one JOD apart, 75 % choose the better
PENALTY = "Firth's penalty"
GROUPS = "scaled in separate groups"
_MOST_STEPS = 200
_SURE = 1e-12


class ChoiceModel(NamedTuple):
    """For a difference: the chance of the choice, its slope, and the slope of that slope's log."""

    curve: Callable[[Array], tuple[Array, Array, Array]]
    unit: float


def _logistic(difference: Array) -> tuple[Array, Array, Array]:
    chance = expit(difference).clip(_SURE, 1 - _SURE)
    return chance, chance * (1 - chance), 1 - 2 * chance


def _normal(difference: Array) -> tuple[Array, Array, Array]:
    within = difference.clip(-7, 7)
    return ndtr(within), np.exp(-(within**2) / 2) / np.sqrt(2 * np.pi), -within


MODELS = {"bradley_terry": ChoiceModel(_logistic, 1.0), "jod": ChoiceModel(_normal, JOD)}


class Scale(NamedTuple):
    """Scores with mean 0, by panel and condition, and two estimates of their covariance."""

    scores: Array
    by_subject: Array
    by_choice: Array
    subjects: int

    def half_widths(self, contrasts: Array) -> Array:
        """Of the 95 % interval of each row of `contrasts`, by panel.

        Subjects are the unit, unless their agreement by chance would make the interval narrower
        than independent choices allow.
        """
        if self.subjects < 2:
            return np.full((len(self.scores), len(contrasts)), np.nan)
        variances = [
            np.einsum("ck,rkl,cl->rc", contrasts, covariance, contrasts)
            for covariance in (self.by_subject, self.by_choice)
        ]
        return np.asarray(stdtrit(self.subjects - 1, 0.975) * np.sqrt(np.maximum(*variances)))


def design_of(pairs: Array, conditions: int) -> Array:
    """A row a pair, with 1 for its first condition and -1 for the other."""
    return np.asarray(np.eye(conditions)[pairs[:, 0]] - np.eye(conditions)[pairs[:, 1]])


def needs_penalty(design: Array, wins: Array, totals: Array) -> Array:
    """For each panel, whether some conditions never lost to the others.

    Their distance is then infinite by plain maximum likelihood (Ford's condition).
    """
    won, lost = wins.sum(axis=1) > 0, (totals - wins).sum(axis=1) > 0
    one, other = (design > 0).astype(float), (design < 0).astype(float)
    beats = (one.T * won[:, None]) @ other + (other.T * lost[:, None]) @ one
    reach = beats + np.eye(design.shape[1])
    for _ in range(design.shape[1].bit_length()):
        reach = np.minimum(reach @ reach, 1.0)
    return np.asarray((reach == 0).any(axis=(1, 2)))


def fit(model: ChoiceModel, design: Array, wins: Array, totals: Array) -> Scale:
    """Fit by Fisher scoring. `wins` and `totals` are by panel, subject and pair.

    The pairs must link all conditions. A panel that `needs_penalty` gets Firth's.
    """
    penalised = needs_penalty(design, wins, totals)[:, None]
    won, asked, conditions = wins.sum(axis=1), totals.sum(axis=1), design.shape[1]
    scores = np.zeros((len(wins), conditions))
    for count in range(_MOST_STEPS):
        chance, slope, bend = model.curve(scores @ design.T)
        gain = slope / (chance * (1 - chance))
        weight = asked * slope * gain
        # Adding a constant pins the mean, which the choices say nothing about.
        inverse = np.linalg.inv((design.T * weight[:, None]) @ design + 1 / conditions)
        inverse -= 1 / conditions
        leverage = weight * ((design @ inverse) * design).sum(axis=-1)
        pull = penalised * leverage * (bend - gain * (0.5 - chance))
        step = np.einsum("rkl,rl->rk", inverse, (gain * (won - asked * chance) + pull) @ design)
        largest = np.abs(step).max(axis=1, keepdims=True)
        # With few choices the penalty is as steep as the likelihood, and whole steps overshoot.
        scores += step / np.maximum(largest, 1.0) * np.where(penalised | (count > 30), 0.5, 1.0)
        if largest.max() < 1e-9:
            break
    subjects = wins.shape[1]
    own = (gain[:, None] * (wins - totals * chance[:, None])) @ design @ inverse
    own -= own.mean(axis=1, keepdims=True)
    by_subject = own.transpose(0, 2, 1) @ own * subjects / max(1, subjects - 1)
    return Scale(model.unit * scores, model.unit**2 * by_subject, model.unit**2 * inverse, subjects)


def outcomes(choices: pd.DataFrame) -> pd.DataFrame:
    """Each choice between two different HRCs as `hrc`, `other` (in sorted order) and `won`."""
    rows = choices[choices["first"] != choices["second"]]
    in_order = rows["first"] < rows["second"]
    return rows.assign(
        hrc=rows["first"].where(in_order, rows["second"]),
        other=rows["second"].where(in_order, rows["first"]),
        won=(rows["chosen"] == "first") == in_order,
    )


def pair_scores(choices: pd.DataFrame) -> pd.DataFrame:
    """Scale forced choices, for each SRC by itself.

    Parameters
    ----------
    choices : pandas.DataFrame
        As `Dataset.choices`, with `subject`, `src`, `first`, `second` and `chosen`.

    Returns
    -------
    pandas.DataFrame
        A row for each SRC and HRC. `bradley_terry` is the maximum-likelihood log-worth, and `jod`
        Thurstone's Case V score; both have mean 0, and 95 % limits over subjects. `remedy` is
        empty unless the choices are unanimous or unconnected; scores then compare only within a
        `group`.

    Examples
    --------
    >>> choices = pd.DataFrame({"subject": list("abcd"), "src": "s", "first": "x", "second": "y"})
    >>> choices["chosen"] = ["first", "first", "first", "second"]
    >>> analysis.pair_scores(choices)["jod"].round(2).tolist()
    [0.5, -0.5]
    """
    if not choices["chosen"].isin(("first", "second")).all():
        raise ValueError('The column "chosen" must hold "first" or "second" in every row.')
    by_src = {src: linked_groups(rows) for src, rows in outcomes(choices).groupby("src")}
    tables = [
        _scaled(own, [GROUPS] * (len(groups) > 1)).assign(src=src, group=number)
        for src, groups in by_src.items()
        for number, own in enumerate(groups, 1)
    ]
    limits = [f"{name}_{end}" for name in MODELS for end in ("low", "high")]
    columns = ["src", "hrc", *MODELS, *limits, "n", "subjects", "group", "remedy"]
    return (
        pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    )


def linked_groups(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Sort rows of `hrc` and `other` into groups, such that no pair links one to another."""
    hrcs, codes = np.unique(rows[["hrc", "other"]].to_numpy(), return_inverse=True)
    codes = codes.reshape(-1, 2)
    met = np.zeros((len(hrcs), len(hrcs)))
    met[codes[:, 0], codes[:, 1]] = 1
    count, group_of = connected_components(met, directed=False)
    return [rows[group_of[codes[:, 0]] == group] for group in range(count)]


def _scaled(rows: pd.DataFrame, remedies: list[str]) -> pd.DataFrame:
    hrcs, codes = np.unique(rows[["hrc", "other"]].to_numpy(), return_inverse=True)
    pairs, pair = np.unique(codes.reshape(-1, 2), axis=0, return_inverse=True)
    subject, names = pd.factorize(rows["subject"])
    wins, totals = np.zeros((2, 1, len(names), len(pairs)))
    np.add.at(wins[0], (subject, pair.ravel()), rows["won"].to_numpy(float))
    np.add.at(totals[0], (subject, pair.ravel()), 1.0)
    design = design_of(pairs, len(hrcs))
    seen = totals[0] @ np.abs(design)
    table = pd.DataFrame({"hrc": hrcs, "n": seen.sum(0).astype(int), "subjects": (seen > 0).sum(0)})
    for name, model in MODELS.items():
        scale = fit(model, design, wins, totals)
        scores, half = scale.scores[0], scale.half_widths(np.eye(len(hrcs)))[0]
        table[name] = scores
        table[f"{name}_low"], table[f"{name}_high"] = scores - half, scores + half
    remedies = remedies + [PENALTY] * bool(needs_penalty(design, wins, totals)[0])
    return table.assign(remedy="; ".join(remedies))
