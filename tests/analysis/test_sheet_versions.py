import pandas as pd
import pytest

from labs import make_study
from panels import as_format_1, edit_records, edit_rows, simulate, trial_files
from qoelab.analysis import load, mos
from qoelab.analysis.sheet_versions import version_warnings
from qoelab.analysis.splits import pooling_warnings, split
from qoelab.cli import main
from virtual_visit import sources

SHEETS = {
    "settings": "phases: [main]\npairing: random\n",
    "sources": sources(3, duration_s=6),
    "hrcs": "hrc,initial_delay_s,quality\nh1,0,low\nh2,2,low\nh3,4,source",
    "levels": "level,height,bitrate_kbps\nlow,360,400",
}


def two_halves(lab, **changed):
    for sheets in (SHEETS, SHEETS | changed):
        simulate(make_study(lab, **sheets), 3, lab / "data")
    return lab / "data"


def test_an_hrc_whose_delay_was_changed_is_never_pooled(tmp_path, capsys):
    folder = two_halves(tmp_path, hrcs=SHEETS["hrcs"].replace("h1,0", "h1,9"))
    assert main(["analyze", str(folder), f"--out={tmp_path / 'out'}"]) == 0
    difference = 'hrcs, "h1", initial_delay_s: "0" against "9"'
    assert difference in capsys.readouterr().err
    assert list(pd.read_csv(tmp_path / "out" / "sheet_differences.csv")["difference"]) == [
        difference
    ]
    counts = pd.read_csv(tmp_path / "out" / "mos.csv").query("question == 'ovq'")
    assert counts.set_index("stimulus")["n"].to_dict() == {
        "h1 (initial_delay_s 0)": 3,
        "h1 (initial_delay_s 9)": (
            ~load(folder).trials.query("initial_delay_s == 9")["aborted"]
        ).sum(),
        "h2": 6,
        "h3": 6,
    }

    for record in folder.glob("*.json"):
        record.unlink()
    assert load(folder).trials["hrc"].nunique() == 4


def test_a_level_that_was_changed_splits_the_hrcs_that_play_it(tmp_path):
    data = load(two_halves(tmp_path, levels=SHEETS["levels"].replace("400", "900")))
    split_hrcs = [f"{h} (low bitrate_kbps {kbps})" for h in ("h1", "h2") for kbps in (400, 900)]
    assert sorted(set(mos(data.votes, "hrc")["hrc"])) == [*split_hrcs, "h3"]


def test_a_changed_setting_is_named_and_by_takes_it(tmp_path):
    data = load(two_halves(tmp_path, settings=SHEETS["settings"] + "sound: none"))
    (warning,) = version_warnings(data.visits)
    for said in ('sound: "stereo" against "none"', "sim004, sim005 and sim006", "--by sound"):
        assert said in warning
    for column, later in (("sound", "none"), ("sheets", "version 2")):
        parts = split(data, column)
        assert parts[later].subjects == ["sim004", "sim005", "sim006"]
        assert not any(version_warnings(part.visits) for part in parts.values())


@pytest.fixture
def same_sheets(tmp_path):
    return two_halves(tmp_path)


def test_a_swapped_file_shows_and_a_visit_without_hashes_does_not(same_sheets):
    records = sorted(same_sheets.glob("*.json"))

    def hashed(digit):
        return lambda record: record.update(clips={"s0": {"sha256": digit * 64}})

    edit_records(records[2:], hashed("a"))
    edit_records(records[:2], lambda record: record["sheets"]["study.yaml"][""].pop("order"))
    data = load(same_sheets)
    assert not data.warnings
    assert not version_warnings(data.visits)

    edit_records(records[4:], hashed("b"))
    data = load(same_sheets)
    assert '"s0", SHA-256: "aaaaaaaa" against "bbbbbbbb"' in version_warnings(data.visits)[0]
    assert {"s0 (file aaaaaaaa)", "s0 (file bbbbbbbb)", "s1"} < set(data.trials["src"])


def test_phones_and_pcs_are_not_pooled_silently_and_by_station_compares_them(same_sheets):
    files, out = trial_files(same_sheets), same_sheets.parent / "out"
    edit_rows(files, lambda row: row.update(simulated="False", station="browser"))
    edit_rows(files[:3], as_format_1)
    remedy = 'type "station" under "Split by" on the Results page, or use --by station.'
    assert pooling_warnings(load(same_sheets))[0].endswith(remedy)
    assert main(["analyze", str(same_sheets), "--by=station", f"--out={out}"]) == 0
    figures = pd.read_csv(out / "headline_figures.csv", index_col="figure")
    votes = load(same_sheets).votes.query("question == 'ovq'")
    expected = votes.groupby("station")["score"].mean().add_prefix("station: ").to_dict()
    assert figures.loc["mean of overall quality"].to_dict() == pytest.approx(expected)
    assert set(pd.read_csv(out / "agreement.csv")[["a", "b"]].iloc[0]) == {"browser", "window"}
