"""The report's sections on failures: rating scales, blocks with and without them, acceptability."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.comparisons.common import (
    anova_parts,
    filled_in,
    means_plot,
    rating_votes,
    shared_by_all,
    shares_by_hrc,
    verdict,
)
from qoelab.analysis.stats.comparisons.anova import anova
from qoelab.analysis.stats.mos import is_yes_or_no, mos
from qoelab.analysis.wording import capitalised, listed, question_label
from qoelab.records.columns import DURING

_LABELS = ("compared", "design")
_BETWEEN, _WITHIN = "between, first visit", "within"
_KEPT = ["subject", "session", "hrc", "question", "score", "failure_at_s"]


def sections(data: Dataset) -> Iterator[Section]:
    if len(data.trials):
        families = _families(data)
        yield from _scales(data, families)
        yield from _blocks(families)
    yield from _acceptability(data)


def _families(data: Dataset) -> list[pd.DataFrame]:
    """The votes on each wording, with the `block` of their visit: IF if it had a failing HRC."""
    failing = data.trials["failure_at_s"].notna()
    visits = failing.groupby([data.trials["subject"], data.trials["session"]]).any()
    block = visits.map({True: "IF", False: "I"}).rename("block")
    by_text = defaultdict(list)
    for question, votes in rating_votes(data).items():
        text = data.questions[question].text if question in data.questions else question
        kept = filled_in(votes[_KEPT], "hrc").join(block, on=["subject", "session"])
        by_text[text, question.endswith(DURING)].append(kept)
    return [pd.concat(parts, ignore_index=True) for parts in by_text.values()]


def _compare(votes: pd.DataFrame, factor: str, design: str, label: str) -> list[pd.DataFrame]:
    """Run the ANOVA of one comparison.

    `factor` by HRC, on the HRCs that all its levels share. Nothing if nobody fits the design.
    """
    if design == _BETWEEN:
        votes = votes[votes["session"] == 1]
    met = votes.groupby("subject")[factor].transform("nunique")
    votes = shared_by_all(votes[(met == 1) == (design == _BETWEEN)], "hrc", factor)
    if votes[factor].nunique() < 2:
        return []
    hrc = ["hrc"] * (votes["hrc"].nunique() > 1)
    test = anova(votes, hrc, factor) if design == _BETWEEN else anova(votes, [factor, *hrc])
    return [test.assign(compared=label, design=design)]


def _scales(data: Dataset, families: list[pd.DataFrame]) -> Iterator[Section]:
    tests, panels, findings = [], {}, []
    for family in families:
        names = sorted(family["question"].unique())
        if len(names) < 2 or len({str(data.questions[name].labels) for name in names}) < 2:
            continue
        # Failures shift the other votes of a visit, so scales are compared in one kind of block.
        block = family.groupby("block")["question"].nunique().iloc[::-1].idxmax()
        votes = family[family["block"] == block].assign(scale=lambda table: table["question"])
        label = listed(sorted(votes["question"].unique()))
        panels[capitalised(_family(names))] = mos(votes, "hrc")
        kinds = votes["failure_at_s"].notna().map({False: "impairments", True: "failures"})
        for kind in sorted(kinds.unique(), reverse=True):
            of_kind = votes[kinds == kind]
            own = _compare(of_kind, "scale", _BETWEEN, label)
            for pair in itertools.combinations(names, 2):
                paired = of_kind[of_kind["scale"].isin(pair)]
                own += _compare(paired, "scale", _WITHIN, listed(pair))
            findings += [_finding(test, "scale", f"{_family(names)} of {kind}") for test in own[:1]]
            tests += [test.assign(hrcs=kind) for test in own]
    if not panels:
        return
    parts: list[str | Table | Plot] = [
        (
            "These questions have the same text and different scales. Votes are compared as the "
            "numbers that were saved, in visits of one kind (with failures, or without). The test "
            "between subjects takes first visits only, before a subject has seen another scale. "
            "Impairments and failures are tested separately, as by Spachos et al., because a scale "
            "that reaches lower is meant to give failures lower votes."
        ),
        means_plot("scales", panels, "hrc", "MOS", "MOS by HRC on each scale."),
        Table("mos_by_scale", pd.concat(panels.values(), ignore_index=True)),
        *anova_parts("anova_scales", tests, ("hrcs", *_LABELS), "Scale by HRC."),
    ]
    yield Section("Scales side by side", parts, findings)


def _family(questions: Iterable[str]) -> str:
    """Name questions of one wording, without the scale that tells them apart."""
    return listed(dict.fromkeys(question_label(name).split(" (")[0] for name in questions))


def _finding(test: pd.DataFrame, factor: str, rated: str) -> str:
    row = test[test["effect"] == factor].iloc[0]
    design = "Between subjects" if row["design"] == _BETWEEN else "Within subjects"
    return verdict(f"{design}, the {rated}", row, factor)


def _blocks(families: list[pd.DataFrame]) -> Iterator[Section]:
    tests, panels, findings = [], {}, []
    for family in families:
        votes = shared_by_all(family, "hrc", "block")
        if votes["block"].nunique() < 2:
            continue
        plain, failing = (votes[votes["block"] == block] for block in ("I", "IF"))
        named = votes.assign(question=votes["question"] + " in " + votes["block"])
        panels[capitalised(_family(votes["question"].unique()))] = mos(named, "hrc")
        for (a, first), (b, second) in itertools.product(
            plain.groupby("question"), failing.groupby("question")
        ):
            both, label = pd.concat([first, second]), f"{a} in I and {b} in IF"
            own = [t for d in (_WITHIN, _BETWEEN) for t in _compare(both, "block", d, label)]
            # Both are told: the test within subjects may rest on a handful, and the two may differ.
            findings += [_finding(test, "block", question_label(a)) for test in own if a == b]
            tests += own
    if not panels:
        return
    parts: list[str | Table | Plot] = [
        (
            "An I block is a visit with impairments only; an IF block has failures too. They are "
            "compared on the HRCs that both have. Where the scale changes with the block, or every "
            "subject took the blocks in the same order, the test cannot tell those causes apart."
        ),
        means_plot("blocks", _in_words(panels), "hrc", "MOS", "MOS by HRC in I and IF blocks."),
        Table("mos_by_block", pd.concat(panels.values(), ignore_index=True)),
        *anova_parts("anova_blocks", tests, _LABELS, "Block by HRC."),
    ]
    yield Section("Blocks with and without failures", parts, findings)


def _in_words(panels: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    def named(text: str) -> str:
        question, _, block = text.rpartition(" in ")
        return f"{question_label(question)} in {block}"

    return {name: t.assign(question=t["question"].map(named)) for name, t in panels.items()}


def _acceptability(data: Dataset) -> Iterator[Section]:
    first = data.rated("acceptability")[:1]
    votes = filled_in(data.votes[data.votes["question"].isin(first)], "hrc", "score")
    if votes.empty or not is_yes_or_no(votes["score"]):
        return
    shares = shares_by_hrc(votes)
    table = shares[["hrc", "n", "subjects", "mos", "ci95_by_subject", "low", "high"]]
    table = table.rename(columns={"mos": "acceptable"}).sort_values("acceptable", ascending=False)
    high, low = table.iloc[0], table.iloc[-1]
    finding = f"Acceptability is {100 * high['acceptable']:.0f} % for every HRC."
    if high["acceptable"] > low["acceptable"]:
        finding = (
            f"Acceptability runs from {100 * low['acceptable']:.0f} % ({low['hrc']}) "
            f"to {100 * high['acceptable']:.0f} % ({high['hrc']})."
        )
    caption = "The share of votes that found the quality acceptable, by HRC."
    parts: list[Table | Plot] = [
        means_plot("acceptability_by_hrc", {"": shares}, "hrc", "Share acceptable", caption),
        Table("acceptability_by_hrc", table, caption),
    ]
    yield Section("Acceptability", parts, [finding])
