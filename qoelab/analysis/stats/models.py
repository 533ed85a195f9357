"""Models of ILQ, abandonment and overall quality, each a plain dict that JSON can hold.

A model that the data cannot carry has `not_fitted`, with the reason, and no coefficients.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, xlogy

from qoelab.analysis.stats import Array, regression
from qoelab.analysis.stats.abandonment import abortable
from qoelab.analysis.stats.confounding import (
    LEAST_SEPARATE,
    condition_of,
    separation,
    unexplained_share,
)
from qoelab.analysis.stats.prediction import LEVEL, impairments, predict
from qoelab.analysis.stats.resampling import interval, ratio, subject_codes
from qoelab.tables.frames import numbers

Model = dict[str, Any]

FORMULAS = {
    "logarithmic": "a + b ln(delay + c)",
    "exponential": "a + b exp(-delay / c)",
    "logistic": "1 / (1 + exp(-a - b ln(delay)))",
    "linear": "the sum of each coefficient times its term",
}
LEAVING = (0.10, 0.25, 0.50)
_CURVE_POINTS = 40


def waited_out(votes: pd.DataFrame) -> pd.DataFrame:
    """The rows whose planned delay was waited out, with that delay as a number."""
    delay = votes["initial_delay_s"]
    delay = delay if delay.dtype.kind in "if" else numbers(delay.astype(str))
    keep = np.isfinite(delay) & (delay >= 0)
    if "outcome" in votes:
        keep &= ~votes["outcome"].isin(["aborted"])
    if "failure_at_s" in votes:
        keep &= ~votes["failure_at_s"].isin([0, "0"])
    return votes.assign(initial_delay_s=delay).loc[keep]


def fit_ilq(votes: pd.DataFrame, form: str = "logarithmic") -> Model:
    """Fit the rating of the loading experience as a curve over the delay.

    Parameters
    ----------
    votes : pandas.DataFrame
        One question's `subject`, `initial_delay_s` and `score`. Its other columns say what else
        differs between the conditions.
    form : {"logarithmic", "exponential"}
        a + b ln(delay + c), or a + b exp(-delay / c).

    Returns
    -------
    dict
        The model, with `coefficients` and `fit`, or with `not_fitted` and the reason. `curve`
        holds the 95 % band. `adjusted_for` names what goes with the delay in part; where the two
        cannot be told apart, the model is `confounded` and not fitted.

    Examples
    --------
    >>> votes = analysis.load("data/p917").votes.query("question == 'ilq_during'")
    >>> analysis.fit_ilq(votes)["coefficients"]["b"]["estimate"] < 0
    True
    """
    if form not in ("logarithmic", "exponential"):
        raise ValueError(f"form is {form!r}; it must be 'logarithmic' or 'exponential'.")
    votes = waited_out(votes)
    model = _described(form, votes)
    delay_s, y = votes["initial_delay_s"].to_numpy(float), votes["score"].to_numpy(float)
    if len(np.unique(delay_s)) < 3 or len(y) < 4:
        return model | {"not_fitted": "it needs four ratings, at three delays or more"}
    if not np.ptp(y):
        return model | {"not_fitted": f"every rating is {y[0]:g}"}
    design = separation(votes)
    if design.confounded:
        return model | {"not_fitted": design.confounded, "confounded": True}
    model["adjusted_for"] = design.adjusted_for
    rest = design.rest.to_numpy(float)
    estimate, draws = regression.curve(form, subject_codes(votes), delay_s, y, rest)
    at_s = np.expm1(np.linspace(np.log1p(delay_s.min()), np.log1p(delay_s.max()), _CURVE_POINTS))
    a, b, c = np.vstack([estimate, draws]).T[:, :, None]
    lines = a + b * regression.shape(form, at_s, c)
    model["coefficients"] = dict(zip("abc", _limits(estimate, draws, model), strict=True))
    model["c_at_limit"] = bool(estimate[2] in regression.GRID_S[[0, -1]])
    points = zip(at_s.tolist(), _limits(lines[0], lines[1:], model), strict=True)
    model["curve"] = [{"initial_delay_s": delay} | point for delay, point in points]
    fitted = predict(model, initial_delay_s=delay_s)
    return model | {"fit": _goodness(y, fitted, _conditions(votes, [delay_s]))}


def fit_abandonment(trials: pd.DataFrame) -> Model:
    """Fit the share that aborts as a logistic function of the delay's logarithm.

    Parameters
    ----------
    trials : pandas.DataFrame
        As `Dataset.trials`. Only delays that are above 0 and finite count.

    Returns
    -------
    dict
        The model, with `coefficients` and `fit`, or with `not_fitted` and the reason.
        `leave_at_s` has the delays at which given shares leave.

    Examples
    --------
    >>> model = analysis.fit_abandonment(analysis.load("data/p917").trials)
    >>> model["coefficients"]["b"]["estimate"] > 0
    True
    """
    trials = abortable(trials)
    trials = trials[np.isfinite(trials["initial_delay_s"]) & (trials["initial_delay_s"] > 0)]
    model = _described("logistic", trials)
    delay_s, hit = trials["initial_delay_s"].to_numpy(float), trials["aborted"].to_numpy(bool)
    if not hit.any():
        return model | {"not_fitted": "no load of finite length was aborted"}
    if hit.all():
        return model | {"not_fitted": "every load was aborted"}
    if not np.ptp(delay_s):
        return model | {"not_fitted": "it needs two finite delays above 0 s"}
    estimate, draws = regression.logistic(subject_codes(trials), np.log(delay_s), hit)
    left_s, stayed_s = delay_s[hit], delay_s[~hit]
    model["separated"] = bool(left_s.min() >= stayed_s.max() or left_s.max() <= stayed_s.min())
    # Every resample of separated data is separated too, and their agreement is no precision.
    draws = draws[:0] if model["separated"] else draws
    model["coefficients"] = dict(zip("ab", _limits(estimate, draws, model), strict=True))
    a, b = np.vstack([estimate, draws]).T[:, :, None]
    logs = ratio(logit(np.array(LEAVING)) - a, b, np.inf)
    leave_s = np.exp(np.where(logs > 20, np.inf, logs))
    inside = (delay_s.min() <= leave_s[0]) & (leave_s[0] <= delay_s.max())
    points = zip(LEAVING, _limits(leave_s[0], leave_s[1:], model), inside, strict=True)
    model["leave_at_s"] = [{"share": s} | at | {"extrapolated": not ok} for s, at, ok in points]
    p = expit(estimate[0] + estimate[1] * np.log(delay_s)).clip(1e-12, 1 - 1e-12)
    full, null = ((xlogy(hit, q) + xlogy(~hit, 1 - q)).sum() for q in (p, hit.mean()))
    fit = _goodness(
        hit.astype(float),
        p,
        [condition_of(trials).to_numpy()] if "condition" in trials else [delay_s],
    )
    return model | {"fit": fit | {"mcfadden_r2": float(1 - full / null)}}


def fit_overall(votes: pd.DataFrame) -> Model:
    """Fit overall quality as a linear function of delay, stalls and level.

    Parameters
    ----------
    votes : pandas.DataFrame
        One question's rows of `Dataset.votes`. Only trials that played to the end count.

    Returns
    -------
    dict
        The model, with `coefficients` and `fit`, or with `not_fitted` and the reason.
        `left_out` names the terms that do not vary, or that others imply; `inseparable` those
        that the design ties to others; `between_subjects` those that vary within no subject.
        `combinations` counts the distinct sets of values that the terms took.

    Examples
    --------
    >>> votes = analysis.load("data/p917").votes.query("question == 'ovq'")
    >>> analysis.fit_overall(votes)["coefficients"]["log_delay"]["estimate"] < 0
    True
    """
    votes = waited_out(votes)
    votes = votes[votes["outcome"] == "completed"] if "outcome" in votes else votes
    model, y = _described("linear", votes), votes["score"].to_numpy(float)
    if not len(y):
        return model | {"not_fitted": "no rated clip played to its end"}
    if not np.ptp(y):
        return model | {"not_fitted": f"every rating is {y[0]:g}"}
    names = "initial_delay_s", "stall_count", "stall_s", "bitrate_kbps"
    terms, levels = impairments(*(votes[name] for name in names)), level_terms(votes)
    design = pd.DataFrame({"intercept": np.ones(len(y))} | terms | levels)
    kept = regression.independent(design)
    if len(kept) == 1:
        return model | {"not_fitted": "delay, stalls and level do not vary"}
    if len(y) <= len(kept):
        return model | {"not_fitted": "it needs more ratings than terms"}
    x = design[kept].to_numpy(float)
    estimate, draws = regression.linear(subject_codes(votes), x, y)
    return model | {
        "coefficients": dict(zip(kept, _limits(estimate, draws, model), strict=True)),
        "left_out": [term for term in design if term not in kept],
        "combinations": len(np.unique(x, axis=0)),
        "inseparable": _inseparable(design, kept),
        "between_subjects": [t for t in kept[1:] if _is_between(design[t], votes["subject"])],
        "has_bitrates": bool(votes["bitrate_kbps"].notna().any()),
        "levels_without_bitrate": [term.removeprefix(LEVEL) for term in levels],
        "fit": _goodness(y, x @ estimate, _conditions(votes, list(x.T))),
    }


def _inseparable(design: pd.DataFrame, kept: list[str]) -> list[str]:
    """The terms that another kind of impairment all but fixes, so that each may be the other's."""
    kinds = {
        term: "stall" if "stall" in term else "delay" if term == "log_delay" else "level"
        for term in design.columns[1:]
    }
    kinds |= {term: "level" for term in kinds if term.startswith(LEVEL)}
    # Where the stalls' number and length are both fitted, each may be the other's too.
    kinds |= {"log_stall": "length"} if {"stall_count", "log_stall"} <= set(kept) else {}
    return [
        term
        for term in kept[1:]
        if unexplained_share(
            design[term].to_numpy(), design[[t for t in kinds if kinds[t] != kinds[term]]]
        )
        < LEAST_SEPARATE
    ]


