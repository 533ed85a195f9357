"""The trial of P.917: one clip, rated while it plays and afterwards. Other kinds build on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import ClassVar, NamedTuple

from qoelab.problems import Problem
from qoelab.records.columns import DURING
from qoelab.records.result import Result
from qoelab.study.model import Hrc, Question, Source
from qoelab.study.planning.duration import ANSWERING_S, BROWSING_S, GIVING_UP_S
from qoelab.study.planning.rounds import Trial
from qoelab.study.settings import Settings
from qoelab.study.study import Study
from qoelab.study.trial_rules import TrialRules
from qoelab.trials.course import Course
from qoelab.trials.playback_ratings import PlaybackRatings

ON_PHONES = 'on phones, use "qoelab serve", or the page "On a phone" of the qoelab window.'


class PaperLine(NamedTuple):
    """A line of a paper score sheet. `questions` are by the stem of their columns."""

    suffix: str
    src: str
    hrc: Hrc
    questions: dict[str, Question]


class Single(TrialRules):
    """`TrialRules` explains the methods that checking and planning call."""

    name = "single"
    standard = "P.917"
    all_names: ClassVar[list[str]] = [name]
    columns: Mapping[str, str] = {}
    ratings = PlaybackRatings

    def __init_subclass__(cls) -> None:
        cls.all_names.append(cls.name)

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @classmethod
    def applies(cls, settings: Settings) -> bool:
        return True

    def run(self, course: Course, result: Result) -> None:
        """Load and play the clip (7.5.5.2 and 7.5.5.3), then ask about it (7.5.5.4)."""
        asked = self.settings.questions
        with closing(self.ratings(course, result, asked.during)) as ratings:
            course.play(result, ratings.listen)
        outcome = result.evidence.outcome
        was_cut = outcome == "completed" and result.evidence.timeline.cut
        if was_cut and result.trial.hrc.phase == "main":
            course.show_notice("cut")
        if outcome != "error":
            course.ask(asked.after_abort if outcome == "aborted" else asked.after)

    def limit_s(self, phase: str, clip_s: float) -> float:
        cut_at_s = self.settings.cut_at_s
        if phase != "main":
            return self.settings.training_cut_s
        return cut_at_s if cut_at_s and clip_s > self.settings.cut_if_over_s else math.inf

    def length_s(self, trial: Trial, clip_s: float) -> float:
        settings, hrc, asked = self.settings, trial.hrc, self.settings.questions
        before_s = BROWSING_S if settings.on_grid else settings.grey_s + (settings.pace == "self")
        if math.isinf(hrc.initial_delay_s) or hrc.phase == "pretest":
            return before_s + GIVING_UP_S + ANSWERING_S * len(asked.after_abort)
        ends_s = (hrc.duration_s, hrc.failure_at_s, clip_s, self.limit_s(hrc.phase, clip_s))
        played_s = min(end_s for end_s in ends_s if end_s is not None)
        waits_s = hrc.initial_delay_s + sum(stall.length_s for stall in hrc.stalls)
        waits_s += 0 if hrc.failure_at_s is None else settings.failure_message_s
        return before_s + waits_s + played_s + ANSWERING_S * len(asked.after)

    def questions(self, variant: Study) -> dict[str, Question]:
        asked = self.settings.questions
        return by_stem(variant, asked.during, asked.after + asked.after_abort)

    def export_warnings(self) -> list[Problem]:
        """What is lost where the trial is exported as a file. UserError if it cannot be one."""
        return []

    def paper_lines(self, variant: Study, trial: Trial, source: Source) -> Iterator[PaperLine]:
        """What is rated on paper, where the trial is exported as a file."""
        asked = self.settings.questions
        yield PaperLine("", source.src, trial.hrc, by_stem(variant, asked.during, asked.after))


def by_stem(variant: Study, during: tuple[str, ...], after: tuple[str, ...]) -> dict[str, Question]:
    """These questions, by the stem of their columns."""
    known = variant.texts.questions
    return {name + DURING: known[name] for name in during} | {name: known[name] for name in after}
