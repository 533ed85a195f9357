"""Writes one panel's votes as other tools do. Each layout follows the tool's source or exports."""

import csv
import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import xlwt

LAYOUTS = {}
CLIPS = [
    "harbour",
    "forest",
    "crowd",
    "ducks",
    "tractor",
    "sunflower",
    "station",
    "meadow",
    "river",
    "rush",
    "park",
    "town",
]
PEOPLE = [
    "anna",
    "bo",
    "carl",
    "dana",
    "eli",
    "fay",
    "gus",
    "hana",
    "ivo",
    "jo",
    "kim",
    "lea",
    "mo",
    "nia",
]


@dataclass
class Panel:
    """`votes` has a row a clip and a column a person, with NaN where no vote was given."""

    votes: np.ndarray
    rng: np.random.Generator
    folder: Path
    decoys: int = 0

    @property
    def mos(self):
        return sorted(np.nanmean(self.votes, axis=1))

    @property
    def clips(self):
        return CLIPS[: len(self.votes)]

    @property
    def people(self):
        return range(self.votes.shape[1])

    def cell(self, clip, person):
        vote = self.votes[clip, person]
        return "" if np.isnan(vote) else int(vote)

    def rows(self):
        return [[self.cell(c, p) for p in self.people] for c in range(len(self.votes))]

    def columns(self):
        return [list(column) for column in zip(*self.rows(), strict=True)]

    def playlist(self, person):
        """The position, clip number, clip and vote, in this person's own order."""
        order = [c for c in self.rng.permutation(len(self.votes)) if self.cell(c, person) != ""]
        return [(n, int(c), CLIPS[c], self.cell(c, person)) for n, c in enumerate(order)]

    def each_vote(self):
        return [(person, *shown) for person in self.people for shown in self.playlist(person)]

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def save(self, rows, name="votes.csv", encoding="utf-8"):
        with (self.folder / name).open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=self.pick(",;\t")).writerows(rows)
        return self.folder / name

    def with_decoys(self, rows, makers):
        """Put some of the columns that `makers` give by name at either end."""
        for name in self.rng.permutation(list(makers))[: self.decoys]:
            if name not in rows[0]:
                column = [name, *(makers[name](n) for n in range(len(rows) - 1))]
                at = self.pick([0, 1, len(rows[0]), len(rows[0])])
                rows = [[*r[:at], cell, *r[at:]] for r, cell in zip(rows, column, strict=True)]
        return rows

    def about_clips(self):
        votes, rng = self.votes, self.rng
        mean, sd = np.nanmean(votes, 1), np.nanstd(votes, 1, ddof=1)
        count = np.isfinite(votes).sum(1)
        return {
            "MOS": lambda n: round(mean[n], 3),
            "Ergebnis": lambda n: round(mean[n], 2),
            "Streuung": lambda n: round(sd[n], 3),
            "95%CI": lambda n: round(1.96 * sd[n] / count[n] ** 0.5, 3),
            "Median": lambda n: np.nanmedian(votes[n]),
            "Punktsumme": lambda n: int(np.nansum(votes[n])),
            "N": lambda n: count[n],
            "Bitrate (kbit/s)": lambda n: 300 * (n + 1),
            "Datenrate": lambda n: 450 * (n + 1),
            "QP": lambda n: 22 + 5 * (n % 4),
            "fps": lambda n: (24, 30, 60)[n % 3],
            "VMAF": lambda n: round(rng.uniform(20, 99), 1),
            "Bildgüte": lambda n: round(rng.uniform(0.7, 1), 3),
            "codec": lambda n: ("h264", "av1")[n % 2],
            "Nr": lambda n: n + 1,
            "remark": lambda n: ("", "blocky")[n % 2],
        }

    def about_people(self):
        rng = self.rng
        return {
            "Age": lambda n: rng.integers(18, 70),
            "Wie alt sind Sie?": lambda n: rng.integers(18, 70),
            "年龄": lambda n: rng.integers(18, 70),
            "Gender": lambda n: rng.integers(1, 3),
            "Duration (in seconds)": lambda n: rng.integers(200, 900),
            "Geburtsjahr": lambda n: rng.integers(1950, 2005),
            "Country": lambda n: ("DE", "ES", "CN")[n % 3],
            "Any comments?": lambda n: ("", "too long")[n % 2],
        }

    def about_votes(self, votes):
        rng = self.rng
        return {
            "rt": lambda n: round(rng.uniform(0.5, 5), 3),
            "response_time": lambda n: rng.integers(1, 6),
            "rating_time": lambda n: rng.integers(900, 9000),
            "age": lambda n: 20 + votes[n][0] % 3,
            "trial": lambda n: votes[n][1],
            "video_id": lambda n: votes[n][1],
            "item_no": lambda n: 0,
            "bitrate": lambda n: 500 * (votes[n][2] + 1),
            "confidence": lambda n: rng.integers(1, 6),
            "mos": lambda n: round(np.nanmean(self.votes[votes[n][2]]), 2),
            "user_agent": lambda n: "Firefox",
            "id": lambda n: n,
        }


