import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from qoelab.analysis.dataset import Dataset
from qoelab.analysis.reading.inputs import load
from qoelab.analysis.sections.models import sections
from qoelab.analysis.stats.abandonment import patience
from qoelab.analysis.stats.models import fit_ilq, fit_overall
from qoelab.analysis.stats.prediction import predict
from qoelab.cli import main
from qoelab.stations.simulated.simulated_ratings import MEDIAN_PATIENCE_S, true_ilq

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

DELAYS_S = [0.1, 0.5, 1, 2, 4, 8, 16, 30]
CURVES = {
    "logarithmic": (lambda d, a, b, c: a + b * np.log(d + c), (4.5, -0.9, 1)),
    "exponential": (lambda d, a, b, c: a + b * np.exp(-d / c), (1.5, 3, 10)),
}
OVERALL = {"intercept": 3.5, "log_delay": -0.25, "stall_count": -0.3, "log_bitrate": 0.6}


def ratings(form="logarithmic", subjects=30, seed=0, noise=1.0):
    rng = np.random.default_rng(seed)
    subject, delay_s = np.repeat(range(subjects), 24), np.tile(DELAYS_S, 3 * subjects)
    bias, slope = rng.normal(0, [0.35, 0.1], (subjects, 2))[subject].T
    error = noise * (bias + slope * np.log1p(delay_s) + rng.normal(0, 0.5, len(subject)))
    curve, planted = CURVES[form]
    votes = pd.DataFrame({"subject": subject, "initial_delay_s": delay_s, "error": error})
    return votes.assign(question="ilq", score=curve(delay_s, *planted) + error)


def overall(**options):
    votes, rng = ratings(**options), np.random.default_rng(0)
    stalls, kbps = rng.integers(3, size=len(votes)), rng.choice([500, 1000, 4000], len(votes))
    score = 3.5 - 0.25 * np.log1p(votes["initial_delay_s"]) - 0.3 * stalls + votes["error"]
    score += 0.6 * np.log(kbps / 1000)
    return votes.assign(stall_count=stalls, stall_s=0, bitrate_kbps=kbps, quality="q", score=score)


def coverage(seeds, subjects=30):
    rows = []
    for seed in range(seeds):
        found = {}
        for form, (curve, planted) in CURVES.items():
            model = fit_ilq(ratings(form, subjects, seed), form)
            at = model["curve"][20]
            found[form, "band"] = at, curve(at["initial_delay_s"], *planted)
            for term, truth in zip("abc", planted, strict=True):
                found[form, term] = model["coefficients"][term], truth
        terms = fit_overall(overall(subjects=subjects, seed=seed))["coefficients"]
        found |= {("overall", term): (terms[term], truth) for term, truth in OVERALL.items()}
        rows.append({key: at["low"] <= true <= at["high"] for key, (at, true) in found.items()})
    return pd.DataFrame(rows).mean()


def test_intervals_cover_the_truth_although_subjects_differ():
    covered = coverage(60)
    assert covered.min() >= 0.85
    assert 0.92 <= covered.mean() <= 0.98


def test_50_simulated_subjects_give_back_what_was_planted(tmp_path):
    assert main(["simulate", "p917", "--participants", "50", "--data", str(tmp_path)]) == 0
    data = load(tmp_path)
    (section,) = sections(data)
    model = section.parts[-1].content["ilq_during_logarithmic"]
    delays_s = [0.1, 1, 4, 8, 16]
    expected = [true_ilq(delay_s) for delay_s in delays_s]
    assert predict(model, initial_delay_s=delays_s) == pytest.approx(expected, abs=0.15)
    median = patience(data.trials)[1].iloc[0]
    assert median["low_s"] < MEDIAN_PATIENCE_S < median["high_s"] < 1.5 * median["low_s"]
    assert "biased upward" in section.findings[-1]


