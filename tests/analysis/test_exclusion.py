import shutil

import pandas as pd
import pytest

from labs import make_study
from panels import edit_rows, simulate, told, trial_files
from qoelab.analysis import fit_abandonment, load
from qoelab.analysis.exclusion import excluded_subjects, read_excluded, save_excluded
from qoelab.analysis.sections.procedure import headline, screening
from qoelab.analysis.sections.procedure.exclusions import Exclusions
from qoelab.analysis.stats.abandonment import quit_early
from qoelab.cli import main
from qoelab.problems import UserError

VOTES = "subject,stimulus,score\n" + "".join(
    f"P0{subject},v{video},{video if subject < 4 else 1}\n"
    for subject in range(1, 5)
    for video in (2, 4)
)


def quit_at_once(row):
    if row["phase"] == "main" and float(row["initial_delay_s"]) > 0.7:
        row |= {name: "" for name in row if name.endswith((".response", ".rt", "_measured"))}
        row |= {"outcome": "aborted", "abort_after_s": "0.7", "initial_delay_measured_s": ""}


def test_those_who_abort_to_finish_sooner_are_flagged_and_their_weight_is_shown(tmp_path):
    folder = simulate("p917", 20, tmp_path / "data")
    honest = load(folder)
    assert not screening.flags(honest)["quit_early"].any()
    edit_rows(trial_files(folder)[:2], quit_at_once)
    data = load(folder)
    assert list(screening.flags(data).query("quit_early")["subject"]) == ["sim001", "sim002"]

    text, tables = told(headline.sections(data, Exclusions(), screening.screen(data).suspects))
    moved = tables["sensitivity"].set_index("figure").loc["10 % leave by (s)"]
    true = fit_abandonment(honest.without(["sim001", "sim002"]).trials)["leave_at_s"][0]["estimate"]
    assert moved["without_flagged"] == pytest.approx(true)
    assert moved["reported"] < true
    assert f"goes from {moved['reported']:.1f} to {true:.1f}" in text


@pytest.mark.parametrize(
    ("own_s", "others_s", "flagged"),
    [(1.5, 15, True), (5, 15, False), (5, 100, False), (1.5, 100, True), (1.5, 3, False)],
)
def test_early_is_judged_against_the_panel(own_s, others_s, flagged):
    rows = [
        (subject, min(delay_s, patience_s), delay_s > patience_s)
        for subject, patience_s in enumerate([own_s] + [others_s] * 5)
        for delay_s in (0.5, 1, 2, 4, 8, 15, 30, 60)
    ]
    trials = pd.DataFrame(rows, columns=["subject", "wait_s", "aborted"])
    assert quit_early(trials) == [0] * flagged


def test_exclude_and_exclude_csv_leave_a_subject_out_wherever_the_report_goes(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    make_study(tmp_path)
    (tmp_path / "votes.csv").write_text(VOTES)

    def analyzed(*flags):
        shutil.rmtree("out", ignore_errors=True)
        assert main(["analyze", "votes.csv", "--out=out", *flags]) == 0
        return pd.read_csv("out/mos.csv")[["n", "mos"]].to_numpy().tolist()

    assert analyzed("--exclude", "p04") == [[3, 2], [3, 4]]
    save_excluded(tmp_path / "analysis" / "votes", {"P04": "=fell asleep", "P99": ""})
    assert analyzed("--exclude=P01") == [[2, 2], [2, 4]]
    assert 'names "P99"' in capsys.readouterr().err
    assert "P04 (=fell asleep)" in (tmp_path / "out" / "report.html").read_text("utf-8")
    figures = pd.read_csv("out/sensitivity.csv", index_col="figure")
    assert list(figures.loc["mean of the score"]) == [3, 2.5]


@pytest.mark.parametrize(
    ("named", "said"),
    [(["P1"], "no subject"), (["a/P01", "b/P01"], "every subject"), (["P01"], "could be")],
)
def test_a_wrong_exclusion_stops(named, said):
    with pytest.raises(UserError, match=said):
        excluded_subjects(["a/P01", "b/P01"], named, {})


def test_exclude_csv_is_read_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "exclude.csv"
    path.write_bytes("Left out;\r\nReason;Subject\r\nmüde;P 01\r\n;007\r\n".encode("utf-16"))
    assert read_excluded(tmp_path) == {"P 01": "müde", "007": ""}
    path.write_text("P01,slept\n")
    with pytest.raises(UserError, match='no column "subject"'):
        read_excluded(tmp_path)
