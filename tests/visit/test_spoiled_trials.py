from collections import Counter

import pytest

from labs import make_study
from qoelab.playback.decoder import PlaybackError
from qoelab.playback.events import Key, Quit, StationNote
from qoelab.playback.evidence import UNREADABLE
from qoelab.records import event_log
from qoelab.records.files import ANSWERS, EVENTS
from qoelab.records.reader import read_table
from qoelab.visit.faults import device_change, timing_summary
from virtual_visit import VirtualVisit, sources

HRCS = "hrc,initial_delay_s\na,0.5\nb,1\nc,2\n"
SETTINGS = "phases: [main]\nquestions: {during: [ilq], after: [ovq]}\n"


def study(lab, clips=3, settings="", **sheets):
    return make_study(
        lab, settings=SETTINGS + settings, sources=sources(clips), hrcs=HRCS, **sheets
    )


def breaking(visit, showings, after_frames=1, cause="the decoder broke"):
    """These showings, counted from 1, end in an error."""
    station, show = visit.station, visit.station.show

    def failing(view, flip):
        due = not after_frames or (view.picture and view.picture.frame >= after_frames)
        if due and len(station.shown("present")) in showings:
            raise PlaybackError(cause)
        return show(view, flip)

    station.show = failing
    return visit


def events(visit, kind):
    entries = event_log.entries(visit.stored.path(EVENTS).read_bytes())
    return [entry for entry in entries if entry["event"] == kind]


def test_an_error_is_told_at_once_and_its_hrc_comes_again_on_a_spare_clip(tmp_path):
    visit, told_by_screen = breaking(VirtualVisit(study(tmp_path, clips=4)), {1}), []
    visit.station.before = lambda kind, shown: told_by_screen.append(list(visit.told))
    rows = visit.run().rows
    assert [row["outcome"] for row in rows] == ["error"] + ["completed"] * 3
    assert (rows[3]["hrc"], rows[3]["trial"]) == (rows[0]["hrc"], "0")
    assert len({row["src"] for row in rows}) == 4
    (warning,) = told_by_screen[2]
    assert "the decoder broke" in warning
    assert "comes again" in warning
    assert timing_summary(visit.progress.done)[1] == [
        "An error ended trial 0: the decoder broke.",
        "Every trial that ended in an error was replaced by a new one.",
    ]


def test_with_no_spare_clip_no_other_trial_pays_and_the_loss_is_told(tmp_path):
    visit = breaking(VirtualVisit(study(tmp_path)), {1}).run()
    assert sorted(row["hrc"] for row in visit.rows) == ["a", "b", "c"]
    assert "not offered again" in visit.told[0]
    assert "lacks trial 0" in timing_summary(visit.progress.done)[1][-1]


@pytest.mark.parametrize("settings", ["", "presentation: playlist", "pairing: fixed"])
def test_a_clip_of_which_nothing_was_shown_is_itself_unseen(tmp_path, settings):
    sheets = {"pairs": "src,hrc\ns0,a\ns1,b\ns2,c"} if "fixed" in settings else {}
    visit = VirtualVisit(study(tmp_path, settings=settings, **sheets))
    first, *_, last = rows = breaking(visit, {1}, after_frames=0).run().rows
    assert [row["outcome"] for row in rows] == ["error"] + ["completed"] * 3
    assert (last["src"], last["hrc"]) == (first["src"], first["hrc"])


def test_a_clip_that_cannot_be_read_is_not_tried_again(tmp_path):
    visit = breaking(VirtualVisit(study(tmp_path)), {1}, 0, f"{UNREADABLE}no frame 0")
    assert len(visit.run().rows) == 3


def test_a_fixed_pair_that_was_seen_is_not_shown_twice(tmp_path):
    folder = study(tmp_path, 4, "pairing: fixed", pairs="src,hrc\ns0,a\ns1,b\ns2,c")
    assert len(breaking(VirtualVisit(folder), {1}).run().rows) == 3


@pytest.mark.parametrize("after_frames", [0, 1])
def test_a_computer_that_always_fails_does_not_keep_the_subject_for_ever(tmp_path, after_frames):
    visit = breaking(VirtualVisit(study(tmp_path, clips=30)), range(99), after_frames).run()
    assert Counter(row["hrc"] for row in visit.rows) == {"a": 3, "b": 3, "c": 3}


