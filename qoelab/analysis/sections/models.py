"""The section on fitted models."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Json, Plot, Section, Table
from qoelab.analysis.sections.abandonment import delay_axis, within
from qoelab.analysis.stats import models as fits
from qoelab.analysis.stats.abandonment import abortable
from qoelab.analysis.stats.confounding import condition_of
from qoelab.analysis.stats.models import Model
from qoelab.analysis.stats.resampling import MIN_SUBJECTS
from qoelab.analysis.style import points, series
from qoelab.analysis.wording import counted, listed, question_label, question_title

_FORMS = ("logarithmic", "exponential")
# With fewer conditions than this for each coefficient, a wrong formula fits about as well.
_CONDITIONS_PER_TERM = 2
_NAMES = {"log_delay": "delay", "log_bitrate": "bitrate", "quality": "level"}
_NAMES |= dict.fromkeys(("stall_count", "log_stall"), "stalls")
_TERMS = {
    "intercept": "",
    "log_delay": " ln(1 + delay)",
    "stall_count": " stalls",
    "log_stall": " ln(1 + seconds stalled)",
    "log_bitrate": " ln(Mbit/s)",
}


def sections(data: Dataset) -> Iterator[Section]:
    rated = _ilq_votes(data)
    models = {f"{q}_{form}": fits.fit_ilq(rated[q], form) for q in rated for form in _FORMS}
    findings = [text for question in rated for text in _delay_curve(question, models)]
    if len(abortable(data.trials)):
        models["abandonment"] = fits.fit_abandonment(data.trials)
    for question in data.rated("overall") if len(data.trials) else ():
        votes = data.votes[(data.votes["question"] == question) & data.votes["stall_count"].notna()]
        models[question] = fits.fit_overall(votes)
        findings += _overall(question, models[question])
    if not models:
        return
    findings += _bias(data.trials, list(rated))
    parts: list[str | Table | Plot | Json] = [*findings]
    drawn = {q: votes for q, votes in rated.items() if _falls(models[f"{q}_{_FORMS[0]}"])}
    if drawn:
        caption = "The MOS of each condition, and the fits with their 95 % bands."
        parts.append(Plot("ilq_models", partial(_draw, drawn, models), caption))
    parts += [
        f"The model {name}: {note}." for name, model in models.items() for note in _notes(model)
    ]
    if fitted := {name: model for name, model in models.items() if "fit" in model}:
        rows = [
            {"model": name, "formula": model["formula"], "n": model["n"]} | model["fit"]
            for name, model in fitted.items()
        ]
        limits = "Coefficients, with 95 % intervals from resampled subjects. Delay is in seconds."
        goodness = "Goodness of fit, to single answers and to the means of the real conditions."
        parts.append(Table("model_coefficients", fits.coefficients(fitted), limits))
        parts.append(Table("model_fit", pd.DataFrame(rows), goodness))
    yield Section("Models", [*parts, Json("models", models)], findings)


def _ilq_votes(data: Dataset) -> dict[str, pd.DataFrame]:
    if "initial_delay_s" not in data.votes:
        return {}
    asked = list(data.votes["question"].unique())
    names = [name for name in asked if data.role(name.lower()) == "loading"]
    # Another tool's file may not name its question, and then the delay may be what it is about.
    names = names or (asked if data.trials.empty and len(asked) == 1 else [])
    return {name: fits.waited_out(data.votes[data.votes["question"] == name]) for name in names}


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {abs(value):.2f}"


def _conditions(model: Model) -> int:
    """Count the conditions that the model can tell apart."""
    return int(min(model["fit"]["conditions"], model.get("combinations", math.inf)))


def _is_overfitted(model: Model) -> bool:
    return _conditions(model) < _CONDITIONS_PER_TERM * len(model["coefficients"])


def _r2(model: Model) -> str:
    fit = model["fit"]
    if _is_overfitted(model):
        return f"no R², as {counted(_conditions(model), 'condition')} are too few to test the curve"
    if fit["r2_means"] is None:
        return f"RMSE {fit['rmse']:.2f}"
    means = f"the means of {counted(fit['conditions'], 'condition')}"
    return f"R² {fit['r2_means']:.2f} on {means}, {fit['r2']:.2f} on single ratings"


def _named(terms: list[str]) -> str:
    return listed(dict.fromkeys(_NAMES.get(term.split("=")[0], term) for term in terms))


def _falls(model: Model) -> bool:
    return "fit" in model and model["coefficients"]["b"]["estimate"] < 0


def _delay_curve(question: str, models: dict[str, Model]) -> Iterator[str]:
    log, exp = (models[f"{question}_{form}"] for form in _FORMS)
    label = question_label(question)
    if log.get("confounded"):
        yield f"No curve of {label} over the delay is fitted, as {log['not_fitted']}."
    if "fit" not in log:
        return
    a, b, c = log["coefficients"].values()
    if not _falls(log):
        yield (
            f"{question_title(question)} does not fall with the delay. Nobody likes to wait, so "
            "either the delays matter too little or they are confounded with something else."
        )
        return
    adjusted = f", adjusted for {listed(log['adjusted_for'])}" if log["adjusted_for"] else ""
    if log["c_at_limit"]:
        first, last = log["curve"][0], log["curve"][-1]
        yield (
            f"{question_title(question)} fell from {first['estimate']:.2f} at "
            f"{first['initial_delay_s']:.3g} s to {last['estimate']:.2f} at "
            f"{last['initial_delay_s']:.3g} s{adjusted} ({_r2(log)}). The data do not show how "
            "sharply the curve bends, so no formula is quoted."
        )
        return
    yield (
        f"{question_title(question)} followed {a['estimate']:.2f} {_signed(b['estimate'])} "
        f"ln(delay + {c['estimate']:.2f} s){adjusted} (slope: {within(b['low'], b['high'])}; "
        f"{_r2(log)}; RMSE {log['fit']['rmse']:.3f}, exponential model {exp['fit']['rmse']:.3f})."
    )


def _overall(question: str, model: Model) -> Iterator[str]:
    if "fit" not in model:
        return
    if set(model["inseparable"]) == {"stall_count", "log_stall"}:
        yield (
            "The stalls' number and length went together too closely to separate their effects on "
            f"{question_label(question)}, so no formula is quoted. The model still predicts."
        )
        return
    if model["inseparable"]:
        yield (
            f"The effect of {_named(model['inseparable'])} on {question_label(question)} is "
            "confounded: in these conditions it changes together with another impairment, so no "
            "formula is quoted."
        )
        return
    if _is_overfitted(model):
        yield (
            f"No formula for {question_label(question)} is quoted: {len(model['coefficients'])} "
            f"coefficients would fit almost any ratings of {_conditions(model)} conditions. "
            "Compare the conditions' MOS instead."
        )
        return
    if rewarded := _rewarded(model):
        yield (
            f"No formula for {question_label(question)} is quoted: it would rise with the "
            f"{_named(rewarded)}, so the formula does not suit these conditions."
        )
        return
    terms = (
        _signed(value["estimate"]) + _TERMS.get(term, f" [{term}]")
        for term, value in model["coefficients"].items()
    )
    text = (
        f"{question_title(question)} followed {' '.join(terms).removeprefix('+ ')} ({_r2(model)})."
    )
    if {"stall_count", "log_stall"} & set(model["left_out"]) and "stall_count" in model[
        "coefficients"
    ]:
        text += " The stalls' number and length went together, so that term stands for both."
    if unsure := [term for term, value in model["coefficients"].items() if _spans_zero(value)]:
        names = (_TERMS.get(term, term).strip() or term for term in unsure)
        text += f" The 95 % interval includes 0 for {listed(names)}."
    if model["between_subjects"]:
        text += (
            f" The effect of {_named(model['between_subjects'])} lies only between subjects: it "
            "may be only a difference between those people."
        )
    yield text


def _spans_zero(value: dict[str, float | None]) -> bool:
    low, high = value["low"], value["high"]
    return low is not None and high is not None and low <= 0 <= high


def _rewarded(model: Model) -> list[str]:
    """Name the waits that, by the fit, clearly raise the rating."""
    waits = ("log_delay", "stall_count", "log_stall")
    return [
        term
        for term, value in model["coefficients"].items()
        if term in waits and value["estimate"] > 0 and not _spans_zero(value)
    ]


def _bias(trials: pd.DataFrame, questions: list[str]) -> Iterator[str]:
    questions = [question for question in questions if question in trials]
    if not questions or not trials["aborted"].any():
        return
    rated = trials.loc[trials["aborted"], questions].notna().any(axis=1)
    if not rated.all():
        yield (
            "The MOS of initial loading quality at long delays is biased upward: "
            f"{(~rated).sum()} aborted loads got no such rating, so only those who waited rated."
        )
    if rated.any():
        yield (
            f"{rated.sum()} ratings of the loading were given after an abort. They are not in the "
            "fits, which describe those who waited and are biased upward at long delays."
        )


def _notes(model: Model) -> Iterator[str]:
    if model.get("confounded"):
        return
    if "not_fitted" in model:
        yield f"not fitted, as {model['not_fitted']}"
        return
    if model["subjects"] < MIN_SUBJECTS:
        yield f"no intervals, as they need {MIN_SUBJECTS} subjects"
    if model.get("separated"):
        yield (
            "everybody aborted above some delay and nobody below it, so the slope cannot be "
            "estimated"
        )
    if model.get("c_at_limit"):
        yield "c lies at the end of its range, so quote the curve and not its coefficients"
    if model.get("left_out"):
        yield f"left out, as constant or implied by other terms: {', '.join(model['left_out'])}"


def _draw(rated: dict[str, pd.DataFrame], models: dict[str, Model], figure: Figure) -> None:
    panels = figure.subplots(1, len(rated), sharey=True, squeeze=False)[0]
    for axes, (question, votes) in zip(panels, rated.items(), strict=True):
        conditions = votes.groupby(condition_of(votes), observed=True)
        means = conditions["score"].mean().set_axis(conditions["initial_delay_s"].median())
        delay_axis(axes, votes["initial_delay_s"])
        axes.plot(means.index, means, label="MOS", zorder=3, markersize=3, **points(0))
        for index, form in enumerate(_FORMS, 1):
            curve = pd.DataFrame(models[f"{question}_{form}"]["curve"], dtype=float)
            at_s, look = curve["initial_delay_s"], series(index) | {"marker": ""}
            axes.fill_between(
                at_s, curve["low"], curve["high"], color=look["color"], alpha=0.15, lw=0
            )
            axes.plot(at_s, curve["estimate"], label=form.capitalize(), **look)
        axes.update_datalim(
            [(means.index[0], score) for score in votes["score"].agg(["min", "max"])]
        )
        axes.set_title(question_title(question))
    panels[0].set_ylabel("MOS")
    panels[0].legend(loc="lower left")