def make_panel(seed, folder, decoys=0):
    rng = np.random.default_rng(seed)
    clips, people = rng.integers(5, 13), rng.integers(5, 15)
    quality = rng.permutation(np.linspace(1.3, 4.7, clips))[:, None]
    opinions = quality + rng.normal(0, 0.3, people) + rng.normal(0, 0.6, (clips, people))
    votes = (opinions if seed % 3 else 25 * (opinions - 1)).round()
    votes = votes.clip(1, 5) if seed % 3 else votes.clip(0, 100)
    if seed % 2:
        votes[rng.integers(clips, size=3), rng.choice(people, 3, replace=False)] = np.nan
    return Panel(votes, rng, folder, decoys)


def layout(write):
    LAYOUTS[write.__name__] = write
    return write


@layout
def long_table(panel):
    header = panel.pick(
        [
            ["subject", "stimulus", "score"],
            ["Tester_id", "PVS_id", "Score"],
            ["Versuchsperson", "Videodatei", "Bewertung"],
            ["Participante", "Vídeo", "Puntuación"],
            ["被试编号", "视频名称", "评分"],
            ["被験者", "動画", "評価"],
            ["workerId", "clipName", "qualityRating"],
        ]
    )
    votes = panel.each_vote()
    rows = [header, *([f"P{p}", f"{clip}.mp4", vote] for p, _, _, clip, vote in votes)]
    return panel.save(panel.with_decoys(rows, panel.about_votes(votes)))


@layout
def long_table_in_an_unknown_language(panel):
    votes = panel.each_vote()
    rows = [[f"S{p}", f"{clip}.mp4", vote] for p, _, _, clip, vote in votes]
    rows = [["koehenkilö", "leike", "arvosana"], *rows]
    decoys = {k: v for k, v in panel.about_votes(votes).items() if k not in ("mos", "video_id")}
    return panel.save(panel.with_decoys(rows, decoys))


def avrate_rows(panel):
    stamp = "2024-01-01 10:00:00 123456"
    return [
        (p + 1, str(n), str([f"videos/{clip}.mkv"]), kind, str(value), stamp)
        for p, n, _, clip, vote in panel.each_vote()
        for kind, value in (("radio", vote), ("submit", "Submit"))
    ]


AVRATE = ["user_ID", "video_ID", "video_name", "rating_type", "rating", "timestamp"]


@layout
def avrate_ng(panel):
    return panel.save([AVRATE, *avrate_rows(panel)], "_ratings.csv")


@layout
def avrate_ng_database(panel):
    database = sqlite3.connect(panel.folder / "ratings.db")
    training = [(1, "0", "['intro.mkv']", "radio", "3", "")]
    for table, rows in (("training", training), ("ratings", avrate_rows(panel))):
        database.execute(f"CREATE TABLE {table} ({', '.join(AVRATE)})")
        database.executemany(f"INSERT INTO {table} VALUES (?,?,?,?,?,?)", rows)
    database.commit()
    database.close()
    return panel.folder / "ratings.db"


@layout
def avrate_voyager(panel):
    rows = [["user_ID", "stimuli_ID", "stimuli_file", "rating_type", "rating", "timestamp"]]
    for p in panel.people:
        rows.append([p, -1, "", "user_registered", -1, "2024-01-01 10:00:00"])
        for n, number, clip, vote in panel.playlist(p):
            sent = {"ww": 1280 + p, "wh": 720, "wz": 1.25, "pi": 1 + n % 2, "slider": vote}
            sent["start_timestamp"] = "Mon, 01 Jan 2024 10:00:00 GMT"
            rows += ([p, number, f"./stimuli/{clip}.mp4", *pair, ""] for pair in sent.items())
    return panel.save(rows)


