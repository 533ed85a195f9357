"""Two clips of one SRC with grey between them, then a question: DCR, CCR and pair comparison.

Each clip has a row of its own, with its own evidence. The answers are in the second.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType

from qoelab.problems import Problem, UserError, suggest
from qoelab.records.result import Result
from qoelab.study.model import Hrc, Source
from qoelab.study.planning.design import paired
from qoelab.study.planning.duration import ANSWERING_S
from qoelab.study.planning.order import describe
from qoelab.study.planning.plan import Plan, variant_rounds
from qoelab.study.planning.randomness import generator, shuffled
from qoelab.study.planning.rounds import Trial
from qoelab.study.planning.variants import participant_number
from qoelab.study.sheets import cells
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study
from qoelab.trials.course import Course
from qoelab.trials.p910 import METHOD, Acr, named, unimpaired
from qoelab.trials.single import ON_PHONES

VERSUS = "versus"


class TwoClips(Acr):
    """A row's HRC meets those that its `versus` cell names, or else the reference."""

    name = "two_clips"
    columns = MappingProxyType(
        {
            "shown": "`first` or `second`: which of the trial's two clips this row is.",
            "tested": "False for the clip that the other is compared with, such as the reference.",
            "other_hrc": "The condition of the trial's other clip.",
        }
    )

    def run(self, course: Course, result: Result) -> None:
        """A clip that is aborted or fails is part of what is compared, so the trial goes on."""
        first, second = result.trial.showings
        rows = [result, replace(result, trial=second, answers={})]
        for row, other in zip(rows, (second, first), strict=True):
            shown = {"shown": row.trial.factors["shown"], "tested": row.trial.tested}
            row.own_columns = shown | {"other_hrc": other.hrc.hrc}
            course.rows += [] if row is result else [row]
            course.play(row, lambda report: None)
            if row.evidence.outcome == "error":
                return
        course.ask(self.settings.questions.after)

    def length_s(self, trial: Trial, clip_s: float) -> float:
        single_s = super().length_s
        once_s = ANSWERING_S * len(self.settings.questions.after) + (self.settings.pace == "self")
        return sum(single_s(showing, clip_s) for showing in trial.showings) - once_s

    def export_warnings(self) -> list[Problem]:
        text = f"a trial of two clips cannot be exported as a file. To run it {ON_PHONES}"
        raise UserError(Problem(METHOD, text))

    def combine(self, variant: Study, trials: list[Trial]) -> list[Trial]:
        hrcs = {hrc.hrc: hrc for hrc in variant.hrcs}
        return [
            _in_order(
                Trial(0, replace(hrcs[name], phase=trial.hrc.phase), trial.source, tested=False),
                trial,
            )
            for trial, names in zip(trials, self._partners(trials), strict=True)
            for name in names
            if name in hrcs
        ]

    def _partners(self, trials: list[Trial]) -> list[tuple[str, ...]]:
        return [_versus(trial) or (self.settings.reference,) for trial in trials]

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        super().check(variant, findings, rows_are_valid)
        settings = self.settings
        if settings.on_grid:
            findings.problem(METHOD, f'{self.label} has no grid. Put "presentation: playlist".')
        if settings.questions.during or settings.questions.after_abort:
            text = f"{self.label} asks only after both clips. Remove during and after_abort."
            findings.problem("study.yaml, questions", text)
        page, mark = variant.texts.pages.get("instructions"), f"[if {self.name}]"
        if page and page.place.startswith("instructions/") and mark not in page.text:
            text = f"does not explain {self.label}. Copy that part of qoelab's own page, at {mark}."
            findings.warn(page.place, text)
        if rows_are_valid:
            self._check_partners(variant, findings)

    def _check_partners(self, variant: Study, findings: Findings) -> None:
        names = [hrc.hrc for hrc in variant.hrcs]
        rows = [(hrc.place, Trial(0, hrc)) for hrc in variant.hrcs]
        rows += [
            (p.place, Trial(0, replace(p.hrc, factors={}), None, p.factors)) for p in variant.pairs
        ]
        for place, trial in rows:
            for name in (name for name in _versus(trial) if name not in names):
                text = f'there is no HRC "{name}". {suggest(name, names)}'
                findings.problem(f"{place}, {VERSUS}", text)
        singles = (trial for phase in self.settings.phases for trial in _singles(variant, phase))
        if any(self.settings.reference in own for own in self._partners(list(singles))):
            self._check_reference(variant, findings)


class Dcr(TwoClips):
    """Degradation category rating: the reference always comes first."""

    name = "dcr"
    label = "DCR"
    role = "impairment"
    usual_question = "dcr_grade"

    def _rules(self, plan: Plan, lengths_s: Mapping[str, float]) -> Iterator[tuple[str, str]]:
        yield unimpaired(each.hrc for each in plan.trials("main") if not each.tested)
        yield from super()._rules(plan, lengths_s)


