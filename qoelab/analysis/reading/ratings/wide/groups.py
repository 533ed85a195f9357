"""Finds the columns that come in sets, such as `user1_score` and `user1_time` for each user."""

from __future__ import annotations

from collections import Counter, defaultdict

from qoelab.analysis.reading.ratings import vocabulary
from qoelab.analysis.reading.ratings.sheet import RatingsSheet, quoted
from qoelab.analysis.wording import listed

Words = tuple[str, ...]
_LEAST_SETS = 3
_OF_A_PANEL = {"lab", "group"}
_BESIDE_A_VOTE = {"points", "confidence"}


def kinds_of(columns: list[str]) -> dict[str, list[str]]:
    """Sort names that cross a few kinds with more things: `a_score`, `a_time`, `b_score` and so on.

    Gives the columns by the words of their kind, each in the same order of things.
    """
    by_kind: dict[tuple[bool, Words], dict[Words, str]] = defaultdict(dict)
    for column in columns:
        words = tuple(vocabulary.words(column))
        for cut in range(len(words)):
            by_kind[True, words[:cut]][words[cut:]] = column
            by_kind[False, words[cut + 1 :]][words[: cut + 1]] = column
    best: dict[str, list[str]] = {}
    for is_start in (True, False):
        # The votes may bear the bare name: `forest` beside `forestTime`. Its kind has no words.
        named = {kind: found for (side, kind), found in by_kind.items() if side == is_start}
        uses = Counter(thing for found in named.values() for thing in found)
        alike: dict[frozenset[Words], list[Words]] = defaultdict(list)
        for kind, found in named.items():
            if len(shared := [thing for thing in found if uses[thing] > 1]) >= _LEAST_SETS:
                alike[frozenset(shared)].append(kind)
        for things, kinds in alike.items():
            order = [thing for thing in named[kinds[0]] if thing in things]
            size = len(kinds) * len(things)
            if 1 < len(kinds) < len(things) and size > sum(map(len, best.values())):
                best = {" ".join(kind): [named[kind][thing] for thing in order] for kind in kinds}
    return best


def beside_votes(columns: list[str]) -> set[str]:
    """Find the columns that accompany each vote, such as its response time."""
    kinds = kinds_of(columns)
    beside = [
        kind
        for kind in kinds
        if kind in _BESIDE_A_VOTE or (kind.isalpha() and vocabulary.is_timer(kind))
    ]
    return {c for kind in beside for c in kinds[kind]} if len(beside) < len(kinds) else set()


def clips_beside(sheet: RatingsSheet) -> dict[str, str]:
    """Give each column of votes the one that names its clip: `video1` for `rating1`.

    That is how a row a person looks where each saw the clips in an order of their own.
    """
    kinds = kinds_of(sheet.header)
    roles = {vocabulary.role_of(kind)[0]: columns for kind, columns in kinds.items()}
    if not {"stimulus", "score"} <= roles.keys():
        return {}
    clips = sheet.cells[roles["stimulus"]]
    shown = [[cell for cell in row if cell] for row in clips.to_numpy()]
    # Clips may be numbered. Then a person sees each once, and others see the same ones.
    pool = {cell for row in shown for cell in row}
    are_numbers = (
        all(len(set(row)) == len(row) for row in shown) and len(pool) <= 2 * clips.shape[1]
    )
    are_votes = all(map(sheet.is_numeric, clips)) and not are_numbers
    return {} if are_votes else dict(zip(roles["score"], roles["stimulus"], strict=True))


def refuse_mixed(sheet: RatingsSheet, columns: list[str]) -> None:
    """Ask where each subject has several columns, which may answer different questions."""
    kinds = kinds_of(columns)
    if not kinds or sheet.picked("score") or all(map(_names_people, kinds)):
        return
    readings = [
        (f'Only "{own[0]}" and its like hold the votes.', {"score": sheet.spelled(*own)})
        for own in kinds.values()
    ]
    readings.append(("All hold votes on one question.", {"score": sheet.spelled(*columns)}))
    firsts = listed(quoted(own[0] for own in kinds.values()))
    raise sheet.unclear(f"{firsts} may be one subject's answers to different questions.", readings)


def _names_people(kind: str) -> bool:
    words = kind.split()
    is_mark = all(len(word) == 1 or word.isdigit() for word in words)
    return is_mark or bool(_OF_A_PANEL & set(words)) or vocabulary.look_like_people([kind])
