"""Columns that may split the data: warning of them, and splitting on one."""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd

from qoelab.analysis.dataset import VOTES, Dataset
from qoelab.analysis.sheet_versions import settings_of, version_names
from qoelab.analysis.wording import how_to_split, listed
from qoelab.problems import Problem, UserError, suggest
from qoelab.records.text import format_cell

_OWN = ("input", "expName", "group", "variant", "session", "station")
_OF_A_VOTE = ("t", "position", "order", "trial", "stalled", "level")
_MOST_VALUES = 20
_MOST_PARTS = 100
_PLACE = "Split by (--by)"


def splitting_columns(data: Dataset) -> list[str]:
    """Find the columns that tell subjects or visits apart, rather than describe a stimulus."""
    table = data.votes if len(data.votes) else data.traces
    if len(data.trials):
        found = [name for name in _OWN if name in table and table[name].nunique() > 1]
        if "variant" in found:
            by_visit = table.groupby("session", observed=True)["variant"].nunique().max() == 1
            found = [name for name in found if name != ("variant" if by_visit else "session")]
        return found
    found = []
    for name in (name for name in table if name == "session" or name not in (*VOTES, *_OF_A_VOTE)):
        if 1 < table[name].nunique() <= _MOST_VALUES:
            of_subject = table.groupby("subject", observed=True)[name].nunique().max() == 1
            of_stimulus = table.groupby("stimulus", observed=True)[name].nunique().max() == 1
            # A time stamp or an address, which each subject has alone, makes no groups.
            is_personal = of_subject and table[name].nunique() == table["subject"].nunique() > 3
            found += [name] if (of_subject or not of_stimulus) and not is_personal else []
    return found


def pooling_warnings(data: Dataset) -> list[str]:
    table = data.votes if len(data.votes) else data.traces
    return [
        f'The column "{name}" ({listed(sorted(map(_label, table[name].unique())), 6)}) may split '
        "the data into groups, which this report mixes. To keep them apart, "
        f"{how_to_split(name)}."
        for name in splitting_columns(data)
    ]


def _label(value: object) -> str:
    return "(empty)" if pd.isna(value) or value == "" else format_cell(value)


def _labels(values: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return pd.Series(np.array(list(map(_label, distinct)), object)[codes], values.index, object)


def split(data: Dataset, column: str) -> dict[str, Dataset]:
    """Split the data by a column, an answer such as gender, a setting, or `sheets`."""
    tables = {
        name: getattr(data, name)
        for name in ("votes", "trials", "traces", "wrong_delays", "choices")
    }
    tables = {name: table for name, table in tables.items() if len(table)}
    stated = data.answers[data.answers["src"] == ""]
    of_visits = _of_visits(data)
    known = [
        *dict.fromkeys(name for t in tables.values() for name in t),
        *stated["question"].unique(),
    ]
    if column not in known and column not in of_visits:
        text = f'there is no column or setting "{column}". {suggest(column, [*known, *of_visits])}'
        raise UserError(Problem(_PLACE, text))
    given = stated[stated["question"] == column].drop_duplicates("subject").set_index("subject")

    def values_of(table: pd.DataFrame) -> pd.Series:
        if column in table:
            return table[column]
        if len(given):
            return table["subject"].map(given["response"])
        # Traces have few of their trial's columns, and get the others from the trials.
        if column in data.trials and "trial" in table:
            keys = ["subject", "session", "trials.thisN"]
            known = data.trials.groupby(keys)[column].first().to_dict()
            wanted = table[["subject", "session", "trial"]]
        else:
            known, wanted = of_visits.get(column, {}), table[["subject", "session"]]
        codes, distinct = pd.MultiIndex.from_frame(wanted).factorize()
        return pd.Series(np.array([known.get(key) for key in distinct], object)[codes], table.index)

    labels = {name: _labels(values_of(table)) for name, table in tables.items()}
    values = sorted({value for each in labels.values() for value in each.unique()})
    if len(values) > _MOST_PARTS:
        text = f'"{column}" has {len(values)} values. Split by one with at most {_MOST_PARTS}.'
        raise UserError(Problem(_PLACE, text))
    parts = {}
    for value in values:
        part = dataclasses.replace(data, **{n: t[labels[n] == value] for n, t in tables.items()})
        made = set(part.trials.filter(["subject", "session"]).itertuples(index=False, name=None))
        visits = tuple(v for v in data.visits if (v["subject"], v.get("visit")) in made)
        part = dataclasses.replace(part, visits=visits)
        parts[value] = part.without(set(data.subjects) - set(part.subjects))
    return parts


def _of_visits(data: Dataset) -> dict[str, dict[tuple[str, int], str]]:
    """The value of each setting, and the version of the sheets, by subject and visit."""
    found = {"sheets": version_names(data.visits)} if data.visits else {}
    for visit in data.visits:
        for name, text in settings_of(visit).items():
            found.setdefault(name, {})[visit["subject"], visit["visit"]] = text
    return found
