"""Turns qoelab's own visits into the tidy tables of a Dataset."""

from __future__ import annotations

import functools
import math
from collections import Counter
from typing import Any

import pandas as pd

from qoelab.analysis.bad_timing import without_bad_timing
from qoelab.analysis.dataset import ANSWERS, VOTES, AskedQuestion, Dataset
from qoelab.analysis.levels import Ranks, level_ranks
from qoelab.analysis.p910.two_clips import fold_two_clips
from qoelab.analysis.reading.conditions import name_conditions
from qoelab.analysis.reading.traces import traces_of_visits
from qoelab.analysis.reading.visits import LoadedVisit
from qoelab.playback.verdicts import Verdicts, verdicts_of_row
from qoelab.problems import Problem, UserError
from qoelab.records.columns import DURING, FIELDS
from qoelab.study.sheets import cells
from qoelab.tables.frames import is_yes, numbers
from qoelab.tables.header import column_key

_RESPONSE = ".response"
_NOT_RATED = {"interrupted": "interrupted trials", "error": "trials that ended in an error"}


def dataset_of_visits(
    visits: list[LoadedVisit], left_out: Counter[str], drop_bad_timing: bool
) -> Dataset:
    by_visit = [(visit.record, _main_rows(visit, left_out)) for visit in visits]
    warnings = name_conditions(by_visit)
    rows = [row for _, own in by_visit for row in own]
    questions = {name: asked for visit in visits for name, asked in _questions(visit).items()}
    answers = [row | {"subject": visit.subject} for visit in visits for row in visit.answers]
    dataset = Dataset(
        kind=visits[0].kind,
        answers=pd.DataFrame(answers, columns=list(ANSWERS)).astype({"session": int}),
        visits=tuple(v.record | {"subject": v.subject} for v in visits if v.record),
        questions=questions,
        warnings=tuple(warnings),
    )
    if not rows:
        return dataset
    trials = _typed(pd.DataFrame(rows))
    stems = [name.removesuffix(_RESPONSE) for name in trials if name.endswith(_RESPONSE)]
    votes = []
    for stem in stems:
        text = trials.pop(stem + _RESPONSE)
        rated = (
            questions[stem].kind in ("scale", "stars", "slider", "number")
            if stem in questions
            else True
        )
        scores = numbers(text)
        is_numeric = rated and scores.count() == (text != "").sum()
        trials[stem] = scores if is_numeric else text.where(text != "")
        votes += [stem] if is_numeric else []
    trials, choices = fold_two_clips(trials, stems, dataset.role)
    tables = {
        "choices": choices,
        "votes": _votes(trials, stems, votes),
        "traces": traces_of_visits(visits, trials, left_out),
    }
    dataset = Dataset(**vars(dataset) | tables | {"trials": trials})
    return without_bad_timing(dataset, left_out) if drop_bad_timing else dataset


def _main_rows(visit: LoadedVisit, left_out: Counter[str]) -> list[dict[str, Any]]:
    sheets, kept = visit.record.get("sheets", {}), []
    settings = sheets.get("study.yaml", {}).get("", {})
    design = {key: settings.get(key, "") for key in ("pairing", "presentation")}
    levels = level_ranks([visit.record])
    describe = functools.cache(functools.partial(_impairments, levels))
    # Planning knows the column of the sequence however its header is spelt.
    headers = (name for name in visit.rows[0] if column_key(name) == "sequence")
    sequence = next(headers, None) if design["presentation"] == "sequence" else None
    for row in visit.rows:
        if row["phase"] != "main":
            noun = "played clips" if row.get("other_hrc") else "trials"
            left_out[f"{noun} of the {row['phase']} phase"] += 1
        elif row["outcome"] in _NOT_RATED:
            left_out[_NOT_RATED[row["outcome"]]] += 1
        else:
            derived = describe(row["quality"], row["stalls"], row["length_s"].replace(",", "."))
            added = _since_format_2(row, visit) | {"subject": visit.subject}
            added |= {"sequence": row[sequence]} if sequence else {}
            kept.append(row | derived | design | added)
    return kept


