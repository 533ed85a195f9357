"""Finds careless subjects by trials with a known answer, and by trials that they got twice."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.p910.scaling import outcomes
from qoelab.analysis.sheet_versions import settings_of
from qoelab.analysis.stats.mos import categories
from qoelab.records.columns import DURING
from qoelab.records.text import format_cell
from qoelab.study.known_answers import COLUMN, KnownAnswer
from qoelab.tables.header import column_key

MOST_WRONG_SHARE = 0.25
FAR_SHARE_OF_SCALE = 0.375  # two grades of five, or three of seven
REPEATS_P = 0.01
LEAST_PANEL = 4
LEAST_CHOICES = 10
FLAGS = ("wrong_known_answers", "inconsistent_repeats")
_MAIN_ROLES = ("overall", "impairment", "comparison", "retrospective")
_JUDGED = ["subject", "item", "question", "known_answer", "answer", "right"]


def known_answers(data: Dataset) -> pd.DataFrame:
    """A row for each answer that was known beforehand.

    One that most of the panel missed says more about the sheet, and is not `counted`.
    """
    table = data.trials if len(data.trials) else data.votes
    columns = [n for n in table if column_key(re.sub(r"^(hrcs|sources|pairs)\.", "", n)) == COLUMN]
    firsts = _first_questions(data)
    stems = [name.removesuffix(".rt") for name in table if name.endswith(".rt")]
    judged = []
    for column in columns:
        filled = table[table[column].fillna("") != ""]
        if "other_hrc" in filled:
            filled = filled[~_both_expect_the_same_verdict(filled, column)]
        for row in filled.to_dict("records"):
            known = KnownAnswer.parse(str(row[column]))
            if len(data.trials):
                usual = firsts.get((row["subject"], row["session"])) or next(iter(stems), "")
                question = next(
                    (s for s in (known.question + DURING, known.question) if s in stems), ""
                )
                question = question if known.question else usual
                answer = row.get(question)
            else:
                question = row["question"]
                answer = row["score"] if known.question in ("", column_key(question)) else None
            if not pd.isna(answer):
                text, item = format_cell(answer), row["src" if "sources" in column else "stimulus"]
                judged.append(
                    (row["subject"], item, question, row[column], text, known.accepts(text))
                )
    found = pd.DataFrame(judged, columns=_JUDGED).astype({"right": bool})
    by_item = found.groupby(["item", "question", "known_answer"])
    doubtful = by_item["right"].transform("mean") < 0.5
    return found.assign(
        counted=~(doubtful & (by_item["subject"].transform("nunique") >= LEAST_PANEL))
    )


def _both_expect_the_same_verdict(rows: pd.DataFrame, column: str) -> pd.Series:
    """Two HRCs that are each known to be worse cannot both lose when they meet."""
    verdict = rows[column].str.contains("better|worse", case=False)
    return verdict & rows.duplicated(["subject", "session", "trial", column], keep=False)


def _first_questions(data: Dataset) -> dict[tuple[str, int], str]:
    """The column of the first question that each visit's trials ask."""
    firsts = {}
    for visit in data.visits:
        stems = (n.removesuffix(".rt") for n in visit.get("columns", ()) if n.endswith(".rt"))
        firsts[visit["subject"], visit.get("visit", 1)] = next(stems, "")
    return firsts


def repeats(data: Dataset) -> pd.DataFrame:
    """A row each time a subject answered the same trial again, and whether `far` from before."""
    parts = [pd.DataFrame({"subject": pd.Series(dtype=object), "far": pd.Series(dtype=bool)})]
    if len(data.choices):
        rows = outcomes(data.choices)
        keys = ["subject", "question", "src", "hrc", "other"]
        parts.append(_changes(rows.assign(score=rows["won"].astype(float)), keys, 1.0))
    elif len(data.votes):
        names = list(data.votes["question"].unique())
        question = next((name for name in names if data.role(name) in _MAIN_ROLES), names[0])
        votes = data.votes[data.votes["question"] == question]
        # Another clip under the same HRC is a repeat only where the study says so.
        unit = "pvs" if "pvs" in votes and not _repeats_trials(data) else "stimulus"
        keys = ["subject", unit, *votes.filter(["initial_delay_s", "outcome"])]
        scores, asked = votes["score"].astype(float), data.questions.get(question)
        # The votes may use only a part of the scale.
        steps = [*scores, *(map(float, asked.labels) if asked else categories(scores))]
        parts.append(_changes(votes, keys, max(steps) - min(steps)))
    return pd.concat(parts, ignore_index=True)


def _repeats_trials(data: Dataset) -> bool:
    return any(settings_of(visit).get("repeated_trials", "0") != "0" for visit in data.visits)


def _changes(rows: pd.DataFrame, keys: list[str], span: float) -> pd.DataFrame:
    change = rows.groupby(keys, observed=True, dropna=False)["score"].diff().abs().dropna()
    subjects = rows.loc[change.index, "subject"].astype(object)
    return pd.DataFrame({"subject": subjects, "far": change > FAR_SHARE_OF_SCALE * span})


def attention(data: Dataset) -> pd.DataFrame:
    """A row a subject, with the counts and the two FLAGS."""
    known = known_answers(data).query("counted")
    asked = (~known["right"]).groupby(known["subject"]).agg(known_answers="size", wrong="sum")
    again = repeats(data).groupby("subject")["far"].agg(repeats="size", far="sum")
    table = pd.DataFrame(index=pd.Index(data.subjects, name="subject"))
    table = table.join(asked).join(again).fillna(0).astype(int)
    # One slip is forgiven, unless there was hardly anything to get right.
    more_than_a_slip = (table["wrong"] > 1) | (table["known_answers"] <= 2)
    too_many = table["wrong"] > MOST_WRONG_SHARE * table["known_answers"]
    far, count = table["far"], table["repeats"]
    rate_of_others = (far.sum() - far + 1) / (count.sum() - count + 2)
    by_chance = bdtrc(np.maximum(far - 1, 0), count, rate_of_others)
    return table.assign(
        wrong_known_answers=too_many & more_than_a_slip,
        inconsistent_repeats=(far > 1) & (far >= count / 3) & (by_chance < REPEATS_P),
    ).reset_index()


def with_attention_flags(flags: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    """Add FLAGS to the table of the other behavioural flags, and to its `flagged`.

    Always choosing the same side counts as `same_answer`.
    """
    table = attention(data)[["subject", *FLAGS]].merge(flags, on="subject", how="left")
    others = [name for name in flags if flags[name].dtype == bool]
    table[others] = table[others].eq(True)
    sides = data.choices.groupby("subject")["chosen"].agg(["size", "nunique"])
    one_sided = sides.index[(sides["size"] >= LEAST_CHOICES) & (sides["nunique"] == 1)]
    # A file that always lists the winner first says nothing about its subjects.
    if data.choices["chosen"].nunique() > 1:
        table["same_answer"] |= table["subject"].isin(one_sided)
    table["flagged"] |= table[[*FLAGS, "same_answer"]].any(axis=1)
    return table[[*flags.columns.drop("flagged"), *FLAGS, "flagged"]]
