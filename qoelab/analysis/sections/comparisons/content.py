"""The sections on the content: each content under each HRC, and classes by SI and TI (Tavakoli)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.comparisons.common import (
    anova_parts,
    filled_in,
    means_plot,
    rating_votes,
    verdict,
)
from qoelab.analysis.stats.comparisons.anova import anova
from qoelab.analysis.stats.mos import mos
from qoelab.analysis.stats.objective.predictions import starts_in_sequences
from qoelab.analysis.wording import question_label, question_title

_LEAST_FILLED, _LEAST_SUBJECTS = 0.75, 3
_MOST_ROWS, _MOST_COLUMNS = 30, 20


def sections(data: Dataset, factors: list[str]) -> Iterator[Section]:
    """`factors` are the lab's own columns of the hrcs sheet."""
    rated = {
        q: own for q, v in rating_votes(data).items() if len(own := filled_in(v, "src", "hrc"))
    }
    yield from _by_hrc(rated, factors)
    yield from _by_siti(data, rated, factors)


def _by_hrc(rated: dict[str, pd.DataFrame], factors: list[str]) -> Iterator[Section]:
    tables, tests = [], []
    for question, each in rated.items():
        named = "content" in each and each["content"].dtype.kind not in "if"
        # Under random pairing a cell has whoever happened to draw it.
        if not named and "condition" in each and (each["stimulus"] == each["condition"]).all():
            continue
        votes = each[["subject", "hrc", "score", "question", *factors]]
        votes = votes.assign(content=each["content" if named else "src"].astype(str))
        subjects = votes.groupby(["content", "hrc"], observed=True)["subject"].nunique()
        contents, hrcs = votes["content"].nunique(), votes["hrc"].nunique()
        enough = (subjects >= _LEAST_SUBJECTS).sum() >= _LEAST_FILLED * contents * hrcs
        if min(contents, hrcs) < 2 or not enough:
            continue
        own = [mos(part, "hrc").assign(content=name) for name, part in votes.groupby("content")]
        columns = ["question", "content", "hrc", "n", "subjects", "mos", "ci95_by_subject"]
        tables.append(pd.concat(own, ignore_index=True)[columns])
        for factor in ("hrc", *factors):
            tests += [
                t.assign(question=question) for t in _interaction(filled_in(votes, factor), factor)
            ]
    if not tables:
        return
    text = (
        'A content is a source, or a value of the sources\' column "content". The test takes the '
        "subjects who rated every content under every HRC, if half the panel did; the same goes "
        "for each factor of the hrcs sheet. "
        "If the HRCs showed different parts of a content, the interaction includes that too."
    )
    parts: list[str | Table | Plot] = [text]
    means = tables[0].pivot(index="content", columns="hrc", values="mos")
    if len(means) <= _MOST_ROWS and means.shape[1] <= _MOST_COLUMNS:
        caption = f"The MOS of {question_label(tables[0]['question'].iloc[0])}; darker is higher."
        inches = (6.8, 1.1 + 0.24 * len(means))
        parts.append(Plot("mos_by_content_and_hrc", partial(_draw_cells, means), caption, inches))
    table = pd.concat(tables, ignore_index=True)
    parts.append(Table("mos_by_content_and_hrc", table, "MOS by content and HRC."))
    parts += anova_parts("anova_content", tests, ["question", "factor"], "Content by HRC.")
    findings = [
        verdict(
            f"The effect of {row['factor']} on {question_label(row['question'])}", row, "content"
        )
        for row in (test.iloc[-1] for test in tests[:1])
    ]
    yield Section("Content by HRC", parts, findings)


def _interaction(votes: pd.DataFrame, factor: str) -> Iterator[pd.DataFrame]:
    """Test the subjects who have every cell: hundreds would take a mixed model minutes."""
    cells = votes.drop_duplicates(["subject", "content", factor]).groupby("subject").size()
    whole = cells.index[cells == votes["content"].nunique() * votes[factor].nunique()]
    if len(whole) >= max(_LEAST_SUBJECTS, len(cells) / 2):
        test = anova(votes[votes["subject"].isin(whole)], ["content", factor])
        yield test.assign(factor="the HRC" if factor == "hrc" else factor)


