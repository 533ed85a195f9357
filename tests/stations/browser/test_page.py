"""Whole visits in real Chromium, by touch, on a phone's viewport and plain http."""

import time

import pytest
from selenium.webdriver import Keys

from browsers import SIDEWAYS, UPRIGHT
from phone_visit import TYPED, misfits, saved, small_study, take_visit
from qoelab.stations.browser import self_test
from qoelab.study.sheets import cells
from rig import wait_until

LEVELS = "level,height,bitrate_kbps\nlow,72,40"
PLAYLIST = "phases: [main]\npresentation: playlist\npace: timed\ngrey_s: 0.5\n"


def test_a_whole_visit_with_every_kind_of_question(lab, server, browser, tmp_path):
    study = small_study(
        lab,
        "whole",
        clips=3,
        settings="""
            language: de
            pairing: fixed
            shuffle_tiles: false
            phases: [consent, screening, instructions, main, questionnaire]
            failure_message_s: 0.5
            questions:
              screening: [age, liking_stars]
              experimenter: []
              questionnaire: [genres, remark, retrospective]
        """,
        questions="question,text,kind\nremark,<script>alert(1)</script>,text",
        hrcs="""
            hrc,initial_delay_s,quality,stalls,failure_at_s
            busy,0.5,source; low at 1.5,1 at 1,
            endless,never,source,,
            broken,0.2,source,,0
        """,
        pairs="src,hrc\nsecret0,busy\nsecret1,endless\nsecret2,broken",
        levels=LEVELS,
    )
    phone, texts = server.add(study, "P1", data=tmp_path), []

    def look(name):
        texts.append(browser.text())
        for size in () if name.startswith("clip") else (SIDEWAYS, UPRIGHT):
            browser.turn(size)
            assert misfits(browser) == [], name

    browser.open(phone.address)
    assert browser.run("return isSecureContext") is False
    # In a real visit the page is older than the 10 s after which a still picture is an error.
    wait_until(lambda: browser.run("return performance.now()") > 10_000)
    take_visit(browser, phone, look, gives_up=lambda: phone.status().trials_done == 1)

    busy, endless, broken = rows = saved(tmp_path)
    assert [row["outcome"] for row in rows] == ["completed", "aborted", "failed"]
    assert {row["station"] for row in rows} == {"browser"}
    assert float(busy["initial_delay_measured_s"]) > 0.48
    assert any(stall.length_s > 0.9 for stall in cells.stalls(busy["stalls_measured"]))
    assert busy["quality_measured"].startswith("source; low at")
    assert int(busy["frames_shown"]) + int(busy["frames_dropped"]) == 30
    assert [busy["ovq.response"], endless["ovq.response"], broken["frames_shown"]] == ["1", "", "0"]
    answers = {row["question"]: row for row in saved(tmp_path, "_answers.tsv")}
    assert (answers["age"]["response"], answers["liking_stars"]["response"]) == ("42", "5")
    assert answers["remark"]["response"] == answers["genres"]["typed"] == TYPED
    assert answers["genres"]["response"].count("; ") == 1
    assert float(answers["retrospective"]["response"]) == pytest.approx(3.75, abs=0.05)
    record = saved(tmp_path, "_visit.json")
    assert record["state"] == "finished"
    assert "Android" in record["runs"][0]["device"]["user_agent"]
    read = "\n".join(texts)
    assert all(text in read for text in ("<i>Clip 0", "<script>alert", "Schaltflächen neben"))
    assert "Zifferntasten" not in read


def test_the_slider_is_sampled_while_the_clip_plays(lab, server, browser, tmp_path):
    study = small_study(
        lab,
        "slider",
        clips=1,
        settings=PLAYLIST + "questions: {continuous: [qoe]}",
        hrcs="hrc,initial_delay_s,stalls\nh,0.1,3 at 0.5",
    )
    phone = server.add(study, "P1", data=tmp_path)
    browser.open(phone.address)
    browser.tap(".primary")
    browser.wait_for('.player[data-state="stalled"]')
    left, top, right, _ = browser.box(".track")
    browser.touch([((left + right) / 2, top)], [(right - 30, top)], [(right + 20, top)])
    wait_until(lambda: phone.ended)
    samples = saved(tmp_path, "_traces.tsv")
    assert (float(samples[0]["score"]), float(samples[-1]["score"])) == (2.5, 5)
    assert {sample["stalled"] for sample in samples} == {"True", "False"}


