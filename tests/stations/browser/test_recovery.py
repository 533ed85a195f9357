"""What befalls a phone in a lab, and where the visit is afterwards."""

import contextlib
import subprocess
import sys
import time

from browsers import WiFi
from phone_visit import saved, small_study
from qoelab.study.sheets import cells
from rig import wait_until

PLAYING = '.player[data-state="playing"], .player[data-state="stalled"]'
# The stall leaves a loaded machine time to act while the clip is on.
HRCS = "hrc,initial_delay_s,stalls\nh,0.1,3 at 0.5"


def begin(browser, address, port=None):
    browser.open(address, port)
    browser.tap(".primary")
    browser.tap(".tile")
    browser.wait_for(PLAYING)


def rate(browser, label):
    browser.tap(".option", label)
    browser.tap(".primary")


def summary(folder):
    return [(r["outcome"], r["ilq_during.response"], r["ovq.response"]) for r in saved(folder)]


def test_a_reload_repeats_a_clip_that_it_broke_off_and_no_more(lab, server, browser, tmp_path):
    phone = server.add(small_study(lab, "reload", clips=1, hrcs=HRCS), "P1", data=tmp_path)
    begin(browser, phone.address)
    browser.tap(".vote", "Poor")
    wait_until(lambda: browser.box(".vote") is None)
    browser.driver.refresh()
    browser.tap(".primary")
    browser.tap(".tile")
    browser.tap(".vote", "Good")
    browser.wait_for(".option")
    browser.driver.refresh()
    browser.tap(".primary")
    rate(browser, "Fair")
    wait_until(lambda: phone.ended)
    assert summary(tmp_path) == [("interrupted", "2", ""), ("completed", "4", "3")]


def test_a_clip_waits_behind_a_locked_screen_and_its_row_says_so(lab, server, browser, tmp_path):
    study = small_study(lab, "lock", clips=1, hrcs="hrc,initial_delay_s\nh,0.1")
    phone = server.add(study, "P1", data=tmp_path)
    begin(browser, phone.address)
    with browser.locked():
        time.sleep(2)
    rate(browser, "Fair")
    wait_until(lambda: phone.ended)
    [row] = saved(tmp_path)
    assert (row["outcome"], row["playback_ok"]) == ("completed", "False")
    assert float(row["hidden_s"]) > 1.9
    assert max(stall.length_s for stall in cells.stalls(row["stalls_measured"])) > 1.5


def test_a_minute_without_wifi_costs_neither_the_clip_nor_its_vote(lab, server, browser, tmp_path):
    phone = server.add(small_study(lab, "wifi", clips=1, hrcs=HRCS), "P1", data=tmp_path)
    with WiFi(server.port) as wifi:
        browser.open(phone.address, wifi.port)
        browser.wait_for(".primary")
        wait_until(lambda: phone.status().loaded == 1)
        browser.tap(".primary")
        browser.tap(".tile")
        browser.wait_for(PLAYING)
        wifi.there.clear()
        back_s = time.monotonic() + 60
        browser.tap(".vote", "Good")
        browser.wait_for(".offline")
        wait_until(lambda: not phone.status().connected)
        time.sleep(max(0, back_s - time.monotonic()))
        wifi.there.set()
        rate(browser, "Fair")
        wait_until(lambda: phone.ended)
    assert summary(tmp_path) == [("completed", "4", "3")]


def test_a_clip_that_outruns_the_storage_and_the_wifi_stalls_on_record(
    lab, server, browser, tmp_path
):
    study = small_study(lab, "storage", clips=1, seconds=13, hrcs="hrc,initial_delay_s\nh,0.1")
    phone = server.add(study, "P1", data=tmp_path, storage_mb=1)
    with WiFi(server.port) as wifi:
        begin(browser, phone.address, wifi.port)
        wifi.there.clear()
        browser.wait_for('.player[data-state="stalled"]')
        time.sleep(1)
        wifi.there.set()
        browser.wait_for(".option")
        names = browser.driver.execute_async_script(
            "import('./store.js').then((store) => store.storedNames()).then(arguments[0])"
        )
        rate(browser, "Bad")
        wait_until(lambda: phone.ended)
    assert 0 < sum(int(name.rpartition("-")[2]) for name in names) <= 1e6
    [row] = saved(tmp_path)
    assert (row["outcome"], row["stalls"], row["stalls_ok"]) == ("completed", "", "False")
    assert max(stall.length_s for stall in cells.stalls(row["stalls_measured"])) > 1


@contextlib.contextmanager
def serving(study, data):
    """`qoelab serve`, killed at the end. Gives the process, and the address that it printed."""
    command = [sys.executable, "-m", "qoelab", "serve", str(study.folder), "--participant", "P1"]
    command += ["--host", "127.0.0.1", "--port", "0", "--data", str(data)]
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def test_a_killed_server_takes_the_trial_up_where_the_phone_is(lab, browser, tmp_path):
    settings = "phases: [main]\nquestions: {during: [ilq], continuous: [qoe], after: [ovq]}"
    study = small_study(lab, "kill", clips=1, settings=settings, hrcs=HRCS)

    def logged(event):
        return any(f'"event":"{event}"' in path.read_text() for path in tmp_path.glob("*.jsonl"))

    with serving(study, tmp_path) as (process, address):
        begin(browser, address)
        while not logged("vote"):
            print("2", file=process.stdin, flush=True)
            time.sleep(0.1)
            assert not logged("question")
        wait_until(lambda: logged("trace"))
    with serving(study, tmp_path) as (_, again):
        assert again == address
        browser.wait_for(".option")
    rate(browser, "Fair")
    with serving(study, tmp_path) as (process, _):
        assert process.wait(60) == 0
    assert summary(tmp_path) == [("completed", "2", "3")]
    times_s = [float(sample["flip_time_s"]) for sample in saved(tmp_path, "_traces.tsv")]
    assert times_s == sorted(times_s)
    assert float(saved(tmp_path)[0]["took_s"]) > times_s[-1] - times_s[0] > 5
    assert browser.run("return Object.keys(localStorage)") == ["device"]
