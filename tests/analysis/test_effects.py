import numpy as np
import pandas as pd
import pytest

from qoelab.analysis.dataset import AskedQuestion, Dataset
from qoelab.analysis.sections.effects import sections
from qoelab.analysis.stats.effects import acceptability, during_against_after, effects

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

PLANTED = {"clip length": 0.2, "bitrate": -0.1, "liking": 0.15}


def panel(seed=0, subjects=30, noise=0.5):
    """Long clips get longer delays, and generous subjects like more: both would mislead."""
    rng, n = np.random.default_rng(seed), 24 * subjects
    subject, length_s = np.repeat(range(subjects), 24), rng.choice([10, 40], n)
    delay_s, kbps = rng.choice([0.1, 0.4], n) * length_s, rng.choice([500, 2000], n)
    bias = rng.normal(0, 0.5, subjects)[subject]
    liked = np.rint(3 + 2 * bias + rng.normal(size=n))
    score = 3 - delay_s**0.3 + 0.2 * np.log2(length_s) - 0.1 * np.log2(kbps) + 0.15 * liked
    keys = pd.DataFrame({"subject": subject, "src": np.tile(range(24), subjects)})
    votes = keys.assign(question="ilq", score=score + bias + noise * rng.normal(size=n))
    votes = votes.assign(initial_delay_s=delay_s, length_s=length_s, bitrate_kbps=kbps)
    answers = keys.assign(phase="content", question="liking", response=liked.astype(str))
    return votes.assign(quality="q", stall_count=0, stall_s=0, hrc="h"), answers


def coverage(seeds, subjects=30):
    tables = (effects(*panel(seed, subjects)).set_index("factor") for seed in range(seeds))
    truth = pd.Series(PLANTED)
    return pd.DataFrame([(t["low"] <= truth) & (truth <= t["high"]) for t in tables]).mean()


def test_intervals_cover_the_truth():
    assert 0.90 <= coverage(50).mean() <= 0.99


def test_effects_are_freed_of_delay_and_of_the_subjects_bias():
    table = effects(*panel(subjects=300, noise=0)).set_index("factor")
    assert table["effect"].to_dict() == pytest.approx(PLANTED, abs=0.01)


def test_a_length_that_follows_the_delay_gets_words_and_no_number():
    votes, _ = panel()
    row = effects(votes.assign(length_s=10 * votes["initial_delay_s"])).iloc[0]
    assert np.isnan(row["effect"])
    assert "cannot be told apart" in row["note"]


def test_a_length_that_the_pattern_of_levels_fixes_is_given_no_effect():
    votes, _ = panel()
    pattern = np.arange(len(votes)) % 3
    votes = votes.assign(
        quality=np.array(["low", "high", "low; high at 20"])[pattern],
        bitrate_kbps=np.array([500, 2000, 1250])[pattern],
        length_s=np.array([10, 10, 40])[pattern],
        score=np.array([2, 4, 3])[pattern],
    )
    row = effects(votes).set_index("factor").loc["clip length"]
    assert np.isnan(row["effect"])
    assert "cannot be told apart" in row["note"]


def test_levels_without_bitrates_are_compared_by_name():
    votes, _ = panel()
    quality = np.where(votes["bitrate_kbps"] == 500, "crf40", "source")
    votes = votes.assign(bitrate_kbps=np.nan, quality=quality, score=2 + (quality == "source"))
    row = effects(votes).set_index("factor").loc["level source"]
    assert (row["per"], row["effect"]) == ("change from crf40", pytest.approx(1))


def test_acceptability_stands_beside_abandonment():
    trials = pd.DataFrame({"subject": list("abcde"), "initial_delay_s": 8.0})
    trials = trials.assign(la=[1, 1, 1, 0, np.nan], aborted=[False] * 4 + [True])
    row = acceptability(trials).iloc[0]
    assert row[["asked", "unacceptable_rate", "n", "abort_rate"]].tolist() == [4, 0.25, 5, 0.2]


@pytest.mark.parametrize(("session", "unit"), [(1, "trial"), (2, "HRC")])
def test_ilq_is_paired_by_trial_or_else_by_hrc(session, unit):
    during = pd.DataFrame({"subject": "a", "hrc": list("xyz"), "trial": range(3), "session": 1})
    during = during.assign(initial_delay_s=1.0, question="ilq_during", score=[1, 2, 3])
    after = during.assign(question="ilq", session=session, score=[1, 3, 5])
    row = during_against_after(pd.concat([during, after], ignore_index=True)).iloc[0]
    assert (row["paired_by"], row["pairs"]) == (unit, 3)
    assert [row["difference"], row["pearson_r"]] == pytest.approx([1, 1])


@pytest.mark.parametrize(("subjects", "note"), [(1, "too few subjects for an interval"), (8, "")])
def test_equal_votes_show_no_effect(subjects, note):
    votes, answers = panel(subjects=subjects)
    (section,) = sections(Dataset(votes=votes.assign(score=3), trials=votes, answers=answers))
    assert not section.findings
    assert section.parts[-1].frame[["effect", "note"]].to_numpy().tolist() == [[0, note]] * 3


def test_on_five_grades_not_all_but_the_top_one_are_called_unacceptable():
    trials = pd.DataFrame({"subject": list("abcde"), "initial_delay_s": 8.0, "la": 4.0})
    trials = trials.assign(aborted=False)
    votes = trials.assign(question="la", score=4.0, length_s=np.nan)
    asked = AskedQuestion("Acceptable?", "scale", dict.fromkeys("54321", ""))
    section = next(sections(Dataset(trials=trials, votes=votes, questions={"la": asked})))
    assert not section.findings
    assert "exactly two answers" in section.parts[0]
