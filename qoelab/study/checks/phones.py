"""What P.917 asks of a test on phones (7.6.3), as far as a study and a phone can be judged."""

from __future__ import annotations

from collections.abc import Mapping

from qoelab.study.checks.conformance import Clause
from qoelab.study.planning.plan import Plan, needed_levels

STORAGE_MB = 2000
SOUND_KBPS = 1536
EXAMPLE_LINES = 1440  # both phones of Table 3

_TAPPED = 'they are tapped. Tick "The subject says the rating aloud", or use --spoken'
PHONE_SETTINGS = (
    "Set the brightness to the highest comfortable level, and turn automatic brightness off.",
    "Turn power saving and Low Power Mode off.",
    "Turn the automatic screen lock and any screen saver off.",
    'Set the screen mode to "standard", with no colour enhancement or night mode.',
    "Turn notifications off.",
    "Keep the phone on its charger, and connect the headphones.",
    "Mount it sideways, 6 to 8 screen heights from the subject, one subject to a phone.",
    "Wipe the screen before each subject and in each break.",
)


def least_size_mb(plan: Plan, lengths_s: Mapping[str, float]) -> float:
    """The size of all that a visit can play, leaving out the levels that state no bitrate."""
    study, kbit = plan.study, 0.0
    for source, levels in needed_levels(study, plan.rounds).items():
        clip_s = lengths_s[source.src]
        sounds = {level.sound_kbps for level in levels if study.settings.sound != "none"}
        kbps = sum(level.bitrate_kbps or 0 for level in levels) + SOUND_KBPS * len(sounds)
        kbit += kbps * min(clip_s, study.kind.limit_s(source.phase, clip_s))
    return kbit / 8000


def phone_clauses(
    plan: Plan, size_mb: float, storage_mb: int = STORAGE_MB, lines: int = EXAMPLE_LINES
) -> list[Clause]:
    """`lines` is the shorter side of the phone's screen."""
    study, distance_h = plan.study, plan.study.settings.room.distance_h
    partly = (
        f"they take {size_mb:.0f} MB or more and the phone keeps {storage_mb} MB, so the ends of "
        "clips arrive as they play. Use shorter clips or lower levels, or raise --storage-mb"
    )
    used = {level for levels in needed_levels(study, plan.rounds).values() for level in levels}
    tall = sorted(level.name for level in used if (level.height or 0) > lines)
    other = (
        f"room has a distance_h of {distance_h:g}"
        if distance_h and not 6 <= distance_h <= 8
        else ""
    )
    distance = Clause("7.6.3.3", "The viewing distance is 6 to 8 screen heights", other)
    tapped = study.settings.questions.during and study.votes_by == "buttons"
    voting = Clause("7.5.5.4.1", "Votes during a clip are spoken", _TAPPED)
    return [
        *([voting] if tapped else []),
        Clause("7.6.3", "All clips fit in the phone's memory", partly * (size_mb > storage_mb)),
        Clause(
            "7.6.3.2",
            "The screen has enough pixels for the highest level",
            f"{', '.join(tall)}: more than {lines} lines" if tall else "",
        ),
        *([distance] if distance_h is not None else []),
    ]