@pytest.mark.parametrize("form", CURVES)
def test_curves_match_scipys_least_squares(form):
    votes, (curve, planted) = ratings(form), CURVES[form]
    best, _ = curve_fit(curve, votes["initial_delay_s"], votes["score"], planted)
    fitted = predict(fit_ilq(votes, form), initial_delay_s=DELAYS_S)
    assert fitted == pytest.approx(curve(np.array(DELAYS_S), *best), abs=0.01)


def test_ratings_after_an_abort_stay_out():
    votes = ratings(noise=0).assign(outcome="completed")
    model = fit_ilq(pd.concat([votes, votes.assign(outcome="aborted", score=1)]))
    assert [c["estimate"] for c in model["coefficients"].values()] == pytest.approx([4.5, -0.9, 1])
    assert model["fit"]["r2"] == pytest.approx(1)


def test_another_tools_delays_are_read_from_text():
    votes = ratings(noise=0).astype({"initial_delay_s": str}).assign(question="score")
    (section,) = sections(Dataset(votes=votes))
    assert "4.50 - 0.90 ln(delay + 1.00 s)" in section.findings[0]
    assert not list(sections(Dataset(votes=votes.drop(columns="initial_delay_s"))))


def test_a_level_without_a_bitrate_gets_its_own_term_in_the_saved_model(tmp_path):
    votes = overall(noise=0)
    source = votes[votes["bitrate_kbps"] == 1000].assign(bitrate_kbps=np.nan, quality="source")
    model = fit_overall(pd.concat([votes, source.assign(score=source["score"] + 1)]))
    found = {term: value["estimate"] for term, value in model["coefficients"].items()}
    assert found == pytest.approx(OVERALL | {"quality=source": 1})
    assert model["left_out"] == ["log_stall"]
    (path := tmp_path / "models.json").write_text(json.dumps({"ovq": model}, allow_nan=False))
    assert predict(path, "ovq", initial_delay_s=0, quality="source") == pytest.approx(4.5)
    stalled = predict(path, "ovq", initial_delay_s=0, stall_count=2, bitrate_kbps=1000)
    assert stalled == pytest.approx(2.9)
    with pytest.raises(ValueError, match="bitrate_kbps above 0 or quality='source'"):
        predict(path, "ovq", initial_delay_s=0)


def test_predicting_needs_only_numpy():
    code = "import runpy, sys; runpy.run_path(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, predict.__code__.co_filename]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "scipy", "qoelab"} & set(loaded)


@pytest.mark.parametrize(
    ("votes", "words"),
    [
        (ratings(subjects=1), "no intervals, as they need 5 subjects"),
        (ratings().assign(score=3), "not fitted, as every rating is 3"),
        (ratings().assign(initial_delay_s=2), "three delays"),
        (ratings().assign(outcome="aborted"), "needs four ratings"),
    ],
)
def test_thin_data_are_put_in_words(votes, words):
    (section,) = sections(Dataset(votes=votes))
    assert words in " ".join(part for part in section.parts if isinstance(part, str))
    json.dumps(section.parts[-1].content, allow_nan=False)


def overall_finding(votes):
    votes = votes.assign(question="ovq", outcome="completed")
    trials = votes[["subject"]].assign(abortable=False)
    (section,) = sections(Dataset(votes=votes, trials=trials))
    return section.findings[0]


def test_a_formula_is_quoted_only_where_the_conditions_can_test_it():
    votes = overall()
    assert "followed 3." in overall_finding(votes)
    few = votes.query("initial_delay_s in (1, 8) and bitrate_kbps != 1000 and stall_count == 0")
    assert "3 coefficients would fit almost any ratings of 4 conditions" in overall_finding(few)


def test_no_formula_is_quoted_in_which_stalling_raises_the_quality():
    votes = overall()
    finding = overall_finding(votes.assign(score=votes["score"] + 0.6 * votes["stall_count"]))
    assert "it would rise with the stalls" in finding
    assert "R²" not in finding
