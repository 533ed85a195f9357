"""The report's sections on ACR-HR, DCR and CCR."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.p910.differences import (
    ACR_TOP,
    differential_scores,
    order_effect,
    subject_means,
)
from qoelab.analysis.p910.plots import score_plot
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.wording import counted, listed, question_label

_NOT_A_QUALITY = ("content", "category", "change", "acceptability", "loading_acceptability")
_INTERVALS = (
    "A subject who gave several votes counts once, by their mean. ci95 is the half-width of the "
    "95 % interval, by Student's t over subjects."
)


def sections(data: Dataset) -> Iterator[Section]:
    stems: list[str] = []
    for question, votes in data.votes.groupby("question", sort=False, observed=True):
        role = data.role(str(question))
        if role in ("impairment", "comparison"):
            name = "dmos" if role == "impairment" else "cmos"
        elif data.reference and role not in _NOT_A_QUALITY:
            name = "dmos"
        else:
            continue
        # The first question has the plain file name.
        stem = f"{name}_{stems.count(name) + 1}" if name in stems else name
        stems.append(name)
        make = {"impairment": _dcr, "comparison": _ccr}.get(role, _hidden_reference)
        yield make(data, str(question), votes, stem)


def _hidden_reference(data: Dataset, question: str, votes: pd.DataFrame, stem: str) -> Section:
    votes = votes[~data.unwatched()[votes.index]]
    title, top = (
        f"DMOS of {question_label(question)} (hidden reference)",
        _top(data, question, votes["score"]),
    )
    crush = data.crush and top == ACR_TOP
    scores = differential_scores(votes, data.reference, top, crush)
    if scores["score"].isna().all():
        text = f'There is no DMOS: nobody rated one SRC both as "{data.reference}" and otherwise.'
        return Section(title, [text], [text])
    above = int((scores["score"] > top).sum())
    notes = [
        (
            "Each score is the vote, minus the same subject's vote for that SRC under "
            f'"{data.reference}", plus {top:g}, the top of the scale. So {top:g} is as good as the '
            f"reference. {_INTERVALS}"
        ),
        f"{counted(above, 'score')} lay above {top:g}. " + _crushing(data.crush, crush),
    ]
    if lost := int(scores["score"].isna().sum()):
        notes.append(f"Left out: {counted(lost, 'vote')} whose subject did not rate the reference.")
    references = votes[votes["hrc"] == data.reference].groupby("src", observed=True)["score"].mean()
    if top == ACR_TOP and len(poor := references[references < 3.5]):
        notes.append(
            f"The reference of {listed(poor.index)} has a MOS below 3.5. The method is meant for "
            "references that are good or excellent, so the DMOS of these clips is too high."
        )
    return _section(title, scores, stem, top, notes)


def _crushing(wanted: bool, done: bool) -> str:
    if done:
        return "Each was crushed to 7 DV / (2 + DV)."
    if wanted:
        return "They were not crushed, as that is defined for five grades only."
    return 'They count as they are; "crush: true" in study.yaml, or --crush, shrinks them.'


def _top(data: Dataset, question: str, scores: pd.Series) -> float:
    """The top of the scale: as recorded, or else the usual one that holds all the votes."""
    if question in data.questions and data.questions[question].labels:
        return max(map(float, data.questions[question].labels))
    return next(
        (top for top in (ACR_TOP, 7.0, 9.0, 10.0, 100.0) if scores.max() <= top), scores.max()
    )


def _dcr(data: Dataset, question: str, votes: pd.DataFrame, stem: str) -> Section:
    note = f"The DMOS is the mean grade of impairment; higher is less impaired. {_INTERVALS}"
    return _section(
        f"DMOS of {question_label(question)} (DCR)", _by_pair(votes), stem, None, [note]
    )


def _ccr(data: Dataset, question: str, votes: pd.DataFrame, stem: str) -> Section:
    title, scores = f"CMOS of {question_label(question)} (CCR)", _by_pair(votes)
    if "shown" not in votes:
        note = f"These votes do not say which clip came first, and keep their sign. {_INTERVALS}"
        return _section(title, scores, stem, 0.0, [note])
    others = listed(sorted(votes["other_hrc"].unique())) if "other_hrc" in votes else "the other"
    note = (
        f"Each grade has the sign of the tested clip against {others}, whichever came first: "
        f"below 0, the tested clip is the worse. {_INTERVALS}"
    )
    section = _section(title, scores, stem, 0.0, [note])
    effect = order_effect(votes)
    text = "The effect of order cannot be estimated before more subjects have seen both orders."
    if effect:
        text = (
            f"Coming second changed a clip's grade by {effect.points:+.2f} ± {effect.ci95:.2f}. "
            "This does not affect the CMOS if both orders were shown equally often."
        )
    by_order = subject_means(scores, ["question", "hrc", "shown"], "cmos")
    tables = [Table(f"{stem}_by_order", by_order, "CMOS by where the tested clip came.")]
    tables += [Table(f"{stem}_order_effect", pd.DataFrame([effect._asdict()]))] if effect else []
    return Section(section.title, [*section.parts, text, *tables], [*section.findings, text])


def _by_pair(votes: pd.DataFrame) -> pd.DataFrame:
    """Name both HRCs, unless all were graded against the same one."""
    if "other_hrc" not in votes or votes["other_hrc"].nunique() == 1:
        return votes
    return votes.assign(hrc=votes["hrc"] + " vs " + votes["other_hrc"])


def _section(
    title: str, scores: pd.DataFrame, stem: str, neutral: float | None, notes: list[str]
) -> Section:
    name, label = stem[:4], stem[:4].upper()
    # Under random pairing the unit is the HRC, whichever clips it met.
    own_src = scores.groupby("stimulus", observed=True)["src"].transform("nunique") == 1
    by_stimulus = scores.assign(src=scores["src"].astype(object).where(own_src, ""))
    table = subject_means(by_stimulus, ["question", "stimulus", "src", "hrc"], name)
    pooled = subject_means(scores, ["question", "hrc"], name)
    mean, half = pooled[name], pooled["ci95"]
    plotted = pooled.assign(score=mean, low=mean - half, high=mean + half)
    parts: list[str | Table | Plot] = [
        score_plot(stem, plotted, table.assign(score=table[name]), label, neutral),
        *notes,
        Table(
            f"{stem}_by_hrc", pooled, f"{label} by HRC, over its SRCs.", is_key=len(pooled) <= 40
        ),
        Table(stem, table, f"{label} by stimulus."),
    ]
    ends = dict.fromkeys(_quoted(pooled.loc[row], name) for row in (mean.idxmin(), mean.idxmax()))
    verb = "runs from" if len(ends) > 1 else "is"
    return Section(title, parts, [f"By HRC, the {title} {verb} {' to '.join(ends)}."])


def _quoted(row: pd.Series, name: str) -> str:
    half = f" ± {row['ci95']:.2f}" if row["ci95"] > 1e-9 else ""
    return f"{row[name]:.2f}{half} ({row['hrc']})"