def _since_format_2(row: dict[str, str], visit: LoadedVisit) -> dict[str, str]:
    """Work out the columns that a row of format 1 lacks."""
    try:
        verdicts = verdicts_of_row(row)
    except ValueError as error:
        place = f"{visit.path.name}, the row with thisN {row.get('thisN')}"
        text = f"its timing cannot be read ({error}). Restore the file from a backup."
        raise UserError(Problem(place, text)) from None
    station = row.get("station") or ("simulated" if visit.kind == "simulated" else "window")
    return {name: str(ok) for name, ok in verdicts._asdict().items()} | {"station": station}


def _impairments(levels: Ranks, quality: str, stalls: str, length: str) -> dict[str, float]:
    switches, length_s = cells.quality(quality), float(length or 0)
    ends_s = [*(switch.at_s for switch in switches[1:]), length_s]
    shares = [
        (max(0.0, min(end_s, length_s) - switch.at_s) / length_s if length_s else 1 / len(switches))
        for switch, end_s in zip(switches, ends_s, strict=True)
    ]
    known = [levels.get(switch.level, (math.nan, math.nan)) for switch in switches]
    kbps, height = (
        sum(share * level[index] for share, level in zip(shares, known, strict=True) if share)
        for index in (0, 1)
    )
    planned = cells.stalls(stalls)
    stalled = {"stall_count": len(planned), "stall_s": sum(stall.length_s for stall in planned)}
    return stalled | {"bitrate_kbps": kbps, "height": height}


def _typed(trials: pd.DataFrame) -> pd.DataFrame:
    kinds = {field.name: field.kind for field in FIELDS}
    for name in trials:
        if trials[name].dtype.kind in "if":
            continue
        column = trials[name].fillna("")
        if kinds.get(name) == "number" or name.endswith(".rt"):
            column = numbers(column.replace("never", "inf"))
        elif kinds.get(name) == "flag":
            column = is_yes(column).astype("boolean").mask(column == "")
        trials[name] = column
    aborted = trials["outcome"] == "aborted"
    pvs = trials["src"] + "_" + trials["condition"]
    # Without a record, pairing shows in whether subjects share their PVSs.
    pairing = trials.pop("pairing")
    unshared = (
        trials.groupby("src")["condition"].nunique().median() > 1
        and pvs.value_counts().median() < 3
    )
    by_hrc = (pairing == "random") | ((pairing == "") & unshared)
    derived = {
        "session": trials["session"].astype(int),
        "pvs": pvs,
        "stimulus": pvs.where(~by_hrc, trials["condition"]),
        "aborted": aborted,
        "wait_s": trials["abort_after_s"].where(aborted, trials["initial_delay_measured_s"]),
    }
    return trials.assign(**derived).copy()


def _votes(trials: pd.DataFrame, stems: list[str], numeric: list[str]) -> pd.DataFrame:
    about = [name for name in trials if name.split(".")[0] not in stems]
    votes = [
        trials.loc[trials[stem].notna(), about].assign(question=stem, score=trials[stem].dropna())
        for stem in numeric
    ]
    table = pd.concat(votes, ignore_index=True) if votes else pd.DataFrame(columns=list(VOTES))
    if "sequence" in table:
        # What is asked after a sequence is stored in its last row, but is about all of it.
        whole = (table["presentation"] == "sequence") & ~table["question"].str.endswith(DURING)
        for name in ("stimulus", "pvs", "src"):
            table[name] = table[name].mask(whole, table["sequence"])
        for name in ("hrc", "condition"):
            table[name] = table[name].mask(whole, "")
        # A fault in any part of a sequence is a fault of the whole.
        viewing = ["subject", "session", "sequence"]
        verdicts = trials.groupby(viewing)[list(Verdicts._fields)].all()
        for name, ok in table[viewing].join(verdicts, on=viewing)[list(verdicts)].items():
            table[name] = table[name].mask(whole, ok)
    return table[[*VOTES, *(name for name in table if name not in VOTES)]]


def _questions(visit: LoadedVisit) -> dict[str, AskedQuestion]:
    sheets = visit.record.get("sheets", {})
    asked = {
        name: AskedQuestion(row["text"], row["kind"], sheets["scales"][name], row.get("role", ""))
        for name, row in sheets.get("questions", {}).items()
    }
    stems = (name.removesuffix(_RESPONSE) for name in visit.rows[0] if name.endswith(_RESPONSE))
    during = {s: asked[s.removesuffix(DURING)] for s in stems if s.removesuffix(DURING) in asked}
    return asked | during