def _is_between(term: pd.Series, subject: pd.Series) -> bool:
    return bool(term.groupby(subject.to_numpy()).nunique().max() == 1)


def _conditions(rows: pd.DataFrame, terms: list[Array]) -> list[Array]:
    """What tells the real conditions apart. Our `condition` pools drawn delays in bands."""
    named = condition_of(rows).to_numpy()
    if "condition" in rows:
        return [named, *rows.filter(["quality"]).to_numpy().T]
    return [named, *terms]


def level_terms(votes: pd.DataFrame) -> dict[str, Array]:
    """An indicator for each `quality` that has no bitrate."""
    unknown = votes["bitrate_kbps"].isna().to_numpy()
    if not unknown.any():
        return {}
    quality = votes["quality"].replace("", "source").to_numpy(str)
    return {f"{LEVEL}{q}": 1.0 * (unknown & (quality == q)) for q in np.unique(quality[unknown])}


def coefficients(models: Mapping[str, Model]) -> pd.DataFrame:
    """A row for each coefficient of these named models."""
    rows = [
        {"model": name, "term": term} | value
        for name, model in models.items()
        for term, value in model.get("coefficients", {}).items()
    ]
    table = pd.DataFrame(rows, columns=["model", "term", "estimate", "low", "high"])
    return table.astype(dict.fromkeys(("estimate", "low", "high"), float))


