"""Turns what was typed after a flag into its value, or says what is wrong with it."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError
from pathlib import Path


def whole_number(text: str) -> int:
    if not re.fullmatch(r"\d{1,6}", text) or int(text) < 1:
        raise ArgumentTypeError(f'"{text}" is not a whole number from 1 up')
    return int(text)


def size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{3,4})x(\d{3,4})", text.lower())
    if not match or min(map(int, match.groups())) < 180:
        raise ArgumentTypeError(f'"{text}" is not a size such as 1280x720')
    return int(match[1]), int(match[2])


def milliseconds(text: str) -> float:
    if not re.fullmatch(r"[+-]?\d{1,6}(\.\d+)?", text):
        raise ArgumentTypeError(f'"{text}" is not a number of milliseconds such as 35 or -12.5')
    return float(text)


def kbit(text: str) -> float:
    if not re.fullmatch(r"\d{1,9}(\.\d+)?", text):
        raise ArgumentTypeError(f'"{text}" is not a number of kbit such as 1333 or 0')
    return float(text)


def length_s(text: str) -> float:
    if not re.fullmatch(r"\d{1,5}(\.\d+)?", text) or not 0.01 <= float(text) <= 86_400:
        raise ArgumentTypeError(f'"{text}" is not a number of seconds from 0.01 to 86400')
    return round(float(text), 6)


def above_zero(text: str) -> float:
    if not re.fullmatch(r"\d{0,5}[.,]?\d+", text) or not float(text.replace(",", ".")):
        raise ArgumentTypeError(f'"{text}" is not a number above 0, such as 0.5')
    return float(text.replace(",", "."))


def picture_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f'"{text}" does not end in .png, .svg or .pdf')
    return Path(text)


def participant(text: str) -> str:
    if not text.strip() or not text.isprintable() or len(text) > 100:
        raise ArgumentTypeError("a participant needs a name of 1 to 100 printable characters")
    return " ".join(text.split())


def port(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,5}", text) or int(text) > 65_535:
        raise ArgumentTypeError(f'"{text}" is not a port from 0 to 65535')
    return int(text)