def _draw_cells(means: pd.DataFrame, figure: Figure) -> None:
    axes, means = figure.subplots(), means[means.mean().sort_values(ascending=False).index]
    values = means.to_numpy(float)
    low, high = np.nanmin(values), np.nanmax(values)
    # A limit beyond the data keeps the colours light enough for black text.
    axes.imshow(values, cmap="Blues", vmin=low, vmax=high + 0.6 * (high - low), aspect="auto")
    for row, column in zip(*np.nonzero(~np.isnan(values)), strict=True):
        axes.text(column, row, f"{values[row, column]:.1f}", ha="center", va="center", fontsize=8)
    is_crowded = sum(len(str(name)) + 2 for name in means) > 80
    axes.set_xticks(range(means.shape[1]), list(means), rotation=90 * is_crowded, fontsize=8)
    axes.set_yticks(range(len(means)), list(means.index), fontsize=8)
    axes.set(xlabel="HRC", ylabel="Content")
    axes.grid(False)


def siti_by_pvs(data: Dataset, votes: pd.DataFrame) -> pd.DataFrame:
    """The SI and TI of the stretch that each PVS played, or else of its whole clip."""
    pvss = votes.reindex(columns=["src", "hrc", "sequence", "length_s"])
    pvss = pvss.drop_duplicates(["src", "hrc"])
    clips = data.siti.drop_duplicates("src").set_index("src")[["si", "ti"]]
    frames = dict(iter(data.siti_frames.groupby("src")))
    starts_s, rows = starts_in_sequences(data), []
    for src, hrc, sequence, length_s in pvss.itertuples(index=False):
        is_part = src not in frames and src not in clips.index
        clip = sequence if is_part else src
        from_s = starts_s.get((sequence, src), 0.0) if is_part else 0.0
        if clip in frames and pd.notna(length_s):
            played = frames[clip]["t"].between(from_s, from_s + length_s, "left")
            rows.append((src, hrc, *frames[clip].loc[played, ["si", "ti"]].mean(), "PVS"))
        elif clip in clips.index:
            rows.append((src, hrc, *clips.loc[clip], "clip"))
    return pd.DataFrame(rows, columns=["src", "hrc", "si", "ti", "measured_over"]).dropna()


def _by_siti(
    data: Dataset, rated: dict[str, pd.DataFrame], factors: list[str]
) -> Iterator[Section]:
    if not rated or (data.siti.empty and data.siti_frames.empty):
        return
    used = siti_by_pvs(data, pd.concat(rated.values()))
    distinct = used[["si", "ti"]].drop_duplicates()
    if len(distinct) < 2:
        return
    si, ti = distinct.median()
    spatial = (used["si"] > si).map({True: "HS", False: "LS"})
    used["siti_class"] = spatial + (used["ti"] > ti).map({True: "-HT", False: "-LT"})
    panels, tests, by_hrc, by_factor = {}, [], [], {}
    for question, each in rated.items():
        if (votes := each.merge(used[["src", "hrc", "siti_class"]])).empty:
            continue
        panels[question_title(question)] = mos(votes, "siti_class")
        by_hrc += [mos(v, "hrc").assign(siti_class=name) for name, v in votes.groupby("siti_class")]
        # A class that happened to meet the worse HRCs must not pass for harder content.
        adjusted = votes["score"] - votes.groupby("hrc")["score"].transform("mean")
        tests.append(anova(votes.assign(score=adjusted), "siti_class").assign(question=question))
        for factor in factors if len(tests) == 1 else ():
            stated = filled_in(votes, factor)
            title = f"{question_title(question)} by {factor}"
            by_factor[title] = mos(stated.assign(question=stated[factor]), "siti_class")
    over = (
        "the stretch that each played" if set(used["measured_over"]) == {"PVS"} else "their clips"
    )
    parts: list[str | Table | Plot] = [
        (
            f"The {len(used)} PVSs are classed by the SI and TI of {over}, split at the medians "
            f"({si:.1f} and {ti:.1f}) into low and high spatial (LS, HS) and temporal (LT, HT) "
            "activity. The test uses each vote minus its HRC's mean, and holds for these clips "
            "only. The plots show plain means, although the classes may have had different HRCs."
        ),
        means_plot("mos_by_siti", panels, "siti_class", "MOS", "MOS by SI-TI class."),
        Table("siti_classes", used),
        Table("mos_by_siti", pd.concat(panels.values(), ignore_index=True)),
        Table("mos_by_siti_and_hrc", pd.concat(by_hrc, ignore_index=True)),
        *anova_parts("anova_siti", tests, ["question"], "The effect of the SI-TI class."),
    ]
    if by_factor:
        caption = "MOS by SI-TI class and by each factor of the hrcs sheet."
        parts.append(means_plot("mos_by_siti_and_factor", by_factor, "siti_class", "MOS", caption))
    first = tests[0].iloc[0]
    finding = verdict(question_title(first["question"]), first, "SI-TI class")
    finding += f" These {used['src'].nunique()} clips may also differ in other ways."
    yield Section("Spatial and temporal activity", parts, [finding])
