"""The commands round the phones: serve, check and analyze."""

import signal
import subprocess
import sys

import pytest

from phone_visit import small_study
from qoelab.cli import main
from qoelab.records.files import stored_visits
from scripted_phone import ScriptedPhone, perfect_events


@pytest.fixture
def ctrl_c_is_heeded():
    """A shell starts its background jobs with Ctrl+C ignored, and their children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.posix
@pytest.mark.usefixtures("ctrl_c_is_heeded")
def test_phone_after_phone_is_served_and_the_data_are_analysed(lab, tmp_path):
    study = small_study(lab, "queue", hrcs="hrc,initial_delay_s\na,1\nb,4")
    command = [sys.executable, "-m", "qoelab", "serve", str(study.folder)]
    command += ["--host", "127.0.0.1", "--port", "0", "--data", str(tmp_path / "data")]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            for _ in range(2):
                with ScriptedPhone(process.stdout.readline().strip()) as page:
                    page.start()
                    while (step := page.next_step())["type"] == "step":
                        if step["kind"] == "grid":
                            page.reply(events=perfect_events(page.pick(), step["since_s"]))
                        else:
                            page.answer()
            assert process.stdout.readline().startswith("http://127.0.0.1:")
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    records = [visit.record for visit in stored_visits(tmp_path / "data")]
    assert [(r["participant"], r["state"]) for r in records] == [
        ("P01", "finished"),
        ("P02", "finished"),
    ]
    assert "7.5.5.4.1" in {clause["number"] for clause in records[0]["departures"]}
    out = tmp_path / "report"
    assert main(["analyze", str(tmp_path / "data"), "--by", "station", "--out", str(out)]) == 0
    assert "browser" in (out / "report.html").read_text("utf-8")


def test_check_judges_a_study_for_phones(lab, capsys):
    study = small_study(
        lab,
        "heavy",
        clips=30,
        settings="phases: [main]\nroom: {distance_h: 3}",
        hrcs="hrc,initial_delay_s,quality,repeats\na,1,huge,30",
        levels="level,height,bitrate_kbps\nhuge,2160,200000",
    )
    assert main(["check", str(study.folder)]) == 0
    printed = capsys.readouterr().out.split("On phones")[1]
    # 30 clips of 3 s, at 200 Mbit/s and 1.536 of sound.
    assert "2267 MB or more" in printed
    assert "huge: more than 1440 lines" in printed
    assert "distance_h of 3" in printed
