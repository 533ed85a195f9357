"""Takes a picture of each state of the experimenter's window, on a virtual desktop (Linux).

Usage: PYTHONPATH=scripts python tests/window_pictures.py FOLDER [--scale 2] [SCENE...]

The screen is 1366x768, or 1920x1080 at a scale of 2. The lab is made up, and its votes simulated.
"""

import argparse
import tempfile
from pathlib import Path

import labs
from experimenter_window import Experimenter
from qoelab.commands.init import make_study
from scripted_phone import ScriptedPhone, perfect_events
from virtual_desktop import VirtualDesktop
from visits_so_far import add_visit
from window_visit import add_clips


def first_day(user, study):
    user.see("to prepare")
    user.picture("participants-nobody")
    user.click("Study")
    user.find("picture")
    user.picture("study")
    user.scroll(30)
    user.picture("study-plot")
    for name in ("New study", "Add clips"):
        user.click(name)
        user.front(name)
        user.picture(name.lower().replace(" ", "-"))
        user.click("Cancel")
        user.front("qoelab")
    user.click("Try-out")
    user.picture("try-out")
    user.click("Subjects needed")
    user.see("subjects are needed")
    user.picture("subjects-needed")


def problems(user, study):
    sheet = study / "hrcs.csv"
    before = sheet.read_text()
    sheet.write_text(before.replace("3 at 4", "3 after 4").replace("480p", "48op"))
    user.click("Study")
    user.see("to correct")
    user.picture("study-problems")
    user.click("Participants")
    user.click("Start")
    user.front("qoelab cannot go on")
    user.picture("cannot-go-on")
    user.click("OK")
    user.front("qoelab")
    sheet.write_text(before)


def clips(user, study):
    user.click("Clips")
    user.see("Still needed")
    user.picture("clips")
    user.click("Prepare clips")
    user.see("to go")
    user.picture("clips-preparing")
    user.click("Cancel")


def computer(user, study):
    user.click("Computer")
    user.click("Sound offset:")
    user.front("Sound offset")
    user.picture("sound-offset")
    user.click("Cancel")
    user.front("qoelab")
    user.click("Check this computer")
    user.see("Decoding: ")
    user.picture("computer")


def participants(user, study):
    for number in range(1, 10):
        add_visit(study, f"P{number:02}", state="unfinished" if number == 9 else "finished")
    user.click("Participants")
    user.see("The panel has")
    user.click("P08", "row")
    user.click("Exclude")
    user.front("Exclude P08")
    user.user_input.type("Was on the phone throughout")
    user.picture("exclude")
    user.user_input.key("Return")
    user.front("qoelab")
    user.see("Excluded")
    user.picture("participants")
    user.click("Start")
    user.front("Is this the same person?")
    user.picture("same-person")
    user.click("Cancel")
    user.front("qoelab")


def visit(user, study):
    user.click("Participants")
    user.choose("Study", "short")
    user.click("Start")
    user.rate_one_trial(study.parents[1] / "data" / "short")
    user.see("The panel has")
    user.picture("summary")
    user.click("Try-out")
    user.click("Play")
    user.see("it loaded")
    user.front("qoelab")
    user.picture("try-out-played")
    user.choose("Study", study.name)


def phones(user, study):
    user.choose("Study", "short")
    with ScriptedPhone(user.offer_to_phone(spoken=True)) as phone:
        user.picture("phone-code")
        phone.start()
        press_s = phone.next_step()["since_s"]
        events = perfect_events(phone.pick(), press_s)
        phone.reply(events=events[:4])
        user.click("4  Good")
        user.picture("phone-vote")
    user.see("Out of reach")
    user.picture("phone-lost")
    user.click("Stop")
    user.front("Stop this visit?")
    user.click("Stop it")
    user.front("qoelab")
    user.click("Remove")
    user.choose("Study", study.name)


def results(user, study):
    add_visit(study, "P20")
    user.click("Results")
    user.click("Write report")
    user.opened("report.html")
    user.picture("results")
    ratings = study.parents[1] / "votes.csv"
    ratings.write_text("clip,rating\na,4\na,5\nb,1\nb,2\n")
    user.click("Analyse another file")
    user.front("A file of ratings")
    user.type(f"{ratings.name}\n")
    user.front("Which is meant?")
    user.picture("which-reading")
    user.click("Cancel")


SCENES = {
    scene.__name__: scene
    for scene in (first_day, problems, clips, computer, participants, visit, phones, results)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help=", ".join(SCENES))
    parser.add_argument("--scale", type=int, choices=(1, 2), default=1)
    arguments = parser.parse_intermixed_args()
    size = (1366, 768) if arguments.scale == 1 else (1920, 1080)
    with tempfile.TemporaryDirectory() as scratch, VirtualDesktop(*size) as desktop:
        lab = Path(scratch, "lab")
        study = make_study(lab, "demo", "waiting", as_workbook=False)
        settings, hrcs = (
            "phases: [main]\nquestions: {during: [ilq], after: [ovq]}",
            "hrc,initial_delay_s\nbrief,1",
        )
        labs.make_study(lab, "short", settings=settings, sources=add_clips(lab, "a", 1), hrcs=hrcs)
        user = Experimenter(desktop, Path(scratch), arguments.folder)
        user.env["QT_SCALE_FACTOR"] = str(arguments.scale)
        with user.running(lab, "--windowed=640x360"):
            for name in arguments.scenes or SCENES:
                SCENES[name](user, study)


if __name__ == "__main__":
    main()
