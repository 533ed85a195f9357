"""The report's sections that compare conditions, starting with the ANOVA over HRCs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Section, Table
from qoelab.analysis.sections.comparisons import content, scales, switching
from qoelab.analysis.sections.comparisons.common import (
    ALPHA,
    anova_parts,
    filled_in,
    rating_votes,
    verdict,
)
from qoelab.analysis.stats.comparisons.anova import anova
from qoelab.analysis.stats.comparisons.tukey import COLUMNS, tukey
from qoelab.analysis.stats.mos import stacked
from qoelab.analysis.wording import question_title
from qoelab.records.columns import FIELDS
from qoelab.study import known_answers
from qoelab.study.sheets.schema import SHEETS

_MOST_PAIRED_LEVELS = 20
_MOST_CROSSED = 3
_MOST_FINDINGS = 3


def sections(data: Dataset) -> Iterator[Section]:
    if data.votes.empty:
        return
    factors = _own_factors(data)
    yield from _conditions(data, factors)
    yield from scales.sections(data)
    yield from switching.sections(data)
    yield from content.sections(data, factors)


def _own_factors(data: Dataset) -> list[str]:
    """The columns that the lab added to its hrcs sheet, and that sort HRCs into classes."""
    known = {column.name for column in SHEETS["hrcs"]} | {known_answers.COLUMN}
    taken = {field.name for field in FIELDS}
    rows = (row for visit in data.visits for row in visit["sheets"].get("hrcs", {}).values())
    factors = []
    for name in dict.fromkeys(name for row in rows for name in row if name not in known):
        column = f"hrcs.{name}" if name in taken or f"hrcs.{name}" in data.votes else name
        if column in data.votes:
            votes = filled_in(data.votes, "hrc", column)
            factors += [column] * (1 < votes[column].nunique() < data.votes["hrc"].nunique())
    return factors


def _conditions(data: Dataset, factors: list[str]) -> Iterator[Section]:
    is_grid = "presentation" in data.votes and (data.votes["presentation"] == "grid").all()
    if is_grid and not factors:
        return
    tests, pairs, findings, unpaired = [], [], [], False
    for question, rated in rating_votes(data).items():
        votes = filled_in(rated, "hrc")
        if votes["hrc"].nunique() < 2:
            continue
        for factor in ("hrc", *factors):
            stated = filled_in(votes, factor)
            is_within = (stated.groupby("subject")[factor].nunique() > 1).any()
            test = anova(stated, factor) if is_within else anova(stated, between=factor)
            tests.append(test.assign(question=question, model=factor))
            if factor == "hrc":
                by = "HRC" if is_within else "HRC, which lies only between subjects"
                findings.append(verdict(question_title(question), test.iloc[0], by))
            if stated[factor].nunique() > _MOST_PAIRED_LEVELS:
                unpaired = True
            elif test["F"].notna().any():
                pairs.append(tukey(stated, factor).assign(question=question, factor=factor))
        for crossed in _crossings(votes, factors):
            test = anova(filled_in(votes, *crossed), crossed)
            tests.append(test.assign(question=question, model=" * ".join(crossed)))
    if not tests:
        return
    parts: list[str | Table] = [
        (
            "The subject is the unit: each person's votes are averaged within a condition first. "
            "p is corrected for sphericity (Greenhouse and Geisser's epsilon), not for the number "
            "of tests. eta2 is the effect size, partial and generalised."
        )
    ]
    if factors:
        parts.append("Each test uses the HRCs whose row in hrcs has a value for all its factors.")
    labels = ["question", "model"]
    parts += anova_parts("anova", tests, labels, "Analysis of variance of the ratings.")
    paired = stacked(pairs, ["question", "factor", *COLUMNS])
    if len(paired):
        parts.append(
            f"By Tukey's test, {(paired['p'] < ALPHA).sum()} of {len(paired)} pairs differ at "
            f"p < {ALPHA}. Within subjects, each pair is tested on its own differences."
        )
    parts.append(Table("tukey", paired, "Tukey's pairs; the difference is a minus b."))
    if unpaired:
        parts.append(f"A factor with more than {_MOST_PAIRED_LEVELS} levels gets no pairs here.")
    yield Section("Differences between conditions", parts, findings[:_MOST_FINDINGS])


def _crossings(votes: pd.DataFrame, factors: list[str]) -> list[list[str]]:
    """The largest sets of factors of which every combination was shown, within subjects."""
    cells = votes[["subject", *factors]].drop_duplicates()
    for size in range(_MOST_CROSSED, 1, -1):
        found = [list(c) for c in itertools.combinations(factors, size) if _is_crossed(cells, c)]
        if found:
            return found
    return []


def _is_crossed(cells: pd.DataFrame, factors: tuple[str, ...]) -> bool:
    stated, names = filled_in(cells, *factors), list(factors)
    is_within = (stated.groupby("subject")[names].nunique() > 1).any().all()
    combinations = math.prod(stated[names].nunique())
    return bool(is_within and len(stated.drop_duplicates(names)) == combinations)
