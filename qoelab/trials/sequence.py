"""A sequence: PVSs cut from one long file, played without a break and rated in between."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from qoelab.playback.events import MarkChange, Report
from qoelab.problems import Problem
from qoelab.records.result import Result
from qoelab.study.model import Hrc, Mark, Source, Stall, Switch
from qoelab.study.planning.design import paired
from qoelab.study.planning.order import describe
from qoelab.study.planning.rounds import Trial
from qoelab.study.settings import SequenceSettings, Settings
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study
from qoelab.trials.course import Course
from qoelab.trials.playback_ratings import PlaybackRatings
from qoelab.trials.single import PaperLine, Single, by_stem

COLUMN = "sequence"


class SegmentRatings(PlaybackRatings):
    """Each PVS gets a row of its own, with the votes given while its number shows."""

    def __init__(self, course: Course, played: Result, questions: tuple[str, ...]) -> None:
        super().__init__(course, played, questions)
        self._marks = [mark for mark in played.trial.marks if mark.rates]
        self._opened_s = self._closed_s = math.inf
        course.rows.clear()

    def listen(self, report: Report) -> None:
        super().listen(report)
        if isinstance(report, MarkChange) and report.mark in self._marks:
            self._add_rows(self._marks.index(report.mark) + 1, "completed")
            self._opened_s, self._closed_s = report.time_s, math.inf
        elif isinstance(report, MarkChange):
            self._closed_s = min(report.time_s, self._closed_s)

    def response_time_s(self, time_s: float) -> float | None:
        return time_s - self._opened_s if self._opened_s <= time_s < self._closed_s else None

    def close(self) -> None:
        """A sequence that will not be played again leaves no PVS without a row."""
        evidence, rows = self.played.evidence, self.course.rows
        replayed = evidence.outcome == "interrupted"
        self._add_rows(len(rows) + 1 if replayed else len(self._marks), evidence.outcome)
        for row in rows:
            row.evidence.take_sound(evidence)

    def _add_rows(self, count: int, outcome: str) -> None:
        whole, rows = self.played, self.course.rows
        for part, mark in list(zip(whole.trial.parts, self._marks, strict=True))[len(rows) : count]:
            assert part.source
            assert mark.rates
            seen = whole.evidence.within(*mark.rates, outcome)
            rows.append(replace(whole, trial=part, source=part.source, evidence=seen, answers={}))


class Sequence(Single):
    name = "sequence"
    ratings = SegmentRatings

    @classmethod
    def applies(cls, settings: Settings) -> bool:
        return settings.presentation == "sequence"

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        settings, place = self.settings, "study.yaml, presentation"
        if settings.pairing != "fixed":
            findings.problem(place, 'a sequence is made of pairs. Put "pairing: fixed".')
        if settings.questions.continuous or "content" in settings.phases:
            findings.problem(
                place,
                "a sequence cannot have a slider or a content phase. Remove continuous from "
                "questions, and content from phases.",
            )
        if rows_are_valid:
            training, main = paired(variant, "training"), paired(variant, "main")
            for trials in (training, main):
                findings.problems += _problems(trials, settings.sequence)
            for name in _grouped(training).keys() & _grouped(main):
                text = f'"{name}" names a training and a main sequence. Rename one.'
                findings.problem("pairs", text)

    def assemble(self, pairs: list[Trial]) -> list[Trial]:
        return [_join(*group, self.settings.sequence) for group in _grouped(pairs).items()]

    def extra_levels(self) -> set[str]:
        return {self.settings.sequence.level}

    def limit_s(self, phase: str, clip_s: float) -> float:
        return math.inf

    def paper_lines(self, variant: Study, trial: Trial, source: Source) -> Iterator[PaperLine]:
        """Each numbered PVS, then the sequence as a whole."""
        asked = self.settings.questions
        during = by_stem(variant, asked.during, ())
        for number, part in enumerate(trial.parts, 1):
            assert part.source
            yield PaperLine(f".{number}", part.source.src, part.hrc, during)
        yield PaperLine("", source.src, trial.hrc, by_stem(variant, (), asked.after))


def _grouped(trials: Iterable[Trial]) -> dict[str, list[tuple[Trial, Source]]]:
    groups = defaultdict(list)
    for trial in trials:
        if trial.source:
            groups[describe(trial).get(COLUMN, "")].append((trial, trial.source))
    return {name: sorted(own, key=lambda pair: pair[1].start_s) for name, own in groups.items()}


def _end_s(trial: Trial, source: Source) -> float:
    return source.start_s + (trial.hrc.duration_s or source.duration_s or 0.0)


def _join(name: str, parts: list[tuple[Trial, Source]], settings: SequenceSettings) -> Trial:
    """Join PVSs into one trial. A voting segment runs from the end of one to the next."""
    first_trial, first = parts[0]
    origin_s = max(0.0, first.start_s - settings.opening_s)
    spans_s = [(part[1].start_s - origin_s, _end_s(*part) - origin_s) for part in parts]
    length_s = spans_s[-1][1] + settings.voting_s
    nexts_s = [*(start_s for start_s, _ in spans_s[1:]), length_s]
    quality, stalls = [Switch(settings.level, 0.0)], []
    marks = [Mark("0", 0.0, spans_s[0][0])]
    for number, ((trial, _), (start_s, end_s)) in enumerate(zip(parts, spans_s, strict=True), 1):
        quality += [Switch(each.level, start_s + each.at_s) for each in trial.hrc.quality]
        quality.append(Switch(settings.level, end_s))
        stalls += [Stall(each.length_s, start_s + each.at_s) for each in trial.hrc.stalls]
        marks.append(Mark(str(number), end_s, nexts_s[number - 1], (start_s, end_s)))
    phase = first_trial.hrc.phase
    hrc = Hrc(
        name, 0.0, tuple(quality), tuple(stalls), phase=phase, abortable=False, place=first.place
    )
    source = replace(first, src=name, start_s=origin_s, duration_s=length_s, factors={})
    return Trial(0, hrc, source, {COLUMN: name}, tuple(trial for trial, _ in parts), tuple(marks))


def _problems(trials: Iterable[Trial], settings: SequenceSettings) -> Iterator[Problem]:
    for name, parts in _grouped(trials).items():
        if not name:
            text = f'needs a column "{COLUMN}", filled in every row, to play sequences. Add it.'
            yield Problem("pairs", text)
            continue
        if parts[0][1].start_s < settings.opening_s:
            text = (
                f'leaves no room for the {settings.opening_s:g} s that open "{name}". Start later.'
            )
            yield Problem(f"{parts[0][1].place}, start_s", text)
        for trial, source in parts:
            hrc, length_s = trial.hrc, _end_s(trial, source) - source.start_s
            if source.file != parts[0][1].file:
                yield Problem(
                    f"{source.place}, file",
                    f'differs within "{name}". All parts of a sequence must come from one file.',
                )
            if not length_s:
                yield Problem(f"{source.place}, duration_s", "is needed in a sequence. Fill it in.")
            elif max([s.at_s for s in hrc.quality] + [s.at_s for s in hrc.stalls]) >= length_s:
                text = f'has a position past the end of "{source.src}" ({length_s:g} s). Move it.'
                yield Problem(hrc.place, text)
            if hrc.initial_delay_s or hrc.drawn_from is not None or hrc.failure_at_s is not None:
                yield Problem(
                    hrc.place,
                    "a sequence cannot have a delay or a failure. Set initial_delay_s to 0, "
                    "and empty failure_at_s.",
                )
        for earlier, (_, later) in pairwise(parts):
            if later.start_s <= _end_s(*earlier):
                text = f'leaves no time to vote on "{earlier[1].src}" in "{name}". Start later.'
                yield Problem(f"{later.place}, start_s", text)
