"""What checking and planning ask of a kind of trial. The kinds are in `qoelab.trials`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from qoelab.study.checks.conformance import Clause
    from qoelab.study.model import Question
    from qoelab.study.planning.plan import Plan
    from qoelab.study.planning.rounds import Trial
    from qoelab.study.sheets.rows import Findings
    from qoelab.study.study import Study


class TrialRules(ABC):
    """The rules of a kind of trial. The defaults are those of one clip a trial.

    A page can test for the `name` of any kind, as in `[if sequence]`. `columns` are the kind's own
    columns of the trial CSV, each with its meaning. `standard` is what judges it.
    """

    name: str
    standard: str
    all_names: ClassVar[list[str]]
    columns: Mapping[str, str]

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        """Add the problems that a study has as one of this kind."""
        return

    def assemble(self, pairs: list[Trial]) -> list[Trial]:
        """Turn the rows of the `pairs` sheet into the trials that are played."""
        return pairs

    def combine(self, variant: Study, trials: list[Trial]) -> list[Trial]:
        """Give each trial of a phase the further clips that it plays. Nothing here is random."""
        return trials

    def balance(self, trials: list[Trial], participant: str) -> list[Trial]:
        """Decide the order of the clips within each of a participant's main trials."""
        return trials

    def clauses(self, plan: Plan, lengths_s: Mapping[str, float]) -> list[Clause] | None:
        """Judge a plan by the rules of its own method. None leaves that to the clauses of P.917."""
        return None

    def hidden_reference(self) -> str | None:
        """The HRC from whose votes those on the others are measured, if there is one."""
        return None

    def extra_levels(self) -> set[str]:
        """The levels that it plays besides those of the HRC."""
        return set()

    @abstractmethod
    def limit_s(self, phase: str, clip_s: float) -> float:
        """Where a clip of this length is cut."""

    @abstractmethod
    def length_s(self, trial: Trial, clip_s: float) -> float:
        """How long the trial takes, if the subject sits out every wait that has an end."""

    @abstractmethod
    def questions(self, variant: Study) -> dict[str, Question]:
        """The questions that it can ask, by the stem of their columns."""
