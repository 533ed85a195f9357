"""What the experimenter chose to leave out of an analysis, which several sections must tell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from qoelab.analysis.stats.panel_screening import MIN_R
from qoelab.analysis.wording import counted, listed

SCREENING_NAMES = {
    "panel": "the panel test (agreement with the other subjects)",
    "bt500": "the kurtosis test of ITU-R BT.500",
    "pearson": f"Pearson correlation with the MOS (r below {MIN_R})",
    "behaviour": "the behavioural flags",
}


@dataclass(frozen=True)
class Exclusions:
    """`excluded` has a reason for each subject, and `removed` those whom `screen` rejected."""

    excluded: Mapping[str, str] = field(default_factory=dict)
    screen: str | None = None
    removed: tuple[str, ...] = ()
    keep_traces: bool = False

    @property
    def left_out(self) -> list[str]:
        return [*self.excluded, *self.removed]

    @property
    def excluded_in_words(self) -> str:
        named = (f"{name} ({why or 'no reason given'})" for name, why in self.excluded.items())
        return f"{counted(len(self.excluded), 'subject')}: {listed(named, 50)}"
