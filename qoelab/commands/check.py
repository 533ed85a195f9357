"""`qoelab check`: every problem of a study at once, then its length and its fit to P.917."""

from __future__ import annotations

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qoelab.commands.common import count, find_clip_problems, read_named, say, warn
from qoelab.media.placeholder_clips import placeholder_clips
from qoelab.problems import Problem, UserError
from qoelab.stations.window.desktop import has_screen, screen_size
from qoelab.study.checks.conformance import Clause, panel_conformance
from qoelab.study.checks.phones import least_size_mb, phone_clauses
from qoelab.study.model import Hrc
from qoelab.study.network.buffer import Network
from qoelab.study.network.judge import obstacle, shortfall
from qoelab.study.network.trace_files import read_trace
from qoelab.study.planning.duration import estimate
from qoelab.study.planning.panel import PANEL, panel_plans, square_size
from qoelab.study.planning.plan import variant_rounds
from qoelab.study.planning.variants import all_variants
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study


class VisitVerdict(NamedTuple):
    """What `check` says of one variant. `heading` is empty in a study with no `visits` sheet."""

    heading: str
    duration: str
    clauses: list[Clause]
    standard: str
    on_phones: list[Clause]


class Examination(NamedTuple):
    """What `check` prints and the window shows. Faulty sheets leave both lists empty."""

    verdicts: list[VisitVerdict]
    conditions: list[tuple[str, Hrc, float]]


def examine(study: Study, findings: Findings) -> Examination:
    """Add the problems of the clips to `findings`, and judge each variant."""
    sheets_are_valid = not findings.problems
    variants = [
        (variant, find_clip_problems(variant, variant_rounds(variant), findings))
        for variant in all_variants(study)
    ]
    if not sheets_are_valid:
        return Examination([], [])
    return Examination([_verdict(*each) for each in variants], _conditions(study, variants))


def main(arguments: Namespace) -> int:
    if (arguments.trace is None) != (arguments.buffer_kbit is None):
        arguments.wrong_call("--trace and --buffer-kbit go together")
    study, findings = read_named(arguments.study)
    verdicts, rows = examine(study, findings)
    network = None
    try:
        if arguments.trace:
            trace = read_trace(arguments.trace, findings, arguments.trace_unit)
            network = Network(trace, arguments.buffer_kbit)
            say(trace.understood)
    except UserError as error:
        findings.problems += error.problems
    warn(findings.warnings)
    if not findings.problems:
        sizes = f"{count(len(study.sources), 'clip')}, {count(len(study.hrcs), 'condition')}"
        print(f"{study.name}: no problems ({sizes}).")
    if synthetic := sum(source.path is None for source in study.sources):
        print(f"Synthetic clips: {synthetic}. Replace them with real footage for a real test.")
    for verdict in verdicts:
        _report(verdict)
    if verdicts:
        if network:
            print(
                f"\nUnder {arguments.trace.name}, with a buffer of {network.buffer_kbit:.10g} kbit:"
            )
            _judge(study, rows, network)
        if arguments.plot:
            from qoelab.analysis.hrc_plot import plot_hrcs

            try:
                plot_hrcs(study, rows, arguments.plot)
                print(f"\nDrew {count(len(rows), 'condition')} in {arguments.plot}.")
            except UserError as error:
                findings.problems += error.problems
    findings.raise_problems()
    return 0


def _conditions(
    study: Study, variants: Sequence[tuple[Study, Mapping[str, float]]]
) -> list[tuple[str, Hrc, float]]:
    """Each row of `hrcs`, with a label and the length of the longest clip that it can meet."""
    lengths_s = {src: clip.duration_s for src, clip in placeholder_clips(study).items()}
    for _, measured_s in variants:
        lengths_s |= measured_s
    paired_s: dict[str, float] = {}
    for pair in study.pairs:
        paired_s[pair.hrc.hrc] = max(paired_s.get(pair.hrc.hrc, 0), lengths_s[pair.source.src])
    by_phase_s: dict[str, float] = {}
    for source in study.sources:
        by_phase_s[source.phase] = max(by_phase_s.get(source.phase, 0), lengths_s[source.src])
    uses, rows = Counter(hrc.hrc for hrc in study.hrcs), []
    for hrc in study.hrcs:
        clip_s = paired_s.get(hrc.hrc) or by_phase_s.get(hrc.phase) or max(lengths_s.values())
        clip_s = min(clip_s, study.kind.limit_s(hrc.phase, clip_s))
        label = f"{hrc.hrc} ({'; '.join(hrc.only_in)})" if uses[hrc.hrc] > 1 else hrc.hrc
        rows.append((label, hrc, max(clip_s, hrc.needs_s)))
    return rows


