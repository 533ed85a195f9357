"""The commands and their flags. This imports nothing heavy, so that --help is quick."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser
from pathlib import Path
from typing import Any

import qoelab
from qoelab.commands.flags import values

# The flags that several commands have.
_Flag = dict[str, Any]
_VISIT: _Flag = {
    "type": values.whole_number,
    "default": 1,
    "metavar": "N",
    "help": "the number of the visit; 1 if left out",
}
_TRIALS: _Flag = {
    "type": values.whole_number,
    "metavar": "N",
    "help": "run only this many trials, and mark the visit as a pilot",
}
_WINDOWED: _Flag = {
    "type": values.size,
    "metavar": "WxH",
    "help": "use a window of this size in place of the full screen",
}
_DATA: _Flag = {"type": Path, "metavar": "DIR", "help": "where the data go; data/STUDY if left out"}
_STORED_DATA: _Flag = _DATA | {"help": "the folder of the study's data; data/STUDY if left out"}


def add_run_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--study", help="a name under conditions/, or the path of a study folder")
    add(
        "--participant",
        type=values.participant,
        metavar="ID",
        help="the participant's name, such as P01; if left out, the qoelab window opens",
    )
    add("--visit", **_VISIT)
    add("--data", **_DATA)
    add("--windowed", **_WINDOWED)
    add("--trials", **_TRIALS)
    add(
        "--autopilot", action="store_true", help="let a simulated subject pick the clips and answer"
    )
    add(
        "--pilot",
        action="store_true",
        help="run in a window without asking for a name, and mark the visit as a pilot",
    )
    add("--prefs-json", metavar="PATH", help=SUPPRESS)
    parser.set_defaults(command="run", lab=None, usual_study="demo")


def add_analyze_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="data folders or ratings files; each study in data/ if left out",
    )
    add("--out", type=Path, metavar="DIR", help="where the report goes; analysis/NAME if left out")
    add("--by", metavar="COLUMN", help="write a report for each value of this column or setting")
    add(
        "--screen",
        choices=("panel", "bt500", "pearson", "behaviour"),
        help="leave out the subjects that this screening method rejects; panel is recommended",
    )
    add(
        "--exclude",
        action="append",
        default=[],
        metavar="ID",
        help="leave a subject out; to do so in every report, list them in "
        "analysis/NAME/exclude.csv",
    )
    add(
        "--keep-traces",
        action="store_true",
        help="keep all continuous (slider) ratings, even those that screening would reject",
    )
    add(
        "--metrics",
        type=Path,
        action="append",
        metavar="PATH",
        help="per-frame metrics, a file or a folder; analysis/NAME/metrics if left out",
    )
    add(
        "--columns",
        metavar="ROLE=NAME,...",
        help="say what the columns of another tool's file hold, such as "
        "subject=A,stimulus=B,score=C",
    )
    add(
        "--drop-bad-timing",
        action="store_true",
        help="leave out the answers that bad timing may have changed",
    )
    add(
        "--reference",
        metavar="HRC",
        help="the HRC that is the hidden reference; differential scores (DMOS) are measured from "
        "it",
    )
    add(
        "--crush",
        action="store_true",
        help="shrink differential scores above 5, where a clip was rated better than its reference",
    )
    add(
        "--use",
        choices=("real", "pilot", "simulated"),
        help="which kind of visits to analyse; if left out, the first of these kinds that has data",
    )
    parser.set_defaults(command="analyze", lab=None, from_runner=False)


def _add_doctor_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "study",
        nargs="?",
        metavar="STUDY",
        help="the study whose clips and rating keys are checked",
    )
    add("--keys", action="store_true", help="also check every rating key; Ctrl+Q ends that check")
    add(
        "--calibrate",
        action="store_true",
        help="play noise, so that you can set the volume to 73 dB SPL",
    )
    add(
        "--flash",
        action="store_true",
        help="play flashes and beeps, so that you can measure the sound offset with a photodiode",
    )
    add(
        "--sound-offset",
        type=values.milliseconds,
        metavar="MS",
        help="save how much later than the picture the uncorrected sound is; "
        "this replaces the saved offset, and is not added to it",
    )
    add(
        "--sound-device",
        nargs="?",
        const="",
        metavar="NAME",
        help='list the sound devices, or choose one for all visits; "system" follows the default',
    )
    add("--windowed", **_WINDOWED)


def _add_network_flags(parser: ArgumentParser, required: bool) -> None:
    for flag, kind, metavar, meaning in (
        ("--trace", Path, "FILE", "a sheet of time_s and bandwidth_kbps, or a published trace"),
        (
            "--buffer-kbit",
            values.kbit,
            "N",
            "the size of the video player's buffer, which starts full",
        ),
    ):
        parser.add_argument(flag, type=kind, required=required, metavar=metavar, help=meaning)
    parser.add_argument(
        "--trace-unit",
        choices=("bit/s", "kbit/s", "Mbit/s", "Gbit/s", "B/s", "kB/s", "MB/s"),
        help="the unit of the trace's bandwidths; as the file says or suggests if left out",
    )


def _add_check_flags(parser: ArgumentParser) -> None:
    _add_network_flags(parser, required=False)
    parser.add_argument(
        "--plot",
        type=values.picture_path,
        metavar="FILE",
        help="draw each HRC as a timeline in this file; .png, .svg or .pdf",
    )
    parser.set_defaults(wrong_call=parser.error)


def _add_derive_flags(parser: ArgumentParser) -> None:
    _add_network_flags(parser, required=True)
    add = parser.add_argument
    strategies = ("fixed", "stall", "follow", "buffer")
    add(
        "--strategy",
        nargs="+",
        action="extend",
        choices=strategies,
        help="how the player reacts to the bandwidth; all strategies if left out",
    )
    add(
        "--level",
        metavar="L",
        help="the level that the strategies fixed and stall play, and the highest level that "
        "follow and buffer may use",
    )
    add(
        "--stall-s",
        type=values.length_s,
        default=8.0,
        metavar="S",
        help="the seconds that a stall lasts in the strategy stall; 8 if left out",
    )
    add(
        "--length-s",
        type=values.length_s,
        metavar="S",
        help="the length of the clip in seconds; that of the shortest clip if left out",
    )


def _add_serve_flags(parser: ArgumentParser) -> None:
    add, who = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    who(
        "--participant",
        type=values.participant,
        metavar="ID",
        help="run this participant only; if left out, one participant follows another until Ctrl+C",
    )
    who(
        "--self-test",
        action="store_true",
        help="test whether a phone plays the clips well, in about a minute; nothing is saved",
    )
    add("--visit", **_VISIT)
    add(
        "--host",
        metavar="H",
        help="the network address of this computer that phones use; its private address if left "
        "out",
    )
    add(
        "--port",
        type=values.port,
        metavar="N",
        help="the network port; 8917 if left out; 0 takes a free one",
    )
    add("--data", **_DATA)
    add("--spoken", action="store_true", help="votes during a clip are said aloud and typed here")
    add("--trials", **_TRIALS)
    add(
        "--storage-mb",
        type=values.whole_number,
        metavar="N",
        help="the most megabytes of clips that a phone stores; 2000 if left out",
    )
    parser.set_defaults(wrong_call=parser.error)


def command_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="qoelab", description=qoelab.__doc__)
    parser.add_argument("--version", action="version", version=f"qoelab {qoelab.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, takes_study: bool = True) -> ArgumentParser:
        added = commands.add_parser(name, help=does, description=f"{does[0].upper()}{does[1:]}.")
        if takes_study:
            added.add_argument("study", metavar="STUDY", help="a name under conditions/, or a path")
        return added

    add_run_flags(command("run", "run a visit", takes_study=False))
    _add_serve_flags(command("serve", "run visits in the browsers of phones"))
    _add_check_flags(
        command(
            "check",
            "list every problem of a study, its duration and its departures from its method",
        )
    )
    _add_derive_flags(command("derive", "print the hrcs rows that a bandwidth trace leads to"))

    add = command(
        "init", "make a lab folder, or add a study to one", takes_study=False
    ).add_argument
    add("folder", type=Path, metavar="DIR", help="the lab folder")
    add(
        "--from",
        dest="study",
        default="demo",
        metavar="NAME",
        help="the ready-made study to copy; demo if left out",
    )
    add(
        "--name",
        metavar="NAME",
        help="the new study's name; that of the ready-made study if left out",
    )
    add("--xlsx", action="store_true", help="write its sheets as one workbook")

    plan = command("plan", "print one participant's trials as CSV")
    plan.add_argument(
        "--participant",
        type=values.participant,
        required=True,
        metavar="ID",
        help="the participant's name, such as P01",
    )
    plan.add_argument("--visit", **_VISIT)
    plan.add_argument("--data", **_STORED_DATA)

    handout = command("instructions", "write the instructions and the consent form, for printing")
    handout.add_argument(
        "--participant",
        type=values.participant,
        default="1",
        metavar="ID",
        help="the participant whose pages are written; 1 if left out",
    )
    handout.add_argument("--visit", **_VISIT)
    handout.add_argument("--out", type=Path, metavar="FILE", help="the HTML file to write")

    prepare = command("prepare", "encode the clips that a study needs")
    prepare.add_argument(
        "--metrics", action="store_true", help="also measure SI, TI, PSNR, SSIM and VMAF"
    )
    prepare.add_argument("--scheduler", metavar="ADDRESS", help="hand the jobs to a Dask cluster")

    simulate = command("simulate", "run whole visits with simulated subjects, without a window")
    simulate.add_argument(
        "--participants",
        type=values.whole_number,
        required=True,
        metavar="N",
        help="how many subjects to simulate",
    )
    simulate.add_argument("--data", **_STORED_DATA)

    add_analyze_flags(command("analyze", "write tables, plots and a report", takes_study=False))

    add = command("power", "say how many subjects the study needs").add_argument
    add(
        "--difference",
        type=values.above_zero,
        metavar="D",
        help="the smallest difference to find, in points of the scale (for pair comparison, in "
        "JODs); 0.5 if left out",
    )
    add("--data", type=Path, metavar="PATH", help="a pilot's data; data/STUDY if left out")
    add(
        "--patience-s",
        type=values.above_zero,
        metavar="S",
        help="the seconds of loading after which half of the subjects are assumed to abort",
    )
    add("--out", type=Path, metavar="DIR", help="where the results go; analysis/STUDY if left out")

    add = command("export", "write each PVS as a video file for phones").add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="where the videos and playlists go")
    add(
        "--participants",
        type=values.whole_number,
        metavar="N",
        help="how many participants get a playlist; if left out, 50 where all see the same PVSs, "
        "and otherwise 1",
    )
    add(
        "--size",
        type=values.size,
        default=(1920, 1080),
        metavar="WxH",
        help="the size of the videos in pixels; 1920x1080 if left out",
    )
    add(
        "--visit",
        type=values.whole_number,
        metavar="N",
        help="export this visit only; every visit if left out",
    )

    _add_doctor_flags(
        command("doctor", "check that this computer can run a test", takes_study=False)
    )
    return parser
