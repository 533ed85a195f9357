"""What the data say of each participant so far, and of the panel against P.917."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from qoelab.commands.common import count
from qoelab.experimenter.roster import Person, Roster
from qoelab.playback.verdicts import verdicts_of_row
from qoelab.problems import UserError
from qoelab.records.files import TRIALS
from qoelab.records.reader import read_table
from qoelab.study.planning.participants import person_key

_FLAG_WORDS = {
    "pretest_failed": "failed the pre-test",
    "same_answer": "same answer throughout",
    "missed_ilqs": "missed ratings",
}


@dataclass
class PersonStatus:
    """`timing_off` counts the trials in which each verdict failed, by what it judges."""

    trials: int = 0
    errors: int = 0
    timing_off: dict[str, int] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    excluded_for: str | None = None

    @property
    def remarks(self) -> str:
        excluded = [] if self.excluded_for is None else [f"excluded: {self.excluded_for}"]
        errors = [count(self.errors, "error")] if self.errors else []
        timing = (f"{part} off in {count(n, 'trial')}" for part, n in self.timing_off.items())
        return "; ".join([*excluded, *self.flags, *errors, *timing])


@dataclass(frozen=True)
class PanelStatus:
    """`people` are by `person_key`. `verdicts` count those who have finished, less the excluded."""

    people: dict[str, PersonStatus]
    verdicts: list[str]


def panel_status(roster: Roster, data: Path, results: Path) -> PanelStatus:
    from qoelab.analysis.exclusion import read_excluded
    from qoelab.analysis.reading.inputs import load
    from qoelab.analysis.sections.procedure import panel
    from qoelab.analysis.sections.procedure.screening import flags

    people = {person_key(person.name): _from_own_files(person) for person in roster.people}
    try:
        for name, reason in read_excluded(results).items():
            people.get(person_key(name), PersonStatus()).excluded_for = reason
        if not any(person.trials for person in people.values()):
            return PanelStatus(people, [])
        dataset = load(data, use="real")
    except UserError as error:
        return PanelStatus(people, [f"The data cannot be judged. {error}"])
    for row in flags(dataset).to_dict("records"):
        raised = (name for name, value in row.items() if value is True and name != "flagged")
        status = people.get(person_key(str(row["subject"])), PersonStatus())
        status.flags += [_FLAG_WORDS.get(name, name.replace("_", " ")) for name in raised]
    finished = {person_key(each.name) for each in roster.people if each.state == "finished"}
    counted = {key for key in finished if people[key].excluded_for is None}
    if not panel.is_about_loading(dataset):
        return PanelStatus(people, [f"The panel has {count(len(counted), 'subject')}."])
    genders = panel.stated(dataset, "gender")
    genders = genders.loc[[name for name in genders.index if person_key(name) in counted]]
    balance = [panel.judge_genders(genders)] if counted else []
    return PanelStatus(people, [panel.judge_size(len(counted)), *balance])


def _from_own_files(person: Person) -> PersonStatus:
    status = PersonStatus()
    for visit in person.visits:
        status.flags += [f"screening: {name}" for name in visit.record.get("screening_flags", ())]
        try:
            rows = [row for row in read_table(visit.path(TRIALS)) if row.get("format_version")]
            rows = [row for row in rows if row["outcome"] != "interrupted"]
            verdicts = [verdicts_of_row(row)._asdict() for row in rows]
            main = {row["trial"] for row in rows if row["phase"] == "main"}
        except (OSError, UserError, ValueError, KeyError):
            status.flags.append("trial file cannot be read")
            continue
        status.trials += len(main)
        status.errors += sum(row["outcome"] == "error" for row in rows)
        for part in (name.removesuffix("_ok") for v in verdicts for name in v if not v[name]):
            status.timing_off[part] = status.timing_off.get(part, 0) + 1
    return status


def set_exclusion(results: Path, name: str, reason: str | None) -> None:
    """Leave a participant out of every report, or with no reason take them back."""
    from qoelab.analysis.exclusion import read_excluded, save_excluded

    others = {n: r for n, r in read_excluded(results).items() if person_key(n) != person_key(name)}
    save_excluded(results, others if reason is None else others | {name: reason})
