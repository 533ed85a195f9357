"""The report's section on pair comparisons."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.p910.choice_counts import circular_triads, pair_shares, share
from qoelab.analysis.p910.plots import score_plot
from qoelab.analysis.p910.scaling import PENALTY, pair_scores
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.wording import counted, listed

_SHOWN = ["hrc", "jod", "jod_low", "jod_high", "bradley_terry", "n", "subjects"]
_SCALES = (
    "bradley_terry is the log-worth: a difference d means odds of exp(d) to 1. jod is Thurstone's "
    "Case V in just-objectionable differences: of two HRCs one JOD apart, 75 % choose the better. "
    "Both are fitted by maximum likelihood and have mean 0, so only differences mean anything. "
    "Intervals are 95 %, with the subject as the unit."
)


def sections(data: Dataset) -> Iterator[Section]:
    questions = list(data.choices.groupby("question", sort=False))
    for number, (question, choices) in enumerate(questions, 1):
        title = "Pair comparison" + (f": {question}" if len(questions) > 1 else "")
        yield _section(title, choices, f"_{number}" * (number > 1))


def _section(title: str, choices: pd.DataFrame, suffix: str) -> Section:
    scores = pair_scores(choices)
    if scores.empty:
        return Section(title, ["No choice was between two different HRCs."])
    pooled = pair_scores(choices.assign(src="")).drop(columns="src")
    remedies = list(_remedies(scores))
    parts: list[str | Table | Plot] = []
    findings = []
    if pooled["group"].nunique() == 1:
        findings.append(_range(pooled, len(choices)))
        # A score that is relative to fewer HRCs does not belong on the same axis.
        whole = scores.groupby(["src", "group"])["hrc"].transform("size") == len(pooled)
        plotted = pooled.rename(columns={"jod": "score", "jod_low": "low", "jod_high": "high"})
        by_src = scores[whole].rename(columns={"jod": "score"})
        parts.append(score_plot(f"pair_scores{suffix}", plotted, by_src, "JOD", None))
    extra = [name for name in ("group", "remedy") if (scores["remedy"] != "").any()]
    shares = pair_shares(choices)
    parts += [
        _SCALES,
        Table(
            f"pair_scores_by_hrc{suffix}",
            pooled,
            "One scale for the choices of all SRCs.",
            [*_SHOWN, *extra],
        ),
        *remedies,
        Table(f"pair_scores{suffix}", scores, "A scale for each SRC.", ["src", *_SHOWN, *extra]),
        Table(f"pair_shares{suffix}", shares, "How often one HRC was preferred, over all SRCs."),
        _sides(choices),
        *_triads(choices, suffix),
    ]
    if remedies:
        remedied = scores.loc[scores["remedy"] != "", "src"].nunique()
        findings.append(
            f"In {remedied} of {counted(scores['src'].nunique(), 'SRC')}, some HRCs never lost or "
            "were never compared with the rest. The column remedy says how they were scaled."
        )
    return Section(title, parts, findings)


def _range(pooled: pd.DataFrame, choices: int) -> str:
    worst, best = (pooled.loc[row] for row in (pooled["jod"].idxmin(), pooled["jod"].idxmax()))
    penalty = f", with {PENALTY}" if best["remedy"] else ""
    return (
        f"Over all SRCs, {best['hrc']} was preferred most and {worst['hrc']} least, "
        f"{best['jod'] - worst['jod']:.2f} JOD apart ({counted(choices, 'choice')}{penalty})."
    )


def _remedies(scores: pd.DataFrame) -> Iterator[str]:
    if len(srcs := scores.loc[scores["remedy"].str.contains(PENALTY), "src"].unique()):
        yield (
            f"In {listed(srcs)}, some HRCs never lost to the others, so plain maximum likelihood "
            f"would put them infinitely far apart. The remedy used is {PENALTY}, which keeps the "
            "scores finite. The order holds, but such a distance may be far larger than shown. To "
            "measure it, add an HRC in between, or more subjects."
        )
    apart = [(src, own) for src, own in scores.groupby("src") if own["group"].nunique() > 1]
    for src, own in apart[:10]:
        groups = [list(rows["hrc"]) for _, rows in own.groupby("group")]
        yield (
            f"In {src}, no pair links these groups: {'; '.join(map(listed, groups))}. Each is "
            "scaled by itself, and scores of different groups cannot be compared. To join them, "
            f"add a pair such as {groups[0][0]} against {groups[1][0]}."
        )


def _sides(choices: pd.DataFrame) -> str:
    second = share(choices["chosen"] == "second", choices["subject"])
    limits = f" ({100 * second['low']:.0f} to {100 * second['high']:.0f} %)"
    return (
        f"The second clip was chosen in {100 * second['share']:.0f} % of the trials"
        f"{limits if second['subjects'] > 1 else ''}. With balanced sides and no effect of order, "
        "that would be 50 %."
    )


def _triads(choices: pd.DataFrame, suffix: str) -> Iterator[str | Table]:
    table = circular_triads(choices)
    if not (triads := int(table["triads"].sum())):
        yield "No subject judged all three pairs of any three HRCs, so there are no triads."
        yield Table(f"triads{suffix}", table)
        return
    circular = int(table["circular"].sum())
    yield (
        f"{circular:,} of {counted(triads, 'triad')} ({100 * circular / triads:.0f} %) are "
        "circular: a subject chose A over B, B over C, and C over A. Choosing at random gives "
        "25 %. So do HRCs that look alike, so compare a subject with the others. A test that "
        "picks each pair from the earlier choices may have no circles at all."
    )
    yield Table(f"triads{suffix}", table, "Each subject's circular triads.")
