"""The Methods' paragraphs on the stimuli and the procedure, and its tables of both."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from qoelab.analysis.dataset import AskedQuestion, Dataset
from qoelab.analysis.report_parts import Table
from qoelab.analysis.sheet_versions import settings_of
from qoelab.analysis.wording import counted, listed, span
from qoelab.records.columns import DURING
from qoelab.study.sheets import cells

_CODECS = {"h264": "H.264", "hevc": "HEVC", "h265": "HEVC", "vp9": "VP9", "av1": "AV1"}
_LANGUAGES = {"en": "English", "de": "German", "es": "Spanish", "zh": "Chinese"}
_ENCODING = {
    "encoder": "{}",
    "rate_control": "{} rate control",
    "preset": "preset {}",
    "profile": "profile {}",
    "reference_frames": "{} reference frames",
    "b_frames": "{} B-frames",
    "chunk_s": "chunks of {} s",
}
_LEVEL = {"height": "{} lines", "bitrate_kbps": "{} kbit/s", "crf": "CRF {}", "fps": "{} frames/s"}
_PRESENTATION = {
    "grid": "Subjects picked each clip from a grid of thumbnails",
    "playlist": "The clips were played one after another",
    "sequence": "The PVSs were played within continuous sequences",
}
_PAIRING = {
    "random": "Clips were paired with conditions at random for each subject",
    "fixed": "Clips were paired with conditions by a fixed list",
    "full": "Each clip that a subject saw was shown under every condition",
}
_WHEN = {
    "continuous": "Throughout each clip",
    "during": "While the clip played",
    "after": "Afterwards",
}
_OF_A_CONDITION = ["initial_delay_s", "quality", "stalls", "failure_at_s", "length_s"]


def setting(data: Dataset, name: str) -> str:
    """The value of a setting in these visits; several are joined by "or"."""
    return " or ".join(values_of(data, name))


def values_of(data: Dataset, name: str) -> list[str]:
    return [text for text in dict.fromkeys(settings_of(v).get(name) for v in data.visits) if text]


def _names(data: Dataset, name: str) -> list[str]:
    return list(dict.fromkeys(each for text in values_of(data, name) for each in text.split(", ")))


def stimuli(data: Dataset) -> Iterator[str]:
    trials = data.trials
    if trials.empty and len(data.choices):
        yield f"{counted(len(data.choices), 'pair')} of stimuli were compared. [Describe them.]"
        return
    if trials.empty:
        rated = data.votes if len(data.votes) else data.traces
        yield f"{rated['stimulus'].nunique():,} stimuli were rated. [Describe them.]"
        return
    clips, hrcs = counted(trials["src"].nunique(), "clip"), counted(trials["hrc"].nunique(), "HRC")
    yield f"The main test had {clips} and {hrcs}, listed in conditions.csv."
    if (played_s := trials.loc[trials["length_s"] > 0, "length_s"]).size:
        yield f"Playback lasted {span(played_s, 's')}."
    yield from _impairments(trials)
    yield from _encoding(data)
    for sound in values_of(data, "sound"):
        loudness = setting(data, "loudness_lufs")
        level = f", normalised to {loudness} LUFS" if loudness else ""
        yield "There was no sound." if sound == "none" else f"The sound was {sound}{level}."


def _impairments(trials: pd.DataFrame) -> Iterator[str]:
    delays_s = sorted(each for each in trials["initial_delay_s"].unique() if each < math.inf)
    waits = [span(delays_s, "s")] if delays_s else []
    if (trials["condition"] != trials["hrc"]).any():
        waits[0] += (
            f" (drawn from a distribution; median {trials['initial_delay_s'].median():.3g} s)"
        )
    elif 2 < len(delays_s) <= 15:
        waits = [f"{', '.join(f'{each:g}' for each in delays_s)} s"]
    waits += ["endless"] if trials["initial_delay_s"].max() == math.inf else []
    if delays_s == [0] and len(waits) == 1:
        yield "There was no initial loading delay."
    else:
        yield f"The initial loading delay was {' or '.join(waits)}."
    if trials["quality"].nunique() > trials.groupby("subject")["quality"].nunique().max() == 1:
        yield "Each subject saw one level only, so the level lay between subjects."
    stalled = trials[trials["stall_count"] > 0]
    if len(stalled):
        lengths_s = [
            stall.length_s for text in set(stalled["stalls"]) for stall in cells.stalls(text)
        ]
        yield (
            f"{counted(stalled['hrc'].nunique(), 'HRC')} had stalls: "
            f"{span(stalled['stall_count'])} a clip, of {span(lengths_s, 's')} each."
        )
    failing = trials.dropna(subset="failure_at_s")
    if len(failing):
        at = span(failing["failure_at_s"], "s")
        yield f"{counted(failing['hrc'].nunique(), 'HRC')} ended in a failure, after {at}."


def _levels(data: Dataset) -> pd.DataFrame:
    """A row for each level that the main trials played, and each way that it was encoded."""
    played = {s.level for text in set(data.trials["quality"]) for s in cells.quality(text)}
    rows: list[dict[str, Any]] = []
    for visit in data.visits:
        for name, stated in visit.get("sheets", {}).get("levels", {}).items():
            used = {k: v for k, v in visit.get("levels", {}).get(name, {}).items() if v is not None}
            spelled = {k: f"{v:g}" if isinstance(v, float) else str(v) for k, v in used.items()}
            row = {"level": name} | stated | spelled
            if not row.get("bitrate_kbps"):
                row["rate_control"] = "crf" if row.get("crf") else "lossless"
            rows += [row] * (name in played)
    table = pd.DataFrame(rows).fillna("").drop_duplicates()
    return table.loc[:, (table != "").any()]


def _encoding(data: Dataset) -> Iterator[str]:
    by_method: dict[str, list[str]] = {}
    for level in _levels(data).to_dict("records"):
        own = [text.format(level[key]) for key, text in _LEVEL.items() if level.get(key)]
        if not own:
            yield f"At the level “{level['level']}”, a clip kept its own quality."
            continue
        # A constant rate factor has no bitrate to control.
        skipped = () if level.get("bitrate_kbps") else ("rate_control",)
        how = [
            t.format(level[k]) for k, t in _ENCODING.items() if level.get(k) and k not in skipped
        ]
        method = f"{_CODECS.get(level['codec'], level['codec'])} ({', '.join(how)})"
        by_method.setdefault(method, []).append(f"{level['level']} ({', '.join(own)})")
    for method, levels in by_method.items():
        noun = "levels" if len(levels) > 1 else "level"
        yield f"Clips were encoded with {method} at the {noun} {listed(levels, 30)}."
    if len(played := _played_kbps(data)):
        yield f"The stretches that the HRCs played ran at {span(played['played_kbps'], 'kbit/s')}."


def _played_kbps(data: Dataset) -> pd.DataFrame:
    shown = set(zip(data.trials["hrc"], data.trials["src"], strict=True))
    rows = {
        (hrc, src, played["bitrate_kbps"])
        for visit in data.visits
        for hrc, by_src in visit.get("played_kbps", {}).items()
        for src, played in by_src.items()
        if played.get("bitrate_kbps") and (hrc, src) in shown
    }
    return pd.DataFrame(sorted(rows), columns=["hrc", "src", "played_kbps"])


def procedure(data: Dataset) -> Iterator[str]:
    trials = data.trials
    if trials.empty:
        return
    yield from _visits(data)
    for name, wording in (("presentation", _PRESENTATION), ("pairing", _PAIRING)):
        yield from (
            f"{wording.get(value, f'The {name} was {value}')}." for value in values_of(data, name)
        )
    if "counterbalanced" in values_of(data, "order"):
        yield "The order was counterbalanced over subjects by a Williams square."
    elif {"playlist", "sequence"} & set(values_of(data, "presentation")):
        yield "The order was random for each subject."
    if apart := _names(data, "never_twice_in_a_row"):
        named = listed("clip" if name == "src" else name for name in apart)
        yield f"No {named} came twice in a row."
    if "timed" in values_of(data, "pace"):
        unit = "sequence" if "sequence" in values_of(data, "presentation") else "clip"
        yield f"Each {unit} began by itself, after {setting(data, 'grey_s')} s of grey."
    if "sequence" in values_of(data, "presentation"):
        yield f"Each PVS was followed by {setting(data, 'sequence.voting_s')} s for the vote."
    abortable = trials["abortable"].fillna(True)
    if abortable.any():
        some = "" if abortable.all() else f" in {100 * abortable.mean():.0f} % of the trials"
        asked = (
            "were then still asked"
            if _names(data, "questions.after_abort")
            else "were then not asked"
        )
        told = f", and {asked} to rate" if data.visits else ""
        yield f"Subjects could abort a clip while it loaded{some}{told}."
    else:
        yield "Subjects could not abort."
    yield from _questions(data)
    if data.visits:
        language = " or ".join(_LANGUAGES.get(code, code) for code in values_of(data, "language"))
        seed = setting(data, "seed")
        yield f"The language was {language}, and the seed of the randomisation {seed}."


def _visits(data: Dataset) -> Iterator[str]:
    trials = data.trials
    visits = trials.groupby("subject")["session"].nunique()
    # A trial of two clips has two rows.
    whole = trials[trials["shown"] != "first"] if "other_clip_ok" in trials else trials
    each = f"Each subject did {span(whole.groupby('subject').size())} trials of the main test"
    yield each + (f", over {span(visits)} visits." if visits.max() > 1 else ".")
    if (groups := trials["group"].nunique()) > 1:
        yield f"Subjects were in {groups} groups, which groups.csv describes."
    if phases := _names(data, "phases"):
        yield f"The phases were {listed(phases)}."
    blocks = trials.groupby(["subject", "session"])["block"].nunique()
    if blocks.max() > 1 and data.visits:
        pause = setting(data, "blocks.break_s")
        yield f"A visit had {span(blocks)} blocks, with breaks of at least {pause} s."


def _questions(data: Dataset) -> Iterator[str]:
    rated = [*data.votes["question"].unique(), *data.choices["question"].unique()]
    asked = {
        "continuous": _names(data, "questions.continuous"),
        "during": [name for name in rated if name.endswith(DURING)],
        "after": [name for name in rated if not name.endswith(DURING)],
    }
    for when, names in asked.items():
        said = [_question(data.questions[name]) for name in names if name in data.questions]
        if said:
            between_pvss = when == "during" and "sequence" in values_of(data, "presentation")
            opening = "After each PVS" if between_pvss else _WHEN[when]
            yield f"{opening}, subjects answered {listed(said, 30)}."
    if len(values_of(data, "questions.after")) > 1 or len(values_of(data, "questions.during")) > 1:
        yield "Which of these were asked differed between visits, as groups.csv says."


def _question(asked: AskedQuestion) -> str:
    steps = [f"{value} {label}".strip() for value, label in reversed(asked.labels.items())]
    if asked.role == "preference":
        steps = list(asked.labels.values())
    if asked.kind == "slider" and steps:
        return f"“{asked.text}” on a continuous slider ({', '.join(steps)})"
    stars = " with stars" * (asked.kind == "stars")
    return f"“{asked.text}”{stars}" + (f" ({', '.join(steps)})" if steps else "")


def tables(data: Dataset) -> Iterator[Table]:
    """What is too long for a sentence, and needed to repeat the study."""
    trials = data.trials
    if trials.empty:
        return

    def described(values: pd.Series) -> str:
        distinct = values.dropna().unique()
        if values.dtype.kind != "f":
            return " or ".join(sorted(distinct))
        return span(distinct).replace("inf", "never") if len(distinct) else ""

    conditions = trials.groupby("condition")[_OF_A_CONDITION].agg(described)
    counts = "played_clips" if "other_clip_ok" in trials else "trials"
    conditions[counts] = trials.groupby("condition").size()
    yield Table("conditions", conditions.reset_index(), "The conditions of the main test")
    if len(levels := _levels(data)):
        yield Table("encoding", levels, "How each level was encoded")
    if len(played := _played_kbps(data)):
        yield Table("played_bitrates", played, "The bitrate of what each HRC played of each clip")
    if trials["variant"].nunique() > 1:
        keys = ["group", "session", "variant"]
        groups = trials.groupby(keys)["subject"].nunique().rename("subjects").reset_index()
        asked = data.votes.groupby("variant")["question"].agg(lambda q: ", ".join(q.unique()))
        groups["questions"] = groups["variant"].map(asked)
        yield Table("groups", groups, "Groups and their visits")