def test_a_sequence_takes_a_tapped_vote_while_its_number_shows(lab, server, browser, tmp_path):
    study = small_study(
        lab,
        "sequence",
        seconds=7,
        settings="""
            phases: [main]
            pairing: fixed
            presentation: sequence
            pace: timed
            grey_s: 0.5
            sequence: {opening_s: 0.5, voting_s: 5}
            questions: {during: [ovq]}
        """,
        sources="src,file,start_s,duration_s\na,7.mp4,0.5,1",
        hrcs="hrc,initial_delay_s,quality\nh,0,low",
        pairs="src,hrc,sequence\na,h,one",
        levels=LEVELS,
    )
    phone = server.add(study, "P1", data=tmp_path)
    browser.open(phone.address)
    browser.tap(".primary")
    browser.wait_for(".mark", "1")
    picture = browser.box("video")
    browser.tap(".vote", "Good")
    wait_until(lambda: not browser.run("return document.querySelector('.vote')"))
    assert browser.box("video") in (picture, None)
    wait_until(lambda: phone.ended)
    [row] = saved(tmp_path)
    assert (row["ovq_during.response"], row["quality_measured"][:3]) == ("4", "low")


def test_two_clips_are_compared_with_the_keys_of_the_window(lab, server, browser, tmp_path):
    study = small_study(
        lab,
        "ccr",
        clips=1,
        seconds=1,
        settings=PLAYLIST
        + "method: ccr\nreference: r\npairing: full\nquestions: {after: [ccr_grade]}",
        hrcs="hrc,initial_delay_s,quality\nr,0,source\nh,0,low",
        levels=LEVELS,
    )
    phone = server.add(study, "P1", data=tmp_path, trials=1)
    browser.open(phone.address)
    browser.wait_for(".primary")
    browser.key(Keys.ENTER)
    browser.wait_for(".option")
    browser.key("-", Keys.SHIFT, Keys.NULL, "3", Keys.ENTER)
    wait_until(lambda: phone.ended)
    rows = [(row["outcome"], row["ccr_grade.response"]) for row in saved(tmp_path)]
    assert rows == [("completed", ""), ("completed", "-3")]


def test_back_pulling_pinching_and_selecting_do_no_harm(lab, server, browser, tmp_path):
    study = small_study(lab, "gestures", clips=1, hrcs="hrc,initial_delay_s\nh,never")
    phone = server.add(study, "P1", data=tmp_path)
    browser.open(phone.address)
    browser.tap(".primary")
    browser.tap(".tile")
    browser.run("window.sameLoad = true")
    for _ in range(2):
        browser.run("history.back()")
        time.sleep(0.2)
        wait_until(lambda: browser.run("return history.state"))
    browser.touch(*([(180, y)] for y in range(100, 600, 100)))
    browser.touch(*([(180, 300 - gap), (180, 320 + gap)] for gap in range(0, 200, 40)))
    browser.run("document.execCommand('selectAll')")
    found = "return [window.sameLoad, visualViewport.scale, scrollY, String(getSelection()).trim()]"
    assert browser.run(found) == [True, 1, 0, ""]
    browser.tap(".cancel")
    wait_until(lambda: phone.ended)
    assert [(row["outcome"], row["aborted_by"]) for row in saved(tmp_path)] == [
        ("aborted", "button")
    ]


def test_a_codec_that_the_browser_lacks_is_named_before_the_visit(lab, server, browser, tmp_path):
    study = small_study(
        lab,
        "hevc",
        clips=1,
        seconds=1,
        hrcs="hrc,initial_delay_s,quality\nh,1,new",
        levels="level,height,bitrate_kbps,codec\nnew,72,40,hevc",
    )
    phone = server.add(study, "P1", data=tmp_path)
    browser.open(phone.address)  # without a GPU, Chromium decodes no HEVC
    browser.wait_for(".message", "hvc1")
    assert browser.box("button") is None
    wait_until(lambda: "lacks the codec HEVC" in " ".join(phone.status().messages))
    assert phone.status().state == "waiting"


