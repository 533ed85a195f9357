import math

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from qoelab.analysis import style
from qoelab.analysis.dataset import AskedQuestion, Dataset
from qoelab.analysis.report_parts import Plot, Table
from qoelab.analysis.sections.ratings import sections
from qoelab.analysis.stats.mos import mos

pytestmark = pytest.mark.filterwarnings("error")


def votes_of(scores, **columns):
    subjects = [f"s{index}" for index in range(len(scores))]
    plain = {"subject": subjects, "stimulus": "a", "src": "", "hrc": "", "question": "ovq"}
    return pd.DataFrame(plain | {"score": scores} | columns)


def report(votes, **more):
    (section,) = sections(Dataset(votes=votes, **more))
    for plot in (part for part in section.parts if isinstance(part, Plot)):
        with mpl.rc_context(style.SETTINGS):
            figure = Figure(figsize=plot.inches, layout="constrained")
            plot.draw(figure)
            figure.draw_without_rendering()
    return section, {part.name: part.frame for part in section.parts if isinstance(part, Table)}


def test_every_public_set_matches_its_reference(shared_data):
    paths = sorted(shared_data.glob("ratings/*/ratings.csv"))
    assert len(paths) >= 7
    for path in paths:
        reference = pd.read_csv(path.with_name("ref_stimuli.csv"), index_col="stimulus")
        ours = mos(pd.read_csv(path)).set_index("stimulus").loc[reference.index]
        expected = reference[["n", "mos", "sd", "mos_ci95_t"]]
        np.testing.assert_allclose(ours[["n", "mos", "sd", "ci95"]], expected, rtol=0, atol=1e-9)


def test_five_votes_give_the_textbook_figures():
    row = mos(votes_of([1, 3, 4, 4, 5, math.nan])).iloc[0]
    assert (row["n"], row["mos"], row["sd"]) == pytest.approx((5, 3.4, 2.3**0.5))
    assert row["ci95"] == pytest.approx(2.7764451 * (2.3 / 5) ** 0.5)
    assert row["ci95_by_subject"] == pytest.approx(row["ci95"])
    assert [row[f"votes_{step}"] for step in range(1, 6)] == [1, 0, 1, 2, 1]
    assert (row["good_or_better"], row["poor_or_worse"]) == (0.6, 0.2)


@pytest.mark.parametrize(
    ("scores", "counts", "has_shares"),
    [([-1, 2, 5], 7, True), ([0, 1], 2, False), ([0, 40, 100], 0, False), ([1.5, 4.2], 0, False)],
)
def test_the_scale_decides_which_columns_there_are(scores, counts, has_shares):
    table = mos(votes_of(scores))
    assert len(table.filter(like="votes_").columns) == counts
    assert ("good_or_better" in table) == has_shares


def test_a_declared_scale_is_believed_over_the_votes():
    asked = {"ovq": AskedQuestion("Acceptable?", "scale", {"1": "yes", "0": "no"})}
    table = report(votes_of([1, 1, 1]), questions=asked)[1]["mos"]
    assert table.filter(like="votes_").iloc[0].to_dict() == {"votes_0": 0, "votes_1": 3}
    assert "poor_or_worse" not in table


@pytest.mark.parametrize(("repeats", "column"), [(1, "ci95"), (6, "ci95_by_subject")])
def test_intervals_cover_the_truth_95_times_in_100(repeats, column):
    rng = np.random.default_rng(1)
    panel, subject, _ = np.indices((3000, 8, repeats)).reshape(3, -1)
    score = 3 + rng.normal(0, 0.5, (3000, 8))[panel, subject] + rng.normal(0, 0.5, len(panel))
    table = mos(pd.DataFrame({"subject": subject, "stimulus": panel, "score": score}))
    error = abs(table["mos"] - 3)
    assert (error < table[column]).mean() == pytest.approx(0.95, abs=0.012)
    assert repeats == 1 or (error < table["ci95"]).mean() < 0.8


def test_under_random_pairing_the_unit_is_the_hrc():
    hrc, src = ["h1", "h1", "h2", "h2"], ["a", "b", "a", "b"]
    pvs = ["a_h1", "b_h1", "a_h2", "b_h2"]
    section, tables = report(votes_of([1, 2, 4, 5], stimulus=hrc, hrc=hrc, src=src, pvs=pvs))
    assert "therefore given for each HRC" in section.parts[0]
    assert list(tables["mos"]["mos"]) == list(tables["mos_by_hrc"]["mos"]) == [1.5, 4.5]
    assert list(tables["mos_by_src"]["mos"]) == [2.5, 3.5]
    assert list(tables["mos_by_pvs"]["n"]) == [1, 1, 1, 1]
    assert "from 1.50 (h1) to 4.50 (h2)" in section.findings[0]


def test_one_subject_has_a_mos_and_no_interval():
    section, tables = report(votes_of([2, 4], subject="s", stimulus=["a", "b"]))
    assert list(tables["mos"]["mos"]) == [2, 4]
    assert tables["mos"][["sd", "ci95", "quality"]].isna().all(axis=None)
    assert any("too small" in part for part in section.parts if isinstance(part, str))


def test_equal_votes_are_reported_as_such():
    section, tables = report(votes_of([3] * 4, stimulus=list("aabb")))
    assert list(tables["mos"]["ci95"]) == [0, 0]
    assert section.findings == ["The MOS of overall quality is 3.00 for every stimulus (4 votes)."]


def test_no_votes_give_empty_tables_with_their_columns():
    section, tables = report(Dataset().votes)
    first = ["question", "stimulus", "n", "mos", "sd", "ci95", "quality", "quality_ci95"]
    assert list(tables["mos"])[:8] == first
    assert tables["mos_by_hrc"].empty
    assert not section.findings
