"""What must hold between the sheets of a study, and between its HRCs and its clips' lengths."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import takewhile

from qoelab import limits
from qoelab.problems import suggest
from qoelab.study.checks.design_rules import check_design
from qoelab.study.known_answers import check_known_answers
from qoelab.study.model import AUTO_LEVEL, Hrc, Source
from qoelab.study.pages import check_pages
from qoelab.study.planning.plan import Plan, clips_by_hrc, possible_rounds
from qoelab.study.planning.rounds import Round
from qoelab.study.planning.variants import all_variants
from qoelab.study.sheets import cells
from qoelab.study.sheets.rows import Findings
from qoelab.study.sheets.schema import TRIAL_PHASES
from qoelab.study.study import Study
from qoelab.study.texts import keypad


def check_study(
    study: Study, findings: Findings, rows_are_valid: bool, faulty: Collection[str]
) -> None:
    """Counts are judged only where no row is faulty, and a `faulty` sheet not as a whole: either
    would repeat that row's problem.
    """
    for hrc in study.hrcs:
        ends = {"duration_s": hrc.duration_s, "failure_at_s": hrc.failure_at_s}
        for end, end_s in ends.items():
            for column, spelled, at_s in _positions(hrc):
                if end_s is not None and at_s >= end_s and column not in (end, "duration_s"):
                    text = (
                        f'"{spelled}" is never reached, because {end} ends the clip at {end_s:g} '
                        f"s. Use an earlier position, or a larger {end}."
                    )
                    findings.problem(f"{hrc.place}, {column}", text)
        if math.isinf(hrc.initial_delay_s) and not hrc.abortable:
            text = (
                "this clip loads for ever, so the subject must be able to abort it. Set "
                "abortable to yes, or type a delay in seconds."
            )
            findings.problem(f"{hrc.place}, initial_delay_s", text)
    for band in study.delays:
        if band.to_s < band.from_s:
            findings.problem(f"{band.place}, to_s", "is less than from_s. Swap them.")
    if "delays" not in faulty:
        _check_delays(study, findings)
    for variant in all_variants(study):
        _check_settings(variant, findings)
        _check_questions(variant, findings)
        if "connections" not in faulty:
            _check_connections(variant, findings)
        check_pages(Plan(variant, "", 1, ()), findings)
        check_known_answers(variant, findings)
        variant.kind.check(variant, findings, rows_are_valid)
        if rows_are_valid:
            _check_counts(variant, findings)
            check_design(variant, findings)
    if not rows_are_valid or study.settings.pairing != "fixed":
        return
    paired = {pair.hrc.hrc for pair in study.pairs}
    if not findings.problems:
        paired |= {hrc.hrc for hrc in clips_by_hrc(possible_rounds(study))}
    for hrc in study.hrcs:
        if hrc.phase == "main" and hrc.hrc not in paired:
            findings.warn(
                hrc.place,
                f'"{hrc.hrc}" is not in the pairs sheet, so nobody will see it. Add a row '
                "for it there.",
            )


def check_visits(study: Study, with_settings: Collection[str], findings: Findings) -> None:
    """A variant is defined by settings in study.yaml or by rows, and used in the visits sheet."""
    rows: list[Source | Hrc] = [*study.sources, *study.hrcs]
    used = {name for each in study.visits for name in each.variant}
    mentions = [(f"{row.place}, only_in", name) for row in rows for name in row.only_in]
    mentions += [("study.yaml, variants", name) for name in with_settings]
    defined = {name for _, name in mentions}
    for place, name in {name: (place, name) for place, name in reversed(mentions)}.values():
        if name not in used:
            text = f'no row of the visits sheet has the variant "{name}". {suggest(name, used)}'
            findings.problem(place, text)
    for index, each in enumerate(study.visits):
        for name in (name for name in each.variant if name not in defined):
            text = f'there is no variant "{name}". {suggest(name, defined)}'
            findings.problem(f"{each.place}, variant", text)
        for other in study.visits[:index]:
            if other.visit == each.visit and len({other.group, each.group} - {""}) < 2:
                findings.problem(each.place, f"is the same visit as {other.place}. Remove one.")


def _check_settings(variant: Study, findings: Findings) -> None:
    phases = variant.settings.phases
    if variant.font and not variant.font.is_file():
        findings.problem("study.yaml, font", f"there is no file {variant.font}. Correct the path.")
    if not phases:
        findings.problem("study.yaml, phases", "is empty. Name a phase, or remove this setting.")
    if variant.settings.layout == "touch" and variant.settings.questions.during:
        text = (
            "these questions are answered with number keys, which a touch screen does not have. "
            "Connect a keypad, or move them from during to after."
        )
        findings.warn("study.yaml, questions, during", text)
    if "consent" in phases[1:]:
        findings.problem(
            "study.yaml, phases",
            "the subject must consent before giving any answer. Put consent first in the list.",
        )
    if "content" in phases and "main" not in phases[: phases.index("content")]:
        findings.problem(
            "study.yaml, phases",
            "the content phase asks about the clips of the main phase. Put main before "
            "content in the list.",
        )


def _check_delays(study: Study, findings: Findings) -> None:
    totals: dict[str, float] = defaultdict(float)
    for band in study.delays:
        totals[band.distribution] += band.share
    for name, total in totals.items():
        if not (0.99 <= total <= 1.01 or 99 <= total <= 101):
            whose = f' of "{name}"' if name else ""
            findings.problem(
                "delays, share",
                f"the shares{whose} add up to {total:g}. Change them so that they add up to 100.",
            )
    for hrc in study.hrcs:
        if hrc.drawn_from is not None and hrc.drawn_from not in totals:
            known = [f"drawn from {name}" if name else "drawn" for name in totals]
            remedy = suggest(f"drawn from {hrc.drawn_from}", known) if known else "Add that sheet."
            text = f"the delays sheet has no such distribution. {remedy}"
            findings.problem(f"{hrc.place}, initial_delay_s", text)


def _check_connections(variant: Study, findings: Findings) -> None:
    users = [
        hrc for hrc in variant.hrcs if any(switch.level == AUTO_LEVEL for switch in hrc.quality)
    ]
    if not users:
        return
    if not any(not each.question and not each.answer for each in variant.connections):
        text = (
            '"auto" needs a connections sheet, whose last row has a level but no question and '
            "no answer. Add that row."
        )
        findings.problem(f"{users[0].place}, quality", text)
    before = takewhile(
        lambda phase: all(hrc.phase != phase for hrc in users), variant.settings.phases
    )
    asked = [name for phase in before for name in variant.settings.question_lists().get(phase, ())]
    for each in (each for each in variant.connections if each.question or each.answer):
        question = variant.texts.questions.get(each.question)
        values = [option.value for option in question.options] if question else []
        if each.question not in asked:
            text = (
                f'"{each.question}" is not asked before the trials. Add it to questions: screening.'
            )
            findings.problem(f"{each.place}, question", text)
        elif each.answer not in values:
            text = (
                f'"{each.answer}" is not one of this question\'s answers. '
                f"{suggest(each.answer, values)}"
            )
            findings.problem(f"{each.place}, answer", text)


def _check_questions(study: Study, findings: Findings) -> None:
    known, asked = study.texts.questions, study.settings.questions
    for when, names in study.settings.question_lists().items():
        for name in names:
            if name not in known:
                text = f'there is no question "{name}". {suggest(name, known)}'
                findings.problem(f"study.yaml, questions, {when}", text)
    during = [known[name] for name in asked.during if name in known]
    place = "study.yaml, questions, during"
    for question in during:
        two_keys = any(len(key) > 1 for key in question.keys())  # noqa: SIM118
        if question.kind not in ("scale", "stars", "single") or two_keys:
            findings.problem(
                place,
                f'"{question.name}" cannot be answered with one key while the clip plays. '
                "Move it from during to after.",
            )
    if len(keypad(during)) < sum(len(question.options) for question in during):
        findings.problem(
            place,
            "together these questions have more answers than there are number keys. Move "
            "one from during to after.",
        )


def _check_counts(variant: Study, findings: Findings) -> None:
    where = f" in visit {variant.visit_spec.visit}" if variant.visits else ""
    if sum(hrc.repeats for hrc in variant.hrcs) > limits.TRIALS:
        findings.problem(
            "hrcs, repeats",
            f"the repeats add up to over {limits.TRIALS:,} trials. Use smaller numbers.",
        )
    for phase in (phase for phase in TRIAL_PHASES if phase in variant.settings.phases):
        clips = sum(source.phase == phase for source in variant.sources)
        hrcs = [hrc for hrc in variant.hrcs if hrc.phase == phase and hrc.repeats]
        paired = any(pair.hrc.phase == phase for pair in variant.pairs)
        needs_pairs = phase == "main" and variant.settings.pairing == "fixed"
        sure = sum(bool(h.anchor) if phase == "main" else h.repeats for h in hrcs)
        for sheet, present in (
            ("sources", clips),
            ("hrcs", hrcs),
            ("pairs", paired or not needs_pairs),
        ):
            if not present:
                findings.problem(sheet, f"has no row for the {phase} phase{where}. Add one.")
        if (
            clips
            and sure > clips
            and not paired
            and (phase, variant.settings.pairing) != ("main", "full")
        ):
            text = f"has {clips} clips for the {sure} {phase} trials that everybody must get{where}"
            findings.problem("sources", f"{text}. Add clips with that phase.")
    uses = Counter(pair.hrc.hrc for pair in variant.pairs)
    for hrc in variant.hrcs:
        if uses[hrc.hrc] and hrc.repeats not in (1, uses[hrc.hrc]):
            text = f'is {hrc.repeats}, but "{hrc.hrc}" has {uses[hrc.hrc]} rows in pairs'
            findings.problem(
                f"{hrc.place}, repeats", f"{text}. Make the two numbers equal, or empty this cell."
            )
    for pair in variant.pairs:
        if pair.source.phase != pair.hrc.phase:
            text = (
                f"pairs a {pair.source.phase} clip with a {pair.hrc.phase} HRC. Choose a clip "
                "and an HRC of the same phase."
            )
            findings.problem(pair.place, text)


def _positions(hrc: Hrc) -> Iterator[tuple[str, str, float]]:
    """The column, spelling and position of everything that an HRC places in a clip."""
    for stall in hrc.stalls:
        yield "stalls", cells.format_stalls([stall]), stall.at_s
    for switch in hrc.quality[1:]:
        yield "quality", cells.format_quality([switch]), switch.at_s
    for column, at_s in (("failure_at_s", hrc.failure_at_s), ("duration_s", hrc.duration_s)):
        if at_s:
            yield column, cells.format_number(at_s), at_s


def check_lengths(
    variant: Study, rounds: Iterable[Round], lengths_s: Mapping[str, float], findings: Findings
) -> None:
    """Each HRC must fit the shortest clip that it can meet, as far as that is played."""

    def played_s(source: Source) -> float:
        length_s = lengths_s.get(source.src, math.inf)
        return min(length_s, variant.kind.limit_s(source.phase, length_s))

    for hrc, sources in clips_by_hrc(rounds).items():
        shortest = min(sources, key=played_s)
        length_s = played_s(shortest)
        cut = "cut at " if length_s != lengths_s.get(shortest.src) else ""
        for column, spelled, at_s in _positions(hrc):
            # A clip is a whole number of frames, so it may fall just short of a round duration.
            if at_s >= length_s + (0.05 if column == "duration_s" else 0):
                past = f'"{spelled}" lies past the end of "{shortest.src}" ({cut}{length_s:.6g} s)'
                findings.problem(f"{hrc.place}, {column}", f"{past}. Move it or use a longer clip.")
