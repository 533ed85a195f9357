"""Who may be unreliable: by BT.500, by correlation with the MOS, and by behaviour.

Yes-or-no questions, categories and questions on the content reject nobody.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qoelab.analysis.stats import Array
from qoelab.analysis.stats.abandonment import abortable, quit_early
from qoelab.analysis.stats.mos import by_question, is_yes_or_no, stacked
from qoelab.analysis.stats.panel_screening import MIN_R, MIN_VOTES, NOT_OF_QUALITY, stimuli_differ
from qoelab.analysis.stats.subject_model import Groups

MAX_MISSED_SHARE = 0.2
FLAGS = ("pretest_failed", "never_aborted", "same_answer", "missed_ilqs", "quit_early")
_MIN_PANEL = 3
_ROUNDING = 1e-9  # whole votes land exactly on BT.500's limits, where rounding must not decide


def _questions(votes: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    return by_question(votes.filter(["question", "subject", "stimulus", "score"]))


def bt500(votes: pd.DataFrame, exempt: Collection[str] = NOT_OF_QUALITY) -> pd.DataFrame:
    """Screen subjects by the kurtosis test of ITU-R BT.500.

    It is applied once, with N - 1 in the standard deviation.

    Parameters
    ----------
    votes : pandas.DataFrame
        As `Dataset.votes`, with `subject`, `stimulus` and `score`.
    exempt : collection of str
        Questions that reject nobody; by default the shipped ones on the content and on a change.
        Yes-or-no questions never do.

    Returns
    -------
    pandas.DataFrame
        A row for each question and subject, with `bt500_rejected`. `bt500_above` and
        `bt500_below` are the test's P and Q.

    Examples
    --------
    >>> votes = analysis.load("data/p917").votes.query("question == 'ovq'")
    >>> analysis.bt500(votes).query("bt500_rejected")["subject"].tolist()
    []
    """
    parts = []
    for question, part in _questions(votes):
        subject, stimulus = Groups(part["subject"]), Groups(part["stimulus"])
        deviation = stimulus.centred(part["score"].to_numpy(float))
        m2 = stimulus.mean(deviation**2)
        # On a unanimous stimulus each vote would lie on both limits. NaN compares false.
        m2[m2 < _ROUNDING**2] = np.nan
        is_normal = abs(stimulus.mean(deviation**4) / m2**2 - 3) <= 1 + _ROUNDING
        sd = np.sqrt(m2 * stimulus.n / np.maximum(stimulus.n - 1, 1))
        limit = (np.where(is_normal, 2, 20**0.5) * sd * (1 - _ROUNDING))[stimulus.of]
        above, below = subject.sum(deviation >= limit), subject.sum(deviation <= -limit)
        outside = above + below
        erratic = (outside / subject.n > 0.05) & (abs(above - below) / np.maximum(outside, 1) < 0.3)
        is_judged = question not in exempt and not is_yes_or_no(part["score"])
        columns = {
            "question": question,
            "subject": subject.names,
            "n": subject.n,
            "bt500_rejected": erratic & is_judged,
            "bt500_above": above.astype(int),
            "bt500_below": below.astype(int),
        }
        parts.append(pd.DataFrame(columns))
    return stacked(
        parts, ("question", "subject", "n", "bt500_rejected", "bt500_above", "bt500_below")
    )


def pearson(
    votes: pd.DataFrame, min_r: float = MIN_R, exempt: Collection[str] = NOT_OF_QUALITY
) -> pd.DataFrame:
    """Screen subjects by the correlation of their votes with the MOS.

    The worst subject below `min_r` goes, the MOS is taken again, and so on. Votes that never vary
    have no r, and count as 0.

    Parameters
    ----------
    votes : pandas.DataFrame
        As `Dataset.votes`, with `subject`, `stimulus` and `score`.
    min_r : float
        The least correlation that a subject must reach.
    exempt : collection of str
        Questions that reject nobody; by default the shipped ones on the content and on a change.
        Yes-or-no questions never do, nor those whose stimuli do not differ.

    Returns
    -------
    pandas.DataFrame
        A row for each question and subject: `pearson_r` with the whole panel's MOS, and
        `pearson_rejected`.

    Examples
    --------
    >>> votes = pd.DataFrame(
    ...     {
    ...         "subject": sorted("abcd" * 5),
    ...         "stimulus": list("vwxyz") * 4,
    ...         "score": [1, 2, 3, 4, 5] * 3 + [5, 4, 3, 2, 1],
    ...     }
    ... )
    >>> analysis.pearson(votes).query("pearson_rejected")["subject"].tolist()
    ['d']
    """
    parts = []
    for question, part in _questions(votes):
        subject, stimulus = Groups(part["subject"]), Groups(part["stimulus"])
        score = part["score"].to_numpy(float)
        kept = np.ones(len(subject.n), dtype=bool)
        r = first = _correlations(score, subject, stimulus, kept)
        is_judged = question not in exempt and not is_yes_or_no(part["score"])
        is_judged = is_judged and stimuli_differ(part)
        while is_judged and kept.sum() > _MIN_PANEL:
            low = kept & (subject.n >= MIN_VOTES) & (r < min_r)
            if not low.any():
                break
            kept[np.where(low, r, np.inf).argmin()] = False
            r = _correlations(score, subject, stimulus, kept)
        is_defined = (subject.variance(score) > _ROUNDING**2) & (subject.n > 2) & (len(kept) > 1)
        columns = {"pearson_r": np.where(is_defined, first, np.nan), "pearson_rejected": ~kept}
        parts.append(pd.DataFrame(columns).assign(question=question, subject=subject.names))
    return stacked(parts, ("question", "subject", "pearson_r", "pearson_rejected"))


def _correlations(
    score: Array, subject: Groups, stimulus: Groups, kept: NDArray[np.bool_]
) -> Array:
    """Correlate each subject's votes with the MOS of the kept subjects.

    NaN where the MOS does not vary over what the subject rated.
    """
    counted = kept[subject.of]
    mos = stimulus.sum(score * counted) / np.maximum(stimulus.sum(counted), 1)
    own, panel = subject.centred(score), subject.centred(mos[stimulus.of])
    own_sd, panel_sd = np.sqrt(subject.mean(own**2)), np.sqrt(subject.mean(panel**2))
    panel_sd[panel_sd < _ROUNDING] = np.nan
    r = subject.mean(own * panel) / (np.maximum(own_sd, _ROUNDING) * panel_sd)
    return np.asarray(np.clip(r, -1, 1))


def behaviour(
    votes: pd.DataFrame,
    trials: pd.DataFrame | None = None,
    failed_pretest: Collection[str] = (),
    ilqs: Collection[str] = ("ilq_during",),
) -> pd.DataFrame:
    """Flag the subjects whose behaviour is suspect.

    A row a subject: each of FLAGS, `flagged` for any, and `missed_ilq_share`.

    `trials` is as in a Dataset; a flag whose columns it lacks is raised for nobody.
    """
    trials = pd.DataFrame(columns=["subject"]) if trials is None else trials
    names = pd.Index(sorted({*votes["subject"].unique(), *trials["subject"].unique()}))
    failed = set(failed_pretest)
    if "pretest_passed" in trials:
        passed = trials["pretest_passed"].astype("boolean").fillna(True)
        failed |= set(trials.loc[~passed, "subject"])
    missed = (
        _missed_ilqs(trials, [name for name in ilqs if name in trials]).reindex(names).astype(float)
    )
    table = pd.DataFrame(
        {
            "subject": names,
            "pretest_failed": names.isin(failed),
            "never_aborted": names.isin(_never_aborted(abortable(trials))),
            "same_answer": names.isin(_same_answer(votes)),
            "missed_ilqs": ((missed["mean"] > MAX_MISSED_SHARE) & (missed["sum"] > 1)).to_numpy(),
            "quit_early": names.isin(quit_early(trials)),
            "missed_ilq_share": missed["mean"].to_numpy(),
        }
    )
    return table.assign(flagged=table[list(FLAGS)].any(axis=1))


def _never_aborted(trials: pd.DataFrame) -> list[str]:
    """Find those who never aborted, though they met twice the wait that half the others left.

    A wait that half the others left is no test: an honest, patient subject sits it out.
    """
    if not {"aborted", "initial_delay_s"} <= set(trials):
        return []
    delay_s = trials["initial_delay_s"]
    longest_s = delay_s.groupby(trials["subject"]).max()
    left_at_s = delay_s[trials["aborted"].astype(bool)].groupby(trials["subject"]).min()
    stayed_s = longest_s.drop(left_at_s.index).dropna()
    others = np.searchsorted(np.sort(left_at_s), stayed_s / 2, side="right")
    tried = np.isinf(stayed_s) | (others >= max(1, (len(longest_s) - 1) / 2))
    return list(stayed_s.index[tried])


def _same_answer(votes: pd.DataFrame) -> set[str]:
    """Find those who always gave the same answer.

    One answer to every question, or to one question on which most of the panel varied.
    """
    steady, varied, stood_out = set(), set(), set()
    for _, part in _questions(votes):
        if is_yes_or_no(part["score"]):
            continue
        distinct = part.groupby("subject", observed=True)[["stimulus", "score"]].nunique()
        same = set(distinct.index[(distinct["stimulus"] >= MIN_VOTES) & (distinct["score"] == 1)])
        steady |= same
        varied |= set(distinct.index[distinct["score"] > 1])
        if len(same) < len(distinct) / 2:
            stood_out |= same
    return stood_out | (steady - varied)


def _missed_ilqs(trials: pd.DataFrame, ilqs: list[str]) -> pd.DataFrame:
    """Count each subject's missed ILQs, in clips that played to their end."""
    if not ilqs or "outcome" not in trials:
        return pd.DataFrame(columns=["mean", "sum"])
    played = trials[trials["outcome"] == "completed"]
    return played[ilqs].isna().all(axis=1).groupby(played["subject"]).agg(["mean", "sum"])