class EitherOrder(TwoClips):
    """Two clips whose order must not tell the subject which is which."""

    name = "either_order"

    def balance(self, trials: list[Trial], participant: str) -> list[Trial]:
        """Each pair of HRCs swaps sides from one SRC to the next.

        Participants 1 and 2, 3 and 4, and so on get the same pairs in opposite orders.
        """
        if self.settings.both_orders:
            return [each for trial in trials for each in (trial, _swapped(trial))]
        number = participant_number(participant)
        couple, mirrored = (participant, 0) if number is None else divmod(number + 1, 2)
        rng = generator(self.settings.seed, couple, "sides")
        names = sorted({showing.hrc.hrc for trial in trials for showing in trial.showings})
        by_pair: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for index, trial in enumerate(trials):
            by_pair[tuple(showing.hrc.hrc for showing in trial.showings)].append(index)
        rank = {name: place for place, name in enumerate(shuffled(names, rng))}
        balanced, star = list(trials), len({one for one, _ in by_pair}) == 1
        unlike_first = sorted(by_pair, key=lambda pair: (pair[0] == pair[1], rank[pair[1]]))
        for turn, (one, other) in enumerate(unlike_first):
            # With an odd number of SRCs, this spreads the odd ones evenly over each HRC's pairs.
            start = turn if star else rank[one] + rank[other] + (rank[one] < rank[other])
            for step, index in enumerate(shuffled(by_pair[one, other], rng), start + mirrored):
                balanced[index] = _swapped(trials[index]) if step % 2 else trials[index]
        return balanced


class Ccr(EitherOrder):
    """Comparison category rating: how much better or worse the second clip is."""

    name = "ccr"
    label = "CCR"
    role = "comparison"
    usual_question = "ccr_grade"
    answers = 7

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        super().check(variant, findings, rows_are_valid)
        for question in (q for q in variant.texts.questions.values() if q.role == self.role):
            numeric = question.kind in ("scale", "slider")
            values = {float(option.value) for option in question.options} if numeric else set()
            if not values or values != {-value for value in values}:
                text = (
                    "needs a scale that runs from minus to plus, such as -3 to 3. Give the "
                    "question such a scale."
                )
                findings.problem(f"questions, {question.name}", text)


class PairComparison(EitherOrder):
    """A forced choice. Where no row has a `versus`, each HRC meets every other of its SRC."""

    name = "pairs"
    label = "Pairs"
    role = "preference"
    usual_question = "pair_choice"
    answers = 2

    def _partners(self, trials: list[Trial]) -> list[tuple[str, ...]]:
        if any(map(_versus, trials)):
            return [_versus(trial) for trial in trials]
        partners = []
        earlier: dict[Source | None, list[str]] = defaultdict(list)
        for trial in trials:
            # In training each HRC has a clip of its own.
            met = earlier[trial.source if trial.hrc.phase == "main" else None]
            met += [] if trial.hrc.hrc in met else [trial.hrc.hrc]
            partners.append(tuple(met[: met.index(trial.hrc.hrc)]))
        return partners

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        super().check(variant, findings, rows_are_valid)
        if self.settings.pairing == "random":
            text = 'pairs are compared within each clip. Set pairing to "full" or "fixed".'
            findings.problem("study.yaml, pairing", text)
        for question in (q for q in variant.texts.questions.values() if q.role == self.role):
            if {option.value for option in question.options} != {"first", "second"}:
                text = (
                    'needs a scale with the values "first" and "second". Give the question such '
                    "a scale."
                )
                findings.problem(f"questions, {question.name}", text)
        for each in variant_rounds(variant) if rows_are_valid and not findings.problems else ():
            if not each.trials:
                text = f"makes no pair in the {each.phase} phase. Add an HRC, or fill in {VERSUS}."
                findings.problem("hrcs", text)

    def _rules(self, plan: Plan, lengths_s: Mapping[str, float]) -> Iterator[tuple[str, str]]:
        trials = [trial for each in plan.rounds if each.phase == "main" for trial in each.trials]
        if self.settings.share_between_visits:
            trials = self.combine(plan.study, _singles(plan.study, "main"))
        links: dict[str, set[frozenset[Hrc]]] = defaultdict(set)
        for trial in trials:
            src = trial.source.src if trial.source else "every clip"
            links[src].add(frozenset(showing.hrc for showing in trial.showings))
        apart = (src for src, own in links.items() if not _connected(own))
        remedy = (
            "some groups of HRCs are never compared with each other. Add a pair between them in "
            f"the column {VERSUS}"
        )
        yield "The pairs link all HRCs of a clip", named(apart, remedy)
        yield from super()._rules(plan, lengths_s)


def _versus(trial: Trial) -> tuple[str, ...]:
    return tuple(filter(None, map(cells.name, describe(trial).get(VERSUS, "").split(";"))))


def _singles(variant: Study, phase: str) -> list[Trial]:
    """The rows that make a phase's trials."""
    hrcs = (hrc for hrc in variant.hrcs if hrc.phase == phase and hrc.repeats)
    return paired(variant, phase) or [Trial(0, hrc) for hrc in hrcs]


def _in_order(first: Trial, second: Trial) -> Trial:
    second = replace(second, factors={**second.factors, "shown": "second"}, then=None)
    return replace(first, factors={**first.factors, "shown": "first"}, then=second)


def _swapped(trial: Trial) -> Trial:
    first, second = trial.showings
    return _in_order(second, first)


def _connected(links: set[frozenset[Hrc]]) -> bool:
    reached = set(next(iter(links)))
    while more := {hrc for link in links if link & reached for hrc in link} - reached:
        reached |= more
    return all(link <= reached for link in links)
