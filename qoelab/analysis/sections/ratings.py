"""The report's section on the MOS."""

from __future__ import annotations

import functools
import math
import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import CATEGORY_ROLES, VOTES, Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.stats.mos import (
    Scales,
    by_question,
    categories,
    half_widths,
    is_yes_or_no,
    mos,
)
from qoelab.analysis.stats.subject_model import subject_model
from qoelab.analysis.wording import counted, listed, question_label, question_title

_FIRST = ["question", "stimulus", "n", "mos", "sd", "ci95", "quality", "quality_ci95"]
_SHARES = ["good_or_better", "poor_or_worse"]
_BY_SUBJECT = ["subjects", "ci95_by_subject"]
_MOST_NAMES = 30
_PANELS_ACROSS = 3


def sections(data: Dataset) -> Iterator[Section]:
    """Report the MOS. With no votes, the tables are still saved, empty."""
    votes = data.votes.filter([*VOTES, "pvs", "condition"])
    is_category = votes["question"].map(data.role).isin(CATEGORY_ROLES)
    yield from _mos_section(data, votes[~is_category])
    yield from _categories(data, votes[is_category])


def unwatched_sections(data: Dataset) -> Iterator[Section]:
    """Report the votes on clips that the subject did not see, which no other section counts."""
    votes = data.votes[data.unwatched()]
    if votes.empty:
        return
    table = mos(votes, "stimulus", _scales(data))
    aborted = votes["outcome"] == "aborted" if "outcome" in votes else pd.Series([False])
    reasons = ["came after an abort"] * bool(aborted.any())
    reasons += ["judged the content of a clip that never started"] * (not aborted.all())
    text = (
        f"{counted(len(votes), 'vote')} {' or '.join(reasons)}. The subject saw no video, so these "
        "have a table of their own, and are in no other MOS, model or test."
    )
    shown = ["question", "stimulus", "n", "subjects", "mos", "sd", "ci95_by_subject"]
    saved = Table(
        "mos_unwatched", table, "MOS of what was not seen.", shown, on_page=_for_the_page(table)
    )
    yield Section("Ratings of clips that were not seen", [text, saved], [text])


def _categories(data: Dataset, votes: pd.DataFrame) -> Iterator[Section]:
    if votes.empty:
        return
    counts = votes.groupby(["question", "stimulus", "score"]).size().rename("n").reset_index()
    counts["share"] = counts["n"] / counts.groupby(["question", "stimulus"])["n"].transform("sum")
    counts["label"] = [
        data.questions[question].labels.get(f"{score:g}", "") if question in data.questions else ""
        for question, score in zip(counts["question"], counts["score"], strict=True)
    ]
    names = listed(map(question_label, votes["question"].unique()))
    text = f"The answers on {names} are categories, so they are counted and have no MOS."
    yield Section("Categories", [text, Table("categories", counts, "How often each was chosen.")])


