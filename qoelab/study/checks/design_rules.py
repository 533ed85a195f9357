"""What must hold for playlists, orders, and trials that are shared between visits."""

from __future__ import annotations

from collections import Counter

from qoelab import limits
from qoelab.problems import UserError, suggest
from qoelab.study.planning import order
from qoelab.study.planning.design import paired
from qoelab.study.planning.panel import panel_plans
from qoelab.study.planning.rounds import Trial
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study

_SAMPLE = 20


def check_design(variant: Study, findings: Findings) -> None:
    settings, before = variant.settings, len(findings.problems)
    for name, rows in Counter(hrc.hrc for hrc in variant.hrcs).items():
        if rows > 1:
            text = f'visit {variant.visit_spec.visit} gets {rows} rows named "{name}". Rename one.'
            findings.problem("hrcs, hrc", text)
    repeats = sum(hrc.repeats for hrc in variant.hrcs)
    if settings.pairing == "full" and repeats * len(variant.sources) > limits.TRIALS:
        findings.problem(
            "study.yaml, pairing",
            f"every clip with every HRC makes over {limits.TRIALS:,} trials. Use fewer "
            "clips, HRCs or repeats.",
        )
    if settings.share_between_visits and not variant.visits:
        findings.problem("study.yaml, share_between_visits", "needs a visits sheet. Add one.")
    _check_order(variant, findings)
    if len(findings.problems) == before and not findings.problems:
        _check_plans(variant, findings)


def _check_order(variant: Study, findings: Findings) -> None:
    settings = variant.settings
    if settings.order == "counterbalanced":
        _check_square(variant, findings)
    samples = paired(variant, "main")[:1] or [
        Trial(0, h, s) for h in variant.hrcs[:1] for s in variant.sources[:1]
    ]
    if settings.on_grid:
        # The subject picks the clips, so only the order of drawn HRCs is ours to decide.
        samples = [Trial(0, hrc) for hrc in variant.hrcs[:1] if settings.pairing == "random"]
    known = [column for trial in samples for column in order.describe(trial)]
    for column in (column for column in settings.never_twice_in_a_row if column not in known):
        remedy = 'Put "presentation: playlist".' if settings.on_grid else ""
        text = (
            f'"{column}" is not a column by which this study can order its trials. '
            f"{remedy or suggest(column, known)}"
        )
        findings.problem(order.PLACE, text)


def _check_square(variant: Study, findings: Findings) -> None:
    settings, place = variant.settings, "study.yaml, order"
    if settings.never_twice_in_a_row:
        text = (
            "a counterbalanced order lets every trial follow every other, which "
            "never_twice_in_a_row forbids. Remove one of these two settings."
        )
        findings.problem(place, text)
    sources = [trial.source for trial in paired(variant, "main")]
    if settings.on_grid and settings.pairing == "fixed" and len(set(sources)) == len(sources):
        text = 'has no effect, as the subject picks the clips. Put "presentation: playlist".'
        findings.warn(place, text)


def _check_plans(variant: Study, findings: Findings) -> None:
    settings, labels = variant.settings, set()
    balanced = settings.order == "counterbalanced"
    try:
        for plan in panel_plans(variant, _SAMPLE if balanced else 1):
            if any(not each.trials for each in plan.rounds):
                text = f"leaves visit {plan.visit} without a trial. Add clips, or use fewer visits."
                findings.problem("study.yaml, share_between_visits", text)
                return
            trials = (t for each in plan.rounds if each.phase == "main" for t in each.trials)
            labels.add(tuple(sorted(order.square_label(trial, settings) for trial in trials)))
    except UserError as error:
        findings.problems += error.problems
    if balanced and len(labels) > 1:
        text = "cannot be fully counterbalanced, as participants get different trials."
        findings.warn(
            "study.yaml, order", f"{text} Give everybody the same trials, or use a random order."
        )
