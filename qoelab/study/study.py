"""A whole study, read and validated."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from qoelab.study.lab import lab_of
from qoelab.study.model import AUTO_LEVEL, Hrc, Level, Question, Source
from qoelab.study.settings import Settings
from qoelab.study.texts import Texts
from qoelab.study.trial_rules import TrialRules


@dataclass(frozen=True)
class Pair:
    source: Source
    hrc: Hrc
    factors: Mapping[str, str] = field(default_factory=dict, hash=False)
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class VisitSpec:
    """A row of the `visits` sheet. With no `group` it holds for everybody."""

    visit: int
    group: str = ""
    variant: tuple[str, ...] = ()
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class DelayBand:
    """A row of the `delays` sheet: `share` of the draws fall evenly between its bounds."""

    from_s: float
    to_s: float
    share: float
    distribution: str = ""
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Connection:
    """A row of the `connections` sheet. With no `question` it holds whatever was answered."""

    level: str
    question: str = ""
    answer: str = ""
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Study:
    """As loaded, it has every row. `variant_of` narrows it to one visit."""

    folder: Path
    settings: Settings
    sources: tuple[Source, ...]
    hrcs: tuple[Hrc, ...]
    pairs: tuple[Pair, ...]
    levels: Mapping[str, Level]
    texts: Texts
    kind_of: Callable[[Settings], TrialRules]
    delays: tuple[DelayBand, ...] = ()
    connections: tuple[Connection, ...] = ()
    visits: tuple[VisitSpec, ...] = ()
    variant_settings: Mapping[tuple[str, ...], Settings] = field(default_factory=dict)
    visit_spec: VisitSpec = VisitSpec(1)
    votes_by: str = "keypad"  # while a clip plays; on a phone, "buttons" or "voice"

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def kind(self) -> TrialRules:
        return self.kind_of(self.settings)

    @property
    def lab(self) -> Path:
        return lab_of(self.folder)

    @property
    def cache(self) -> Path:
        return self.lab / "stimuli" / "prepared"

    @property
    def font(self) -> Path | None:
        return self.lab / self.settings.font.replace("\\", "/") if self.settings.font else None

    @property
    def asked(self) -> list[str]:
        """The names of the questions that a visit can ask."""
        lists = self.settings.question_lists().values()
        return list(dict.fromkeys(name for names in lists for name in names))

    @property
    def slider(self) -> Question | None:
        return next(iter(self.texts.ask(self.settings.questions.continuous)), None)

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(each.group for each in self.visits if each.group))

    def level_names(self, hrc: Hrc) -> set[str]:
        """The levels that an HRC can play."""
        names = {switch.level for switch in hrc.quality}
        automatic = {each.level for each in self.connections} if AUTO_LEVEL in names else set()
        return (names | self.kind.extra_levels()) - {AUTO_LEVEL} | automatic

    def resolve_auto(self, hrc: Hrc, answers: Collection[tuple[str, str]]) -> Hrc:
        """Replace `auto` by the level of the first row of `connections` that fits the answers."""
        if all(switch.level != AUTO_LEVEL for switch in hrc.quality):
            return hrc
        return hrc.with_auto_as(self.connection(answers).level)

    def connection(self, answers: Collection[tuple[str, str]]) -> Connection:
        fitting = {*answers, ("", "")}
        return next(row for row in self.connections if (row.question, row.answer) in fitting)

    def bands(self, hrc: Hrc) -> list[DelayBand]:
        return [band for band in self.delays if band.distribution == hrc.drawn_from]
