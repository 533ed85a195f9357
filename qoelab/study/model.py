"""What the rows of a study's sheets become. `place` is a row's address, for messages."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

SOURCE_LEVEL = "source"
AUTO_LEVEL = "auto"
SYNTHETIC_PREFIX = "synthetic:"

# What a question can be about, with the questions that have the role unless a sheet gives another.
ROLES = {
    "loading": ("ilq",),
    "overall": ("ovq",),
    "audiovisual": ("avq",),
    "retrospective": ("retrospective",),
    "acceptability": ("acceptable",),
    "loading_acceptability": ("la",),
    "content": ("cq", "content", "liking", "expectation", "liking_stars", "expectation_stars"),
    "change": ("change",),
    "impairment": ("dcr_grade",),
    "comparison": ("ccr_grade",),
    "preference": ("pair_choice",),
    "category": (),
    "age": ("age",),
    "gender": ("gender",),
    "vision": (),
    "colour_vision": (),
    "hearing": (),
    "language": (),
    "none": (),
}


def default_role(question: str) -> str:
    """The role of a question for which no sheet or record states one."""
    return next((role for role, names in ROLES.items() if question in names), "none")


@dataclass(frozen=True)
class Level:
    """A quality level. With neither a bitrate nor a CRF it is the clip without added loss."""

    name: str
    height: int | None = None
    bitrate_kbps: float | None = None
    crf: float | None = None
    codec: str = "h264"  # h264, hevc, vp9 or av1
    fps: Fraction | None = None
    rate_control: str = "two-pass"  # or "constant" or "per-chunk"; applies with a bitrate
    chunk_s: float = 2.0  # the length of a closed GOP
    sound_kbps: float | None = None
    preset: str = ""  # this and the rest apply to h264 and hevc
    profile: str = ""
    reference_frames: int | None = None
    b_frames: int | None = None


@dataclass(frozen=True)
class Source:
    """An SRC. `file` is as typed; `path` is where that is, or None for a synthetic clip."""

    src: str
    file: str
    path: Path | None
    title: str = ""
    category: str = ""
    start_s: float = 0.0
    duration_s: float | None = None
    phase: str = "main"
    thumbnail: Path | None = None
    only_in: tuple[str, ...] = ()
    factors: Mapping[str, str] = field(default_factory=dict, hash=False)
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Stall:
    length_s: float
    at_s: float


@dataclass(frozen=True)
class Switch:
    level: str
    at_s: float


@dataclass(frozen=True)
class Mark:
    """A number on the picture. While it shows, the stretch of the clip in `rates` is voted on."""

    text: str
    start_s: float
    end_s: float
    rates: tuple[float, float] | None = None


@dataclass(frozen=True)
class Hrc:
    """A condition. Positions are media time; an endless delay is `math.inf`."""

    hrc: str
    initial_delay_s: float
    quality: tuple[Switch, ...] = (Switch(SOURCE_LEVEL, 0.0),)
    stalls: tuple[Stall, ...] = ()
    failure_at_s: float | None = None
    duration_s: float | None = None
    repeats: int = 1
    phase: str = "main"
    anchor: str = ""
    abortable: bool = True
    only_in: tuple[str, ...] = ()
    drawn_from: str | None = None  # a distribution of the delays sheet, until a plan draws from it
    factors: Mapping[str, str] = field(default_factory=dict, hash=False)
    place: str = field(default="", compare=False)

    @property
    def plays(self) -> bool:
        return math.isfinite(self.initial_delay_s) and self.failure_at_s != 0

    @property
    def positions_s(self) -> list[float]:
        ends_s = [at_s for at_s in (self.failure_at_s, self.duration_s) if at_s]
        return [*(s.at_s for s in self.stalls), *(s.at_s for s in self.quality), *ends_s]

    @property
    def needs_s(self) -> float:
        """How long a clip must be for it."""
        return max(self.positions_s)

    def with_auto_as(self, level: str) -> Hrc:
        quality = (Switch(level, s.at_s) if s.level == AUTO_LEVEL else s for s in self.quality)
        return replace(self, quality=tuple(quality))


@dataclass(frozen=True)
class Option:
    """One possible answer. `value` is what the data hold."""

    value: str
    label: str
    typed: bool = False  # "other": choosing it opens a text field
    flag: bool = False  # the experimenter should know of this answer


@dataclass(frozen=True)
class Question:
    """A question in the subject's language.

    `kind` is one of
    - scale: one option; its value is a number, shown beside the label, and is also its key
    - stars: a scale of 1 to 5, drawn as stars
    - single, multiple: one or several options; their keys are 1, 2, 3, ... in order
    - slider: any value between the least and the greatest option, whose labels it shows
    - text, number: typed

    `role` is one of ROLES. The analysis and the checks go by it, never by the name.
    """

    name: str
    text: str
    kind: str = "scale"
    options: tuple[Option, ...] = ()
    role: str = "none"

    def keys(self) -> dict[str, Option]:
        """The option that each key selects. The minus key stands for -1; -2 takes two keys."""
        if self.kind in ("scale", "stars", "slider"):
            return {"-" if o.value == "-1" else o.value: o for o in self.options}
        return dict(zip("1234567890", self.options, strict=False))
