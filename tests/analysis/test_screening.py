import math

import numpy as np
import pandas as pd
import pytest

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Table
from qoelab.analysis.sections.procedure.exclusions import Exclusions
from qoelab.analysis.sections.procedure.screening import METHODS, rejected, screen, sections
from qoelab.analysis.stats.screening import FLAGS, behaviour, bt500, pearson

pytestmark = pytest.mark.filterwarnings("error")


def panel(subjects=20):
    rng = np.random.default_rng(1)
    who, what = np.indices((subjects, 80)).reshape(2, -1)
    score = np.linspace(20, 80, 80)[what] + rng.uniform(-8, 8, len(who))
    names = [f"s{index}" for index in who]
    return pd.DataFrame({"subject": names, "stimulus": what, "question": "ovq", "score": score})


def with_scores(votes, subject, scores):
    return votes.assign(score=votes["score"].mask(votes["subject"] == subject, scores))


def report(data, method=None, removed=()):
    (section,) = sections(screen(data), Exclusions(screen=method, removed=tuple(removed)))
    return section, {part.name: part.frame for part in section.parts if isinstance(part, Table)}


def test_public_sets_match_the_reference_without_sureals_faults(shared_data):
    compared, out = 0, {}
    for path in shared_data.glob("ratings/*/ratings.csv"):
        votes = pd.read_csv(path)
        reference = pd.read_csv(path.with_name("ref_subjects.csv"), index_col="subject")
        ours = bt500(votes).merge(pearson(votes)).set_index("subject").loc[reference.index]
        out[path.parent.name] = list(ours.index[ours["bt500_rejected"]])
        if "own_pearson_vs_mos" in reference:
            compared += 1
            expected = reference["own_bt500_rejected_skip_unanimous_ddof1"]
            differing = list(ours.index[ours["bt500_rejected"] != expected])
            # 13305 has 14 outliers: over 5 % of the 180 votes given, but the reference divides by
            # all 320 stimuli.
            assert differing == ([13305] if path.parent.name == "agh_tv_sparse" else []), path
            np.testing.assert_allclose(
                ours["pearson_r"], reference["own_pearson_vs_mos"], atol=1e-9
            )
    assert compared >= 6
    assert out["hdtv1"] == []
    assert out["nflx_public_4scrambled"] == ["S27", "S30"]


def test_pearson_finds_all_four_scrambled_subjects(shared_data):
    votes = pd.read_csv(shared_data / "ratings" / "nflx_public_4scrambled" / "ratings.csv")
    assert {"S27", "S28", "S29", "S30"} <= set(rejected(Dataset(votes=votes), "pearson"))


def test_bt500_rejects_the_erratic_subject_and_keeps_the_generous_one():
    votes = panel()
    truth = np.linspace(20, 80, 80)[votes["stimulus"]]
    erratic = with_scores(votes, "s3", truth + np.where(votes["stimulus"] % 2, 14, -14))
    assert rejected(Dataset(votes=erratic), "bt500") == ["s3"]
    assert rejected(Dataset(votes=with_scores(votes, "s3", truth + 14)), "bt500") == []


def test_bt500_counts_outliers_against_the_votes_that_the_subject_gave():
    votes = panel()
    truth = np.linspace(20, 80, 80)[votes["stimulus"]]
    votes = with_scores(votes, "s3", truth + np.where(votes["stimulus"] % 2, 14, -14))
    votes = votes[(votes["subject"] != "s3") | (votes["stimulus"] < 4)]
    assert rejected(Dataset(votes=votes), "bt500") == ["s3"]


def test_bt500_divides_by_n_minus_1():
    # The 5 lies over 2 standard deviations out by N, and under 2 by N - 1.
    scores = np.array([5, 1, 1, 2, 2, 2, 3, 3.4])
    assert (5 - scores.mean()) / scores.std() > 2 > (5 - scores.mean()) / scores.std(ddof=1)
    table = bt500(pd.DataFrame({"subject": range(8), "stimulus": "a", "score": scores}))
    assert table["bt500_above"].sum() == 0


