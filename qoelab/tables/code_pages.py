"""Tells the code page of a text that is not Unicode, from its bytes, the study and the computer."""

from __future__ import annotations

import codecs
import locale
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_WESTERN = "cp1252"
_BY_LANGUAGE = {
    language: page
    for page, languages in {
        "gb18030": "zh",
        "cp950": "zh-tw zh-hk zh-hant",
        "cp932": "ja",
        "cp949": "ko",
        "cp1250": "pl cs sk sl hu hr ro",
        "cp1251": "ru uk bg be",
        "cp1253": "el",
        "cp1254": "tr",
        "cp1255": "he",
        "cp1256": "ar fa",
        "cp1257": "lt lv et",
        _WESTERN: "de es fr it pt nl sv da no fi",
    }.items()
    for language in languages.split()
}
_language: ContextVar[str] = ContextVar("language", default="")


@contextmanager
def written_in(language: str) -> Iterator[None]:
    """Take a study's language as evidence, for the files that are read meanwhile."""
    token = _language.set(language.lower().replace("_", "-"))
    try:
        yield
    finally:
        _language.reset(token)


def computer_code_page() -> str:
    """Name the code page in which this computer's Excel saves plain CSV."""
    if sys.version_info >= (3, 11):
        name = locale.getencoding()  # also where Python itself runs in UTF-8 mode
    else:
        name = locale.getpreferredencoding(False)
    name = codecs.lookup(name).name
    return "gb18030" if name == "gbk" else name


def _leads(page: str, *ranges: tuple[int, int]) -> Callable[[str], bool]:
    """Each standard puts its everyday characters and signs in ranges of their first byte."""

    def is_common(character: str) -> bool:
        code = character.encode(page, "ignore")
        return len(code) == 2 and any(low <= code[0] <= high for low, high in ranges)

    return is_common


def _is_common_korean(character: str) -> bool:
    """Whether a syllable has an everyday vowel and ending; Chinese read as Korean often has not."""
    if not "가" <= character <= "힣":
        return _leads("euc_kr", (0xA1, 0xA3))(character)
    vowel, ending = divmod((ord(character) - ord("가")) % 588, 28)
    is_plain = vowel not in (3, 10, 15) and ending in (0, 1, 4, 8, 16, 17, 19, 21)
    return is_plain and _leads("euc_kr", (0xB0, 0xC8))(character)


# Korean comes first: all of it passes for everyday Chinese, but little Chinese for Korean.
_EAST_ASIAN = {
    "cp949": _is_common_korean,
    "gb18030": _leads("gb2312", (0xA1, 0xA3), (0xB0, 0xD7)),
    "cp932": _leads("cp932", (0x81, 0x83), (0x88, 0x98)),
    "cp950": _leads("cp950", (0xA1, 0xC6)),
}


def _plausibility(data: bytes, page: str) -> float:
    """Give the share of everyday characters among those that are not ASCII."""
    try:
        text = data.decode(page)[:100_000]
    except UnicodeDecodeError:
        return 0.0
    # An accent and the letter after it may pass for one character, in the midst of a word.
    strays = len(
        re.findall(
            r"(?<=[A-Za-z])[^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])", text
        )
    )
    foreign = re.findall(r"[^\0-\x7f]", text)
    share = (sum(map(_EAST_ASIAN[page], foreign)) - strays) / max(1, len(foreign))
    return share + (0.15 if len(foreign) > 3 else -0.01) * (page == "cp949" and share > 0.84)


def guess_code_page(data: bytes) -> str:
    language = _language.get()
    of_study = _BY_LANGUAGE.get(language) or _BY_LANGUAGE.get(language.partition("-")[0])
    hints = [page for page in (of_study, computer_code_page()) if page in _BY_LANGUAGE.values()]
    shares = {page: _plausibility(data, page) for page in _EAST_ASIAN}
    best = max(shares, key=shares.__getitem__)
    for page in hints:
        if page in shares and shares[page] >= max(0.5, shares[best] - 0.3):
            return page
    runs = re.findall(rb"[\x80-\xff]+", data)
    if shares[best] >= 0.7 and sum(map(len, runs)) > 2:
        return best
    # Accents stand alone among plain letters, where detectors do no better than chance.
    are_accents = sum(len(run) for run in runs if len(run) > 2) * 3 < sum(map(len, runs))
    latin = ("cp1250", _WESTERN, "cp1254", "cp1257")
    for page in hints:
        if page and page not in shares and (page in latin) == are_accents:
            return page
    if are_accents or sum(map(len, runs)) < 6:
        return _WESTERN
    from charset_normalizer import from_bytes

    # The detector takes short Cyrillic for Korean, however rare the syllables that it gets.
    pages = {page for page in _BY_LANGUAGE.values() if shares.get(page, 1) >= 0.5}
    found = from_bytes(data, cp_isolation=sorted(pages)).best()
    return found.encoding if found else _WESTERN