def test_a_resumed_visit_still_owes_the_hrc(tmp_path):
    folder = study(tmp_path, clips=4)
    first = breaking(VirtualVisit(folder), {1})

    def quit_on_the_second_grid(kind, shown):
        if len(first.station.shown("browse")) == 2:
            raise Quit

    first.station.before = quit_on_the_second_grid
    first.run()
    done = [row for row in VirtualVisit(folder).run().rows if row["outcome"] == "completed"]
    assert sorted(row["hrc"] for row in done) == ["a", "b", "c"]


def test_any_station_that_reports_hiding_fails_the_verdicts_and_warns(tmp_path):
    visit = VirtualVisit(study(tmp_path))
    play = visit.station.play

    def hidden_once(playback, listener):
        evidence = play(playback, listener)
        if not visit.rows:
            evidence.note_hidden(evidence.press_s, evidence.press_s + 1.5)
        return evidence

    visit.station.play = hidden_once
    rows = visit.run().rows
    names = ("hidden_s", "delay_ok", "stalls_ok", "playback_ok", "timing_ok", "station")
    assert [rows[0][name] for name in names] == ["1.5", *["False"] * 4, "simulated"]
    assert [rows[1][name] for name in names] == ["0", *["True"] * 4, "simulated"]
    assert "for 1.5 s" in visit.told[0]
    summary, (warning,) = timing_summary(visit.progress.done)
    assert "the delay was right in 2 of 3 trials" in summary
    assert "hidden" in warning


def test_the_summary_warns_of_what_a_subject_could_notice_and_of_no_less(tmp_path):
    visit = VirtualVisit(study(tmp_path)).run()
    good, slip, bad = visit.progress.done
    slip = slip._replace(timing_ok=False)
    summary, warnings = timing_summary([good, slip])
    assert (warnings, "In 1, a slip too small to notice" in summary) == ([], True)
    bad = bad._replace(timing_ok=False, verdicts=bad.verdicts._replace(playback_ok=False))
    summary, (warning,) = timing_summary([good, slip, bad])
    assert "the stalls in 3, and the playback in 2" in summary
    assert "trial 2" in warning


def test_a_digit_during_loading_is_stray_and_no_vote(tmp_path):
    visit = VirtualVisit(study(tmp_path))

    def press(kind, playback):
        if kind == "present":
            visit.station.script.clear()
            visit.station.script += [Key(playback.press_s + 0.2, digit=digit) for digit in "49"]

    visit.station.before = press
    assert {row["ilq_during.response"] for row in visit.run().rows} == {""}
    assert [event["key"] for event in events(visit, "stray")] == ["4", "9"] * 3


def test_rows_bear_the_refresh_rate_that_held_for_them(tmp_path):
    visit = VirtualVisit(study(tmp_path))

    def change(kind, shown):
        if kind == "browse" and len(visit.rows) == 1:
            details = {"refresh_hz": 75.0, "retrace": True}
            visit.station.note(StationNote(visit.station.now(), "display", details, "Changed."))

    visit.station.before = change
    assert [row["frameRate"] for row in visit.run().rows] == ["60", "75", "75"]
    assert (visit.told, len(events(visit, "display"))) == (["Changed."], 1)


def test_a_kill_just_after_consent_does_not_ask_for_it_again(tmp_path):
    folder = make_study(tmp_path, settings="phases: [consent, main]", sources=sources(3), hrcs=HRCS)
    whole = VirtualVisit(folder).run()
    log = whole.stored.path(EVENTS)
    lines = log.read_bytes().splitlines(keepends=True)
    consented = next(n for n, line in enumerate(lines) if b'"answer"' in line)
    log.write_bytes(b"".join(lines[: consented + 1]))
    whole.csv.write_bytes(whole.csv.read_bytes().splitlines(keepends=True)[0])
    (record,) = log.parent.glob("*_visit.json")
    record.write_bytes(record.read_bytes().replace(b'"finished"', b'"unfinished"'))
    resumed = VirtualVisit(folder).run()
    assert not any(page.must_choose for page in resumed.station.shown("read"))
    assert [row["question"] for row in read_table(resumed.stored.path(ANSWERS))] == ["consent"]


def test_a_visit_that_resumes_on_another_sound_device_says_so():
    headphones, speakers = ({"sound": {"name": name, "route": ""}} for name in ("Ears", "Room"))
    assert '"Ears", and is now on "Room"' in device_change([headphones, speakers])
    assert device_change([headphones, speakers, headphones]) == ""
    assert device_change([{"sound": {"name": "a"}}, {"sound": {"name": "a", "route": "b"}}]) == ""
