import csv
import json
import subprocess
from fractions import Fraction

import av
import imageio_ffmpeg
import numpy as np
import pytest

from labs import make_study
from qoelab.cli import main
from rig import beep_frames, numbered_clip, read_number

FPS = Fraction(24000, 1001)
OUT_FPS = 2 * FPS
TOP = 44  # of 270 lines centred in 360: 4:2:0 allows only even offsets
DELAY_S = 0.26
STALLS = {12: 0.3, 30: 0.3, 48: 0.3, 60: 0.3}  # by the frame they precede; each is 14.39 frames
SETTINGS = """
    pairing: fixed
    phases: [main]
    failure_message_s: 0.5
    loudness_lufs: none
"""


def export(study, out, *flags):
    return main(["export", str(study), "--out", str(out), "--size", "480x360", *flags])


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def name_of(out, hrc):
    return next(row["stimulus"] for row in rows(out / "key.csv") if row["hrc"] == hrc)


def video_of(out, hrc):
    return out / "videos" / f"{name_of(out, hrc)}.mp4"


def pictures(path):
    with av.open(str(path)) as container:
        return [frame.to_image() for frame in container.decode(video=0)]


def sound(path):
    with av.open(str(path)) as container:
        return np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)])


def ffmpeg(arguments, path):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *arguments.split(), str(path)]
    subprocess.run(command, check=True)


def planned_s(frame):
    return DELAY_S + frame / FPS + sum(s for at, s in STALLS.items() if at <= frame)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = tmp_path_factory.mktemp("lab")
    (lab / "stimuli").mkdir()
    numbered_clip(lab / "stimuli" / "a.mp4", (480, 270), FPS, 3)
    ffmpeg(
        "-f lavfi -i color=0xC83220:s=320x240:r=25:d=1 -f lavfi -i sine=210:r=48000:d=1 "
        "-pix_fmt yuv420p -c:a pcm_s16le",
        lab / "stimuli" / "red.mov",
    )
    return lab


@pytest.fixture(scope="module")
def out(lab):
    study = make_study(
        lab,
        settings=SETTINGS,
        sources="src,file\na,a.mp4\nb,a.mp4\nc,a.mp4\nd,a.mp4\nred,red.mov",
        hrcs="""
            hrc,initial_delay_s,quality,stalls,failure_at_s
            rough,0.26,source; low at 1.5,0.3 at 0.5; 0.3 at 1.25; 0.3 at 2; 0.3 at 2.5,
            dies,0,source,,0.5
            dead,0.2,source,,0
            endless,never,source,,
            pause,0.1,source,0.2 at 0.44,
        """,
        levels="level,height,crf\nlow,144,30",
        pairs="src,hrc\na,rough\nb,dies\nc,dead\nd,endless\nred,pause",
    )
    assert export(study, lab / "out") == 0
    return lab / "out"


@pytest.fixture
def small(lab, tmp_path):
    def make(settings=SETTINGS, **sheets):
        usual = {
            "sources": "src,file,duration_s\na,a.mp4,0.25",
            "hrcs": "hrc,initial_delay_s\nh,0.1",
            "pairs": "src,hrc\na,h",
        }
        return make_study(lab, tmp_path.name, settings=settings, **usual | sheets)

    return make


def test_a_file_has_the_format_that_phones_play(out):
    path = video_of(out, "rough")
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        codec = video.codec_context
        assert (codec.name, codec.profile, codec.pix_fmt) == ("h264", "High", "yuv420p")
        assert (codec.width, codec.height, codec.colorspace, codec.color_range) == (480, 360, 1, 1)
        assert container.streams.audio[0].codec_context.name == "aac"
        times = [frame.pts * video.time_base for frame in container.decode(video)]
    assert times == [index / OUT_FPS for index in range(len(times))]
    data = path.read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")
    assert b"crf=10.0" in data


