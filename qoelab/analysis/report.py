"""Writes a Dataset's report, and says which sections it has and in what order."""

from __future__ import annotations

import dataclasses
import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

import qoelab
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.exclusion import EXCLUDE_FILE, excluded_subjects, read_excluded
from qoelab.analysis.output import REPORT, Output
from qoelab.analysis.p910 import attention_section, grades_section, pairs_section
from qoelab.analysis.report_parts import Section, Table
from qoelab.analysis.sections import abandonment, delay, drift, effects, models, objective, ratings
from qoelab.analysis.sections.comparisons import agreement, conditions
from qoelab.analysis.sections.procedure import (
    headline,
    methods,
    panel,
    questionnaire,
    screening,
    timing,
)
from qoelab.analysis.sections.procedure.exclusions import Exclusions
from qoelab.analysis.sections.traces import continuous
from qoelab.analysis.sheet_versions import version_warnings
from qoelab.analysis.splits import pooling_warnings, split
from qoelab.analysis.wording import counted, listed
from qoelab.records.files import safe_name

_NOT_REAL = {
    "simulated": "These votes are simulated. They show the analysis, and nothing about people.",
    "pilot": "These are pilot runs and try-outs, not the visits of a test.",
}


def write_report(
    data: Dataset,
    out: Path | str,
    by: str | None = None,
    screen: str | None = None,
    inputs: Collection[Path] = (),
    *,
    exclude: Collection[str] = (),
    excluded: Mapping[str, str] | None = None,
    keep_traces: bool = False,
) -> list[str]:
    """Write the tables, the plots and report.html.

    Parameters
    ----------
    data : Dataset
        As `load` gives it.
    out : path
        The folder for the results.
    by : str, optional
        Each value of this column or setting gets a report in a folder of its own, and the tables
        in `out` hold them all.
    screen : {"panel", "bt500", "pearson", "behaviour"}, optional
        Remove the subjects whom this method rejects. By default no subject is removed.
    inputs : collection of Path
        Files that must never be written over.
    exclude : collection of str
        Subjects to leave out, besides those of exclude.csv in `out`.
    excluded : mapping, optional
        The subjects and reasons of an exclude.csv that lies elsewhere.
    keep_traces : bool
        Reject no continuous ratings.

    Returns
    -------
    list of str
        The warnings that head the report.

    Examples
    --------
    >>> warnings = analysis.write_report(analysis.load("ratings.csv"), "results")
    >>> list(pd.read_csv("results/mos.csv").columns[:4])
    ['question', 'stimulus', 'n', 'mos']
    """
    output = Output(Path(out), [*inputs, Path(out) / EXCLUDE_FILE])
    saved = {**(excluded or {}), **read_excluded(Path(out))}
    reasons, unknown = excluded_subjects(data.subjects, exclude, saved)
    data = dataclasses.replace(data, warnings=(*data.warnings, *unknown))
    exclusions = Exclusions(excluded=reasons, screen=screen, keep_traces=keep_traces)
    if by is None:
        warnings = _warnings(data.without(reasons))
        exclusions = screening.applied(data, exclusions)
        output.report(
            _sections(data, exclusions),
            **_heading(data.without(exclusions.left_out)),
            warnings=warnings,
        )
    else:
        warnings = _write_parts(data, output, by, exclusions)
    output.finish()
    return warnings


def _sections(data: Dataset, exclusions: Exclusions) -> list[Section]:
    """`data` still has the subjects that `exclusions` leave out."""
    kept = data.without(exclusions.left_out)
    watched = kept.watched()
    screened = screening.screen(data.without(exclusions.excluded))
    rejection = continuous.rejection(watched, exclusions.keep_traces)
    return [
        *grades_section.sections(kept),
        *pairs_section.sections(kept),
        *abandonment.sections(watched),
        *delay.sections(watched),
        *models.sections(watched),
        *ratings.sections(watched),
        *ratings.unwatched_sections(kept),
        *effects.sections(watched),
        *conditions.sections(watched),
        *agreement.sections(watched),
        *continuous.sections(watched, rejection),
        *objective.sections(watched),
        *drift.sections(watched),
        *panel.sections(kept),
        *headline.sections(data, exclusions, screened.suspects),
        *screening.sections(screened, exclusions),
        *attention_section.sections(data.without(exclusions.excluded)),
        *timing.sections(kept),
        *questionnaire.sections(kept),
        *methods.sections(kept, exclusions, rejection),
    ]


def _write_parts(data: Dataset, output: Output, by: str, exclusions: Exclusions) -> list[str]:
    links, warnings = [], []
    tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
    summary, kept, removed = [], {}, set(exclusions.excluded)
    # Every part is screened first, so that a screening that stops leaves no half-written report.
    parts = {
        value: (part, screening.applied(part, exclusions, f"{by}: {value}"))
        for value, part in split(data, by).items()
        if set(part.subjects) - removed
    }
    for number, (value, (part, own)) in enumerate(parts.items(), 1):
        folder, label = f"{number}-{safe_name(value)}/", f"{by}: {value}"
        kept[value] = part.without(own.left_out)
        sections, said = _sections(part, own), _warnings(kept[value])
        removed.update(own.removed)
        output.report(sections, folder, **_heading(kept[value], label), warnings=said)
        links.append((label, folder + REPORT))
        warnings += said
        summary.append(Section(label, [text for each in sections for text in each.findings]))
        for table in (p for each in sections for p in each.parts if isinstance(p, Table)):
            tables[table.name].append(
                table.frame if by in table.frame else table.frame.assign(**{by: value})
            )
    data = data.without(removed)
    across = [*headline.side_by_side(kept, by), *agreement.sections(data.watched(), by)]
    for name, frames in tables.items():
        filled = [frame.astype(object) for frame in frames if len(frame)] or frames[:1]
        output.table(f"{name}.csv", pd.concat(filled, ignore_index=True))
    warnings = list(dict.fromkeys(warnings))
    output.report([*across, *summary], **_heading(data, f"by {by}"), warnings=warnings, links=links)
    return warnings


def _warnings(data: Dataset) -> list[str]:
    kind = [_NOT_REAL[data.kind]] if data.kind in _NOT_REAL else []
    return [*kind, *data.warnings, *version_warnings(data.visits), *pooling_warnings(data)]


def _heading(data: Dataset, part: str = "") -> dict[str, str]:
    title = listed(dict.fromkeys(visit["title"] or visit["study"] for visit in data.visits))
    facts = (
        part,
        counted(len(data.subjects), "subject"),
        dt.date.today(),
        f"qoelab {qoelab.__version__}",
    )
    return {
        "title": title or "Ratings",
        "subtitle": " · ".join(str(fact) for fact in facts if fact),
    }
