"""Loads all the files and folders that the user names as one Dataset."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.p910.choices_file import part_choices, read_choices
from qoelab.analysis.p910.reference import with_reference
from qoelab.analysis.reading.clip_metrics import matched_to
from qoelab.analysis.reading.metrics import read_metrics
from qoelab.analysis.reading.ratings.files import read_ratings
from qoelab.analysis.reading.traces import holds_traces, long_traces
from qoelab.analysis.reading.trials import dataset_of_visits
from qoelab.analysis.reading.visits import is_trial_file, name_subjects, read_visits
from qoelab.problems import Problem, UserError

_SHEET = re.compile(r"ratings(-\d+)?\.(csv|tsv|xlsx)")
KINDS = ("real", "pilot", "simulated")


def load(
    *inputs: Path | str,
    use: str | None = None,
    drop_bad_timing: bool = False,
    metrics: Iterable[Path | str] = (),
    columns: str | None = None,
    reference: str | None = None,
    crush: bool = False,
) -> Dataset:
    """Read data folders, trial CSVs, and other tools' ratings files.

    A file that cannot be read raises UserError, which names the place and the remedy.

    Parameters
    ----------
    *inputs : path
        The folders and files.
    use : {"real", "pilot", "simulated"}, optional
        The kind of visits; by default the first of those that is there.
    drop_bad_timing : bool
        Leave out the trials whose `timing_ok` is false.
    metrics : iterable of paths
        Per-frame tables, or folders of them.
    columns : str, optional
        Which columns of another tool's file are which, such as "subject=A,stimulus=B,score=C".
    reference : str, optional
        The HRC of a hidden reference; by default the one that the visits recorded.
    crush : bool
        Shrink the differential scores above 5 in the report's DMOS.

    Returns
    -------
    Dataset
        The main trials, as tidy tables.

    Examples
    --------
    >>> data = analysis.load("data/p917")
    >>> data.kind, len(data.subjects)
    ('simulated', 8)
    """
    left_out: Counter[str] = Counter()
    trial_files, ratings_files = _sort_files(map(Path, inputs))
    visits = read_visits(trial_files, left_out)
    present = {visit.kind for visit in visits} | ({"real"} if ratings_files else set())
    kind = use or next((kind for kind in KINDS if kind in present), "real")
    if use and use not in present:
        there = " and ".join(sorted(present)) or "no"
        raise UserError(Problem("--use", f"there are no {use} data here, only {there} data."))
    choice_files, ratings_files = part_choices(ratings_files if kind == "real" else [])
    for visit in visits:
        left_out[f"trials of {visit.kind} visits"] += len(visit.rows) * (visit.kind != kind)
    visits = [visit for visit in visits if visit.kind == kind]
    warnings = [*dict.fromkeys(w for v in visits for w in v.warnings), *name_subjects(visits)]
    data = dataset_of_visits(visits, left_out, drop_bad_timing) if visits else Dataset(kind)

    tables: dict[Path, pd.DataFrame] = {}
    understood = list(data.understood)
    for path, ratings in read_ratings(ratings_files, columns).items():
        left_out.update(ratings.left_out)
        warnings += ratings.warnings
        understood.append(ratings.describe())
        _add_once(tables, path, ratings.votes, left_out)
    choices: dict[Path, pd.DataFrame] = {}
    for path in choice_files:
        table, guesses, how = read_choices(path, left_out)
        warnings += guesses
        understood.append(how)
        _add_once(choices, path, table, left_out)
    if choices:
        data = dataclasses.replace(data, choices=_joined(data.choices, choices))
    traces = {
        p: long_traces(tables.pop(p), p.name) for p in list(tables) if holds_traces(tables[p])
    }
    if traces:
        data = dataclasses.replace(data, traces=_joined(data.traces, traces))
    if tables:
        data = dataclasses.replace(data, votes=_joined(data.votes, tables))
    measured, guesses = read_metrics(map(Path, metrics))
    data = Dataset(**vars(data) | measured)
    data = dataclasses.replace(data, frames=matched_to(data.frames, data.votes["stimulus"]))
    warnings += guesses
    counts = pd.DataFrame(list((+left_out).items()), columns=["reason", "rows"])
    data = with_reference(data, reference, crush)
    return dataclasses.replace(
        data, left_out=counts, warnings=(*data.warnings, *warnings), understood=tuple(understood)
    )


def _add_once(
    tables: dict[Path, pd.DataFrame], path: Path, table: pd.DataFrame, left_out: Counter[str]
) -> None:
    if any(table.equals(other) for other in tables.values()):
        left_out["copies of a file that was read already"] += len(table)
    else:
        tables[path] = table


def _sort_files(inputs: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """Trial CSVs, and other ratings files. A folder with no visits may hold ratings."""
    trial_files: list[Path] = []
    ratings_files: list[Path] = []
    for given in inputs:
        if given.is_file():
            (trial_files if is_trial_file(given) else ratings_files).append(given.resolve())
            continue
        if not given.is_dir():
            raise UserError(Problem(str(given), "does not exist. Give a data folder or a file."))
        files = sorted(p for p in given.resolve().rglob("[!~.]*") if p.is_file())
        visits = [p for p in files if p.suffix.lower() == ".csv" and is_trial_file(p)]
        sheets = [p for p in files if _SHEET.fullmatch(p.name) and p.parent == given.resolve()]
        trial_files += visits
        ratings_files += [] if visits else sheets or [given.resolve()]
    return list(dict.fromkeys(trial_files)), list(dict.fromkeys(ratings_files))


def _joined(own: pd.DataFrame, tables: dict[Path, pd.DataFrame]) -> pd.DataFrame:
    """Join the tables of several inputs.

    With several inputs, `input` tells them apart, and the same name in two is two people.
    """
    names = [path.stem for path in tables]
    if len(set(names)) < len(names):
        names = [f"{path.parent.name}/{path.name}" for path in tables]
    named = dict(zip(names, tables.values(), strict=True)) | ({"qoelab": own} if len(own) else {})
    if len(named) == 1:
        return next(iter(named.values()))
    parts = [
        table.assign(input=name, subject=f"{name}/" + table["subject"].astype(str))
        if name != "qoelab"
        else table.assign(input=name)
        for name, table in named.items()
    ]
    return pd.concat(parts, ignore_index=True).astype({"session": str})