@pytest.mark.parametrize("during", ["ilq", ""])
def test_a_notch_hides_no_part_of_the_picture(lab, server, browser, tmp_path, during):
    settings = f"phases: [main]\nquestions: {{during: [{during}]}}"
    hrcs = "hrc,initial_delay_s\na,never"
    study = small_study(lab, f"notch{during}", settings=settings, hrcs=hrcs)
    browser.open(server.add(study, "P1", data=tmp_path).address)
    browser.tap(".primary")
    browser.tap(".tile")
    browser.wait_for(".cancel")
    browser.turn((844, 390), notch=47)
    left, _, right, _ = browser.box("video")
    assert 47 <= left < right <= 844 - 47
    browser.turn((390, 844), notch=47)
    assert browser.box("video")[1] >= 47


def test_a_grid_of_84_tiles_scrolls_to_its_last_and_plays_it(lab, server, browser, tmp_path):
    study = small_study(
        lab,
        "large",
        clips=84,
        seconds=1,
        settings="phases: [main]\nshuffle_tiles: false\nquestions: {after: [ovq]}",
        hrcs="hrc,initial_delay_s\n" + "".join(f"h{n},{0.1 + n / 100:.2f}\n" for n in range(84)),
    )
    phone = server.add(study, "P1", data=tmp_path)
    browser.open(phone.address)
    browser.tap(".primary")
    browser.wait_for(".tile")
    assert browser.run("return document.querySelectorAll('.tile').length") == 84
    assert misfits(browser) == []
    browser.tap(".tile", "Clip 83")
    browser.tap(".option", "Fair")
    browser.tap(".primary")
    wait_until(lambda: phone.status().trials_done)
    phone.stop()
    [row] = saved(tmp_path)
    assert (row["src"], row["outcome"], row["ovq.response"]) == ("secret83", "completed", "3")


def test_only_the_starts_of_clips_are_waited_for_where_the_rest_comes_in_time(lab, server, browser):
    browser.open(
        server.add_self_test(small_study(lab, "needs", hrcs="hrc,initial_delay_s\nh,1")).address
    )
    script = """
        const [bytesPerS, delay_s, done] = arguments;
        const clip = (n) => ({ delay_s, sound: [], picture:
          Array.from({ length: 30 }, (_, i) => ({ name: `${n}-${i}-1000000`, start_s: 2 * i })) });
        const clips = Array.from({ length: 84 }, (_, n) => clip(n));
        import("./needs.js").then((m) =>
          done(m.neededFirst(clips, new Set(), bytesPerS).length));"""

    def segments_a_clip(mbit_s, delay_s):
        return browser.driver.execute_async_script(script, mbit_s * 125_000, delay_s) / 84

    # The clips have 4 Mbit/s. 70 % of 5 Mbit/s brings 24 segments by when the last is due.
    assert [segments_a_clip(*link) for link in ((50, 0.1), (50, 5), (5, 0.1))] == [2, 1, 6]


def test_the_self_test_reports_on_the_phone_and_to_the_experimenter(
    lab, server, browser, monkeypatch
):
    monkeypatch.setattr(self_test, "DELAYS_S", (0.1,))
    study = small_study(
        lab, "self", clips=1, hrcs="hrc,initial_delay_s,quality\nh,1,low", levels=LEVELS
    )
    phone, texts = server.add_self_test(study), []
    browser.open(phone.address)
    take_visit(browser, phone, lambda name: texts.append(browser.text()))
    verdict, *findings = phone.status().messages
    assert ("passed" in verdict) == (phone.status().timing_off == 0)
    assert all(line in texts[-1] for line in (verdict, *findings))
    assert "of 30 dropped" in texts[-1]
    assert not (lab / "data").exists()
