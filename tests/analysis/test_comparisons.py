import numpy as np
import pandas as pd
import pytest
from scipy import stats

from labs import make_study
from panels import simulate, told
from qoelab.analysis import agreement, load, merged_mos
from qoelab.analysis.dataset import Dataset
from qoelab.analysis.sections.comparisons import conditions, scales
from qoelab.analysis.stats.objective.predictions import starts_in_sequences
from qoelab.cli import main


def tables(data):
    return told(conditions.sections(data))[1]


def test_two_vqeg_labs_agree_as_published(shared_data):
    votes = load(shared_data / "ratings" / "vqeg_frtv1_525_high").votes
    row = agreement(votes, "lab").set_index(["a", "b"]).loc["lab1", "lab4"]
    assert (row["stimuli"], round(row["pearson"], 4)) == (90, 0.8824)


def test_a_lab_with_another_scale_is_mapped_and_merged(tmp_path):
    rows = [
        (f"{lab}{subject}", f"v{quality}", slope * (quality + subject - 1) + shift, lab)
        for lab, slope, shift in (("here", 1, 0), ("there", 2, 10))
        for quality in range(12)
        for subject in range(3)
    ]
    votes = pd.DataFrame(rows, columns=["subject", "stimulus", "score", "lab"])
    merged = merged_mos(votes, "lab").set_index("stimulus")
    assert list(merged.loc["v7", ["n", "mos"]]) == pytest.approx([6, 7])

    votes.to_csv(tmp_path / "votes.csv", index=False)
    assert main(["analyze", str(tmp_path / "votes.csv"), "--by=lab", f"--out={tmp_path}"]) == 0
    row = pd.read_csv(tmp_path / "agreement.csv").iloc[0]
    figures = row[["pearson", "spearman", "slope", "intercept", "rmse", "rmse_mapped"]]
    rmse = np.sqrt(np.mean((np.arange(12) + 10) ** 2))
    assert list(figures) == pytest.approx([1, 1, 0.5, -5, rmse, 0], abs=1e-9)
    assert "here and there correlate at 1.000" in (tmp_path / "report.html").read_text("utf-8")


def test_session_failures_compare_scales_blocks_and_acceptability(tmp_path):
    data = load(simulate("session-failures", 18, tmp_path))
    sections = list(conditions.sections(data))
    found = told(sections)[1]
    (blocks,) = (each for each in sections if each.title.startswith("Blocks"))
    designs = [text.split(",")[0] for text in blocks.findings if "technical quality" in text]
    assert designs == ["Within subjects", "Between subjects"]
    worst = found["mos_by_scale"].query("hrc == 'A10'").set_index("question")["mos"]
    assert worst["tq_a"] >= 1 > worst["tq_b"] >= 0
    assert set(found["mos_by_block"]["hrc"]) == {"I0", "I1", "I2", "I3"}
    tests = found["anova_scales"].query("effect == 'scale' and compared == 'tq_a, tq_b and tq_c'")
    first = data.votes.query("session == 1 and question.str.startswith('tq') and group < 'G7'")
    assert list(tests["hrcs"]) == ["impairments", "failures"]
    for (_, test), own in zip(tests.iterrows(), (True, False), strict=True):
        votes = first[first["hrc"].str.startswith("I") == own]
        means = votes.groupby(["question", "subject", "hrc"])["score"].mean()
        means = means.groupby(["question", "subject"]).mean()
        expected = stats.f_oneway(*(scale for _, scale in means.groupby("question")))
        assert list(test[["df1", "df2", "p"]]) == pytest.approx([2, 12 - 3, expected.pvalue])
    shares = found["acceptability_by_hrc"].set_index("hrc")["acceptable"]
    assert shares.to_dict() == pytest.approx(
        data.trials.groupby("hrc")["acceptable"].mean().to_dict()
    )
    assert found["anova"].query("question == 'tq_a'")["method"].item() == "mixed model"
    assert not {"detection", "sequences", "mos_by_siti"} & set(found)


