"""The departures from P.917, and a methods paragraph filled in from the data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain

import pandas as pd

import qoelab
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.p910 import methods_text
from qoelab.analysis.report_parts import Section, Table
from qoelab.analysis.sections.procedure import methods_apparatus, methods_design
from qoelab.analysis.sections.procedure.exclusions import SCREENING_NAMES, Exclusions
from qoelab.analysis.sections.procedure.panel import is_about_loading, stated
from qoelab.analysis.stats.resampling import DRAWS
from qoelab.analysis.stats.traces.screening import RECOVERY_S
from qoelab.analysis.wording import counted, listed, span
from qoelab.tables.frames import numbers


def sections(
    data: Dataset, exclusions: Exclusions, traces: pd.DataFrame | None
) -> Iterator[Section]:
    """`data` has the subjects who were kept, and `traces` the screening of their traces."""
    if data.visits:
        yield _departures(data)
    paragraphs = {
        "Subjects": _panel(data, exclusions),
        "Stimuli": methods_design.stimuli(data),
        "Procedure": chain(methods_text.procedure(data), methods_design.procedure(data)),
        "Apparatus": methods_apparatus.apparatus(data),
        "Analysis": _analysis(data, traces),
    }
    written = {name: " ".join(sentences) for name, sentences in paragraphs.items()}
    parts: list[str | Table] = ["You can adapt this for a paper. Fill in the [brackets]."]
    parts += [f"{name}. {text}" for name, text in written.items() if text]
    yield Section("Methods", [*parts, *methods_design.tables(data)])


def _departures(data: Dataset) -> Section:
    standard = methods_text.standard(data)
    title = f"Departures from {standard}"
    found = Counter(
        (each["number"], each["rule"], each["departure"])
        for visit in data.visits
        for each in visit.get("departures", ())
    )
    short = [visit for visit in data.visits if visit.get("gap_warning")]
    found.update(("", "The least gap between visits", visit["gap_warning"]) for visit in short)
    rows = [(*key, visits) for key, visits in sorted(found.items())]
    table = pd.DataFrame(rows, columns=["clause", "rule", "departure", "visits"])
    if not rows:
        return Section(title, ["None was recorded.", Table("departures", table)])
    caption = "The most common departure from each rule, as recorded at the start of the visits"
    saved = Table("departures", table, caption, on_page=_by_rule(table))
    text = "may not have kept the study's least gap between visits; departures.csv says which."
    gaps = [f"{counted(len(short), 'visit')} {text}"] if short else []
    if standard == "P.917" and not is_about_loading(data):
        note = (
            "P.917 is not this study's method, as nobody could abort a load or rated one. The "
            "differences from it are listed for comparison only, and are no faults."
        )
        return Section("Differences from P.917", [note, saved], gaps)
    clauses = listed(filter(None, table["clause"].unique()))
    finding = (
        f"The study departs from P.917 in clause {clauses}."
        if standard == "P.917"
        else f"The study departs from {standard}; the table of departures says how."
    )
    return Section(title, [saved], [finding] * bool(clauses) + gaps)


def _by_rule(departures: pd.DataFrame) -> pd.DataFrame:
    """A row a rule. A departure names its clips, and so may read differently for each subject."""
    rules = departures.sort_values("visits", ascending=False).groupby(["clause", "rule"])
    return rules.agg({"departure": "first", "visits": "sum"}).reset_index()


def _panel(data: Dataset, exclusions: Exclusions) -> Iterator[str]:
    genders, ages = stated(data, "gender").value_counts(), numbers(stated(data, "age")).dropna()
    details = [f"{count} {gender}" for gender, count in genders.items()]
    details += [f"aged {span(ages)}, median {ages.median():g}"] if len(ages) else []
    noun = "simulated subject" if data.kind == "simulated" else "subject"
    about = f" ({', '.join(details)})" if details else ""
    if not exclusions.left_out:
        yield f"{counted(len(data.subjects), noun)}{about} took part."
    else:
        yield f"{counted(len(data.subjects) + len(exclusions.left_out), noun)} took part."
    if exclusions.excluded:
        yield f"The experimenter excluded {exclusions.excluded_in_words}."
    if exclusions.screen:
        who = f"{counted(len(exclusions.removed), 'subject')} ({listed(exclusions.removed, 50)})"
        method = SCREENING_NAMES[exclusions.screen]
        yield f"Screening by {method} removed {who if exclusions.removed else 'nobody'}."
    if exclusions.left_out:
        yield f"That left {len(data.subjects):,}{about}."
    elif not exclusions.screen:
        yield "No subject was removed."


def _analysis(data: Dataset, traces: pd.DataFrame | None) -> Iterator[str]:
    yield f"The data were analysed with qoelab {qoelab.__version__}."
    if len(data.left_out):
        counts = (f"{reason} ({rows:,})" for reason, rows in data.left_out.itertuples(index=False))
        yield f"Left out were: {listed(counts)}."
    if unwatched := int(data.unwatched().sum()):
        yield f"{counted(unwatched, 'vote')} on clips that were not seen were analysed apart."
    if len(data.traces):
        yield (
            "Continuous and retrospective ratings were z-scored for each subject and visit before "
            "patterns were compared by their traces, and for recency and objective models. MOS "
            "and mean traces are given raw too."
        )
        yield _trace_rejection(traces)
    yield from methods_text.analysis(data)
    if len(data.choices) and data.votes.empty:
        yield "Intervals are 95 %."
        return
    yield "Intervals are 95 %, and that of a MOS is by Student's t with the subject as the unit."
    if len(data.trials) and data.trials["aborted"].any():
        yield (
            "Patience was estimated by Kaplan and Meier's method, with finished loads as censored "
            "waits, and the abort rate was fitted as a logistic function of the delay's logarithm."
        )
    if len(data.trials) or "initial_delay_s" in data.votes:
        yield f"The intervals of rates and fitted models come from {DRAWS:,} resamples of subjects."
    yield "Any analysis of variance is corrected by Greenhouse and Geisser's epsilon."


def _trace_rejection(traces: pd.DataFrame | None) -> str:
    if traces is None:
        return "No trace was rejected."
    return (
        f"{traces['rejected'].sum():,} of {counted(len(traces), 'trace')} were rejected as by "
        "Bampis et al. (2017), for a summed dynamic-time-warping distance from the video's other "
        f"traces (over the impairments and {RECOVERY_S:g} s more) outside the adjusted boxplot."
    )