@layout
def p910_toolkit_by_clip(panel):
    rows = [["file_url", "n", "MOS", "std", "95%CI", "short_file_name"]]
    rows[0] += [f"vote_{p + 1}" for p in panel.people]
    for clip, row in zip(panel.clips, panel.rows(), strict=True):
        given = [vote for vote in row if vote != ""]
        sd = np.std(given, ddof=1)
        spread = [len(given), np.mean(given), sd, 1.96 * sd / len(given) ** 0.5]
        rows.append([f"store/{clip}.mp4", *spread, f"{clip}.mp4", *given])
    return panel.save(rows)


@layout
def p910_toolkit_by_worker(panel):
    rows = [["", "HITId", "workerid", "file", "short_file_name", "vote", "condition_num"]]
    for row, (p, _, number, clip, vote) in enumerate(panel.each_vote()):
        rows.append([row, f"H{p % 2}", f"A{p}X", f"s/{clip}.mp4", f"{clip}.mp4", vote, number % 2])
    return panel.save(rows)


@layout
def webmushra(panel):
    """Conditions have the same names on every page. Older versions have no session_uuid."""
    who = panel.pick(["session_uuid", "email", "name"])
    rows = [["session_test_id", "age", "gender", who, "trial_id", "rating_stimulus"]]
    rows[0] += ["rating_score", "rating_time", "rating_comment"]
    for p, n, number, _, vote in panel.each_vote():
        page = [f"trial{number // 3}", ("reference", "C1", "anchor35")[number % 3]]
        rows.append(["test", 20 + p % 3, "other", PEOPLE[p], *page, vote, 5000 + n, ""])
    return panel.save(rows, "mushra.csv")


@layout
def subjective_player(panel):
    for p in panel.people:
        rows = [[n, f"{c}.mp4", v, "2024-01-01T10:00:00+01:00"] for n, _, c, v in panel.playlist(p)]
        rows.insert(2, [-1, "BREAK", "", ""])
        header = ["video_position", "video_name", "rating", "rated_at"]
        panel.save([header, *rows], f"{p}_20240101-100000_ACR.csv")
    panel.save([["question", "answer"], ["Age?", "31"]], "0_20240101-100000_questionnaire.csv")
    return panel.folder


@layout
def psychopy_builder(panel):
    answer = panel.pick(["slider.response", "key_resp.keys", "quality_rating.response"])
    header = [panel.pick(["movieFile", "video", "vid"]), "practice.thisN", "trials.thisN"]
    header += ["welcome_key.keys", "age_slider.response", answer, "slider.rt", "participant"]
    header += ["session", "date", "expName", "psychopyVersion", "frameRate", ""]
    for p in panel.people:
        rows = [["", "", "", "space", 20 + p, "", ""], ["harbour.mp4", 0, "", "", "", 1, 2.2]]
        rows += [[f"{c}.mp4", "", n, "", "", v, 1 + n / 7] for n, _, c, v in panel.playlist(p)]
        run = [f"{p:06}", "001", "2024-01-01_10h00.00.000", "acr", "2024.1.4", 59.9, ""]
        panel.save([header, *(row + run for row in rows)], f"{p}_acr.csv", "utf-8-sig")
    return panel.folder


