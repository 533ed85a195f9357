"""Puts a study's design, its subjects' noise and the simulations together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.power import simulation
from qoelab.analysis.power.design import PlannedPanel, plan_panel
from qoelab.analysis.power.noise import PUBLIC, Patience, VoteNoise, noise_of, patience_of
from qoelab.analysis.power.result import PATIENCE, PowerResult
from qoelab.analysis.wording import listed
from qoelab.problems import Problem, UserError
from qoelab.study.model import Question
from qoelab.study.study import Study

SIZES = (4, 6, 8, 12, 16, 20, 24, 30, 40, 60, 80, 120)
_NOT_A_MOS = ("content", "category", "change")
_SCORES = {"impairment": "DMOS", "comparison": "CMOS"}


def estimate_power(
    study: Study, difference: float, pilot: Dataset | None = None, patience_s: float | None = None
) -> PowerResult:
    """Simulate panels of each of SIZES. `patience_s` replaces the median patience."""
    panel, patience = plan_panel(study, max(SIZES)), patience_of(pilot)
    if patience_s:
        patience = Patience(patience_s, patience.between, patience.within, "as you gave it")
    tables, notes = [], []
    for stem, question in panel.questions.items():
        chances = panel.chances[panel.chances["question"] == stem]
        if question.role == "preference":
            tables.append(_of_choices(chances, difference).assign(question=stem))
            notes.append(
                f"{stem} is in JODs, whose size is set by the subjects' noise, so no figure "
                "for that is needed. The other HRCs are taken to lie between the two. HRCs that "
                "lie far apart tell less about each other, and then more subjects are needed."
            )
        elif _has_a_mos(question):
            noise = noise_of(stem, question, pilot)
            own = _of_votes(study, chances, question, noise, patience, difference)
            tables += [table.assign(question=stem) for table in own]
            notes += [
                _noise_note(stem, noise, chances, study),
                *_few_votes(chances, noise, patience),
            ]
    waits = (panel.loads["delay_s"] > 0).any()
    if not tables and not waits:
        text = "asks no question on a scale in its main test, so there is nothing to estimate."
        raise UserError(Problem(study.name, f"{text} Add one to questions in study.yaml."))
    columns = ["question", "score", "unit", "subjects", "ci95", "power"]
    table = pd.concat(tables)[columns] if tables else pd.DataFrame({"subjects": SIZES})
    if waits:
        table = table.merge(_of_patience(panel, patience), on="subjects", how="left")
        notes.append(
            f"Median patience: {patience.median_s:.3g} s ({patience.source}). Its logarithm "
            f"varies by {patience.between:.2f} between subjects, and {patience.within:.2f} "
            "within one."
        )
    return PowerResult(
        study.name, difference, table.reset_index(drop=True), list(dict.fromkeys(notes))
    )


def _has_a_mos(question: Question) -> bool:
    graded = question.kind == "slider" or (
        question.kind in ("scale", "stars") and len(question.options) > 2
    )
    return graded and question.role not in _NOT_A_MOS


def _of_votes(
    study: Study,
    chances: pd.DataFrame,
    question: Question,
    noise: VoteNoise,
    patience: Patience,
    difference: float,
) -> Iterator[pd.DataFrame]:
    """A table for a PVS, where subjects share their PVSs, and one for an HRC over its clips."""
    at_random = study.settings.pairing == "random"
    reference = study.kind.hidden_reference()
    score = "DMOS" if reference else _SCORES.get(question.role, "MOS")
    units = {} if at_random else {"PVS": chances["src"]}
    if at_random or chances.groupby("hrc")["src"].nunique().max() > 1:
        units["HRC"] = pd.Series("", chances.index)
    for unit, src in units.items():
        rows = chances.assign(src=src, expected=simulation.expected_votes(chances, noise, patience))
        one, other = _typical_pair(rows[rows["hrc"] != reference])
        if one.empty:
            continue
        subjects = simulation.VoteSimulation(max(SIZES), noise, patience)
        means = scores = subjects.own_means(one, at_random)
        if reference:
            own = rows[(rows["hrc"] == reference) & (rows["src"] == one["src"].iloc[0])]
            scores = means - subjects.own_means(own, at_random)
        power = np.full(len(SIZES), np.nan)
        if len(other):
            others = subjects.own_means(other, at_random)
            power = simulation.chance_of_finding(means, others, difference, SIZES)
        ci95 = simulation.mean_half_width(scores, SIZES)
        yield pd.DataFrame(
            {"score": score, "unit": unit, "subjects": SIZES, "ci95": ci95, "power": power}
        )


def _typical_pair(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The unit with the median number of votes, and the likest one of another HRC."""
    keys = ["src", "hrc", "other"]
    votes = rows.groupby(keys)["expected"].sum().sort_values(kind="stable")
    votes = votes[votes > 0]
    if votes.empty:
        return rows[:0], rows[:0]
    by_unit, typical = (
        rows.set_index(keys, drop=False).sort_index(),
        votes.index[(len(votes) - 1) // 2],
    )
    one = by_unit.loc[[typical]].reset_index(drop=True)
    rest = rows[rows["hrc"] != typical[1]]
    rest = rest.assign(shared=rest["subject"].isin(one["subject"]), apart=rest["src"] != typical[0])
    likeness = rest.groupby(keys).agg(shared=("shared", "mean"), apart=("apart", "max"))
    likeness["gap"] = (votes - votes[typical]).abs()
    ranked = likeness.dropna().sort_values(
        ["shared", "apart", "gap"], ascending=[False, True, True]
    )
    return one, by_unit.loc[ranked.index[:1]].reset_index(drop=True)


def _of_choices(chances: pd.DataFrame, difference: float) -> pd.DataFrame:
    counts = chances["src"].value_counts().sort_index().sort_values(kind="stable")
    typical = chances[chances["src"] == counts.index[(len(counts) - 1) // 2]]
    ci95, power = simulation.choice_precision(typical, difference, PUBLIC.missed, SIZES)
    return pd.DataFrame(
        {"score": "JOD", "unit": "PVS", "subjects": SIZES, "ci95": ci95, "power": power}
    )


def _of_patience(panel: PlannedPanel, patience: Patience) -> pd.DataFrame:
    limits_s = simulation.median_patience_limits(panel.loads, patience, SIZES)
    return pd.DataFrame({"subjects": SIZES, **dict(zip(PATIENCE, limits_s, strict=True))})


def _noise_note(stem: str, noise: VoteNoise, chances: pd.DataFrame, study: Study) -> str:
    parts = [
        f"{noise.bias:.2f} between subjects",
        f"{noise.taste:.2f} for a subject's taste in HRCs",
    ]
    parts.append(f"{noise.error:.2f} from vote to vote")
    parts += [f"{noise.clip:.2f} between clips"] * (
        study.settings.pairing == "random" and noise.clip > 0
    )
    missed = f" {100 * noise.missed:.0f} % are taken to be missed." * bool(
        chances["may_miss"].any()
    )
    return (
        f"Noise of {stem}, as standard deviations: {listed(parts)}. Source: {noise.source}.{missed}"
    )


def _few_votes(chances: pd.DataFrame, noise: VoteNoise, patience: Patience) -> Iterator[str]:
    stays = simulation.expected_votes(chances.assign(may_miss=False), noise, patience)
    kept = stays.groupby(chances["hrc"]).mean()
    if len(few := kept[kept < 0.5]):
        yield (
            f"Most subjects will abort {listed(few.index, 8)}. Those get far fewer votes than the "
            "typical condition of the table."
        )
