"""Exports of survey tools, with the columns and the stray responses that each one adds."""

import csv
import json

import pytest

from qoelab.analysis import load
from qoelab.analysis.splits import splitting_columns
from qoelab.problems import UnclearFileError

CLIPS = ["forest", "city", "sea", "park"]
PEOPLE = [[5, 4, 3, 1], [5, 3, 2, 1], [4, 4, 3, 2], [5, 4, 3, 1], [4, 3, 2, 1], [4, 3, 2, 3]]
MOS = dict(zip(CLIPS, [4.5, 3.5, 2.5, 1.5], strict=True))
GRADES = ["", "Bad", "Poor", "Fair", "Good", "Excellent"]
DAY = "2024-03-01 10:00:00"
GRID = [f"How good was it? [{clip}]" for clip in CLIPS]


@pytest.fixture
def read(tmp_path):
    def read(rows, columns=None):
        with (tmp_path / "survey.csv").open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows(rows)
        return load(tmp_path / "survey.csv", columns=columns)

    return read


def mos(data):
    return data.votes.groupby("stimulus")["score"].mean().to_dict()


def left_out(data):
    return dict(data.left_out.to_numpy())


def qualtrics(statuses, finished):
    ids = ["StartDate", "Status", "Finished", "ResponseId", "Q1_1", "Q1_2", "Q1_3", "Q1_4"]
    texts = ["Start Date", "Response Type", "Finished", "Response ID"]
    rows = [ids, texts + [f"Rate each clip - {clip}" for clip in CLIPS]]
    rows.append([json.dumps({"ImportId": name}) for name in ids])
    real, offline, *others = statuses
    rows += ([DAY, status, finished[1], f"R_x{status}", 1, 1, 5, 5] for status in others)
    rows += ([DAY, (real, offline)[p % 2], finished[1], f"R_{p}", *v] for p, v in enumerate(PEOPLE))
    return [*rows, [DAY, real, finished[0], "R_left", 1]]


@pytest.mark.parametrize(
    ("statuses", "finished"),
    [
        ([0, 16, 1, 2, 12], [0, 1]),
        (["IP Address", "Offline", "Survey Preview", "Survey Test", "Spam"], ["False", "True"]),
    ],
)
def test_qualtrics_previews_spam_and_unfinished_responses_are_counted(read, statuses, finished):
    data = read(qualtrics(statuses, finished))
    assert mos(data) == MOS
    assert left_out(data) == {"previews, tests or spam": 3, "unfinished responses": 1}
    assert '--columns "ignore=Finished"' in data.warnings[1]
    assert mos(read(qualtrics(statuses, finished), "ignore=Finished")) == MOS | {"forest": 4}


def test_qualtrics_older_export_has_its_names_in_the_second_row(read):
    rows = [["V1", "V2", "V3", "V4", "Q1", "Q2", "Q3", "Q4"]]
    rows.append(["ResponseID", "Status", "StartDate", "Finished", *CLIPS])
    rows += ([f"R_{p}", int(p == 6), DAY, 1, *v] for p, v in enumerate([*PEOPLE, [1] * 4]))
    assert mos(read(rows)) == MOS


@pytest.mark.parametrize(
    "names",
    [
        "id,submitdate,lastpage,startlanguage",
        "Response ID,Date submitted,Last page,Start language",
        "Antwort ID,Datum Abgeschickt,Letzte Seite,Start-Sprache",
        "id. Response ID,submitdate. Date submitted,lastpage. Last page,startlanguage. Language",
    ],
)
def test_a_limesurvey_response_that_was_never_submitted_is_left_out(read, names):
    rows = [[*names.split(","), *GRID], [1, "", 1, "en", 1]]
    data = read([*rows, *([p + 2, DAY, 3, "en", *v] for p, v in enumerate(PEOPLE))])
    assert (mos(data), left_out(data)) == (MOS, {"unfinished responses": 1})


@pytest.mark.parametrize("name", ["{}Time", "Points - {}", "{}_rt"])
def test_a_column_beside_each_answer_is_no_stimulus(read, name):
    rows = [["ID", "Start time", "Email", "Total points", *CLIPS, *map(name.format, CLIPS)]]
    rows += ([p + 3, DAY, "anonymous", 0, *v, 2, 3, 1 + p % 3, 2] for p, v in enumerate(PEOPLE))
    assert mos(read(rows)) == MOS


@pytest.mark.parametrize("names", [["Rating"] * 4, ["Rating", "Rating2", "Rating3", "Rating4"]])
def test_a_form_may_call_every_question_rating(read, names):
    data = read([["Timestamp", *names], *([f"2024/03/0{p + 1}", *v] for p, v in enumerate(PEOPLE))])
    assert list(mos(data).values()) == list(MOS.values())


def test_a_question_beside_the_grid_is_asked_about(read):
    rows = [["Timestamp", "How often do you watch?", *GRID]]
    rows += ([f"2024/03/0{p + 1}", p % 5 + 1, *v] for p, v in enumerate(PEOPLE))
    with pytest.raises(UnclearFileError, match="ignore=#2"):
        read(rows)
    assert mos(read(rows, "ignore=#2")) == MOS


def survey_monkey(questions, parts, answers):
    rows = [["Respondent ID", "Collector ID", "Start Date", *questions], ["", "", "", *parts]]
    return rows + [[1180000 + p, 4100, DAY, *each] for p, each in enumerate(answers)]


def test_survey_monkey_with_a_column_for_each_choice(read):
    answers = [[k if k == vote else "" for vote in v for k in range(1, 6)] for v in PEOPLE]
    matrix = [f"{clip} - {grade}" for clip in CLIPS for grade in GRADES[1:]]
    assert mos(read(survey_monkey(["Rate each video"], matrix, answers))) == MOS
    singles = [name for clip in CLIPS for name in (clip, "", "", "", "")]
    assert mos(read(survey_monkey(singles, GRADES[1:] * 4, answers))) == MOS


def test_an_unfinished_response_that_nothing_marks_is_named(read):
    data = read(survey_monkey(["Rate each video"], CLIPS, [*PEOPLE, [1]]))
    assert mos(data) == MOS | {"forest": 4}
    assert "row 9 seems not to have finished" in data.warnings[0]


def test_somebody_who_answered_twice_is_named(read):
    rows = [[f"2024/03/0{p + 1}", f"p{p % 5}@example.org", *v] for p, v in enumerate(PEOPLE)]
    data = read([["Timestamp", "Email Address", *GRID], *rows])
    assert "rows 2 and 7 repeat an address" in data.warnings[0]


def test_a_time_stamp_is_not_offered_as_a_way_to_split_the_panel(read):
    rows = [[f"2024/03/0{p + 1}", "mf"[p % 2], *v] for p, v in enumerate(PEOPLE)]
    assert splitting_columns(read([["Timestamp", "Gender", *GRID], *rows])) == ["Gender"]


def test_each_person_may_have_an_order_of_their_own(read):
    rows = [["participant", *(f"{kind}{n}" for n in range(4) for kind in ("video", "rating"))]]
    for p, votes in enumerate(PEOPLE):
        order = [(n + p) % 4 for n in range(4)]
        rows.append([p, *(cell for clip in order for cell in (CLIPS[clip], votes[clip]))])
    assert mos(read(rows)) == MOS


def test_columns_that_are_named_after_positions_get_a_warning(read):
    rows = [["participant", "trial1", "trial2", "trial3", "trial4"]]
    data = read([*rows, *([f"P{p}", *v] for p, v in enumerate(PEOPLE))])
    assert "in the same order" in data.warnings[0]
