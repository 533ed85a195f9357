"""The sections on acceptability, on when ILQ is asked, and on length, quality and liking."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Section, Table
from qoelab.analysis.sections.abandonment import delay_axis, draw_shares, within
from qoelab.analysis.stats.effects import acceptability, during_against_after, effects
from qoelab.analysis.style import points, series
from qoelab.analysis.wording import question_label, question_title


def sections(data: Dataset) -> Iterator[Section]:
    if data.trials.empty or data.votes.empty:
        return
    yield from _acceptability(data)
    yield from _during_against_after(data)
    yield from _effects(data)


def _acceptability(data: Dataset) -> Iterator[Section]:
    if not (name := next(iter(data.rated("loading_acceptability")), None)):
        return
    asked = data.questions.get(name)
    if asked and (asked.kind == "slider" or len(asked.labels) != 2):
        text = (
            f"No share of unacceptable loads is given, as the question on {question_label(name)} "
            "does not have exactly two answers. Its mean is under Ratings."
        )
        yield Section("Acceptability", [text])
        return
    table = acceptability(data.trials, max(map(float, asked.labels)) if asked else 1, name)
    if table.empty:
        return
    # The shortest delay that half refuse, or else the one that most refuse.
    row = table.loc[table["unacceptable_rate"].clip(upper=0.5).idxmax()]
    row = row if row["unacceptable_rate"] else table.iloc[-1]
    finding = (
        f"At {row['initial_delay_s']:.3g} s, {100 * row['unacceptable_rate']:.0f} % of the "
        f"{row['asked']:.0f} rated loads were called unacceptable"
    )
    if not math.isnan(row["abort_rate"]):
        finding += f", and {100 * row['abort_rate']:.0f} % of all {row['n']:.0f} were aborted"
    text = "Only loads that finished were rated, so long delays look more acceptable than they are."
    caption = "Loads called unacceptable and loads aborted, with 95 % intervals."
    plot = Plot("acceptability", partial(_draw_acceptability, table), caption)
    shown = ("initial_delay_s", "asked", "unacceptable_rate", "n", "abort_rate")
    saved = Table("acceptability", table, "Acceptability and abandonment by delay.", shown)
    findings = [f"{finding}."]
    parts: list[Table | Plot] = [plot, saved]
    both = table.dropna(subset=["unacceptable_rate", "abort_rate"])
    if len(both) > 2 and (both[["unacceptable_rate", "abort_rate"]].std() > 1e-9).all():
        fit = {
            "delays": len(both),
            "pearson": both["unacceptable_rate"].corr(both["abort_rate"]),
            "spearman": both["unacceptable_rate"].rank().corr(both["abort_rate"].rank()),
        }
        findings.append(
            f"Over {len(both)} delays, the share called unacceptable correlates with the share "
            f"aborted at r = {fit['pearson']:.2f} (Spearman {fit['spearman']:.2f})."
        )
        caption = "Acceptability against aborts. Each point is a delay."
        against = Plot("acceptability_aborts", partial(_draw_against, both), caption, (4.4, 3.4))
        parts += [against, Table("acceptability_aborts", pd.DataFrame([fit]))]
    yield Section("Acceptability", [" ".join([*findings, text]), *parts], findings)


def _during_against_after(data: Dataset) -> Iterator[Section]:
    during, after = data.rated("loading", during=True), data.rated("loading")
    if (
        not (during and after)
        or (table := during_against_after(data.votes, during[0], after[0])).empty
    ):
        return
    row = table.iloc[0]
    finding = (
        f"Initial loading quality after the clip differed from that during it by "
        f"{row['difference']:+.2f} ({within(row['low'], row['high'], '+.2f')}; "
        f"{row['pairs']} pairs of the same subject and {row['paired_by']})."
    )
    text = f"Over {row['hrcs']} HRCs the two MOSs correlate with r = {row['pearson_r']:.2f}."
    if math.isnan(row["pearson_r"]):
        text = "A correlation needs three HRCs whose MOSs differ."
    if row["paired_by"] != "trial":
        text += " The two were given in different trials, so their order may also play a part."
    parts: list[str | Table] = [f"{finding} {text}", Table("ilq_during_after", table)]
    yield Section("Initial loading quality during and after the clip", parts, [finding])


def _effects(data: Dataset) -> Iterator[Section]:
    names = data.rated("loading", during=True) + data.rated("loading") + data.rated("overall")
    votes = data.votes[data.votes["question"].isin(names) & data.votes["length_s"].notna()]
    unordered = [name for name, q in data.questions.items() if q.kind not in ("scale", "stars")]
    table = effects(votes, data.answers[~data.answers["question"].isin(unordered)])
    if table.empty:
        return
    clear = table[(table["low"] > 1e-9) | (table["high"] < -1e-9)]
    findings = [
        f"{question_title(row['question'])} changed by {row['effect']:+.2f} {_per(row)} "
        f"({within(row['low'], row['high'], '+.2f')})."
        for row in clear.to_dict("records")
    ]
    text = (
        "Each effect is in scale points, within subjects, with delay and stalls accounted for. "
        "The intervals are not corrected for the number of effects. The study does not control "
        "how much a subject likes a clip, so liking need not be the cause of its effect."
    )
    parts: list[str | Table | Plot] = [text]
    if len(known := table.dropna(subset="effect")):
        caption, inches = "Effects with 95 % intervals.", (6.8, 1.0 + 0.38 * len(known))
        parts.append(Plot("effects", partial(_draw_effects, known), caption, inches))
    parts.append(Table("effects", table, "The change of each rating with each factor."))
    yield Section("Clip length, quality and liking", parts, findings)


def _per(row: dict[str, str]) -> str:
    if row["per"].startswith("change from"):
        return f"with the {row['per']} to {row['factor']}"
    return f"for each {row['per']} of {question_label(row['factor'])}"


def _draw_acceptability(table: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    at_s = delay_axis(axes, table["initial_delay_s"])
    draw_shares(axes, at_s, table, "unacceptable_rate", label="Finished, unacceptable", **series(1))
    if table["abort_rate"].notna().any():
        draw_shares(axes, at_s, table, "abort_rate", label="Aborted", **series(0))
    axes.set_ylabel("Loads (%)")
    axes.legend(loc="upper left")


def _draw_against(table: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    refused, aborted = 100 * table["unacceptable_rate"], 100 * table["abort_rate"]
    axes.plot(refused, aborted, **points(0))
    for delay_s, x, y in zip(table["initial_delay_s"], refused, aborted, strict=True):
        if max(x, y) >= 5:
            axes.annotate(f"{delay_s:.3g} s", (x, y), (4, 3), textcoords="offset points", size=8)
    axes.set(xlabel="Finished loads called unacceptable (%)", ylabel="Loads aborted (%)")
    axes.set(xlim=(-3, 108), ylim=(-3, 108))


def _draw_effects(table: pd.DataFrame, figure: Figure) -> None:
    axes, rows = figure.subplots(), range(len(table))
    labels = (
        table["question"].map(question_label) + ":\n" + table["factor"].map(question_label)
    ) + (", per " + table["per"])
    axes.axvline(0, color="grey", linewidth=0.8)
    axes.hlines(rows, table["low"], table["high"], color=series(0)["color"])
    axes.plot(table["effect"], rows, "o", color=series(0)["color"])
    axes.locator_params(axis="x", nbins=6)
    axes.set_yticks(rows, [label[0].upper() + label[1:] for label in labels])
    axes.set(xlabel="Change of the rating (scale points)", ylim=(len(table) - 0.5, -0.5))
