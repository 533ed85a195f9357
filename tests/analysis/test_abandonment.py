import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

from qoelab.analysis import style
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.report_parts import Plot, Table
from qoelab.analysis.sections.abandonment import sections
from qoelab.analysis.stats import resampling
from qoelab.analysis.stats.abandonment import abandonment, binned, patience
from qoelab.analysis.stats.models import fit_abandonment
from qoelab.analysis.stats.prediction import predict

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def loads(subject, delay_s, patience_s):
    table = pd.DataFrame({"subject": subject, "initial_delay_s": np.array(delay_s, float)})
    delay_s = table["initial_delay_s"]
    return table.assign(aborted=delay_s > patience_s, wait_s=np.minimum(delay_s, patience_s))


def panel(seed, subjects=30):
    """Patience is log-logistic with a median of 15 s; 70 % of its variance is the subject's."""
    rng = np.random.default_rng(seed)
    delay_s = np.tile([2, 4, 8, 12, 16, 24, 32, np.inf], 3 * subjects)
    subject = np.repeat(np.arange(subjects), 24)
    z = 0.7**0.5 * rng.normal(size=subjects)[subject] + 0.3**0.5 * rng.normal(size=len(subject))
    return loads(subject, delay_s, 15 * np.exp(0.3 * special.logit(special.ndtr(z))))


def coverage(seeds, subjects=30):
    rows = []
    for seed in range(seeds):
        trials = panel(seed, subjects)
        rate = abandonment(trials).set_index("initial_delay_s").loc[12]
        curve, median = patience(trials)
        band, model = curve[curve["wait_s"] <= 12].iloc[-1], fit_abandonment(trials)
        share, (tenth, _, half) = special.expit(np.log(12 / 15) / 0.3), model["leave_at_s"]
        rows.append(
            {
                "rate": rate["rate_low"] <= share <= rate["rate_high"],
                "band": band["waiting_low"] <= 1 - share <= band["waiting_high"],
                "median": median["low_s"][0] <= 15 <= median["high_s"][0],
                "tenth": tenth["low"] <= 15 / 9**0.3 <= tenth["high"],
                "half": half["low"] <= 15 <= half["high"],
            }
        )
    return pd.DataFrame(rows).mean()


def test_intervals_cover_the_truth_although_subjects_differ():
    covered = coverage(100)
    assert covered.min() >= 0.88
    assert 0.92 <= covered.mean() <= 0.98


def test_rates_of_single_trials_have_wilsons_interval():
    table = abandonment(loads(range(10), [5] * 10, np.array([1] * 3 + [9] * 7)))
    assert table.iloc[0].tolist() == pytest.approx([5, 10, 3, 0.3, 0.10779, 0.60322], abs=1e-5)


def test_at_rates_of_0_and_1_a_subject_counts_once():
    table = abandonment(loads(np.repeat(range(10), 6), [1, np.inf] * 30, 9))
    assert table["rate_low"].tolist() == pytest.approx([0, 0.72247], abs=1e-5)
    assert table["rate_high"].tolist() == pytest.approx([0.27753, 1], abs=1e-5)


def test_trials_that_could_not_be_aborted_are_left_out():
    trials = loads("a", [5, 5, 5], 9).assign(abortable=pd.array([True, False, None], "boolean"))
    assert abandonment(trials)["n"].tolist() == [2]
    assert not list(sections(Dataset(trials=trials.assign(abortable=False))))
    assert not list(sections(Dataset()))


def test_a_finished_load_is_a_censored_wait():
    curve, median = patience(loads("a", [9, 3, 4, np.inf, 7], np.array([2, 9, 9, 4, 6])))
    assert curve["at_risk"].tolist() == [5, 3, 1]
    assert curve["waiting"].tolist() == pytest.approx([4 / 5, 8 / 15, 0])
    assert median["median_s"][0] == 6


def test_patience_matches_scipy():
    trials = panel(1, 80).round({"wait_s": 2})
    waits = stats.CensoredData.right_censored(trials["wait_s"], ~trials["aborted"])
    curve, _ = patience(trials)
    expected = stats.ecdf(waits).sf.evaluate(curve["wait_s"])
    np.testing.assert_allclose(curve["waiting"], expected, atol=1e-12)


def test_chunking_changes_no_interval(monkeypatch):
    whole = patience(panel(2))[0]
    monkeypatch.setattr(resampling, "_CELLS_AT_ONCE", 5000)
    pd.testing.assert_frame_equal(patience(panel(2))[0], whole)


def test_drawn_delays_are_binned_apart_from_0_and_never():
    trials = loads("a", [0, *range(1, 101), np.inf], 50)
    assert abandonment(binned(trials))["n"].tolist() == [1, *[10] * 10, 1]


def test_two_delays_give_firths_half_counts():
    trials = loads(list(range(9)) * 2, [2] * 9 + [8] * 9, np.array([9] * 9 + [5] * 4 + [9] * 5))
    model = fit_abandonment(trials)
    assert predict(model, initial_delay_s=[0, 2, 8, np.inf]) == pytest.approx([0, 0.05, 0.45, 1])
    assert [at["extrapolated"] for at in model["leave_at_s"]] == [False, False, True]


def test_separation_gives_a_finite_fit_and_no_interval():
    model = fit_abandonment(loads(np.repeat(range(8), 4), [1, 4, 16, 64] * 8, 10))
    assert model["separated"]
    assert model["leave_at_s"][2]["estimate"] == pytest.approx(8)
    assert model["leave_at_s"][2]["low"] is None


@pytest.mark.parametrize(
    ("subjects", "patience_s", "words"),
    [
        (1, 10, "Median patience was 10.0 s (too few data for an interval)"),
        (6, 99, "No load was aborted"),
        (6, 0.5, "aborted 18 of 18 loads (100.0 %)"),
    ],
)
def test_thin_data_are_put_in_words(subjects, patience_s, words):
    trials = loads(np.repeat(range(subjects), 3), [1, 4, 16] * subjects, patience_s)
    (section,) = sections(Dataset(trials=trials))
    assert words in " ".join(section.findings)
    assert next(p for p in section.parts if isinstance(p, Table)).name == "abandonment"
    for plot in (p for p in section.parts if isinstance(p, Plot)):
        with mpl.rc_context(style.SETTINGS):
            plot.draw(figure := Figure(figsize=plot.inches, layout="constrained"))
            figure.savefig(io.BytesIO(), format="svg")


def test_the_headline_sets_apart_the_loads_that_had_to_be_left():
    trials = pd.DataFrame({"subject": list("aabbccdd"), "initial_delay_s": [8, np.inf] * 4})
    trials = trials.assign(aborted=[True, True] + [False, True] * 3, wait_s=[5, 9] + [8, 12] * 3)
    (section,) = sections(Dataset(trials=trials))
    assert section.findings[0] == (
        "Subjects aborted 5 of 8 loads (62.5 %). 4 of those were endless, so the subject had to "
        "give up; "
        "of the 4 that could finish, 25.0 % were aborted."
    )
