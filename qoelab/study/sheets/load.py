"""Turns a study's folder into a Study, and finds all its problems in one go."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from qoelab.problems import UserError, closest, suggest
from qoelab.study.checks.rules import check_study, check_visits
from qoelab.study.lab import lab_of
from qoelab.study.model import AUTO_LEVEL, SOURCE_LEVEL, SYNTHETIC_PREFIX, Hrc, Level, Source
from qoelab.study.settings import Settings
from qoelab.study.sheets.rows import Findings, Row, find_sheet, read_rows, sheet_names
from qoelab.study.sheets.schema import LADDER, SHEETS
from qoelab.study.sheets.settings_file import SettingsFile
from qoelab.study.study import Connection, DelayBand, Pair, Study, VisitSpec
from qoelab.study.texts import read_texts
from qoelab.study.trial_rules import TrialRules
from qoelab.tables.code_pages import written_in

T = TypeVar("T")


def read_sheets(
    folder: Path,
    kind_of: Callable[[Settings], TrialRules],
    findings: Findings,
    home: Path | None = None,
) -> Study:
    """Read and check a study. A faulty row is left out, and its problem added to the findings.

    `home` is the study's own folder, where `folder` holds a copy of its sheets.
    """
    settings_file = SettingsFile(folder, findings)
    with written_in(settings_file.base.language):
        return _read_study(folder, home or folder, settings_file, kind_of, findings)


def _read_study(
    folder: Path,
    home: Path,
    settings_file: SettingsFile,
    kind_of: Callable[[Settings], TrialRules],
    findings: Findings,
) -> Study:
    settings = settings_file.base
    _check_sheet_names(folder, findings)
    fixed = settings.pairing == "fixed"
    source_rows = _named(_rows(folder, "sources", findings, required=True), "src", findings)
    all_hrc_rows = _rows(folder, "hrcs", findings, required=True)
    hrc_rows = _named(all_hrc_rows, "hrc", findings)
    level_rows = _named(_rows(folder, "levels", findings), "level", findings)
    pair_rows = _rows(folder, "pairs", findings, required=True) if fixed else []
    if not fixed and _rows(folder, "pairs", Findings()):
        findings.warn("pairs", 'is not used. Put "pairing: fixed" in study.yaml, or remove it.')

    stimuli = lab_of(home) / "stimuli"
    sources = {n: _source(row, stimuli, findings) for n, row in source_rows.items() if row.valid}
    hrcs = [_hrc(row, settings) for row in all_hrc_rows if row.valid]
    namesakes = defaultdict(list)
    for hrc in hrcs:
        namesakes[hrc.hrc].append(hrc)
    levels = LADDER | {name: _level(row, findings) for name, row in level_rows.items()}
    _check_references(pair_rows, {"src": source_rows, "hrc": hrc_rows}, findings)
    faulty: set[str] = set()
    connections = _records(Connection, folder, "connections", findings, faulty)
    uses = [
        (f"{r.place}, quality", s.level)
        for r in all_hrc_rows
        for s in r.values.get("quality", ())
        if s.level != AUTO_LEVEL
    ]
    uses.append(("study.yaml, sequence, level", settings.sequence.level))
    for place, level in (*uses, *((f"{each.place}, level", each.level) for each in connections)):
        if level not in levels:
            text = f'there is no level "{level}". {suggest(level, levels)}'
            findings.problem(place, f"{text} Or add it to a levels sheet.")
    pairs = tuple(
        Pair(sources[row.values["src"]], hrc, row.factors, row.place)
        for row in pair_rows
        if row.values.get("src") in sources
        for hrc in namesakes.get(row.values.get("hrc", ""), ())
    )
    delays = _records(DelayBand, folder, "delays", findings, faulty)
    visits = _records(VisitSpec, folder, "visits", findings, faulty)
    rows_are_valid = not findings.problems
    study = Study(
        home,
        settings,
        tuple(sources.values()),
        tuple(hrcs),
        pairs,
        levels,
        read_texts(folder, settings.language, findings, lab_of(home)),
        kind_of,
        delays,
        connections,
        visits,
        {each.variant: settings_file.under(each.variant) for each in visits},
    )
    check_visits(study, settings_file.variants, findings)
    check_study(study, findings, rows_are_valid, faulty)
    return study


def _records(
    kind: Callable[..., T], folder: Path, sheet: str, findings: Findings, faulty: set[str]
) -> tuple[T, ...]:
    """The valid rows. The sheet's name goes into `faulty` if they are not all of it."""
    before = len(findings.problems)
    rows = _rows(folder, sheet, findings)
    if len(findings.problems) > before:
        faulty.add(sheet)
    return tuple(kind(**row.values, place=row.place) for row in rows if row.valid)


def _hrc(row: Row, settings: Settings) -> Hrc:
    values: dict[str, Any] = {"abortable": settings.abortable} | row.values
    if isinstance(values["initial_delay_s"], str):
        values |= {"drawn_from": values["initial_delay_s"], "initial_delay_s": 0.0}
    return Hrc(**values, factors=row.factors, place=row.place)


