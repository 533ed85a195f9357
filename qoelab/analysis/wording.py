"""Numbers and lists as a report's sentences need them."""

from __future__ import annotations

from collections.abc import Iterable

from qoelab.records.columns import DURING

_LABELS = {
    "ilq": "initial loading quality",
    "ovq": "overall quality",
    "avq": "audiovisual quality",
    "la": "acceptability of the delay",
    "acceptable": "acceptability",
    "cq": "interest in the content",
    "content": "interest in the content",
    "change": "change of quality",
    "qoe": "experience at the moment",
    "retrospective": "retrospective quality",
    "sequence_quality": "quality of the whole sequence",
    "dcr_grade": "the impairment grade",
    "ccr_grade": "the comparison grade",
    "score": "the score",
    **{f"tq_{scale}": f"technical quality (scale {scale.upper()})" for scale in "abc"},
    **{f"ox_{scale}": f"overall experience (scale {scale.upper()})" for scale in "abc"},
}


def question_label(question: str) -> str:
    """Name a question in a sentence or a plot. A lab's own question goes by its own name."""
    stem = question.removesuffix(DURING)
    return _LABELS.get(stem, stem.replace("_", " ")) + " during playback" * (stem != question)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def question_title(question: str) -> str:
    """Name a question at the start of a sentence, or over a plot."""
    return capitalised(question_label(question))


def how_to_split(*columns: str) -> str:
    """Say how to get a report for each value of a column, in the window and in a terminal."""
    names = " or ".join(f'"{name}"' for name in columns)
    flags = " or ".join(f"--by {name}" for name in columns)
    return f'type {names} under "Split by" on the Results page, or use {flags}'


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """Join items for a sentence, such as "a, b and c"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def span(values: Iterable[float], unit: str = "") -> str:
    """Give the range of values, such as "1 to 30 s", or "5 s" where all are the same."""
    found = list(values)
    rounded = (float(f"{value:.4g}") for value in (min(found), max(found)))
    ends = dict.fromkeys(f"{value:.12g}" for value in rounded)
    return f"{' to '.join(ends)} {unit}".strip()
