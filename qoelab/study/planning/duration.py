"""How long a visit takes, if its subject sits out every wait that has an end."""

from __future__ import annotations

import statistics
from collections.abc import Mapping
from dataclasses import dataclass

from qoelab.study.pages import fill_page, needed_pages
from qoelab.study.planning.plan import Plan
from qoelab.study.planning.rounds import Round
from qoelab.study.trial_rules import TrialRules

BROWSING_S = 5.0
ANSWERING_S = 4.0
PONDERING_S = 8.0
GIVING_UP_S = 30.0
READING_S_PER_CHARACTER = 0.06


@dataclass(frozen=True)
class Estimate:
    """Viewing is what P.917, 7.5.3 limits: the main test's waiting, watching and voting.

    `practice_s` is that of the training and the pre-test.
    """

    blocks_s: tuple[float, ...]
    visit_s: float
    practice_s: float = 0.0

    @property
    def sittings_s(self) -> tuple[float, ...]:
        """The times between breaks. The first includes the practice (P.917, 7.5.4)."""
        return (self.practice_s + self.blocks_s[0], *self.blocks_s[1:])

    @property
    def viewing_s(self) -> float:
        return sum(self.blocks_s)


def estimate(plan: Plan, lengths_s: Mapping[str, float]) -> Estimate:
    settings = plan.study.settings
    blocks: list[list[float]] = [[]]
    practice_s = other_s = 0.0
    for each in plan.rounds:
        for took_s in _trials_s(plan.study.kind, each, lengths_s):
            if each.phase != "main":
                practice_s += took_s
                continue
            if settings.blocks.is_full(len(blocks), blocks[-1], took_s, practice_s):
                blocks.append([])
            blocks[-1].append(took_s)
    lists = settings.question_lists()
    main = (each for each in plan.rounds if each.phase == "main")
    clips = sum(min(len(each.sources), len(each.trials)) for each in main)
    other_s += ANSWERING_S * len(lists.get("content", ())) * clips
    for name in ("screening", "experimenter", "questionnaire"):
        other_s += PONDERING_S * len(lists.get(name, ()))
    pages = (page for name in needed_pages(settings) for page in fill_page(plan, name))
    other_s += READING_S_PER_CHARACTER * sum(len(page.text) for page in pages)
    blocks_s = tuple(sum(block) for block in blocks)
    other_s += settings.blocks.break_s * (len(blocks) - 1)
    return Estimate(blocks_s, practice_s + sum(blocks_s) + other_s, practice_s)


def _trials_s(kind: TrialRules, trials: Round, lengths_s: Mapping[str, float]) -> list[float]:
    usual_s = statistics.fmean(lengths_s[source.src] for source in trials.sources)
    return [
        kind.length_s(trial, lengths_s[trial.source.src] if trial.source else usual_s)
        for trial in trials.trials
    ]