def test_every_frame_starts_within_half_a_frame_of_its_plan_through_stalls_and_a_switch(lab, out):
    shown = pictures(video_of(out, "rough"))
    starts = [round(planned_s(frame) * OUT_FPS) for frame in range(73)]
    expected = [None] * starts[0]
    for frame in range(72):
        expected += [(frame, 0)] * (starts[frame + 1] - starts[frame])
    assert [read_number(picture, (0, TOP, 480, 270)) for picture in shown] == expected

    grey = [np.asarray(picture.convert("L"), float) for picture in shown]
    spinner = np.s_[150:210, 210:270]
    assert grey[0][spinner].max() > 200
    assert grey[0][:120].max() < 5
    for frame in STALLS:
        clean = grey[starts[frame - 1]]
        changed = [np.abs(g - clean)[spinner].mean() > 10 for g in grey[starts[frame - 1] :]]
        length = starts[frame] - starts[frame - 1]
        assert changed[:length] == [False, False] + [True] * (length - 2)

    source = [np.asarray(p.convert("L"), float) for p in pictures(lab / "stimuli" / "a.mp4")]
    loss = [np.abs(grey[starts[frame]][TOP:][:270] - source[frame]).mean() for frame in range(72)]
    assert max(loss[:36]) < 2 < 3 < min(loss[36:])


def test_beeps_stay_on_their_frames_after_stalls(out):
    loud = np.flatnonzero(np.abs(sound(video_of(out, "rough"))) > 0.2)
    onsets_s = loud[np.diff(loud, prepend=-10_000) > 2400] / 48_000
    due_s = [float(round(planned_s(f) * OUT_FPS) / OUT_FPS) for f in beep_frames(FPS, 3)]
    assert list(onsets_s) == pytest.approx(due_s, abs=0.003)


def test_a_tone_stops_and_resumes_without_a_click(out):
    tone = sound(video_of(out, "pause"))
    assert np.abs(tone[round(0.56 * 48_000) : round(0.72 * 48_000)]).max() < 0.001
    steady = np.abs(np.diff(tone[9600:19200])).max()
    assert 0.002 < np.abs(np.diff(tone)).max() < 1.5 * steady


def test_a_bt601_clip_keeps_its_colour_under_the_spinner_and_before_it(out):
    shown = pictures(video_of(out, "pause"))
    for picture in (shown[10], shown[30]):
        assert picture.getpixel((20, 20)) == pytest.approx((200, 50, 32), abs=4)


@pytest.mark.parametrize(("hrc", "before", "held"), [("dies", 24, 24), ("dead", 12, 30)])
def test_a_failure_shows_its_message_for_the_set_time(out, hrc, before, held):
    grey = [np.asarray(picture.convert("L"), float) for picture in pictures(video_of(out, hrc))]
    assert [np.abs(g - grey[-1]).mean() < 0.2 for g in grey] == [False] * before + [True] * held
    assert np.ptp(np.flatnonzero(grey[-1].max(axis=0) > 128)) > 150
    assert grey[-1][:100].max() < 5


def test_playlists_shuffle_the_same_files_and_the_ratings_follow_them(out):
    lists = {
        path.stem: [line for line in path.read_text().splitlines() if line[0] != "#"]
        for path in out.glob("*.m3u")
    }
    files = sorted(f"videos/{path.name}" for path in (out / "videos").iterdir())
    assert (len(lists), len(files)) == (50, 4)
    assert all(sorted(each) == files for each in lists.values())
    assert len(set(map(tuple, lists.values()))) > 12
    header = (
        "subject,session,position,stimulus,src,hrc,initial_delay_s,quality,stalls,question,score"
    )
    assert (out / "ratings.csv").read_bytes().startswith(f"\ufeff{header}\r\n".encode())
    own = [row for row in rows(out / "ratings.csv") if row["subject"] == "P07"]
    assert [(r["position"], f"videos/{r['stimulus']}.mp4", r["question"]) for r in own] == [
        (str(position), file, question)
        for position, file in enumerate(lists["P07_visit1"], 1)
        for question in ("ilq_during", "ovq")
    ]


