"""The columns of the trial CSV, declared once: header, values and data dictionary."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter

from qoelab.playback.verdicts import LIMITS, Verdicts
from qoelab.records.result import Result
from qoelab.records.text import format_cell
from qoelab.study.model import Question
from qoelab.study.sheets.cells import format_quality, format_stalls
from qoelab.study.sheets.schema import format_hrc
from qoelab.study.study import Study

FORMAT_VERSION = 2
DURING = "_during"


@dataclass(frozen=True)
class Field:
    """`kind` is text, number or flag. With no `value`, the recorder fills the column in.

    `since` is the first format that has the column.
    """

    name: str
    kind: str
    meaning: str
    value: Callable[[Result], object] | None = None
    since: int = 1


def _planned(name: str, kind: str, meaning: str) -> Field:
    return Field(name, kind, meaning, lambda result: format_hrc(result.trial.hrc)[name])


def _measured(name: str, kind: str, meaning: str, attribute: str = "") -> Field:
    return Field(name, kind, meaning, attrgetter(f"evidence.{attribute or name}"))


def _in_ms(name: str, meaning: str, attribute: str) -> Field:
    def value(result: Result) -> float | None:
        seconds = getattr(result.evidence, attribute)
        return None if seconds is None else round(1000 * float(seconds), 2)

    return Field(name, "number", meaning, value)


def _since(version: int, *fields: Field) -> tuple[Field, ...]:
    return tuple(replace(field, since=version) for field in fields)


PLAN = (
    Field(
        "phase",
        "text",
        "The phase of the visit. Only `main` trials are analysed.",
        attrgetter("trial.hrc.phase"),
    ),
    Field("src", "text", "The clip's name.", attrgetter("source.src")),
    _planned("hrc", "text", "The condition's name."),
    _planned("initial_delay_s", "number", "The planned initial delay in seconds, or `never`."),
    _planned("quality", "text", "The planned quality levels."),
    _planned("stalls", "text", "The planned stalls."),
    _planned("failure_at_s", "number", "The position of the planned failure."),
    _planned("duration_s", "number", "The position at which the condition ends the clip."),
    _planned("repeats", "number", "As in the `hrcs` sheet."),
    _planned("anchor", "text", "As in the `hrcs` sheet."),
    _planned("abortable", "flag", "Whether the subject could abort."),
    Field("title", "text", "The clip's title.", attrgetter("source.title")),
    Field("category", "text", "The clip's category.", attrgetter("source.category")),
    Field(
        "length_s",
        "number",
        "The seconds of the clip that were planned to play, without stalls.",
        attrgetter("evidence.length_s"),
    ),
    Field("trial", "number", "The trial's number in the plan, from 0.", attrgetter("trial.number")),
    Field("block", "number", "The block of the main test, from 1.", attrgetter("block")),
)
LOOP = (
    Field("thisN", "number", "The row's number in this file, from 0."),
    Field("thisTrialN", "number", "The same as `thisN`."),
    Field("thisRepN", "number", "Always 0."),
    Field("trials.thisRepN", "number", "Always 0."),
    Field("trials.thisTrialN", "number", "The same as `thisN`."),
    Field("trials.thisN", "number", "The same as `thisN`."),
    Field("trials.thisIndex", "number", "The condition's place in the `hrcs` sheet, from 0."),
    Field("thisRow.t", "number", "Seconds from the start of this run until the clip was picked."),
    Field("notes", "text", "Empty, as in PsychoPy."),
)
EVIDENCE = (
    Field(
        "outcome",
        "text",
        "`completed`, `aborted` (by the subject), `failed` (as scripted), `interrupted`, `error`.",
        attrgetter("outcome"),
    ),
    _measured(
        "initial_delay_measured_s",
        "number",
        "The measured delay: seconds from the subject's press to the flip of frame 0.",
        "delay_s",
    ),
    _measured("abort_after_s", "number", "The seconds that the subject waited before giving up."),
    _measured("aborted_by", "text", "How the subject gave up: `backspace`, `escape` or `button`."),
    Field(
        "stalls_measured",
        "text",
        "The stalls as they were measured, written as in `stalls`.",
        lambda result: format_stalls(result.evidence.stalls),
    ),
    Field(
        "quality_measured",
        "text",
        "The levels that were really shown, written as in `quality`.",
        lambda result: format_quality(result.evidence.switches),
    ),
    _measured("frames_shown", "number", "The number of frames that reached the screen."),
    _measured("frames_dropped", "number", "The number of frames that were skipped."),
    _measured("frames_late", "number", "The number of frames shown over half a refresh late."),
    _measured(
        "flips_late",
        "number",
        "The number of flips over half a refresh late, including those of the spinner.",
    ),
    _in_ms(
        "av_offset_max_ms",
        "The largest time difference between sound and picture.",
        "av_offset_max_s",
    ),
    _measured("sound_underruns", "number", "The number of gaps in the sound."),
    _in_ms(
        "sound_missed_ms",
        "Sound lost at the start, where the delay is shorter than the device's latency.",
        "sound_missed_s",
    ),
    _measured(
        "playback_speed",
        "number",
        "The speed of playback: 1, or up to 0.25 % more or less to fit the display.",
        "speed",
    ),
    *_since(
        2,
        _in_ms(
            "freeze_max_ms",
            "The longest time that the picture stood still beyond the plan.",
            "freeze_max_s",
        ),
        _measured(
            "hidden_s",
            "number",
            "Seconds hidden or without the keyboard. Above 0, all four `_ok` columns are false.",
        ),
        *(_measured(name, "flag", LIMITS[name]) for name in Verdicts._fields),
    ),
    _measured(
        "timing_ok",
        "flag",
        "Delay and stalls were within one refresh, with no fault in any frame or in the sound.",
    ),
    _measured("error", "text", "The cause, where `outcome` is `error`."),
    Field(
        "reminded",
        "flag",
        "Whether a reminder to rate was shown before this trial.",
        attrgetter("reminded"),
    ),
    Field(
        "took_s",
        "number",
        "Seconds from the grid to the last answer. A sequence has this in its last row.",
        attrgetter("took_s"),
    ),
    Field(
        "pretest_passed",
        "flag",
        "Whether the subject had aborted the pre-test; empty before it.",
        attrgetter("pretest_passed"),
    ),
)
ANSWER = (
    Field("response", "text", "The answer's value; several are joined by `; `. Empty if none."),
    Field("rt", "number", "Seconds from the question's onset (`_during`: frame 0) to the answer."),
    Field("typed", "text", 'What was typed for "other". Only where the scale has that.'),
)
VISIT = (
    Field("resumed", "flag", "Whether the trial was run after the visit had been interrupted."),
    Field("participant", "text", "The participant's name."),
    Field("session", "number", "The number of the visit."),
    Field("group", "text", "The group of the `visits` sheet."),
    Field("variant", "text", "The variants of the `visits` sheet."),
    Field("date", "text", "When the visit first began, in PsychoPy's format."),
    Field("expName", "text", "The study's name."),
    Field("psychopyVersion", "text", "PsychoPy's version."),
    Field(
        "station",
        "text",
        "What the subject used: `window` (the computer), `browser` or `simulated`.",
        since=2,
    ),
    Field("frameRate", "number", "The display's measured refresh rate."),
    Field("retrace", "flag", "False if a 60 Hz timer paced the drawing, and not the monitor."),
    Field("pilot", "flag", "Whether the visit was a pilot, as with `--pilot` or `--trials`."),
    Field("simulated", "flag", "Whether a simulated subject gave the answers."),
    Field("format_version", "number", "The version of this format."),
)
FIELDS = (*PLAN, *LOOP, *EVIDENCE, *VISIT)


class Columns:
    """One study's columns. A lab's factor whose name is taken gets its sheet's name in front.

    A visit keeps the format in which it began, so that a resumed one fits its header.
    """

    def __init__(self, study: Study, version: int = FORMAT_VERSION) -> None:
        def names(fields: tuple[Field, ...]) -> list[str]:
            return [field.name for field in fields if field.since <= version]

        self._fields = [field for field in FIELDS if field.since <= version]
        questions, own = study.kind.questions(study).items(), study.kind.columns
        answers = [name for stem, q in questions for name in _answer_columns(stem, q)]
        taken = {*names(FIELDS), *answers, *own}
        self._factors: dict[tuple[str, str], str] = {}
        sheets = {
            "hrcs": [hrc.factors for hrc in study.hrcs],
            "sources": [source.factors for source in study.sources],
            "pairs": [pair.factors for pair in study.pairs],
        }
        for sheet, rows in sheets.items():
            for factor in dict.fromkeys(name for row in rows for name in row):
                self._factors[sheet, factor] = f"{sheet}.{factor}" if factor in taken else factor
                taken.add(factor)
        self._hrc_index = {hrc.hrc: index for index, hrc in enumerate(study.hrcs)}
        groups = (names(PLAN), self._factors.values(), names(LOOP + EVIDENCE), own, answers)
        self.header = [*(name for group in groups for name in group), *names(VISIT)]

    def cells(self, result: Result) -> dict[str, str]:
        values = {field.name: field.value(result) for field in self._fields if field.value}
        values |= result.own_columns
        values["trials.thisIndex"] = self._hrc_index.get(result.trial.hrc.hrc)
        factors = {
            "hrcs": result.trial.hrc.factors,
            "sources": result.source.factors,
            "pairs": result.trial.factors,
        }
        for (sheet, factor), column in self._factors.items():
            values[column] = factors[sheet].get(factor)
        for stem, answer in result.answers.items():
            values |= {f"{stem}.response": answer.response, f"{stem}.rt": answer.rt_s}
            values[f"{stem}.typed"] = answer.typed
        return {name: text for name, value in values.items() if (text := format_cell(value))}


def _answer_columns(stem: str, question: Question) -> list[str]:
    typed = any(option.typed for option in question.options)
    return [f"{stem}.{field.name}" for field in ANSWER if typed or field.name != "typed"]