def _mos_section(data: Dataset, votes: pd.DataFrame) -> Iterator[Section]:
    scales = _scales(data)
    model = subject_model(votes)
    table = mos(votes, scales=scales).merge(
        model.stimuli.drop(columns="quality_se"), how="left", on=["question", "stimulus"]
    )
    rest = [name for name in table if name not in _FIRST + _BY_SUBJECT]
    table = table[_FIRST + rest + _BY_SUBJECT]
    by_hrc, by_src = mos(votes, "hrc", scales), mos(votes, "src", scales)
    if table.empty:
        empty = [Table("mos", table), Table("mos_by_hrc", by_hrc), Table("mos_by_src", by_src)]
        said = ["There are no ratings in these data."] if data.choices.empty else []
        yield Section("Ratings", [*said, *empty])
        return

    is_random = _unit_is_hrc(votes)
    has_hrcs = is_random or by_hrc["hrc"].nunique() > 1
    is_drawn = len(data.trials) and (data.trials["condition"] != data.trials["hrc"]).any()
    unit, plotted = ("HRC", by_hrc) if has_hrcs else ("stimulus", table)
    if is_drawn:
        unit, plotted = "condition", mos(votes, "condition", scales)
        by_hrc = plotted.rename(columns={"condition": "hrc"})
    plotted = plotted.rename(columns=dict.fromkeys(("hrc", "stimulus", "condition"), "name"))
    steps = {
        question: categories(part["score"], scales.get(question, ()))
        for question, part in by_question(votes)
        if not is_yes_or_no(list(scales.get(question, part["score"].unique())))
    }

    parts: list[str | Table | Plot] = []
    if is_random:
        parts.append(
            "Clips and conditions were paired at random, so a PVS has few votes, often one. "
            "The MOS is therefore given for each HRC, over all clips that it was shown with."
        )
    if is_drawn:
        parts.append("Delays that were drawn are grouped in bands, and each band is a condition.")
    parts += _plots(plotted, unit, steps)
    parts.append(
        "The 95 % confidence interval is mos ± ci95, by Student's t. ci95 treats every vote as "
        "independent. If a subject gave several votes, quote ci95_by_subject, which takes the "
        "subject as the unit. quality is the estimate of the subject model of ITU-T P.910 Annex E, "
        "which removes each subject's bias and weights consistent subjects more."
    )
    parts += [
        f"Subject model for {question_label(question)}. {note}"
        for question, note in model.notes.items()
    ]
    caption = f"MOS by {'HRC' if is_random else 'stimulus'}, beside the subject model's quality."
    repeated = (table["n"] > table["subjects"]).any()
    shown = [n for n in _FIRST + _BY_SUBJECT * bool(repeated) + _SHARES if n in table]
    parts.append(Table("mos", table, caption, shown, on_page=_for_the_page(table)))
    if "pvs" in votes and (votes["pvs"].notna() & (votes["pvs"] != votes["stimulus"])).any():
        parts.append(Table("mos_by_pvs", mos(votes, "pvs", scales)))
    parts += [_grouped(by_hrc, "hrc", hide=is_random), _grouped(by_src, "src", hide=False)]
    if (
        has_hrcs
        and not is_random
        and votes.groupby("src")["hrc"].nunique().min() < by_hrc["hrc"].nunique()
    ):
        parts.append("The clips were shown with different HRCs, which also affects the MOS by SRC.")
    findings = []
    # The DMOS and the CMOS have findings of their own.
    for question in (q for q in steps if data.role(q) not in ("impairment", "comparison")):
        # The content belongs to the clip, and what is asked after a sequence has no HRC.
        by_clip = data.role(question) == "content" or question not in set(plotted["question"])
        rows = by_src.rename(columns={"src": "name"}) if by_clip else plotted
        if len(rows := rows[rows["question"] == question]):
            findings.append(_finding(question_label(question), rows, "clip" if by_clip else unit))
    yield Section("Ratings", parts, findings)


def _scales(data: Dataset) -> Scales:
    return {
        name: pd.to_numeric(pd.Series(list(asked.labels)), errors="coerce").dropna().tolist()
        for name, asked in data.questions.items()
        if asked.kind in ("scale", "stars")
    }


def _unit_is_hrc(votes: pd.DataFrame) -> bool:
    return "pvs" in votes and bool(
        (votes["stimulus"] == votes.get("condition", votes["hrc"])).all()
    )


def _grouped(table: pd.DataFrame, by: str, hide: bool) -> Table:
    caption = "" if hide or table.empty else f"MOS by {by.upper()}."
    shown = ["question", by, "n", "subjects", "mos", "sd", "ci95", "ci95_by_subject", *_SHARES]
    shown = [name for name in shown if name in table]
    return Table(f"mos_by_{by}", table, caption, shown, on_page=_for_the_page(table))


def _for_the_page(table: pd.DataFrame) -> pd.DataFrame:
    """Leave blank the intervals that one or two votes, or equal ones, cannot give."""
    intervals = table.filter(like="ci95").astype(float)
    has_none = (table["n"] < 3) | ~(table["sd"] > 0)
    return table.assign(**intervals.mask(has_none, axis=0))


def _finding(question: str, rows: pd.DataFrame, unit: str) -> str:
    rows = rows.assign(ci95_by_subject=half_widths(rows))
    # A mean of one or two votes is too easily the extreme.
    solid = rows[rows["subjects"] >= rows["subjects"].max() / 4]
    low, high = solid.loc[solid["mos"].idxmin()], solid.loc[solid["mos"].idxmax()]
    count = int(rows["n"].sum())
    basis = f"{count} vote{'s' * (count != 1)}"
    if rows["mos"].nunique() == 1:
        where = f"for every {unit}" if len(rows) > 1 else f"for {low['name']}"
        return f"The MOS of {question} is {low['mos']:.2f} {where} ({basis})."
    if len(solid) < len(rows):
        basis += f"; {len(rows) - len(solid)} of {len(rows)} set aside for having few subjects"
    if high["mos"] - low["mos"] < high["ci95_by_subject"] + low["ci95_by_subject"]:
        basis += "; even these two intervals overlap"
    return f"By {unit}, the MOS of {question} runs from {_quoted(low)} to {_quoted(high)}; {basis}."


def _quoted(row: pd.Series) -> str:
    half = row["ci95_by_subject"]
    return f"{row['mos']:.2f}{'' if math.isnan(half) else f' ± {half:.2f}'} ({row['name']})"


