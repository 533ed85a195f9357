"""The report's section on who may be unreliable, and who was removed."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from qoelab.analysis.dataset import CATEGORY_ROLES, Dataset
from qoelab.analysis.p910.attention import with_attention_flags
from qoelab.analysis.report_parts import Section, Table
from qoelab.analysis.sections.procedure.exclusions import SCREENING_NAMES, Exclusions
from qoelab.analysis.stats import screening
from qoelab.analysis.stats.panel_screening import MIN_PANEL, NOISE_ALLOWED, panel_screening
from qoelab.analysis.stats.subject_model import subject_model
from qoelab.analysis.wording import counted, listed, question_label
from qoelab.problems import Problem, UserError

METHODS = tuple(SCREENING_NAMES)
_FLAGS = {
    "pretest_failed": "Waited through the whole pre-test",
    "never_aborted": "Never gave up, even on an endless wait or one far longer than others accept",
    "quit_early": "Often gave up much sooner than the others",
    "same_answer": "Gave the same answer throughout",
    "missed_ilqs": f"Forgot over {100 * screening.MAX_MISSED_SHARE:.0f} % of the loading ratings",
    "wrong_known_answers": "Got too many known answers wrong",
    "inconsistent_repeats": "Answered repeated trials far less consistently than the others",
}
_FIRST = ["question", "subject", "bias", "inconsistency", "bt500_rejected", "pearson_r", "n"]
_TESTS: dict[str, Callable[..., pd.DataFrame]] = {
    "panel": panel_screening,
    "bt500": screening.bt500,
    "pearson": screening.pearson,
}
_LEAST_LEFT = 2


@dataclass(frozen=True)
class Screening:
    """What every method says of a panel: `subjects` by question, and the behavioural `flags`."""

    panel: int
    subjects: pd.DataFrame
    flags: pd.DataFrame

    def rejected(self, method: str) -> list[str]:
        if method == "behaviour":
            return _marked(self.flags, "flagged")
        return _marked(self.subjects, f"{method}_rejected")

    @property
    def suspects(self) -> list[str]:
        """Those with a behavioural flag, or whom the recommended method rejects."""
        return sorted({*self.rejected("behaviour"), *self.rejected("panel")})


def screen(data: Dataset) -> Screening:
    """Try every method, and remove nobody."""
    votes, keys = _opinions(data), ["question", "subject"]
    table = subject_model(votes).subjects
    for test in _TESTS.values():
        table = table.merge(test(votes, exempt=_exempt(data)), on=keys)
    table = table[_FIRST + [name for name in table if name not in _FIRST]]
    return Screening(len(data.subjects), table, flags(data))


def rejected(data: Dataset, method: str) -> list[str]:
    """The subjects whom a method rejects, on any question."""
    if method == "behaviour":
        return _marked(flags(data), "flagged")
    if method not in _TESTS:
        raise ValueError(f"{method!r} is no screening method. Use one of {', '.join(METHODS)}.")
    return _marked(_TESTS[method](_opinions(data), exempt=_exempt(data)), f"{method}_rejected")


def applied(data: Dataset, exclusions: Exclusions, part: str = "") -> Exclusions:
    """Fill in whom `exclusions` leave out of these data. Stops where too few would be left."""
    excluded = {name: why for name, why in exclusions.excluded.items() if name in data.subjects}
    data = data.without(excluded)
    removed = rejected(data, exclusions.screen) if exclusions.screen else []
    left = len(data.subjects) - len(removed)
    if removed and left < max(_LEAST_LEFT, len(data.subjects) / 2):
        raise UserError(_too_few(data, str(exclusions.screen), removed, part))
    return dataclasses.replace(exclusions, excluded=excluded, removed=tuple(removed))


def _too_few(data: Dataset, method: str, removed: list[str], part: str) -> Problem:
    text = (
        f"would remove {len(removed)} of {counted(len(data.subjects), 'subject')}"
        f"{f' ({part})' if part else ''}, which leaves too few to analyse. "
        f"{' '.join(_reasons(screen(data), method))} When most of a panel fails, the method does "
        'not suit the test. Choose "Nobody" (no --screen), and look at subjects.csv and flags.csv.'
    )
    remedy = (
        ' Or choose "Subjects far from the panel" (--screen panel), which allows for how much '
        "your subjects' votes scatter."
    )
    return Problem(f"Remove by screening (--screen {method})", text + remedy * (method != "panel"))


def sections(found: Screening, exclusions: Exclusions) -> Iterator[Section]:
    table, flagged = (
        each.assign(removed=each["subject"].isin(exclusions.removed))
        for each in (found.subjects, found.flags)
    )
    findings = [_verdict(found, exclusions)] if found.panel else []
    if findings and exclusions.excluded:
        findings.insert(0, f"The experimenter excluded {exclusions.excluded_in_words}.")
    parts: list[str | Table] = [*findings]
    if not exclusions.screen:
        parts.append(
            'To remove subjects by a rule, choose one under "Remove by screening" on the Results '
            'page. To remove one subject, press "Exclude" on the Participants page. In a terminal, '
            "give --screen panel (recommended), bt500, pearson or behaviour, or --exclude NAME."
        )
    if len(table):
        parts += [text for method in _TESTS for text in _reasons(found, method)]
        parts.append(
            f"The panel test imagines a subject whose votes scatter {NOISE_ALLOWED:g} times as "
            "much as the median subject's. It rejects anybody who agrees with the others "
            "significantly less than that, or scatters significantly more. BT.500 is applied once, "
            "with N - 1 in the standard deviation, and ignores a stimulus on which all votes are "
            "equal. The Pearson test removes the worst subject, computes the MOS again, and "
            "repeats; pearson_r is the correlation with the MOS of all subjects. No test judges "
            "yes-or-no questions, categories, or the content."
        )
    if 0 < table["subject"].nunique() < MIN_PANEL:
        parts.append("The panel is too small for these tests to reject anybody.")
    elif unjudged := [q for q, r in table.groupby("question")["panel_r"].count().items() if not r]:
        parts.append(
            "Neither the panel test nor the Pearson test judges "
            f"{listed(map(question_label, unjudged))}: the question is not one of quality, its "
            "stimuli hardly differ, or subjects gave too few votes."
        )
    if len(found.rejected("pearson")) > found.panel / 5:
        parts.append(
            "The Pearson test rejects more than a fifth of the panel. Careful subjects also get a "
            "low r if the conditions look alike, or if they gave few votes. Prefer the panel test."
        )
    parts += _reasons(found, "behaviour")
    caption = "Each subject's bias and inconsistency (P.910 Annex E), and the tests' verdicts."
    shown = [*_FIRST, "pearson_rejected", "panel_noise", "panel_rejected"]
    excluded = pd.DataFrame(list(exclusions.excluded.items()), columns=["subject", "reason"])
    parts += [Table("subjects", table, caption if len(table) else "", shown)]
    parts += [Table("flags", flagged), Table("excluded", excluded)]
    yield Section("Screening", parts, findings)


def _opinions(data: Dataset) -> pd.DataFrame:
    votes = data.watched().votes
    if "question" not in votes:
        return votes
    return votes[~votes["question"].map(data.role).isin(CATEGORY_ROLES)]


def _exempt(data: Dataset) -> list[str]:
    """Name the questions that reject nobody: to differ from the panel in taste is no fault."""
    return data.with_role("content") + data.with_role("content", during=True)


def flags(data: Dataset) -> pd.DataFrame:
    """A row a subject, with each behavioural flag, as in flags.csv."""
    failed = [visit["subject"] for visit in data.visits if visit.get("pretest_passed") is False]
    trials, ilqs = data.trials, data.with_role("loading", during=True)
    # Visits of several studies may be read together, and an ILQ that was not asked was not missed.
    unasked = [
        (visit["subject"], visit.get("visit"))
        for visit in data.visits
        if "columns" in visit and not any(f"{q}.response" in visit["columns"] for q in ilqs)
    ]
    if unasked and set(ilqs) & set(trials):
        skipped = pd.MultiIndex.from_frame(trials[["subject", "session"]]).isin(unasked)
        trials = trials.assign(outcome=trials["outcome"].mask(skipped))
    table = screening.behaviour(_opinions(data), trials, failed, ilqs)
    return with_attention_flags(table, data)


def _marked(table: pd.DataFrame, column: str) -> list[str]:
    return sorted(map(str, table.loc[table[column].astype(bool), "subject"].unique()))


def _verdict(found: Screening, exclusions: Exclusions) -> str:
    subjects = counted(found.panel, "subject")
    if exclusions.screen:
        name, who = SCREENING_NAMES[exclusions.screen], ", ".join(exclusions.removed)
        return f"Screening by {name} removed {len(exclusions.removed) or 'none'} of {subjects}" + (
            f": {who}." if who else "."
        )
    opening = f"Nobody was removed{' by screening' * bool(exclusions.excluded)}; of {subjects}"
    count = {method: len(found.rejected(method)) for method in METHODS}
    if found.subjects.empty:
        return (
            f"{opening}, the behavioural flags would reject {count['behaviour']}. The other tests "
            "need ratings, and there are none."
        )
    return (
        f"{opening}, the panel test (recommended) would reject {count['panel']}, BT.500 "
        f"{count['bt500']}, Pearson correlation {count['pearson']} and the behavioural flags "
        f"{count['behaviour']}."
    )


def _reasons(found: Screening, method: str) -> list[str]:
    if method == "behaviour":
        raised = [
            f"{text} ({flag}): {listed(who, 30)}."
            for flag, text in _FLAGS.items()
            if (who := _marked(found.flags, flag))
        ]
        return raised or ["No behavioural flag is raised."]
    lists = [
        f"on {question_label(question)}: {listed(who, 8)}"
        for question, rows in found.subjects.groupby("question", sort=False)
        if (who := _marked(rows, f"{method}_rejected"))
    ]
    whom = ", " + "; ".join(lists) if lists else ": nobody"
    return [f"Rejected by {SCREENING_NAMES[method]}{whom}."]
