"""The page On a phone of the experimenter's window, with scripts in the place of phones."""

import pytest

from labs import make_study
from scripted_phone import ScriptedPhone, perfect_events
from window_visit import rows_of

pytestmark = pytest.mark.window


def play_one(phone):
    press_s = phone.next_step()["since_s"]
    phone.reply(events=perfect_events(phone.pick(), press_s))


def test_a_phone_is_followed_and_its_spoken_vote_keyed_in(user, lab):
    settings = "phases: [main]\nsound: none\nquestions: {during: [ilq]}"
    make_study(lab, "tiny", settings=settings)
    with user.running(lab, "--study=tiny"):
        address = user.offer_to_phone(spoken=True)
        user.find("picture")
        assert user.find("field", "Participant")["text"] == "P02"
        with ScriptedPhone(address) as phone:
            phone.start()
            press_s = phone.next_step()["since_s"]
            events = perfect_events(phone.pick(), press_s)
            phone.reply(events=events[:4])
            user.see("Connected")
            user.click("4  Good")
            user.view()
            phone.reply(events=events[4:])
            user.see("Finished\n1 of 1 trial")
            user.picture("phone-finished")
    (row,) = rows_of(next((lab / "data" / "tiny").glob("*.csv")))
    assert (row["station"], row["ilq_during.response"]) == ("browser", "4")


def test_a_visit_is_reconnected_after_a_stop_and_ends_on_another_phone(user, lab):
    with user.running(lab, "--study=tiny"):
        address = user.offer_to_phone(spoken=False)
        with ScriptedPhone(address) as first:
            first.start()
            assert first.next_step()["kind"] == "grid"
    with user.running(lab, "--study=tiny"):
        user.click("On a phone")
        user.choose("Network", "127.0.0.1")
        user.find("button", "Reconnect P01")
        user.picture("phone-reconnect")
        user.click("Reconnect P01")
        assert user.see(r"http://127\.0\.0\.1:\S+")[0] == address
        user.front("qoelab")
        with ScriptedPhone(address) as flat, ScriptedPhone(address) as other:
            flat.start()
            play_one(flat)
            assert flat.next_step()["kind"] == "question"
            assert other.connect()["type"] == "busy"
            user.click("Change phone")
            user.see(r"http://127\.0\.0\.1")
            other.start()
            assert other.next_step()["kind"] == "question"
            other.answer(chosen=[0])
            user.see("Finished\n1 of 1 trial")
    (row,) = rows_of(next((lab / "data" / "tiny").glob("*.csv")))
    assert (row["participant"], row["outcome"], row["ovq.response"]) == ("P01", "completed", "5")


def test_a_phone_is_tested_and_nothing_is_saved(user, lab):
    with user.running(lab, "--study=tiny"):
        user.click("On a phone")
        user.click("Phone settings")
        user.front("How to set up each phone")
        user.see("Low Power Mode")
        user.picture("phone-settings")
        user.click("OK")
        user.front("qoelab")
        user.choose("Network", "127.0.0.1")
        user.click("Test a phone")
        address = user.see(r"http://127\.0\.0\.1:\S+")[0]
        user.front("qoelab")
        with ScriptedPhone(address) as phone:
            phone.start()
            while (step := phone.next_step())["type"] == "step":
                if step["kind"] == "page":
                    phone.reply(button=0)
                else:
                    press_s = step["since_s"] + step["grey_s"]
                    phone.reply(events=perfect_events(step["tile"]["playback"], press_s))
            user.see("passed")
            user.picture("phone-tested")
    assert not (lab / "data" / "tiny").exists()