def _plots(table: pd.DataFrame, unit: str, steps: dict[str, list[int]]) -> Iterator[Plot]:
    steps = {q: values for q, values in steps.items() if (table["question"] == q).any()}
    if not steps:
        return
    names = table["name"].nunique()
    row_inches = max(2.0, 1.0 + 0.17 * names) if names <= _MOST_NAMES else 3.2
    caption = f"MOS by {unit}, with 95 % intervals that take the subject as the unit."
    if half_widths(table[table["question"].isin(list(steps))]).isna().any():
        caption += " A hollow point has no interval: too few subjects, or all votes are equal."
    height = row_inches * math.ceil(len(steps) / _PANELS_ACROSS)
    yield Plot("mos", functools.partial(_draw_mos, table, unit, steps), caption, (6.8, height))
    if stepped := {question: values for question, values in steps.items() if values}:
        caption = f"How the votes are distributed, by {unit}. Darker is higher."
        height = (row_inches + 0.4) * math.ceil(len(stepped) / _PANELS_ACROSS)
        draw = functools.partial(_draw_votes, table, unit, stepped)
        yield Plot("votes", draw, caption, (6.8, height))


def _panels(
    figure: Figure, table: pd.DataFrame, unit: str, questions: list[str]
) -> Iterator[tuple[Axes, str, pd.DataFrame]]:
    """A panel a question, its rows from the bottom up: by name where names fit, else by rank."""
    table = table[table["question"].isin(questions)]
    means = table.pivot(index="name", columns="question", values="mos")
    order = means.sort_values(questions, na_position="first").index
    across = min(len(questions), _PANELS_ACROSS)
    for index, question in enumerate(questions):
        axes = figure.add_subplot(math.ceil(len(questions) / across), across, index + 1)
        rows = table[table["question"] == question].set_index("name")
        if len(order) > _MOST_NAMES:
            rows = rows.sort_values("mos")
            axes.set_ylabel("" if index % across else f"{unit}, ranked by MOS")
        else:
            rows = rows.reindex(order)
            labels = [] if index % across else [_short(str(name)) for name in order]
            axes.set_yticks(range(1, len(labels) + 1), labels, fontsize=8)
            axes.grid(False, axis="y")
        axes.set_ylim(0.4, len(rows) + 0.6)
        axes.set_title(textwrap.fill(question_title(question), 66 // across - 2), fontsize=9)
        yield axes, question, rows


def _short(name: str) -> str:
    return name if len(name) <= 30 else f"{name[:13]}…{name[-16:]}"


def _draw_mos(table: pd.DataFrame, unit: str, steps: dict[str, list[int]], figure: Figure) -> None:
    for axes, question, rows in _panels(figure, table, unit, list(steps)):
        mean, half = rows["mos"].to_numpy(float), half_widths(rows).to_numpy(float)
        places, is_dense = np.arange(1, len(rows) + 1), len(rows) > _MOST_NAMES
        axes.hlines(places, mean - half, mean + half, style.COLOURS[-1], lw=0.7 if is_dense else 2)
        for own, face in ((~np.isnan(half), style.COLOURS[0]), (np.isnan(half), "white")):
            size = 1.5 if is_dense else 4
            axes.plot(mean[own], places[own], "o", color=style.COLOURS[0], mfc=face, ms=size)
        axes.set_xlabel("MOS")
        if values := steps[question]:
            axes.set_xticks(values)
            axes.set_xlim(values[0] - 0.15, values[-1] + 0.15)


def _draw_votes(
    table: pd.DataFrame, unit: str, steps: dict[str, list[int]], figure: Figure
) -> None:
    for axes, question, rows in _panels(figure, table, unit, list(steps)):
        values, edges = steps[question], np.arange(len(rows) + 1) + 0.5
        shades = colormaps["Blues"](np.linspace(0.12, 1, len(values)))
        left = np.zeros(len(edges))
        for value, shade in zip(values, shades, strict=True):
            share = (100 * rows[f"votes_{value}"] / rows["n"]).to_numpy(float, na_value=0.0)
            right = left + np.append(np.nan_to_num(share), 0)
            axes.fill_betweenx(edges, left, right, step="post", fc=shade, lw=0, label=str(value))
            left = right
        axes.set(xlim=(0, 100), xticks=(0, 50, 100), xlabel="% of votes")
        axes.grid(False)
        columns = len(values) if len(values) <= 7 else math.ceil(len(values) / 2)
        axes.set_title(axes.get_title(), fontsize=9, pad=6 + 14 * math.ceil(len(values) / columns))
        axes.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=columns,
            fontsize=8,
            borderaxespad=0,
            handlelength=0.7,
            handletextpad=0.2,
            columnspacing=0.45,
        )
