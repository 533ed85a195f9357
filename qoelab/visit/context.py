"""What every step of a visit works with."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from qoelab.media.clip import Clip
from qoelab.playback.events import StationNote
from qoelab.playback.timeline import Timeline, build_timeline
from qoelab.records.recorder import Recorder
from qoelab.records.result import Answer
from qoelab.study.model import Source
from qoelab.study.planning.plan import Plan
from qoelab.study.planning.rounds import Trial
from qoelab.trials.kinds import kind_of
from qoelab.visit.progress import Progress
from qoelab.visit.station import Station
from qoelab.visit.views import Tile


@dataclass
class Visit:
    """`tell` speaks to the experimenter without waiting. `log` adds a line to PsychoPy's log."""

    plan: Plan
    clips: Mapping[str, Clip]
    station: Station
    recorder: Recorder
    tell: Callable[[str], None] = lambda text: None
    log: Callable[[str], None] = lambda text: None

    def __post_init__(self) -> None:
        self.settings, self.texts = self.plan.study.settings, self.plan.study.texts
        self.kind = kind_of(self.settings)
        self.progress = Progress.from_log(self.recorder.earlier, self.recorder.earlier_rows)

    def take_note(self, note: StationNote) -> None:
        self.recorder.station_note(note)
        if note.warning:
            self.tell(note.warning)

    def finish_step(self, name: str) -> None:
        self.progress.steps.add(name)
        self.recorder.event("mark", self.station.now(), name=name)

    def save_answer(self, phase: str, src: str, question: str, answer: Answer) -> None:
        self.progress.answers[phase, src, question] = answer.values or (answer.typed,)
        self.recorder.answer(phase, question, src, answer, self.station.now())

    def timeline(self, trial: Trial, src: str) -> Timeline:
        clip = self.clips[src]
        limit_s = self.kind.limit_s(trial.hrc.phase, clip.duration_s)
        return build_timeline(trial.hrc, clip, limit_s, trial.marks)

    def tile(self, source: Source, played: bool = False) -> Tile:
        clip, names = self.clips[source.src], (source.src, source.title, source.category)
        return Tile(*names, clip.duration_s, clip.thumbnail, played)
