"""The one-clip methods of ITU-T P.910, and the rules that all its methods share.

docs/methods/p910.md lists the rules, and says how far each could be confirmed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from qoelab.problems import suggest
from qoelab.study.checks.conformance import Clause, not_before_main
from qoelab.study.model import SOURCE_LEVEL, Hrc
from qoelab.study.planning.duration import estimate
from qoelab.study.planning.plan import Plan
from qoelab.study.planning.variants import BUILT_IN
from qoelab.study.settings import Settings
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study
from qoelab.trials.single import Single

METHOD = "study.yaml, method"
REFERENCE = "study.yaml, reference"
LONGEST_VOTING_S = 10.0
LONGEST_BLOCK_MINUTES = 30


class Acr(Single):
    """Absolute category rating. `role` and `usual_question` say what the method asks.

    `name` is the value of the setting `method`, with _ for -.
    """

    name = "acr"
    standard = "P.910"
    label = "ACR"
    role = "overall"
    usual_question = "ovq"
    answers = 5

    @classmethod
    def applies(cls, settings: Settings) -> bool:
        return settings.method == cls.name.replace("_", "-")

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        settings, known = self.settings, variant.texts.questions
        if settings.presentation == "sequence" or settings.questions.continuous:
            text = (
                f"{self.label} cannot be used with a sequence, or with a slider during the clip. "
                "Remove that setting, or use another method."
            )
            findings.problem(METHOD, text)
        if not any(
            known[name].role == self.role for name in settings.questions.after if name in known
        ):
            text = f'{self.label} asks a question with the role "{self.role}".'
            remedy = f'Put "after: [{self.usual_question}]".'
            findings.problem("study.yaml, questions, after", f"{text} {remedy}")

    def clauses(self, plan: Plan, lengths_s: Mapping[str, float]) -> list[Clause]:
        return [Clause(self.label, *rule) for rule in self._rules(plan, lengths_s)]

    def _rules(self, plan: Plan, lengths_s: Mapping[str, float]) -> Iterator[tuple[str, str]]:
        """Each rule, with the departure from it, which is empty if there is none."""
        settings = self.settings
        asked = (q for q in plan.study.texts.ask(settings.questions.after) if q.role == self.role)
        odd = (q.name for q in asked if len(q.options) != self.answers)
        yield f"The question has {self.answers} answers", named(odd, "another scale")
        yield "The clips come in a random order", "subjects pick them" * settings.on_grid
        slow = (settings.voting_s or 0) > LONGEST_VOTING_S
        yield f"A fixed voting time is at most {LONGEST_VOTING_S:g} s", "voting_s is more" * slow
        minutes = max(estimate(plan, lengths_s).sittings_s) / 60
        long = f"about {minutes:.0f} minutes. Set blocks in study.yaml"
        yield (
            f"A block takes at most {LONGEST_BLOCK_MINUTES} minutes",
            long * (minutes > LONGEST_BLOCK_MINUTES),
        )
        yield "Subjects are screened", not_before_main(settings, "screening") * (plan.visit == 1)
        yield "Subjects get written instructions", not_before_main(settings, "instructions")
        yield "A visit begins with training", not_before_main(settings, "training")
        built_in = BUILT_IN in [s.place for s in plan.study.sources] + [
            h.place for h in plan.study.hrcs
        ]
        borrowed = "it is the built-in one. Add training rows to sources and hrcs"
        yield "Training shows the kind of material of the test", borrowed * built_in

    def _check_reference(self, variant: Study, findings: Findings) -> Hrc | None:
        """The HRC that the `reference` setting names."""
        name, hrcs = self.settings.reference, {h.hrc: h for h in variant.hrcs if h.phase == "main"}
        if name not in hrcs:
            text = f'there is no main HRC "{name}".' if name else f"{self.label} needs one."
            findings.problem(REFERENCE, f"{text} {suggest(name, hrcs)}")
        return hrcs.get(name)


class HiddenReference(Acr):
    """ACR-HR: each SRC is also rated as it is, and the subject is not told."""

    name = "acr_hr"
    label = "ACR-HR"

    def hidden_reference(self) -> str:
        return self.settings.reference

    def check(self, variant: Study, findings: Findings, rows_are_valid: bool) -> None:
        super().check(variant, findings, rows_are_valid)
        if self.settings.pairing == "random":
            text = (
                'ACR-HR shows each clip with the reference too. Set pairing to "full" or "fixed".'
            )
            findings.problem("study.yaml, pairing", text)
        if not rows_are_valid or not (reference := self._check_reference(variant, findings)):
            return
        if not reference.repeats:
            text = "is 0, so nobody would rate the reference. Empty this cell."
            findings.problem(f"{reference.place}, repeats", text)
        main = [pair for pair in variant.pairs if pair.hrc.phase == "main"]
        covered = {pair.source for pair in main if pair.hrc == reference}
        lacking = (pair.source.src for pair in main if pair.source not in covered)
        if text := named(lacking, f'no row with the reference "{reference.hrc}". Add one.'):
            findings.problem("pairs", text)

    def _rules(self, plan: Plan, lengths_s: Mapping[str, float]) -> Iterator[tuple[str, str]]:
        yield unimpaired(hrc for hrc in plan.study.hrcs if hrc.hrc == self.settings.reference)
        yield from super()._rules(plan, lengths_s)


def unimpaired(references: Iterable[Hrc]) -> tuple[str, str]:
    """The rule that a reference is the source as it is, and the departure from it."""
    impaired = (
        hrc.hrc
        for hrc in references
        if hrc.initial_delay_s
        or hrc.drawn_from is not None
        or hrc.stalls
        or hrc.failure_at_s is not None
        or {switch.level for switch in hrc.quality} != {SOURCE_LEVEL}
    )
    return "The reference is the unimpaired source", named(impaired, "a wait, or a lower level")


def named(names: Iterable[str], then: str) -> str:
    """Such as "a, b: another scale"; empty if there are no names."""
    found = list(dict.fromkeys(names))
    return f"{', '.join(found)}: {then}" if found else ""