def test_a_pvs_of_a_sequence_is_classed_by_its_own_stretch(tmp_path):
    folder = simulate("switching-immersive", 1, tmp_path / "data")
    t = np.arange(0, 400, 0.5)
    frames = pd.DataFrame({"src": "movie1a", "t": t, "si": t, "ti": t % 100})
    frames.to_csv(tmp_path / "siti_frames.csv", index=False)
    classes = tables(load(folder, metrics=[tmp_path / "siti_frames.csv"]))["siti_classes"]
    # This PVS runs from 25 to 39 s of its sequence.
    assert classes.set_index("src").loc["movie1-02", "si"] == pytest.approx(31.75)
    assert list(classes["siti_class"].str[:2].value_counts()) == [6, 6]


def test_switching_finds_direction_content_class_and_the_whole_sequence(tmp_path):
    folder = simulate("switching-immersive", 4, tmp_path / "data")
    names = sorted(set(load(folder).trials["sequence"]))
    siti = pd.DataFrame({"src": names, "si": range(11), "ti": [9, 1] * 5 + [5]})
    siti.to_csv(tmp_path / "siti.csv", index=False)
    data = load(folder, metrics=[tmp_path / "siti.csv"])
    found, trials = tables(data), data.trials

    detection = found["detection"].set_index("hrc")
    assert detection["direction"].to_dict() == trials.groupby("hrc")["status"].first().to_dict()
    said = trials.loc[trials["hrc"] == "DRP2", "change_during"].dropna()
    assert detection.loc["DRP2", "correct"] == pytest.approx((said == -1).mean())
    assert (detection["high"] - detection["low"] > 0.1).all()

    busy = trials["sequence"].isin(names[6:10:2])
    classes = found["mos_by_siti"].set_index(["question", "siti_class"])["mos"]
    assert classes["ovq_during", "HS-HT"] == pytest.approx(trials.loc[busy, "ovq_during"].mean())

    first = trials[trials["sequence"] == names[0]].groupby("subject")
    expected = {
        "whole": first["sequence_quality"].last().mean(),
        "all": first["ovq_during"].mean().mean(),
        "last_five": first["ovq_during"].agg(lambda votes: votes.tail(5).mean()).mean(),
    }
    assert found["sequences"].iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert "status * switching * chunk" in set(found["anova"]["effect"])
    assert not {"mos_by_scale", "mos_by_block", "acceptability_by_hrc"} & set(found)


def test_the_column_of_the_sequence_is_known_however_it_is_spelt(tmp_path):
    def loaded(header):
        study = make_study(
            tmp_path / str(len(list(tmp_path.iterdir()))),
            settings="pairing: fixed\npresentation: sequence\nphases: [main]\n"
            "questions: {during: [ovq], after: [sequence_quality]}",
            sources="src,file,start_s,duration_s\na,synthetic:reef,4,2\nb,synthetic:reef,9,2",
            hrcs="hrc,initial_delay_s\nclean,0",
            pairs=f"src,hrc,{header}\na,clean,film\nb,clean,film",
        )
        return load(simulate(study, 1, study / "data"))

    for data in (loaded("sequence"), loaded("Sequence")):
        whole = data.votes.query("question == 'sequence_quality'")
        assert whole[["stimulus", "hrc"]].to_numpy().tolist() == [["film", ""]]
        assert starts_in_sequences(data) == {("film", "a"): 4, ("film", "b"): 9}


def test_unanimous_acceptability_has_wilsons_interval_over_subjects():
    rows = [
        (f"s{n}", hrc, hrc, "acceptable", float(n < yes))
        for hrc, yes in (("all", 10), ("most", 7), ("none", 0))
        for n in range(10)
        for _ in range(1 if hrc == "most" else 3)
    ]
    votes = pd.DataFrame(rows, columns=["subject", "stimulus", "hrc", "question", "score"])
    table = told(scales.sections(Dataset(votes=votes)))[1]["acceptability_by_hrc"]
    for row, yes in zip(table.itertuples(), (10, 7, 0), strict=True):
        low, high = stats.binomtest(yes, 10).proportion_ci(method="wilson")
        assert (row.acceptable, row.low, row.high) == pytest.approx((yes / 10, low, high))
        assert row.ci95_by_subject == pytest.approx((high - low) / 2)
