import pandas as pd
import pytest

from labs import make_study
from qoelab import analysis
from qoelab.analysis.p910.attention import attention
from qoelab.cli import main
from qoelab.problems import UserError
from qoelab.stations.simulated.comparisons import SECOND_CLIP_BONUS
from qoelab.stations.simulated.simulated_ratings import true_quality
from qoelab.study.sheets.schema import LADDER
from virtual_visit import sources

QUESTIONS = {"acr-hr": "ovq", "dcr": "dcr_grade", "ccr": "ccr_grade", "pairs": "pair_choice"}
KNOWN = {"acr-hr": "1 to 3", "dcr": "1 to 3", "ccr": "from -3 to -1", "pairs": "worse"}
LOSS = {level: true_quality(LADDER[level]) - 4.6 for level in ("720p", "360p")}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The data folder of 16 simulated subjects, by method."""
    lab = tmp_path_factory.mktemp("lab")
    for method, question in QUESTIONS.items():
        settings = f"""
            method: {method}
            reference: ref
            pairing: full
            presentation: playlist
            phases: [main]
            repeated_trials: 2
            questions: {{after: [{question}]}}
        """
        hrcs = "hrc,initial_delay_s,quality,known_answer\nref,0,,\nmid,0,720p,\nlow,0,360p,"
        hrcs += KNOWN[method]
        study = make_study(
            lab, method, settings=settings, sources=sources(3, duration_s=1), hrcs=hrcs
        )
        assert main(["simulate", str(study), "--participants=16"]) == 0
    return {method: lab / "data" / method for method in QUESTIONS}


def report(folder, out, *flags):
    assert main(["analyze", str(folder), f"--out={out}", *flags]) == 0
    return lambda name: pd.read_csv(out / f"{name}.csv")


@pytest.mark.parametrize(
    ("method", "score", "zero"), [("acr-hr", "dmos", 5), ("dcr", "dmos", 5), ("ccr", "cmos", 0)]
)
def test_the_report_recovers_the_planted_losses(simulated, tmp_path, method, score, zero):
    table = report(simulated[method], tmp_path)(f"{score}_by_hrc").set_index("hrc")
    for hrc, level in (("mid", "720p"), ("low", "360p")):
        # Twice the 95 % half-width, so that chance alone does not fail it.
        assert abs(table.loc[hrc, score] - zero - LOSS[level]) < 2 * table.loc[hrc, "ci95"] < 0.7
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Departures from P.910" in page
    assert "from P.917" not in page


def test_the_timing_counts_clips_where_a_trial_has_two(simulated, tmp_path):
    table = report(simulated["dcr"], tmp_path)
    played = 2 * len(analysis.load(simulated["dcr"]).votes)
    assert f"in all {played:,} played clips" in (tmp_path / "report.html").read_text("utf-8")
    assert set(table("timing_verdicts")["played_clips"]) == {played}
    assert table("conditions")["played_clips"].sum() == played
    assert table("encoding").set_index("level").loc["source", "rate_control"] == "lossless"


def test_a_report_of_choices_claims_no_test_that_needs_ratings(simulated, tmp_path):
    report(simulated["pairs"], tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "The other tests need ratings" in page
    assert "analysis of variance" not in page
    assert "(The first, The second)" in page


def test_a_ccr_grade_goes_to_the_tested_clip_with_its_sign(simulated, tmp_path):
    raw = pd.concat(map(pd.read_csv, simulated["ccr"].glob("*.csv"))).query("shown == 'second'")
    given = raw["ccr_grade.response"].astype(str).str.lstrip("'").astype(float)
    direct = given[raw["hrc"] == "low"].sum() - given[raw["other_hrc"] == "low"].sum()
    votes = analysis.load(simulated["ccr"]).votes
    assert len(votes) == len(raw)
    assert votes.loc[votes["hrc"] == "low", "score"].sum() == direct
    (effect,) = report(simulated["ccr"], tmp_path)("cmos_order_effect").itertuples()
    assert abs(effect.points - SECOND_CLIP_BONUS) < 2 * effect.ci95 < 0.4


def test_pairs_get_scores_triads_and_no_mos(simulated, tmp_path):
    table = report(simulated["pairs"], tmp_path)
    assert table("pair_scores_by_hrc").sort_values("jod")["hrc"].tolist() == ["low", "mid", "ref"]
    assert table("pair_scores").groupby("src")["bradley_terry"].mean().abs().max() < 1e-9
    assert len(table("pair_scores")) == 9
    assert len(table("triads")) == 16
    assert table("mos").empty


def edited(folder, copy, change):
    """A copy of a data folder, with the trial CSV of sim001 changed."""
    copy.mkdir()
    # With the event log beside it, the analysis would see through the change.
    for path in (path for path in folder.iterdir() if path.suffix != ".jsonl"):
        (copy / path.name).write_bytes(path.read_bytes())
    (path,) = copy.glob("sim001*.csv")
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)
    return copy


@pytest.mark.parametrize("method", ["dcr", "pairs"])
def test_a_fault_in_either_clip_drops_the_answer_and_sorting_changes_nothing(
    simulated, tmp_path, method
):
    def answers(folder, **options):
        data = analysis.load(folder, **options)
        return len(data.votes) + len(data.choices)

    def spoil(rows):
        rows.loc[[0, 3], ["timing_ok", "playback_ok"]] = "False"
        return rows.sort_values("hrc")

    folder, whole = edited(simulated[method], tmp_path / "data", spoil), answers(simulated[method])
    assert (answers(folder), answers(folder, drop_bad_timing=True)) == (whole, whole - 2)


@pytest.mark.parametrize(("method", "answer"), [("acr-hr", "5"), ("dcr", "4"), ("ccr", "3")])
def test_a_subject_who_misses_the_known_answers_is_flagged_and_can_be_removed(
    simulated, tmp_path, method, answer
):
    def careless(rows):
        column = f"{QUESTIONS[method]}.response"
        signs = rows.get("tested", pd.Series("True", rows.index)).map({"True": "", "False": "-"})
        low = (rows["hrc"] == "low") | (rows.get("other_hrc") == "low")
        return rows.assign(
            **{column: rows[column].mask(low & (rows[column] != ""), signs + answer)}
        )

    folder = edited(simulated[method], tmp_path / "data", careless)
    flags = report(folder, tmp_path / "out", "--screen=behaviour")("flags").set_index("subject")
    assert flags.loc["sim001", ["wrong_known_answers", "removed"]].all()
    assert flags["wrong_known_answers"].sum() <= 2


def ratings(path, rows, header="subject,stimulus,score"):
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return analysis.load(path)


def test_repeats_flag_the_subject_whose_answers_jump(tmp_path):
    rows = [
        f"{subject},v{clip},{4 - clip if again and subject == 'jumpy' else 1 + clip}"
        for subject in ("jumpy", *"abcdefgh")
        for clip in (0, 3)
        for again in (0, 1)
    ]
    table = attention(ratings(tmp_path / "r.csv", rows)).set_index("subject")
    assert table.index[table["inconsistent_repeats"]].tolist() == ["jumpy"]
    assert table["repeats"].unique().tolist() == [2]


def test_a_known_answer_that_most_miss_counts_against_nobody(tmp_path):
    rows = [
        f"{s},{clip}"
        for s in "abcde"
        for clip in ("typo,5,1", f"gold,{1 if s == 'a' else 5},4 to 5")
    ]
    table = attention(ratings(tmp_path / "r.csv", rows, "subject,stimulus,score,Known answer"))
    assert table["wrong_known_answers"].tolist() == [True, False, False, False, False]


HEADER = "subject,src,first,second,chosen"


@pytest.mark.parametrize("chosen", [("first", "Second", ""), ("x", "x", "NA")])
def test_another_tools_choices_name_a_side_or_an_hrc(tmp_path, chosen):
    rows = map(",".join, zip(("a,s,x,y", "b,s,y,x", "c,s,x,y"), chosen, strict=True))
    data = ratings(tmp_path / "c.csv", rows, HEADER)
    assert data.choices["chosen"].tolist() == ["first", "second"]
    assert data.left_out.to_numpy().tolist() == [["rows with no choice", 1]]


@pytest.mark.parametrize(
    ("header", "row", "place"),
    [
        (HEADER, "a,s,x,y,1", "c.csv, row 2, chosen"),
        (HEADER, "a,s,1,2,1", "c.csv, row 2, chosen"),
        (HEADER, "a,s,x,y,tie", "c.csv, row 2, chosen"),
        (HEADER, "a,s,,y,first", "c.csv, row 2, first"),
        ("src,first,second,chosen", "s,x,y,first", "c.csv"),
        ("subject,src,first,chosen", "a,s,x,first", "c.csv"),
    ],
)
def test_a_choice_that_is_unclear_is_refused_at_its_place(tmp_path, header, row, place):
    with pytest.raises(UserError) as refusal:
        ratings(tmp_path / "c.csv", [row], header)
    assert [problem.place for problem in refusal.value.problems] == [place]


def test_an_hrc_is_one_however_its_accents_are_stored(tmp_path):
    data = ratings(tmp_path / "c.csv", ["a,s,\u00e9,y,first", "b,s,e\u0301,y,second"], HEADER)
    assert analysis.pair_scores(data.choices)["hrc"].tolist() == ["y", "\u00e9"]


def test_choices_can_be_split_and_subjects_excluded(tmp_path):
    rows = [
        f"{s},s,x,y,{side},{lab}"
        for lab, side in (("A", "first"), ("B", "second"))
        for s in (f"{lab}1", f"{lab}2", f"{lab}3")
    ]
    ratings(tmp_path / "c.csv", rows, HEADER + ",lab")
    scores = report(tmp_path / "c.csv", tmp_path / "out", "--by=lab", "--exclude=A1")("pair_scores")
    ahead = scores[scores["jod"] > 0]
    assert ahead[["lab", "hrc", "subjects"]].to_numpy().tolist() == [["A", "x", 2], ["B", "y", 3]]


def test_a_reference_that_is_no_hrc_is_refused(simulated, tmp_path, capsys):
    assert main(["analyze", str(simulated["acr-hr"]), "--reference=reff", f"--out={tmp_path}"]) == 1
    assert 'Did you mean "ref"' in capsys.readouterr().err


def test_a_subject_who_always_picks_one_side_is_flagged(simulated, tmp_path):
    def lazy(rows):
        return rows.replace({"pair_choice.response": {"second": "first"}})

    folder = edited(simulated["pairs"], tmp_path / "data", lazy)
    flags = report(folder, tmp_path / "out")("flags").set_index("subject")
    assert flags.index[flags["same_answer"]].tolist() == ["sim001"]
    assert flags.loc["sim001", "flagged"]


def test_one_grade_is_no_jump_even_where_all_votes_are_high(tmp_path):
    rows = [
        f"{subject},v{clip},{4 + (again and subject == 'a')}"
        for subject in "abcdefgh"
        for clip in range(3)
        for again in (0, 1)
    ]
    table = attention(ratings(tmp_path / "r.csv", rows))
    assert (table["repeats"].sum(), table["far"].sum()) == (24, 0)
