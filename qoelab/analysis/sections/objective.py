"""The report's section on objective metrics and models against the votes."""

from __future__ import annotations

import dataclasses
import textwrap
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.comparisons.common import rating_votes
from qoelab.analysis.stats.objective.predictions import objective_predictions
from qoelab.analysis.stats.traces.means import z_scores
from qoelab.analysis.wording import capitalised, counted, question_label

_TITLE = "Objective models"


def sections(data: Dataset) -> Iterator[Section]:
    rated = rating_votes(data) if len(data.frames) else {}
    if not rated:
        return
    from qoelab.analysis.stats.objective import performance

    most_voted = max(rated, key=lambda name: len(rated[name]))
    overall = data.rated("retrospective") + data.rated("overall")
    overall += data.rated("overall", during=True) + data.rated("audiovisual")
    question = next((name for name in overall if name in rated), most_voted)
    z_scored = len(data.traces) > 0 or data.role(question) == "retrospective"
    if z_scored:
        votes = rated[question]
        data = dataclasses.replace(data, votes=votes.assign(score=z_scores(votes)["z"]))
    predictions = objective_predictions(data, question)
    label = question_label(question)
    target = f"{'z-scored ' * z_scored}MOS of {label}"
    measured = predictions.filter(like=".").notna().any(axis=1)
    saved = Table("objective_predictions", predictions.assign(question=question, z_scored=z_scored))
    if measured.sum() < performance.LEAST_PVSS:
        text = (
            f"The metrics cover {measured.sum()} of the {counted(len(predictions), 'PVS')} rated "
            f"on {label}, and a correlation needs {performance.LEAST_PVSS}. Check that their "
            "src and level, or stimulus, are named as in the ratings."
        )
        yield Section(_TITLE, [text, saved], [text])
        return
    scores = performance.objective_scores(predictions[measured]).assign(question=question)
    scores = scores.sort_values("spearman", ascending=False, kind="stable")
    text = (
        f"Each model is set against the {target} on {measured.sum()} of the "
        f"{counted(len(predictions), 'PVS')} that played to the end, with a median of "
        f"{predictions['n'].median():g} votes each. Metrics are pooled over the frames that were "
        "shown, and their sign is changed where lower is better. Pearson's correlation is taken "
        "after a logistic fit, which makes it too high if there are few PVSs. The columns that end "
        "in _splits test on a random fifth of the "
        f"{counted(predictions['content'].nunique(), 'content')}, {performance.SPLITS} times; "
        "their median is given. An atlas model is a ridge regression on Video ATLAS's features, "
        "scored only on contents that it has not seen."
    )
    if predictions["stalled"].isna().all():
        text += ' The ratings have no column "stalls", so the models that need it are left out.'
    shown = [name for name in scores if name not in ("question", "splits")]
    parts: list[str | Table | Plot] = [text, saved]
    caption = "Correlation of each model with the MOS."
    parts.append(Table("objective", scores, caption, shown, is_key=True))
    ranked, findings = scores.dropna(subset="spearman"), []
    if len(ranked):
        best = ranked.iloc[0]
        pearson = f", Pearson {best['pearson']:.2f}" if pd.notna(best["pearson"]) else ""
        findings.append(
            f"Of {counted(len(ranked), 'model')}, {best['model']} follows the {target} best "
            f"(Spearman {best['spearman']:.2f}{pearson}). "
            "Whether it is significantly better than the others was not tested."
        )
    if drawn := [name for name in ranked["model"] if name in predictions][:3]:
        draw = partial(_draw, predictions, drawn, target)
        parts.append(Plot("objective", draw, "The best models, except atlas models.", (6.8, 2.7)))
    yield Section(_TITLE, parts, findings)


def _in_words(model: str) -> str:
    metric, _, pooling = model.partition(".")
    words = {"worst_5": "worst 5 %", "vq": "VQ pooling"}.get(pooling, pooling)
    return ", ".join(filter(None, [metric.replace("_", "-").upper(), words]))


def _draw(predictions: pd.DataFrame, models: list[str], target: str, figure: Figure) -> None:
    panels = figure.subplots(1, len(models), sharey=True, squeeze=False)[0]
    for axes, model in zip(panels, models, strict=True):
        for stalled, part in predictions.groupby(predictions["stalled"].eq(True)):
            label = "stalled" if stalled else "not stalled"
            axes.plot(part[model], part["mos"], label=label, ms=3, **style.points(2 * stalled))
        axes.set_xlabel(_in_words(model))
    panels[0].set_ylabel(textwrap.fill(capitalised(target), 26))
    if predictions["stalled"].nunique() > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
