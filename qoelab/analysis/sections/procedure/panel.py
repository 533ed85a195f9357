"""What was analysed, what was left out, and the panel against P.917, 7.7.1."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.p910.methods_text import is_p910
from qoelab.analysis.report_parts import Section, Table
from qoelab.analysis.sheet_versions import sheet_differences
from qoelab.analysis.stats.abandonment import abortable
from qoelab.analysis.wording import counted, listed

FULL_PANEL, PILOT_PANEL = 50, 25
MOST_OF_ONE_GENDER = 0.6


def stated(data: Dataset, role: str) -> pd.Series:
    """Each subject's first answer to the question of this role, outside the trials."""
    answers = data.answers[data.answers["question"].isin(data.with_role(role))]
    return answers.drop_duplicates("subject").set_index("subject")["response"]


def judge_size(subjects: int) -> str:
    enough = "too few"
    if subjects >= PILOT_PANEL:
        enough = "enough for a test" if subjects >= FULL_PANEL else "enough for a pilot"
    return (
        f"The panel has {counted(subjects, 'subject')}, which is {enough}. P.917 (7.7.1) asks for "
        f"{FULL_PANEL} in a test, and {PILOT_PANEL} in a pilot."
    )


def judge_genders(genders: pd.Series) -> str:
    female, male = (int((genders == gender).sum()) for gender in ("female", "male"))
    if not female + male:
        return "Gender was not recorded, so the balance cannot be judged."
    share = max(female, male) / (female + male)
    others = len(genders) - female - male
    return (
        f"{female} female and {male} male subjects took part"
        + f", and {others} gave another answer" * bool(others)
        + f". That split of {100 * share:.0f}-{100 - 100 * share:.0f} is "
        + f"{'within' if share <= MOST_OF_ONE_GENDER else 'outside'} the 60-40 that P.917 allows."
    )


def is_about_loading(data: Dataset) -> bool:
    """Whether this is P.917's kind of test: subjects could abort a load, or rated the loading."""
    if is_p910(data):
        return False
    rated = data.rated("loading") or data.rated("loading", during=True)
    return bool(rated or len(abortable(data.trials)))


def sections(data: Dataset) -> Iterator[Section]:
    subjects = len(data.subjects)
    sizes = [counted(len(data.votes), "vote"), counted(subjects, "subject")]
    sizes[:1] = [counted(len(data.choices), "choice")] if len(data.choices) else sizes[:1]
    noun = "played clip" if "other_clip_ok" in data.trials else "main trial"
    sizes[1:1] = [counted(len(data.trials), noun)] if len(data.trials) else []
    by_p917 = is_about_loading(data)
    findings = [judge_size(subjects)] if by_p917 else []
    parts: list[str | Table] = [f"The analysis has {listed(sizes)}.", *data.understood, *findings]
    if len(data.trials) and by_p917:
        findings.append(judge_genders(stated(data, "gender")))
        parts.append(findings[-1])
    if not by_p917 and not is_p910(data):
        parts.append(
            "The panel is not judged by P.917, whose rules are for tests of the initial loading "
            "delay."
        )
    if cut := [
        f"{v['subject']} (visit {v['visit']})" for v in data.visits if v["state"] != "finished"
    ]:
        parts.append(f"Unfinished visits count as far as they got: {listed(cut)}.")
    if differences := sheet_differences(data.visits):
        table = pd.DataFrame(differences, columns=["sheets", "subjects", "difference"])
        caption = "How the later sheets differ from the first visit's (version 1)"
        parts.append(Table("sheet_differences", table, caption))
    if data.left_out.empty:
        parts.append("Nothing was left out.")
    parts.append(Table("left_out", data.left_out, "Left out, and why" * len(data.left_out[:1])))
    if len(data.trials):
        parts.append(Table("trials", data.trials))
    yield Section("The panel and the data", parts, findings)