def test_the_p1203_input_has_the_segments_and_the_stalls_in_media_time(out):
    report = json.loads((out / "p1203" / f"{name_of(out, 'rough')}.json").read_text())
    segments = report["I13"]["segments"]
    assert [(s["start"], s["duration"], s["resolution"], s["codec"]) for s in segments] == [
        (0, 1.5015, "480x270", "h264"),
        (1.5015, 0.5005, "256x144", "h264"),
        (2.002, 1.001, "256x144", "h264"),
    ]
    assert segments[0]["bitrate"] == pytest.approx(480 * 270 * 24 * 0.08 / 1000, rel=0.3)
    planned = [(0, DELAY_S), *((float(at / FPS), s) for at, s in STALLS.items())]
    assert np.array(report["I23"]["stalling"]) == pytest.approx(np.array(planned), abs=0.021)
    assert sum(s["duration"] for s in report["I11"]["segments"]) == pytest.approx(3.003)
    assert report["IGen"] == {"device": "mobile", "displaySize": "480x360"}


def test_a_second_export_keeps_the_videos_and_the_scores(small, tmp_path):
    study, ratings = small(), tmp_path / "ratings.csv"
    assert export(study, tmp_path, "--participants", "1") == 0
    made_ns = video_of(tmp_path, "h").stat().st_mtime_ns
    filled = ratings.read_bytes().replace(b"ovq,", b"ovq,4").replace(b",", b";")
    ratings.write_bytes(filled)
    assert export(study, tmp_path, "--participants", "2") == 0
    assert video_of(tmp_path, "h").stat().st_mtime_ns == made_ns
    assert ratings.read_bytes() == filled
    assert [row["subject"] for row in rows(tmp_path / "ratings-2.csv")] == ["P02", "P02"]


def test_an_interrupted_export_leaves_no_file(small, tmp_path, monkeypatch):
    def interrupted(pvs):
        yield [np.zeros((540, 480), np.uint8)]
        raise KeyboardInterrupt

    monkeypatch.setattr("qoelab.export.video.frames", interrupted)
    assert export(small(), tmp_path) == 130
    assert [path.name for path in tmp_path.rglob("*")] == ["videos"]


def test_training_comes_first_and_what_cannot_be_a_file_is_named(small, tmp_path, capsys):
    study = small(
        "phases: [training, pretest, main]\ntraining_cut_s: 0.25\nquestions: {after: [own]}",
        sources="src,file,duration_s,phase\na,a.mp4,0.25,\nb,a.mp4,0.25,\nt,a.mp4,,training",
        hrcs="hrc,initial_delay_s,quality,phase\nh,0,auto,\nn,never,,\ntry,0,,training",
        pairs="src,hrc",
        connections="level\nsource",
        questions="question,text,kind,scale\nown,Is <b> & co good?,scale,acr",
    )
    assert export(study, tmp_path) == 0
    said = capsys.readouterr().err
    for words in ("only P01", "pre-test is left out", '"n" is left out', 'exported at "source"'):
        assert words in said
    assert (tmp_path / "P01_visit1.m3u").read_text().splitlines()[1:] == [
        "#EXTINF:-1,Practice video 1",
        f"videos/{name_of(tmp_path, 'try')}.mp4",
        "#EXTINF:-1,1",
        f"videos/{name_of(tmp_path, 'h')}.mp4",
    ]
    assert len(pictures(video_of(tmp_path, "try"))) == 12
    assert [(r["hrc"], r["quality"]) for r in rows(tmp_path / "ratings.csv")] == [("h", "source")]
    sheet = (tmp_path / "score-sheets" / "P01_visit1.html").read_text()
    assert "Is &lt;b&gt; &amp; co good?" in sheet
    assert sheet.count("<b>5</b>Excellent") == 2


def test_an_odd_size_and_an_unwritable_folder_are_named(small, tmp_path, capsys):
    assert export(small(), tmp_path, "--size", "481x360") == 1
    assert "Use 482x360" in capsys.readouterr().err
    (tmp_path / "file").touch()
    assert export(small(), tmp_path / "file") == 1
    assert "give another folder with --out" in capsys.readouterr().err
