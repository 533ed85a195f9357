"""`qoelab export`: each PVS as one video file, with playlists and score sheets."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from qoelab.commands.common import count, find_clip_problems, load_named, prepare_clips, say, warn
from qoelab.export.folder import write_papers, write_videos
from qoelab.export.playlist import Playlist, make_playlist, share_files
from qoelab.export.pvs import Pvs, make_pvs
from qoelab.problems import Problem, UserError
from qoelab.study.planning.plan import make_plan
from qoelab.study.planning.variants import visit_numbers
from qoelab.study.sheets.rows import Findings
from qoelab.study.study import Study

USUAL_PARTICIPANTS = 50


def main(arguments: Namespace) -> int:
    width, height = arguments.size
    if width % 2 or height % 2:
        even = f"{width + width % 2}x{height + height % 2}"
        raise UserError(Problem("--size", f"phones need an even width and height. Use {even}."))
    study = load_named(arguments.study)
    playlists = _playlists(study, arguments.participants, arguments.visit)
    warn(warning for playlist in playlists for warning in playlist.warnings)
    if not any(playlist.entries for playlist in playlists):
        raise UserError(Problem(study.name, "has no trial that can be a file. Add one to hrcs."))
    with_pvss = _with_pvss(playlists, arguments.size)
    pvss = {pvs.name: pvs for _, each in with_pvss for pvs in each}
    out: Path = arguments.out.resolve()
    try:
        made = write_videos(pvss.values(), out)
        warn(write_papers(with_pvss, out))
    except OSError as error:
        text = f"cannot be written ({error.strerror}). Close it, or give another folder with --out."
        raise UserError(Problem(str(error.filename2 or error.filename or out), text)) from None
    videos = f"{count(len(pvss), 'video')} ({made} new)"
    say(f"Ready: {videos} and {count(len(playlists), 'playlist')} in {out}")
    return 0


def _playlists(study: Study, participants: int | None, visit: int | None) -> list[Playlist]:
    names = [f"P{number + 1:02}" for number in range(participants or USUAL_PARTICIPANTS)]
    playlists = [
        make_playlist(make_plan(study, name, number))
        for name in names
        for number in ([visit] if visit else visit_numbers(study, name))
    ]
    if participants:
        return playlists
    if share_files(playlists):
        say(f"All participants get the same PVSs, so P01 to {names[-1]} get playlists.")
        return playlists
    say("Participants get different PVSs, so only P01 is exported. Add --participants N for more.")
    return [playlist for playlist in playlists if playlist.plan.participant == names[0]]


def _with_pvss(
    playlists: Sequence[Playlist], size: tuple[int, int]
) -> list[tuple[Playlist, list[Pvs]]]:
    """Each playlist with its PVSs, whose clips this prepares."""
    by_variant: dict[tuple[str, ...], list[Playlist]] = {}
    for playlist in playlists:
        by_variant.setdefault(playlist.plan.study.visit_spec.variant, []).append(playlist)
    variants = {
        names: (own[0].plan.study, [each for playlist in own for each in playlist.rounds()])
        for names, own in by_variant.items()
    }
    findings = Findings()
    for variant, rounds in variants.values():
        find_clip_problems(variant, rounds, findings)
    warn(findings.warnings)
    findings.raise_problems()
    clips = {names: prepare_clips(*variant).clips for names, variant in variants.items()}
    with_pvss = []
    for playlist in playlists:
        variant = playlist.plan.study
        ready = clips[variant.visit_spec.variant]
        pvss = [
            make_pvs(variant, entry, ready[entry.source.src], size) for entry in playlist.entries
        ]
        with_pvss.append((playlist, pvss))
    return with_pvss