def _rows(folder: Path, sheet: str, findings: Findings, required: bool = False) -> list[Row]:
    try:
        table = find_sheet(folder, sheet)
        rows = read_rows(table, SHEETS[sheet], findings) if table else []
    except UserError as error:
        findings.problems += error.problems
        return []
    if required and table and not rows:
        findings.problem(table.name, "has a header but no rows. Add at least one.")
    elif required and not table:
        text = f'the sheet "{sheet}" is missing. Add it as a tab of the workbook, or {sheet}.csv.'
        findings.problem(folder.name, text)
    return rows


def _check_sheet_names(folder: Path, findings: Findings) -> None:
    try:
        found = list(sheet_names(folder))
    except UserError:
        return  # reading the sheets reports the same workbook
    usable = {name for place, name in found if not place.lower().endswith((".xls", ".ods"))}
    absent = SHEETS.keys() - usable
    for place, name in found:
        if name in absent:
            findings.problem(place, "this format is not read. Save it as .xlsx or .csv.")
        elif name not in SHEETS and (meant := closest(name, absent, cutoff=0.8)):
            findings.problem(place, f'unknown sheet. Did you mean "{meant}"? Rename it.')


def _named(rows: list[Row], column: str, findings: Findings) -> dict[str, Row]:
    named: dict[str, Row] = {}
    for row in rows:
        name = row.values.get(column)
        # An HRC may be spelled out anew for other variants; the rules see to it that none gets two.
        own, others = (set(r.values.get("only_in", ())) for r in (row, named.get(name or "", row)))
        if name in named and column == "hrc" and own and others and not own & others:
            continue
        if name in named:
            text = f'"{name}" is already the name in {named[name].place}. Rename one.'
            findings.problem(f"{row.place}, {column}", text)
        elif name:
            named[name] = row
    return named


def _check_references(
    pairs: list[Row], sheets: Mapping[str, Mapping[str, Row]], findings: Findings
) -> None:
    for column, known in sheets.items():
        unknown = (
            row for row in pairs if row.values.get(column, next(iter(known), "")) not in known
        )
        for count, row in enumerate(unknown if known else ()):
            name = row.values[column]
            # Suggestions cost a pass over all names each, and a few show the pattern.
            remedy = suggest(name, known) if count < 20 else "Use a name from that sheet."
            findings.problem(f"{row.place}, {column}", f'there is no {column} "{name}". {remedy}')


def _source(row: Row, stimuli: Path, findings: Findings) -> Source:
    def locate(column: str) -> Path:
        typed: str = row.values[column].strip('"').replace("\\", "/")
        return stimuli / typed

    synthetic = row.values["file"].startswith(SYNTHETIC_PREFIX)
    if re.match(r"\w\w+://", row.values["file"]):
        findings.problem(f"{row.place}, file", "is a web address. Download the clip into stimuli/.")
    values = {"title": row.values["src"]} | row.values
    if "thumbnail" in values:
        values["thumbnail"] = locate("thumbnail")
    path = None if synthetic else locate("file")
    return Source(**values, path=path, factors=row.factors, place=row.place)


def _level(row: Row, findings: Findings) -> Level:
    values = dict(row.values)
    level = Level(values.pop("level"), **values)
    if level.name in (SOURCE_LEVEL, AUTO_LEVEL):
        findings.problem(f"{row.place}, level", f'"{level.name}" is built in. Use another name.')
    elif row.valid and (level.bitrate_kbps is None) == (level.crf is None):
        findings.problem(
            f"{row.place}, bitrate_kbps", "fill in either bitrate_kbps or crf, but not both."
        )
    elif level.codec in ("h264", "hevc") and (level.crf or 0) > 51:
        findings.problem(
            f"{row.place}, crf", f"{level.codec} allows a crf of at most 51. Use a smaller number."
        )
    for column, text in _encoder_conflicts(level):
        findings.problem(f"{row.place}, {column}", text)
    return level


def _encoder_conflicts(level: Level) -> Iterator[tuple[str, str]]:
    """Find the cells that the encoder would refuse, or pass over in silence."""
    if level.rate_control == "per-chunk" and level.bitrate_kbps is None:
        yield "rate_control", "per-chunk needs a bitrate. Fill in bitrate_kbps, or empty this cell."
    for column in ("preset", "profile", "reference_frames", "b_frames"):
        if level.codec not in ("h264", "hevc") and getattr(level, column) not in ("", None):
            yield column, f"applies to h264 and hevc, not to {level.codec}. Empty this cell."
    if level.codec == "hevc" and level.profile not in ("", "main"):
        yield "profile", f"hevc has no {level.profile} profile. Type main, or empty this cell."
    if level.codec == "hevc" and (level.reference_frames or 0) > 6:
        yield "reference_frames", "hevc allows at most 6 reference frames. Use a smaller number."
    if level.profile == "baseline" and level.b_frames:
        yield "b_frames", "the baseline profile has no B-frames. Type 0, or use another profile."
    if level.codec == "h264" and level.profile and level.crf is not None and level.crf < 1:
        yield (
            "profile",
            (
                "a crf below 1 means lossless video, which this profile does not allow. Raise "
                "crf, or empty this cell."
            ),
        )
