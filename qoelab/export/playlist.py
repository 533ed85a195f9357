"""What one participant watches in one visit, in order."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qoelab.problems import Problem
from qoelab.study.model import Hrc, Source
from qoelab.study.planning.plan import Plan
from qoelab.study.planning.randomness import generator, shuffled
from qoelab.study.planning.rounds import Round, Trial
from qoelab.study.study import Study
from qoelab.trials.kinds import kind_of
from qoelab.trials.single import PaperLine


@dataclass(frozen=True)
class Entry:
    """`position` counts from 1 within the phase."""

    phase: str
    position: int
    source: Source
    trial: Trial

    @property
    def hrc(self) -> Hrc:
        return self.trial.hrc

    def lines(self, variant: Study) -> Iterator[PaperLine]:
        return kind_of(variant.settings).paper_lines(variant, self.trial, self.source)


@dataclass(frozen=True)
class Playlist:
    plan: Plan
    entries: tuple[Entry, ...]
    warnings: tuple[Problem, ...]

    @property
    def name(self) -> str:
        return f"{self.plan.participant}_visit{self.plan.visit}"

    def rounds(self) -> list[Round]:
        """Only the pairs that it plays, so that no other level is encoded."""
        return [Round(e.phase, (e.source,), (Trial(0, e.hrc, e.source),)) for e in self.entries]

    def label(self, entry: Entry) -> str:
        """What the player and the score sheet call an entry."""
        practice = self.plan.study.texts.words["practice_title"] if entry.phase != "main" else ""
        return " ".join([*practice.split(), str(entry.position)])


def make_playlist(plan: Plan) -> Playlist:
    entries: list[Entry] = []
    warnings = kind_of(plan.study.settings).export_warnings()
    for each in sorted(plan.rounds, key=lambda each: each.phase == "main"):
        if each.phase == "pretest":
            text = "the pre-test is left out, as a subject cannot give up waiting in a video file."
            warnings.append(Problem("study.yaml, phases", text))
            continue
        position = 0
        for source, trial in _pairs(plan, each):
            hrc = trial.hrc
            if math.isinf(hrc.initial_delay_s):
                text = f'"{hrc.hrc}" is left out, as a video file cannot load for ever.'
                warnings.append(Problem(hrc.place, text))
                continue
            position += 1
            resolved = dataclasses.replace(trial, hrc=plan.study.resolve_auto(hrc, ()))
            if resolved.hrc != hrc:
                row = plan.study.connection(())
                text = f'"auto" is exported at "{row.level}", the level of this default row.'
                warnings.append(Problem(row.place, text))
            entries.append(Entry(each.phase, position, source, resolved))
    return Playlist(plan, tuple(entries), tuple(warnings))


def _pairs(plan: Plan, each: Round) -> Iterator[tuple[Source, Trial]]:
    trials: Sequence[Trial] = each.trials
    if each.phase == "main" and not each.ordered and all(trial.source for trial in trials):
        # Fixed pairs come in the order of the sheet; live, the subject's picks mix them.
        seed = plan.study.settings.seed
        trials = shuffled(trials, generator(seed, plan.participant, plan.visit, "playlist"))
    tiles = iter(each.sources)
    for trial in trials:
        if source := trial.source or next(tiles, None):
            yield source, trial


def share_files(playlists: Sequence[Playlist]) -> bool:
    """Whether every participant gets the same main PVSs."""
    watched: dict[str, set[tuple[Source, Hrc]]] = {}
    for playlist in playlists:
        pairs = ((e.source, e.hrc) for e in playlist.entries if e.phase == "main")
        watched.setdefault(playlist.plan.participant, set()).update(pairs)
    return len({frozenset(pairs) for pairs in watched.values()}) == 1


def m3u(playlist: Playlist, paths: Sequence[str]) -> str:
    """It states no lengths, as they would give the delays away."""
    lines = ["#EXTM3U"]
    for entry, path in zip(playlist.entries, paths, strict=True):
        lines += [f"#EXTINF:-1,{playlist.label(entry)}", path]
    return "\n".join(lines) + "\n"