def test_pearson_rejects_the_reversed_and_the_constant_subject():
    votes = panel()
    votes = with_scores(with_scores(votes, "s3", 100 - votes["score"]), "s4", 50)
    assert rejected(Dataset(votes=votes), "pearson") == ["s3", "s4"]
    r = pearson(votes).set_index("subject")["pearson_r"]
    mos = votes.groupby("stimulus")["score"].mean()
    assert r["s0"] == pytest.approx(np.corrcoef(votes["score"][:80], mos)[0, 1])
    assert math.isnan(r["s4"])


def trials_of(longest_s=60.0, leavers=("s0", "s1", "s2", "s3")):
    trials = panel(5)[["subject", "stimulus"]]
    delay_s = trials["stimulus"].map({0: longest_s, 1: longest_s / 2}).fillna(1.0)
    aborted = (delay_s > 1) & trials["subject"].isin(leavers)
    outcome = np.where(aborted, "aborted", "completed")
    return trials.assign(initial_delay_s=delay_s, aborted=aborted, outcome=outcome, ilq_during=3.0)


def test_each_behavioural_flag_finds_its_subject():
    trials = trials_of()
    trials["pretest_passed"] = trials["subject"] != "s0"
    trials.loc[(trials["subject"] == "s2") & (trials["stimulus"] < 30), "ilq_during"] = math.nan
    flags = behaviour(with_scores(panel(5), "s1", 50), trials).set_index("subject")
    assert {flag: list(flags.index[flags[flag]]) for flag in FLAGS} == {
        "pretest_failed": ["s0"],
        "same_answer": ["s1"],
        "missed_ilqs": ["s2"],
        "never_aborted": ["s4"],
        "quit_early": [],
    }


@pytest.mark.parametrize(("longest_s", "flagged"), [(8.0, 0), (math.inf, 5)])
def test_where_nobody_aborts_only_an_endless_wait_raises_the_flag(longest_s, flagged):
    assert behaviour(panel(5), trials_of(longest_s, ()))["never_aborted"].sum() == flagged


def test_to_sit_out_the_one_wait_that_others_left_is_only_patience():
    assert not behaviour(panel(5), trials_of().query("stimulus != 1"))["never_aborted"].any()


def test_an_ilq_that_was_not_asked_was_not_missed():
    trials = trials_of(1.0).assign(session=1)
    trials.loc[trials["subject"] < "s2", "ilq_during"] = math.nan
    visits = ({"subject": "s0", "visit": 1, "columns": ["ovq.response"]},)
    assert rejected(Dataset(trials=trials, visits=visits), "behaviour") == ["s1"]


def test_nobody_is_removed_unless_a_method_is_named():
    data = Dataset(votes=with_scores(panel(), "s4", 50))
    section, tables = report(data)
    assert section.findings[0].startswith("Nobody was removed; of 20 subjects")
    assert not tables["subjects"]["removed"].any()
    section, tables = report(data, "pearson", rejected(data, "pearson"))
    assert "Pearson" in section.findings[0]
    assert section.findings[0].endswith("removed 1 of 20 subjects: s4.")
    assert list(tables["subjects"].query("removed")["subject"]) == ["s4"]


@pytest.mark.parametrize("votes", [panel(1), panel().assign(score=3.3), Dataset().votes])
def test_one_subject_equal_votes_and_no_votes_fail_no_statistical_test(votes):
    data = Dataset(votes=votes)
    table = report(data)[1]["subjects"]
    first = ["question", "subject", "bias", "inconsistency", "bt500_rejected", "pearson_r", "n"]
    assert list(table)[:7] == first
    assert list(table["subject"]) == data.subjects
    assert table[["bias", "pearson_r"]].isna().all(axis=None)
    assert rejected(data, "bt500") == rejected(data, "pearson") == []


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match=", ".join(METHODS)):
        rejected(Dataset(), "vote")


def test_to_sit_out_a_wait_that_could_not_be_aborted_raises_no_flag():
    trials = trials_of()
    flags = behaviour(panel(5), trials.assign(abortable=trials["subject"] != "s4"))
    assert not flags["never_aborted"].any()
