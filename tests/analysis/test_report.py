import html
import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from labs import make_study
from qoelab.analysis import predict
from qoelab.cli import main
from qoelab.playback.events import Quit
from qoelab.records.result import Answer
from virtual_visit import VirtualVisit, sources
from window_visit import CHECKOUT, rows_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HOSTILE = "=<script>alert(1)</script> $x^$ & 鱼"
HRCS = "hrc,initial_delay_s,repeats\nquick,0.5,2\nmedium,4,2\nslow,20,2"


def analyze(*arguments):
    out = arguments[0].parent / "out"
    assert main(["analyze", *map(str, arguments), f"--out={out}"]) == 0
    return out


def text_of(report):
    page = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", report.read_text(encoding="utf-8"))
    return " ".join(html.unescape(page).split())


def test_the_runner_script_reports_on_each_study_without_psychopy(tmp_path):
    shutil.copytree(
        CHECKOUT / "analysis",
        tmp_path / "analysis",
        ignore=lambda _, names: set(names) - {"analyze.py"},
    )
    main(["simulate", "p917", "--participants=26", f"--data={tmp_path / 'data' / 'p917'}"])
    command = [sys.executable, "-X", "importtime", "analyze.py", "--pilot"]
    done = subprocess.run(
        command, cwd=tmp_path / "analysis", capture_output=True, text=True, check=True, env={}
    )
    assert "psychopy" not in done.stderr
    out = tmp_path / "analysis" / "p917"
    page = (out / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    headings = re.findall(r"<h2.*?>(.*?)</h2>", page)
    assert headings[:2] == ["Findings", "Abandonment"]
    assert headings[-5:] == [
        "Screening",
        "Planned against measured timing",
        "Questionnaire",
        "Departures from P.917",
        "Methods",
    ]
    for said in (
        "votes are simulated",
        "26 subjects, which is enough for a pilot",
        "biased upward",
        "26 simulated subjects",
    ):
        assert said in text_of(out / "report.html")
    for name, columns in {
        "mos": "question stimulus n mos sd ci95 quality quality_ci95",
        "subjects": "question subject bias inconsistency bt500_rejected pearson_r",
        "abandonment": "initial_delay_s n aborted rate",
    }.items():
        assert " ".join(pd.read_csv(out / f"{name}.csv").columns).startswith(columns)
    assert {path.stem for path in out.glob("plots/*.png")} == {
        path.stem for path in out.glob("plots/*.svg")
    }
    assert predict(
        out / "models.json", "ilq_during_logarithmic", initial_delay_s=4
    ) == pytest.approx(3.05, abs=0.2)


def stop_half_way(visit):
    def before(kind, shown):
        if len(visit.progress.rows) == 3:
            raise Quit

    return before


def always_3(visit):
    def before(kind, shown):
        visit.station.script.clear()
        return kind == "ask" and Answer(("3",), 1)

    return before


@pytest.mark.parametrize(
    ("subjects", "patience_s", "behaviour", "said"),
    [
        (1, 10, None, "1 subject"),
        (6, 1e6, None, "No load was aborted"),
        (6, 0.01, None, "aborted 36 of 36"),
        (6, 1e6, always_3, "36 votes"),
        (2, 10, stop_half_way, "Unfinished visits count as far as they got"),
    ],
)
def test_thin_data_give_a_sensible_report(tmp_path, subjects, patience_s, behaviour, said):
    folder = make_study(tmp_path, sources=sources(6), hrcs=HRCS)
    for number in range(subjects):
        visit = VirtualVisit(folder, f"p{number}", patience_s=patience_s, live=False)
        visit.station.before = behaviour(visit) if behaviour else visit.station.before
        visit.run()
    out = analyze(tmp_path / "data")
    assert said in text_of(out / "report.html")
    assert not re.search(
        r"\b(nan|None|<NA>)\b", text_of(out / "report.html").replace("None was", "")
    )
    assert rows_of(out / "abandonment.csv")
    for path in out.glob("*.json"):
        json.loads(path.read_text(), parse_constant=pytest.fail)


def test_a_visit_with_no_main_trial_yet_gives_a_report_that_says_so(tmp_path):
    visit = VirtualVisit(
        make_study(tmp_path, settings="", sources=sources(6), hrcs=HRCS), patience_s=9
    )
    visit.station.before = stop_half_way(visit)
    visit.run()
    assert "trials of the training phase 3" in text_of(analyze(tmp_path / "data") / "report.html")


def test_users_text_stays_text_in_the_page_the_plots_and_the_tables(tmp_path):
    settings = f'phases: [main]\ntitle: "{HOSTILE}"'
    folder = make_study(
        tmp_path, settings=settings, sources=sources(6), hrcs=HRCS.replace("quick", HOSTILE)
    )
    for name in (HOSTILE, "b", "c"):
        VirtualVisit(folder, name, live=False).run()
    out = analyze(tmp_path / "data")
    assert "<script" not in (out / "report.html").read_text(encoding="utf-8")
    assert HOSTILE in text_of(out / "report.html")
    assert not any(
        "<script" in path.read_text(encoding="utf-8") for path in out.glob("plots/*.svg")
    )
    cells = {cell for path in out.glob("*.csv") for row in rows_of(path) for cell in row.values()}
    assert f"'{HOSTILE}" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


@pytest.fixture
def two_contexts(tmp_path):
    rows = [
        f"{context}{subject},v{video},{min(5, video + shift + (subject + video) % 2)},{context}"
        for context, shift in (("phone", 1), ("tv", 0))
        for subject in range(3)
        for video in (1, 2, 3)
    ]
    (tmp_path / "votes.csv").write_text("\n".join(["user,pvs_id,rating,context", *rows]))
    return tmp_path / "votes.csv"


def test_a_column_that_may_split_the_data_is_never_pooled_silently(two_contexts, capsys):
    out = analyze(two_contexts)
    assert "--by context" in capsys.readouterr().err
    assert "--by context" in text_of(out / "report.html")
    assert [row["n"] for row in rows_of(out / "mos.csv")] == ["6"] * 3

    analyze(two_contexts, "--by=context")
    assert "Warning" not in capsys.readouterr().err
    split = pd.read_csv(out / "mos.csv").groupby("context")["mos"].mean()
    assert split["phone"] - split["tv"] == pytest.approx(1)
    assert [row["n"] for row in rows_of(out / "2-tv" / "mos.csv")] == ["3"] * 3
    assert not (out / "plots" / "mos.png").exists()
    assert main(["analyze", str(two_contexts), f"--out={out}", "--by=contxt"]) == 1
    assert 'Did you mean "context"' in capsys.readouterr().err


def test_the_interval_by_subject_is_shown_only_where_a_subject_voted_again(tmp_path):
    def report(repeats):
        rows = [f"s{n},v{v},{n + v}" for n in (1, 2, 3) for v in (0, 1, 2)] * repeats
        (tmp_path / "votes.csv").write_text("\n".join(["subject,stimulus,score", *rows]))
        return text_of(analyze(tmp_path / "votes.csv") / "report.html")

    # Three subjects, one point apart: the interval is t(2) / sqrt(3).
    assert report(4).count(" 3 2.48 ") == 3
    assert " 3 2.48 " not in report(1)


def test_an_input_is_never_written_over(two_contexts, capsys):
    path = two_contexts.rename(two_contexts.with_name("mos.csv"))
    before = path.read_bytes()
    assert main(["analyze", str(path), f"--out={path.parent}"]) == 1
    assert path.read_bytes() == before


def test_screening_removes_only_when_asked_and_names_whom(tmp_path, shared_data):
    path = shutil.copy(
        shared_data / "ratings" / "nflx_public_4scrambled" / "ratings.csv", tmp_path / "r.csv"
    )
    assert {row["n"] for row in rows_of(analyze(path) / "mos.csv")} == {"30"}
    out = analyze(path, "--screen=pearson")
    assert {row["n"] for row in rows_of(out / "mos.csv")} == {"26"}
    assert "(r below 0.75) removed 4 subjects (S27, S28, S29 and S30). That left 26." in text_of(
        out / "report.html"
    )


def test_a_study_of_something_else_is_not_judged_by_p917_nor_by_its_known_answers(tmp_path):
    settings = """
        pairing: full
        presentation: playlist
        abortable: false
        phases: [main]
        questions: {during: [], after: [ovq]}
    """
    hrcs = "hrc,initial_delay_s,quality,known_answer\na,0,,3 to 5\nb,0,720p,\nc,0,360p,1 to 3"
    study = make_study(tmp_path, "s", settings=settings, sources=sources(2), hrcs=hrcs)
    assert main(["simulate", str(study), "--participants=5"]) == 0
    out = analyze(tmp_path / "data" / "s")
    text = text_of(out / "report.html")
    assert "P.917 is not this study's method" in text
    assert "7.7.1" not in text
    assert "departs from" not in text
    assert set(pd.read_csv(out / "anova.csv")["model"]) == {"hrc"}