def _judge(study: Study, rows: Sequence[tuple[str, Hrc, float]], network: Network) -> None:
    width, impossible = max((len(label) for label, _, _ in rows), default=0), 0
    for label, hrc, clip_s in rows:
        verdict = "possible"
        if reason := obstacle(hrc, study.levels):
            verdict = f"cannot be judged: {reason}"
        elif short := shortfall(hrc, study.levels, network, clip_s):
            impossible += 1
            verdict = (
                f"IMPOSSIBLE: the buffer runs dry at position {short.dry.media_time_s:.2f} s "
                f"({short.dry.wall_time_s:.2f} s of the trace) at {short.level}, "
                f"and is {math.ceil(round(short.missing_kbit, 6))} kbit short"
            )
        print(f"  {label:{width}}  {verdict}")
    if impossible:
        remedy = "Lower the level, add a stall, or let qoelab derive write the row."
        warn([Problem("hrcs", f"{count(impossible, 'condition')} cannot happen here. {remedy}")])


def _verdict(variant: Study, measured_s: Mapping[str, float]) -> VisitVerdict:
    """Judge it for all who get it. A missing clip is taken to be as long as the sheets need."""
    lengths_s = {src: clip.duration_s for src, clip in placeholder_clips(variant).items()} | {
        **measured_s
    }
    plans, display = list(panel_plans(variant, PANEL)), screen_size(variant.settings.screen)
    estimates = ((estimate(plan, lengths_s), plan) for plan in plans)
    expected, plan = max(estimates, key=lambda each: each[0].visit_s)
    names = "; ".join(variant.visit_spec.variant)
    heading = f"Visit {plans[0].visit}{f' ({names})' if names else ''}" if variant.visits else ""
    trials = {row.number for row in plan.trials("main")}
    duration = (
        f"Expected duration: {count(round(expected.visit_s / 60), 'minute')}, with "
        f"{count(round(expected.viewing_s / 60), 'minute')} of viewing and voting "
        f"({count(len(trials), 'trial')} in {count(len(expected.blocks_s), 'block')})."
    )
    if variant.settings.order == "counterbalanced":
        duration += f" It takes {count(square_size(plan), 'participant')} to balance the order."
    clauses = panel_conformance(plans, lengths_s, display)
    standard, size_mb = variant.kind.standard, least_size_mb(plan, lengths_s)
    on_phones = phone_clauses(plan, size_mb) if standard == "P.917" else []
    return VisitVerdict(heading, duration, clauses, standard, on_phones)


def _report(verdict: VisitVerdict) -> None:
    heading, duration, clauses, standard, on_phones = verdict
    print(f"\n{heading}" if heading else "")
    print(duration)
    for number, rule, departure in clauses:
        print(f"  {'DEPARTS' if departure else 'ok':8}{number:11}{rule}")
        if departure:
            print(f"{'':23}{departure}.")
    if standard == "P.917" and not has_screen():
        print(f"  {'?':8}{'7.6.2.2':11}There is no screen here; each visit checks its own.")
    departures = sum(bool(clause.departure) for clause in clauses)
    print(f"{count(departures, 'departure')} from {standard}. Each visit's record lists them too.")
    if on_phones:
        print("On phones, in place of 7.6.2.2:")
    for number, rule, departure in on_phones:
        print(f"  {'departs' if departure else 'ok':8}{number:11}{rule}")
        if departure:
            print(f"{'':23}{departure}.")
