"""The analyses of the source texts, each on data with a planted answer."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from labs import make_study
from panels import edit_records, simulate, told
from qoelab.analysis import load, write_report
from qoelab.analysis.sections import delay, drift, effects
from qoelab.analysis.sections.comparisons import content
from qoelab.analysis.sections.procedure import methods
from qoelab.analysis.sections.procedure.exclusions import Exclusions
from qoelab.analysis.sections.traces import continuous
from qoelab.analysis.stats.comparisons.agreement import stimulus_tests
from qoelab.analysis.stats.mos import half_widths, mos
from qoelab.analysis.wording import span
from virtual_visit import sources

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def waits(tmp_path_factory):
    lab = tmp_path_factory.mktemp("waits")
    settings = """
        phases: [main]
        pairing: random
        questions: {during: [ilq], after: [ovq, la]}
        room: {light_lux: 20, display: Acme 24}
    """
    rows = (f"w{s}-{level},{s},{level}" for s in (0.5, 2, 8, 12, 20) for level in ("360p", "720p"))
    hrcs = "\n".join(["hrc,initial_delay_s,quality", *rows])
    study = make_study(lab, settings=settings, sources=sources(10, duration_s=6), hrcs=hrcs)
    return simulate(study, 16, lab / "data")


@pytest.fixture(scope="module")
def slider(tmp_path_factory):
    lab = tmp_path_factory.mktemp("slider")
    settings = """
        phases: [main]
        presentation: playlist
        pairing: full
        questions: {continuous: [qoe], after: [retrospective]}
    """
    hrcs = """
        hrc,initial_delay_s,quality,stalls
        best,0,720p,
        low,0,360p,
        once,0,480p,2 at 8
        twice,0,480p,2 at 3; 2 at 8
    """
    clips = [f"s{n},s{n}.mp4,12,{'hard' if n < 2 else 'easy'}" for n in range(5)]
    clips = "\n".join(["src,file,duration_s,complexity", *clips])
    study = make_study(lab, settings=settings, sources=clips, hrcs=hrcs)
    return load(simulate(study, 6, lab / "data"))


def test_rating_against_delay_has_a_line_for_each_level(waits):
    data = load(waits)
    table = told(delay.sections(data))[1]["mos_by_delay"].query("question == 'ovq'")
    expected = data.trials.groupby(["quality", "initial_delay_s"])["ovq"].mean().dropna()
    found = table.set_index(["level", "initial_delay_s"])["mos"]
    assert found.to_dict() == pytest.approx(expected.to_dict())


def test_ilq_against_overall_quality_finds_a_planted_line(waits):
    data = load(waits)
    both = data.trials.dropna(subset=["ilq_during", "ovq"])
    overall = 1 + 0.5 * both["ilq_during"] + 2 * (both["quality"] == "720p")
    votes = [both.assign(question="ilq_during", score=both["ilq_during"])]
    votes.append(both.assign(question="ovq", score=overall))
    planted = dataclasses.replace(data, votes=pd.concat(votes, ignore_index=True))
    row = told(delay.sections(planted))[1]["ilq_overall"].iloc[0]
    assert row["pearson_same_picture"] == pytest.approx(1)
    assert row["pearson"] < row["pearson_same_picture"]
    assert row["low"] < 0.5 < row["high"]


def test_acceptability_is_correlated_with_aborts_over_the_delays(waits):
    data = load(waits)
    shares = data.trials.groupby("initial_delay_s")[["la", "aborted"]].mean().dropna()
    row = told(effects.sections(data))[1]["acceptability_aborts"].iloc[0]
    assert row["pearson"] == pytest.approx(stats.pearsonr(1 - shares["la"], shares["aborted"])[0])


def test_a_planted_drift_of_ratings_and_patience_is_found(waits):
    data = load(waits)
    before = told(drift.sections(data))[1]["drift"].set_index("measure")["change"]
    votes = data.votes.assign(score=data.votes["score"] - data.votes["trials.thisN"] / 9)
    tired = (data.trials["trials.thisN"] > 4) & (data.trials["wait_s"] > 3)
    trials = data.trials.assign(aborted=data.trials["aborted"] | tired)
    trials["wait_s"] = trials["wait_s"].mask(tired, 3)
    text, tables = told(drift.sections(dataclasses.replace(data, votes=votes, trials=trials)))
    after = tables["drift"].set_index("measure")
    assert after.loc["overall quality", "change"] == pytest.approx(before["overall quality"] - 1)
    assert after.loc["loads aborted (%)", "low"] > 0
    assert tables["drift_patience"].set_index("half").loc["second", "median_s"] == 3
    assert "overall quality changed by -" in text


def test_one_order_for_everybody_is_not_read_as_drift(waits):
    data = load(waits)
    order = {name: place for place, name in enumerate(sorted(set(data.trials["hrc"])))}
    votes, trials = (
        t.assign(**{"trials.thisN": t["hrc"].map(order)}) for t in (data.votes, data.trials)
    )
    table = told(drift.sections(dataclasses.replace(data, votes=votes, trials=trials)))[1]["drift"]
    assert table["change"].isna().all()
    assert table["note"].str.contains("cannot be told apart").all()


def test_the_methods_say_what_is_needed_to_repeat_the_study(waits, slider):
    def add_bitrates(record):
        record["played_kbps"] = {"w2-360p": {f"s{n}": {"bitrate_kbps": 341.0} for n in range(10)}}

    edit_records(waits.glob("*.json"), add_bitrates)
    text, tables = told(methods.sections(load(waits), Exclusions({"sim099": "slept"}), None))
    for said in (
        "17 simulated subjects took part",
        "sim099 (slept)",
        "could abort",
        "0.5, 2, 8, 12, 20 s",
        "H.264",
        "360p (360 lines, 350 kbit/s)",
        "ran at 341 kbit/s",
        "display Acme 24",
        "room light 20 lux",
        "Not recorded under room in study.yaml: peak luminance",
        "Measured delays differed from the plan by",
    ):
        assert said in text
    assert len(tables["conditions"]) == 10

    screened = continuous.rejection(slider)
    text, _ = told(methods.sections(slider, Exclusions(), screened))
    for said in ("continuous slider", "z-scored", f"{screened['rejected'].sum()} of 120 traces"):
        assert said in text


def test_the_rejection_of_traces_can_be_turned_off(slider, tmp_path):
    assert continuous.rejection(slider)["rejected"].any()
    write_report(slider, tmp_path, keep_traces=True)
    means = pd.read_csv(tmp_path / "traces_mean.csv")
    assert (means["n_kept"] == means["n"]).all()
    assert "No trace was rejected." in (tmp_path / "report.html").read_text("utf-8")
    for plot in tmp_path.glob("plots/*.svg"):
        labels = " ".join(part.split("<")[0] for part in plot.read_text("utf-8").split(">")[1:])
        assert "_" not in labels, plot.name


def test_live_netflix_gets_its_z_scored_mos_and_its_figures(slider):
    _, tables = told(continuous.sections(slider, None))
    assert set(tables["traces_matrix"]["hrc"]) == {"low", "once", "twice"}

    z = slider.votes.groupby("subject")["score"].transform(lambda own: stats.zscore(own, ddof=1))
    found = tables["mos_z"].set_index("stimulus")
    assert found["z_mos"].to_dict() == pytest.approx(
        z.groupby(slider.votes["pvs"]).mean().to_dict()
    )
    own = slider.traces[slider.traces["stimulus"] == "s0_low"]
    assert found.loc["s0_low", "trace_mean"] == pytest.approx(own["score"].mean())

    kinds = tables["traces_recency_by_kind"].groupby("patterns")["stimuli"].max().to_dict()
    assert kinds == {"constant quality": 10, "one event": 5, "two stalls or more": 5}

    hard = slider.traces.query("hrc == 'once' and t == 5 and src in ['s0', 's1']")
    row = tables["traces_by_complexity"].query("contents == 'hard' and hrc == 'once' and t == 5")
    assert row["mean"].item() == pytest.approx(hard["score"].mean())


def test_a_content_that_suffers_more_under_one_hrc_is_found(slider):
    votes = slider.votes
    worse = (votes["src"] == "s3") & (votes["hrc"] == "low")
    planted = dataclasses.replace(slider, votes=votes.assign(score=votes["score"] - 4 * worse))
    _, tables = told(content.sections(planted, []))
    cells = tables["mos_by_content_and_hrc"].set_index(["content", "hrc"])["mos"]
    assert cells["s3", "low"] == pytest.approx(votes.loc[worse, "score"].mean() - 4)
    assert tables["anova_content"].set_index("effect").loc["content * hrc", "p"] < 0.05


def test_each_stimulus_is_tested_between_experiments():
    rng = np.random.default_rng(0)
    lab, subject, stimulus = np.indices((2, 15, 20)).reshape(3, -1)
    score = rng.normal(size=len(lab)) + 3 * ((lab == 1) & (stimulus == 7))
    votes = pd.DataFrame({"lab": lab, "subject": subject, "stimulus": stimulus, "score": score})
    first, second = score.reshape(2, 15, 20)
    apart = stimulus_tests(votes.assign(subject=subject + 100 * lab), "lab")
    assert list(apart["p"]) == pytest.approx(stats.ttest_ind(first, second, equal_var=False)[1])
    assert list(apart.query("p_holm < 0.05")["stimulus"]) == [7]
    assert list(stimulus_tests(votes, "lab")["p"]) == pytest.approx(
        stats.ttest_rel(first, second)[1]
    )


def test_no_interval_is_drawn_from_two_votes_or_from_equal_ones():
    scores = {"one": [3], "two": [3, 4], "equal": [4, 4, 4], "three": [3, 4, 5]}
    rows = [(n, name, score) for name, own in scores.items() for n, score in enumerate(own)]
    table = mos(pd.DataFrame(rows, columns=["subject", "stimulus", "score"]))
    assert list(table.loc[half_widths(table).notna(), "stimulus"]) == ["three"]


@pytest.mark.parametrize("is_about_loading", [True, False])
def test_too_short_a_gap_is_a_finding_and_no_clause_of_p917(waits, is_about_loading):
    data = load(waits)
    first, *rest = (visit | {"departures": []} for visit in data.visits)
    data = dataclasses.replace(data, visits=(first | {"gap_warning": "2.0 h ago"}, *rest))
    if not is_about_loading:
        votes = data.votes.query("question == 'ovq'")
        data = dataclasses.replace(data, votes=votes, trials=data.trials.assign(abortable=False))
    (finding,) = next(methods.sections(data, Exclusions(), None)).findings
    assert finding.startswith("1 visit may not have kept the study's least gap")


def test_the_methods_write_a_high_bitrate_out():
    assert span([341.04, 16012.3], "kbit/s") == "341 to 16010 kbit/s"