def _described(form: str, rows: pd.DataFrame) -> Model:
    delay_s = rows["initial_delay_s"]
    return {
        "form": form,
        "formula": FORMULAS[form],
        "n": len(rows),
        "subjects": int(rows["subject"].nunique()),
        "delay_range_s": [float(delay_s.min()), float(delay_s.max())] if len(rows) else None,
    }


def _limits(estimate: Array, draws: Array, model: Model) -> list[dict[str, Any]]:
    rows = zip(estimate, *interval(draws, model["subjects"]), strict=True)
    return [dict(zip(("estimate", "low", "high"), map(_plain, row), strict=True)) for row in rows]


def _plain(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _goodness(y: Array, fitted: Array, condition: Sequence[Array]) -> dict[str, float | None]:
    """Measure the fit to single answers, and to each condition's mean, weighted by its answers."""
    answers = pd.DataFrame({"y": y, "fitted": fitted})
    conditions = answers.groupby(list(condition))
    fit: dict[str, float | None] = {"conditions": conditions.ngroups}
    for suffix, table in (("", answers), ("_means", conditions.transform("mean"))):
        error = float(((table["y"] - table["fitted"]) ** 2).mean())
        variance = float(table["y"].var(ddof=0))
        fit[f"rmse{suffix}"] = _plain(error**0.5)
        fit[f"r2{suffix}"] = 1 - error / variance if variance > 1e-12 else None
    return fit
