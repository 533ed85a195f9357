import subprocess
import sys
import threading
import time

import psutil
import pytest

from qoelab.media import ffmpeg, progress
from qoelab.media.jobs import Job, run_jobs
from qoelab.media.progress import CancelledError, WorkDone, steps, watch

ENDLESS = ["-re", "-f", "lavfi", "-i", "color=s=16x16", "-f", "null", "-"]


def encoders_of(process):
    return [child for child in process.children(recursive=True) if "ffmpeg" in child.name()]


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_listener_hears_each_jobs_share_and_nothing_is_printed(tmp_path, capsys):
    jobs = [Job(lambda _: {}, (), tmp_path / "a", 3)]
    jobs.append(Job(lambda _: {}, (), tmp_path / "b", 1, after=tmp_path / "a"))
    heard = []
    with watch(heard.append):
        run_jobs(jobs)
    assert list(dict.fromkeys(done.share for done in heard)) == [0, 0.75, 1]
    assert capsys.readouterr() == ("", "")


def test_a_long_job_starts_once_its_input_is_made_ahead_of_shorter_ones(tmp_path, monkeypatch):
    monkeypatch.setattr("qoelab.media.jobs._WORKERS", 1)
    order = []

    def work(target):
        order.append(target.name)
        return {}

    jobs = [Job(work, (), tmp_path / f"draw {n}", 1) for n in "ab"]
    jobs += [Job(work, (), tmp_path / f"encode {n}", 2, tmp_path / f"draw {n}") for n in "ab"]
    run_jobs(jobs)
    assert order == ["draw a", "encode a", "draw b", "encode b"]


def test_without_a_terminal_progress_is_a_whole_line_every_few_seconds(monkeypatch, capsys):
    now_s = [0.0]
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now_s[0]}))
    for _ in steps(range(5), "Working"):
        now_s[0] += 2
    assert capsys.readouterr().err.split("\n") == [
        "Working: 0 %",
        "Working: 40 %, about 6 s to go",
        "Working: 80 %, about 2 s to go",
        "Working: done in 10 s",
        "",
    ]
    assert str(WorkDone("Working", 0.1, 60)) == "Working: 10 %, about 9 min to go"


def test_cancelling_ends_the_running_ffmpeg_and_starts_no_other(tmp_path):
    jobs = [Job(lambda _: ffmpeg.run(ENDLESS, tmp_path), (), tmp_path / n, 1) for n in "abcdefgh"]
    cancel, started = threading.Event(), []

    def listen(_):
        started.extend(encoders_of(psutil.Process()))
        if started:
            cancel.set()

    with pytest.raises(CancelledError), watch(listen, cancel):
        run_jobs(jobs)
    assert started
    assert encoders_of(psutil.Process()) == []


def test_no_ffmpeg_outlives_a_hard_kill(tmp_path):
    script = f"from qoelab.media import ffmpeg; ffmpeg.run({ENDLESS}, '.')"
    parent = psutil.Popen([sys.executable, "-c", script], cwd=tmp_path, stdin=subprocess.DEVNULL)
    try:
        wait_for(lambda: any(sum(each.cpu_times()[:2]) > 0.02 for each in encoders_of(parent)))
        wait_for(lambda: sys.platform == "win32" or len(parent.children()) > 1)
    finally:
        children = parent.children(recursive=True)
        parent.kill()
        parent.wait()
    try:
        wait_for(lambda: not any(map(is_running, children)))
    finally:
        for child in filter(is_running, children):
            child.kill()