def vqeg_rows(panel):
    rows = [["Subjective data"], ["", "", "", "", "Viewer ID"]]
    rows.append(["Experiment", "SRC Num", "HRC Num", " File", *(p + 1 for p in panel.people)])
    for n, row in enumerate(panel.rows()):
        votes = [-9999 if vote == "" else vote for vote in row]
        rows.append([1, n // 3 + 1, n % 3, f"hd1_src{n // 3 + 1:02}_hrc{n % 3:02}.avi", *votes])
    return rows


@layout
def vqeg_workbook(panel):
    book = openpyxl.Workbook()
    book.active.append(["Please cite the final report."])
    sheet = book.create_sheet("raw")
    for row in vqeg_rows(panel):
        sheet.append(row)
    book.save(panel.folder / "vqeg.xlsx")
    return panel.folder / "vqeg.xlsx"


@layout
def vqeg_old_workbook(panel):
    book = xlwt.Workbook()
    sheet = book.add_sheet("raw")
    for r, row in enumerate(vqeg_rows(panel)):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(panel.folder / "vqeg.xls")
    return panel.folder / "vqeg.xls"


@layout
def vqeg_results_sheet(panel):
    rows = [["lab", "test", "type", "subject #", "month", "day", "year", "session", "resolution"]]
    rows[0] += ["rate", "age", "gender", "order", "scene", "hrc", "acr score"]
    for p, n, number, _, vote in panel.each_vote():
        visit = ["ntia", "mm1", "compression", 1000 + p, 10, 3, 2005, 1, "vga", 30, 40 + p, "m"]
        rows.append([*visit, n, CLIPS[number // 3], f"hrc{number % 3}", vote])
    return panel.save(rows)


@layout
def row_a_clip(panel):
    names = panel.pick([[f"user{p}" for p in panel.people], PEOPLE[: len(panel.people)]])
    rows = [[panel.pick(["video_name", "Sequenz", "视频", "PVS"]), *names]]
    rows += ([clip, *votes] for clip, votes in zip(panel.clips, panel.rows(), strict=True))
    return panel.save(panel.with_decoys(rows, panel.about_clips()))


@layout
def row_a_person(panel):
    names = panel.pick([panel.clips, [f"{clip}.mp4" for clip in panel.clips]])
    rows = [[panel.pick(["participant", "Proband", "Name"]), *names]]
    rows += ([f"P{p}", *votes] for p, votes in enumerate(panel.columns()))
    return panel.save(panel.with_decoys(rows, panel.about_people()))


@layout
def google_forms(panel):
    rows = [[panel.pick(["Timestamp", "Zeitstempel"])]]
    rows[0] += [f"How good was the video, overall? [{clip}]" for clip in panel.clips]
    rows += ([f"2024/01/{p + 1:02} 10:00:00", *votes] for p, votes in enumerate(panel.columns()))
    return panel.save(panel.with_decoys(rows, panel.about_people()))


@layout
def qualtrics(panel):
    ids = ["StartDate", "Status", "Progress", "Duration (in seconds)", "Finished", "ResponseId"]
    texts = ["Start Date", "Response Type", "Progress", "Duration (in seconds)", "Finished"]
    texts += ["Response ID", "How old are you?", *(f"Rate the clip - {c}" for c in panel.clips)]
    ids += ["Q1", *(f"Q2_{n + 1}" for n in range(len(panel.clips)))]
    rows = [ids, texts, [json.dumps({"ImportId": name}) for name in ids]]
    for p, votes in enumerate(panel.columns()):
        rows.append(["2024-01-01 10:00:00", 0, 100, 60 + p, 1, f"R_{p}x", 30 + p, *votes])
    return panel.save(rows)


@layout
def survey_monkey(panel):
    first = ["Respondent ID", "Collector ID", "Start Date", "What is your age?", "Rate each video"]
    rows = [first + [""] * (len(panel.clips) - 1), ["", "", "", "Response", *panel.clips]]
    for p, votes in enumerate(panel.columns()):
        rows.append([1180000 + p, 4100, "01/02/2024 10:00:00 AM", 30 + p, *votes])
    return panel.save(rows)


def sureal_videos(panel):
    by_name = panel.pick([True, False])
    for n, row in enumerate(panel.rows()):
        named = {PEOPLE[p]: vote for p, vote in enumerate(row) if vote != ""}
        listed = [float("nan") if vote == "" else vote for vote in row]
        yield {"asset_id": n, "content_id": 0, "os": named if by_name else listed}


@layout
def sureal_json(panel):
    videos = [v | {"path": f"dis/{CLIPS[v['asset_id']]}.yuv"} for v in sureal_videos(panel)]
    data = {"ref_videos": [{"content_id": 0, "content_name": "a"}], "dis_videos": videos}
    (panel.folder / "set.json").write_text(json.dumps(data))
    return panel.folder / "set.json"


@layout
def sureal_python(panel):
    lines = ["import numpy as np", "dis_dir = root() + '/dis'", "ref_videos = []", "dis_videos = ["]
    for video in sureal_videos(panel):
        entry = repr(video)[:-1].replace("nan", "np.nan")
        lines.append(f"{entry}, 'path': dis_dir + '/{CLIPS[video['asset_id']]}.yuv'}},")
    (panel.folder / "set.py").write_text("\n".join([*lines, "]"]))
    return panel.folder / "set.py"


@layout
def bare_matrix(panel):
    rows = [["nan" if vote == "" else str(vote) for vote in row] for row in panel.rows()]
    (panel.folder / "matrix.txt").write_text("\n".join(map(panel.pick(", \t").join, rows)))
    return panel.folder / "matrix.txt"


@layout
def bare_matrix_turned(panel):
    return panel.save(panel.columns())
