"""What the report's Methods say of a P.910 study."""

from __future__ import annotations

from collections.abc import Iterator

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.sheet_versions import settings_of
from qoelab.analysis.wording import listed

_PROCEDURES = {
    "acr": "The method was absolute category rating (ACR), after ITU-T P.910.",
    "acr-hr": (
        "The method was absolute category rating with a hidden reference (ACR-HR), after ITU-T "
        "P.910; the reference was the condition {reference}."
    ),
    "dcr": (
        "The method was degradation category rating (DCR), after ITU-T P.910: each trial showed "
        "the reference, {grey_s} s of grey, and the same clip under a condition."
    ),
    "ccr": (
        "The method was comparison category rating (CCR), after ITU-T P.910: each trial showed one "
        "clip under two conditions, {order}, with {grey_s} s of grey between them."
    ),
    "pairs": (
        "The method was pair comparison, after ITU-T P.910: each trial showed one clip under two "
        "conditions, {order}, with {grey_s} s of grey between them, for a forced choice."
    ),
}


def standard(data: Dataset) -> str:
    """The recommendation that the visits were judged by."""
    methods = (settings_of(visit).get("method") for visit in data.visits)
    return listed(sorted({"P.910" if method in _PROCEDURES else "P.917" for method in methods}))


def is_p910(data: Dataset) -> bool:
    """Whether P.917's rules for a panel have no say: for another tool's data too."""
    if data.visits:
        return standard(data) == "P.910"
    return bool(data.reference or len(data.choices) or "other_clip_ok" in data.trials)


def procedure(data: Dataset) -> Iterator[str]:
    sentences = []
    for settings in map(settings_of, data.visits):
        if wording := _PROCEDURES.get(settings.get("method", "")):
            both = settings["both_orders"] == "true"
            order = "once in each order" if both else "in a balanced random order"
            sentences.append(wording.format_map({**settings, "order": order}))
        if settings.get("repeated_trials", "0") != "0":
            sentences.append(f"In each visit, {settings['repeated_trials']} trials were repeated.")
    yield from dict.fromkeys(sentences)


def analysis(data: Dataset) -> Iterator[str]:
    if data.reference:
        crushed = ", with scores above 5 crushed" * data.crush
        yield f"The DMOS is the mean of each subject's vote minus that for the reference{crushed}."
    if data.rated("comparison"):
        yield "The CMOS is the mean grade, with the sign of the tested clip."
    if len(data.choices):
        yield (
            "Choices were scaled by maximum likelihood under the Bradley-Terry model and under "
            "Thurstone's Case V (in JODs), with Firth's penalty where they were unanimous, and "
            "with sandwich intervals that take the subject as the unit."
        )
