"""A plan against ITU-T P.917, clause by clause. A departure warns, and is saved with the data."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from qoelab.study.model import Hrc
from qoelab.study.planning.duration import estimate
from qoelab.study.planning.plan import Plan, plan_variant
from qoelab.study.planning.variants import BUILT_IN, visit_specs
from qoelab.study.settings import Settings
from qoelab.study.sheets.cells import format_number
from qoelab.study.sheets.schema import ANCHORS

FULL_HD = (1080, 1920)
SHORTEST_WAIT_S, LONGEST_WAIT_S = 0.1, 60.0
LONGEST_CLIP_S = 180.0
# The names of the shipped questions, which are also the roles for a lab's own.
_SCREENED_FOR = ("vision", "colour_vision", "hearing", "language")
_EYE_TESTS = {"acuity": "vision", "colour_test": "colour_vision"}


class Clause(NamedTuple):
    """`departure` is empty where the study does as `rule` says."""

    number: str
    rule: str
    departure: str


def conformance(
    plan: Plan, lengths_s: Mapping[str, float], display: tuple[int, int] | None
) -> list[Clause]:
    """With no `display`, the clauses on it are left out."""
    if (of_its_method := plan.study.kind.clauses(plan, lengths_s)) is not None:
        return of_its_method
    clauses = [
        *_clips(plan, lengths_s),
        *_conditions(plan),
        *_lengths(plan, lengths_s),
        *_procedure(plan),
        *(_display(plan, display) if display else ()),
    ]
    return sorted(clauses, key=lambda clause: clause.number)


def panel_conformance(
    plans: Sequence[Plan], lengths_s: Mapping[str, float], display: tuple[int, int] | None
) -> list[Clause]:
    """Judge many plans as one. A departure that only some have says whose it is."""
    found: dict[tuple[str, str], list[tuple[Plan, str]]] = {}
    for plan in plans:
        for number, rule, departure in conformance(plan, lengths_s, display):
            found.setdefault((number, rule), []).extend([(plan, departure)] if departure else [])
    several_visits, clauses = len({plan.visit for plan in plans}) > 1, []
    for (number, rule), departing in found.items():
        departure = departing[0][1] if departing else ""
        if departing and len(departing) < len(plans):
            plan = departing[0][0]
            who = f"{plan.participant}{f', visit {plan.visit}' if several_visits else ''}"
            departure = f"in {len(departing)} of {len(plans)} plans, first for {who}: {departure}"
        clauses.append(Clause(number, rule, departure))
    return clauses


def _some(names: Iterable[str], then: str) -> str:
    """Such as "a, b, c and 4 more: too long"; empty if there are no names."""
    found = list(dict.fromkeys(names))
    more = f" and {len(found) - 3} more" if len(found) > 3 else ""
    return f"{', '.join(found[:3])}{more}: {then}" if found else ""


def _main_hrcs(plan: Plan) -> list[Hrc]:
    return [hrc for hrc in plan.study.hrcs if hrc.phase == "main" and hrc.repeats]


def _clips(plan: Plan, lengths_s: Mapping[str, float]) -> Iterator[Clause]:
    kind = plan.study.kind
    sources = [source for each in plan.rounds for source in each.sources]
    played_s = {
        s.src: min(lengths_s[s.src], kind.limit_s(s.phase, lengths_s[s.src])) for s in sources
    }
    too_long = (src for src, length_s in played_s.items() if length_s > LONGEST_CLIP_S + 0.05)
    yield Clause("7.2.2", "A clip plays for at most 3 minutes", _some(too_long, "longer"))

    twice = _some(_repeated_footage(plan, played_s), "the same footage more than once")
    yield Clause("7.4", "No SRC is shown twice", twice)
    yield Clause("7.4", "There are enough clips for all conditions", _hrcs_left_out(plan))


def _repeated_footage(plan: Plan, played_s: Mapping[str, float]) -> Iterator[str]:
    """Name the clips that overlap in their file, training included."""
    by_file: dict[object, list[tuple[float, float, str]]] = defaultdict(list)
    for each in plan.rounds:
        for source in [t.source for t in each.trials if t.source] or each.sources:
            span_s = source.start_s, source.start_s + played_s[source.src]
            by_file[source.path or source.file].append((*span_s, source.src))
    for spans in by_file.values():
        for (_, end_s, earlier), (start_s, _, later) in pairwise(sorted(spans)):
            if start_s < end_s - 0.05:
                yield from (earlier, later)


def _hrcs_left_out(plan: Plan) -> str:
    settings, hrcs, trials = plan.study.settings, _main_hrcs(plan), plan.trials("main")
    if settings.pairing == "random":
        wanted = sum(hrc.repeats for hrc in hrcs)
        short = f"{wanted} trials are asked for, and a subject gets {len(trials)}. Add clips"
        return short if wanted > len(trials) else ""
    if settings.share_between_visits and "main" in settings.phases:
        in_one = replace(plan.study, settings=replace(settings, share_between_visits=False))
        trials = plan_variant(in_one, plan.participant).trials("main")
    shown = {trial.hrc.hrc for trial in trials}
    return _some((h.hrc for h in hrcs if h.hrc not in shown), f"not shown. {_remedy(plan)}")


def _remedy(plan: Plan) -> str:
    """Say how to give a subject an HRC that the sheet has, and the plan lacks."""
    if plan.study.settings.clips_per_participant:
        return "Pair it with more clips, or raise clips_per_participant"
    return "Pair it with more clips"


def _conditions(plan: Plan) -> Iterator[Clause]:
    def outside(*waits_s: float) -> bool:
        return any(not SHORTEST_WAIT_S <= wait_s <= LONGEST_WAIT_S for wait_s in waits_s)

    hrcs, delays = _main_hrcs(plan), []
    for hrc in hrcs:
        bounds_s = [bound for band in plan.study.bands(hrc) for bound in (band.from_s, band.to_s)]
        if outside(*(bounds_s or [hrc.initial_delay_s])):
            spelled = "drawn" if bounds_s else format_number(hrc.initial_delay_s)
            delays.append(f"{hrc.hrc} ({spelled})")
    yield Clause("7.3.1", "Delays last 0.1 to 60 s", _some(delays, "a delay outside that range"))
    stalls = (hrc.hrc for hrc in hrcs if outside(*(stall.length_s for stall in hrc.stalls)))
    yield Clause("7.3.1", "Stalls last 0.1 to 60 s", _some(stalls, "a stall outside that range"))

    kinds = Counter(trial.hrc.anchor for trial in plan.trials("main"))
    lacking = [kind for kind in ANCHORS if not kinds[kind]]
    lacking = lacking if len(lacking) > kinds["yes"] else []
    left_out = any(hrc.anchor in (*lacking, "yes") and not kinds[hrc.anchor] for hrc in hrcs)
    remedy = _remedy(plan) if left_out else "Fill in the anchor column of hrcs"
    missing = _some(lacking, f"no such anchor. {remedy}")
    yield Clause("7.3.3", "Everybody gets a high, a medium and a low anchor", missing)


def _lengths(plan: Plan, lengths_s: Mapping[str, float]) -> Iterator[Clause]:
    expected = estimate(plan, lengths_s)
    for rule, took_s, minutes, remedy in (
        ("Viewing and voting take", expected.viewing_s, 60, "Use fewer or shorter clips"),
        (
            "A block takes",
            max(expected.sittings_s),
            30,
            "Set blocks in study.yaml",
        ),
        ("A visit takes", expected.visit_s, 105, "Split it into visits"),
    ):
        over = f"about {took_s / 60:.0f} minutes. {remedy}" if took_s > 60 * minutes else ""
        if over and took_s == expected.sittings_s[0] > expected.blocks_s[0]:
            over += ". The first block includes the training"
        yield Clause("7.5.3", f"{rule} at most {minutes} minutes", over)
    break_s, breaks = plan.study.settings.blocks.break_s, len(expected.blocks_s) - 1
    odd = f"{break_s / 60:.3g} minutes" if breaks and not 300 <= break_s <= 600 else ""
    yield Clause("7.5.3", "A break lasts 5 to 10 minutes", odd)


def _procedure(plan: Plan) -> Iterator[Clause]:
    settings = plan.study.settings
    grid = "" if settings.on_grid else f"they get a {settings.presentation}"
    yield Clause("7.1", "Subjects pick the clips from a grid", grid)
    yield Clause(
        "7.5.2", "Subjects get written instructions", not_before_main(settings, "instructions")
    )
    yield Clause("7.5.4", "A visit begins with training", not_before_main(settings, "training"))
    yield Clause("7.7.2", "Subjects are screened", _unscreened(plan))
    placeholders = {s.phase for each in plan.rounds for s in each.sources if s.place == BUILT_IN}
    borrowed = _some(sorted(placeholders), "synthetic clips. Add rows with that phase to sources")
    yield Clause("7.5.4", "Training shows the kind of material of the test", borrowed)
    during, after = map(plan.study.texts.ask, (settings.questions.during, settings.questions.after))
    required = [q for q in during + after if q.role == "loading"]
    required += [q for q in after if q.role == "overall"]
    on_acr = any(q.kind == "scale" and {o.value for o in q.options} == {*"12345"} for q in required)
    other = _some((q.name for q in required), "not on the five-point scale") or "neither is"
    yield Clause("7.5.5.4.1", "ILQ or OVQ is asked", "" if on_acr else other)
    early = _some((q.name for q in during if q.role in ("overall", "audiovisual")), "asked during")
    yield Clause("7.5.5.4.2", "OVQ and AVQ are asked only after the clip", early)


def not_before_main(settings: Settings, phase: str) -> str:
    """The departure from the rule that this phase comes before the main test."""
    if phase not in settings.phases:
        return f"phases in study.yaml has no {phase}"
    before_main = takewhile(lambda each: each != "main", settings.phases)
    return "" if phase in before_main else f"phases in study.yaml has {phase} only after main"


def _unscreened(plan: Plan) -> str:
    """Judge what the subject has been asked before the test, in this visit or an earlier one."""
    study = plan.study
    earlier = (s for s in visit_specs(study, plan.participant).values() if s.visit < plan.visit)
    visits = [study.settings, *(study.variant_settings[spec.variant] for spec in earlier)]
    screenings = [each.questions for each in visits if not not_before_main(each, "screening")]
    if not screenings:
        return not_before_main(study.settings, "screening")
    asked = study.texts.ask(n for each in screenings for n in (*each.screening, *each.experimenter))
    covered = {_EYE_TESTS.get(word, word) for q in asked for word in (q.name, q.role)}
    missing = [name for name in _SCREENED_FOR if name not in covered]
    text = f"{', '.join(missing)}: not asked. Add to questions, screening in study.yaml"
    return text if missing else ""


def _display(plan: Plan, display: tuple[int, int]) -> Iterator[Clause]:
    study, size = plan.study, "x".join(map(str, display))
    small = any(side < least for side, least in zip(sorted(display), FULL_HD, strict=True))
    yield Clause("7.6.2.2", "The display is full HD or better", f"it is {size}" if small else "")
    used = sorted({name for hrc in _main_hrcs(plan) for name in study.level_names(hrc)})
    tall = [name for name in used if (study.levels[name].height or 0) > min(display)]
    too_tall = _some(tall if study.settings.player == "full-screen" else (), f"more than {size}")
    yield Clause("7.6.2.2", "The display has enough pixels for the highest level", too_tall)
