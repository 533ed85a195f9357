"""Continuous rating: one clip, with a slider that is sampled all the while it plays."""

from __future__ import annotations

from qoelab.playback.events import Report, SliderSample
from qoelab.problems import Problem
from qoelab.records.result import Result
from qoelab.study.settings import Settings
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study
from qoelab.trials.course import Course
from qoelab.trials.playback_ratings import PlaybackRatings
from qoelab.trials.single import ON_PHONES, Single

_SAMPLES_A_SAVE = 60
_PLACE = "study.yaml, questions, continuous"


class SliderRatings(PlaybackRatings):
    def __init__(self, course: Course, played: Result, questions: tuple[str, ...]) -> None:
        super().__init__(course, played, questions)
        self._samples: list[SliderSample] = []

    def listen(self, report: Report) -> None:
        super().listen(report)
        if isinstance(report, SliderSample):
            self._samples.append(report)
            if len(self._samples) == _SAMPLES_A_SAVE:
                self.close()

    def close(self) -> None:
        if self._samples:
            self.course.recorder.trace(self.played, self._samples)
            self._samples = []


class Continuous(Single):
    name = "slider"
    ratings = SliderRatings

    @classmethod
    def applies(cls, settings: Settings) -> bool:
        return bool(settings.questions.continuous)

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        known = variant.texts.questions
        kinds = [known[name].kind for name in self.settings.questions.continuous if name in known]
        if kinds not in ([], ["slider"]):
            findings.problem(_PLACE, 'takes one question, of kind "slider".')

    def export_warnings(self) -> list[Problem]:
        text = f"is left out, as a file has no slider. To ask it {ON_PHONES}"
        return [Problem(_PLACE, f'"{name}" {text}') for name in self.settings.questions.continuous]
