"""The spellings of cells and settings. Each parser raises ValueError with a remedy."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import pairwise

from qoelab import limits
from qoelab.problems import suggest
from qoelab.study.model import Stall, Switch
from qoelab.tables.values import yes_or_no

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,3})?"
_SECONDS = dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0) | {
    "ms": 0.001,
    "秒": 1.0,
}
_SECONDS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
_KBPS = {"": 1, "k": 1, "kbps": 1, "kbit/s": 1, "mbps": 1000, "mbit/s": 1000}
_NEVER = ("never", "inf", "infinite", "infinity", "endless", "∞")
_NOTHING = ("none", "no", "-", "0")


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())


def name(text: str) -> str:
    """A name as typed, but for differences that cannot be seen."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def names(text: str) -> tuple[str, ...]:
    return tuple(name(part) for part in re.split("[;,]", text) if part.strip())


def _has_raised_digit(text: str) -> bool:
    """Detect a power or a footnote mark, which NFKC would turn into one more digit."""
    return any(char.isdigit() and not char.isdecimal() for char in text)


def _quantity(text: str, units: Mapping[str, float], example: str) -> float:
    plain = _plain(text).lower().replace("\u3002", ".")  # the point of a Chinese keyboard
    if grouped := re.match(r"[1-9]\d{0,2}( \d{3})+(?!\d)", plain):  # thousands, as in 12 000
        plain = grouped[0].replace(" ", "") + plain[grouped.end() :]
    if re.fullmatch(r"\d+:\d+(:\d+)?( [ap]m)?|\d+([-/.])\d+\3\d+.*|\d+[-. ]+[a-z]{3}", plain) and (
        plain.split()[-1] not in units
    ):
        raise ValueError(f'"{text}" looks like a date or a time of day. Type {example}.')
    match = re.fullmatch(rf"({_NUMBER}) ?([a-z/%秒]*)", plain)
    if not match or match[2] not in units or _has_raised_digit(text):
        raise ValueError(f'"{text}" is not understood. Type {example}.')
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        whole, decimal = match[1].replace(",", ""), match[1].replace(",", ".")
        raise ValueError(f'"{text}" could be {whole} or {decimal}. Type one of those.')
    value = round(float(match[1].replace(",", ".")) * units[match[2]], 9)
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large. Type {example}.')
    return value + 0.0  # -0 becomes 0


def _within(text: str, value: float, least: float, most: float) -> float:
    if not least <= value <= most:
        raise ValueError(f'"{text}" is out of range. Use {least:g} to {most:g}.')
    return value


def number(least: float, most: float, unit: str = "") -> Callable[[str], float]:
    return lambda text: _within(text, _quantity(text, {"": 1, unit: 1}, "a number"), least, most)


def whole(least: int, most: int, unit: str = "") -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(least, most, unit)(text)
        if value != int(value):
            raise ValueError(f'"{text}" is not a whole number. Round it.')
        return int(value)

    return parse


def seconds(text: str) -> float:
    return _within(text, _quantity(text, _SECONDS, "seconds, such as 2.5"), 0, limits.SECONDS)


def length(text: str) -> float:
    value = seconds(text)
    if value == 0:
        raise ValueError(f'"{text}" is too short. Give more than 0 seconds.')
    return value


def delay(text: str) -> float:
    return math.inf if _plain(text).lower() in _NEVER else seconds(text)


def bitrate(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}( ?k.*)?", _plain(text).lower()):
        raise ValueError(
            f'"{text}" is unclear: its point or comma could separate thousands or decimals. '
            "Type the number without it."
        )
    return _within(text, _quantity(text, _KBPS, "kbit/s, such as 1500"), 8, 1_000_000)


def frame_rate(text: str) -> Fraction:
    if ratio := re.fullmatch(r"(\d{4,6}) ?/ ?([1-9]\d{3})", _plain(text)):
        return frame_rate(f"{int(ratio[1]) / int(ratio[2]):.6f}")
    value = number(1, 240, "fps")(text)
    ntsc = Fraction(round(value * 1.001) * 1000, 1001)
    if value != int(value) and abs(value - ntsc) < 0.005:
        return ntsc
    return Fraction(value).limit_denominator(1000)


def one_of(*allowed: str, **synonyms: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        word = _plain(text).lower()
        word = synonyms.get(re.sub(r"(?<=[a-z])\W+", "", word), word)
        if word not in allowed:
            raise ValueError(f'"{text}" is not known here. {suggest(word, allowed)}')
        return word

    return parse


def yes_no(text: str) -> bool:
    if (value := yes_or_no(text)) is None:
        raise ValueError(f'"{text}" is not known here. {suggest(text.lower(), ("true", "false"))}')
    return value


def level_name(text: str) -> str:
    return _plain(text).lower()


def _positioned(text: str) -> list[tuple[str, float | None]]:
    """Split a list with positions: `a; b at 4` gives [(a, None), (b, 4)]."""
    items = []
    for part in re.split(r"[;\uff1b\n]|, (?=\S)", text.replace("\xa0", " ")):
        what, *where = re.split(
            r" ?[@\uff20] ?| (?:at|\uff41\uff54) ", name(part), maxsplit=1, flags=re.IGNORECASE
        )
        if what or where:
            items.append((what, seconds(where[0]) if where else None))
    return items


def stalls(text: str) -> tuple[Stall, ...]:
    if _plain(text).lower() in _NOTHING:
        return ()
    form = 'Type length at position: "2 at 5" is a stall of 2 s, 5 s into the clip.'
    try:
        items = [(what, length(what), at_s) for what, at_s in _positioned(text)]
    except ValueError as error:
        # The remedy for a number alone would lead to a cell that is faulty too.
        fault, _, remedy = str(error).rpartition(". ")
        raise ValueError(f"{fault}. {form}" if "such as" in remedy else str(error)) from None
    found = []
    for what, length_s, at_s in items:
        if at_s is None:
            raise ValueError(f'"{what}" has no position. {form}')
        if at_s == 0:
            raise ValueError(f'"{what} at 0" comes before playback. Add it to initial_delay_s.')
        found.append(Stall(length_s, at_s))
    found.sort(key=lambda stall: stall.at_s)
    if any(first.at_s == second.at_s for first, second in pairwise(found)):
        raise ValueError(
            f'"{text}" has two stalls at one position. Join them into one longer stall.'
        )
    return tuple(found)


def quality(text: str) -> tuple[Switch, ...]:
    items = _positioned(text)
    if not items or items[0][1] or any(at_s is None for _, at_s in items[1:]):
        example = '"360p; 720p at 4"'
        raise ValueError(f'"{text}" needs a first level, then positions for the rest: {example}.')
    found = tuple(Switch(level_name(what), at_s or 0.0) for what, at_s in items)
    if any(first.at_s >= second.at_s for first, second in pairwise(found)):
        raise ValueError(
            f'"{text}" has its positions in the wrong order. Each must be later than the one '
            "before."
        )
    return found


def format_number(value: float | None) -> str:
    if value is None:
        return ""
    return "never" if math.isinf(value) else f"{value:.9f}".rstrip("0").rstrip(".")


def format_stalls(items: Iterable[Stall]) -> str:
    return "; ".join(f"{format_number(s.length_s)} at {format_number(s.at_s)}" for s in items)


def format_quality(items: Iterable[Switch]) -> str:
    return "; ".join(f"{s.level} at {format_number(s.at_s)}" if s.at_s else s.level for s in items)
