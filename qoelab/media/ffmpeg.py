"""Running the ffmpeg that imageio-ffmpeg ships."""

from __future__ import annotations

import contextlib
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import imageio_ffmpeg

from qoelab.media.child_process import child_process
from qoelab.media.progress import stop_if_cancelled

# Damage that ffmpeg conceals or skips, and so reports with an exit status of 0.
_CONCEALED = re.compile(r"error while decoding|concealing \d+|matroska.*\[error\]")
_DAMAGED = re.compile(r"corrupt|Invalid data found|Decoding error|Error submitting packet to dec")
_COMPLAINT = re.compile(r"\[(?:error|fatal)\] (.+)")


class MediaError(Exception):
    """A problem with a media file and its remedy. The text follows the file's name."""


def damaged(detail: str) -> MediaError:
    return MediaError(f"is corrupt ({detail}). Copy or download it again.")


def run(arguments: Sequence[str], folder: Path) -> str:
    """Run ffmpeg in `folder` and return its log.

    Outputs and pass logs are given as bare names, as a Windows drive's colon would split an
    encoder's parameter list.
    """
    with tempfile.TemporaryFile() as log:
        with _start(arguments, folder, subprocess.DEVNULL, log) as process:
            _wait_for(process)
        return _checked_log(log, process.returncode)


@contextlib.contextmanager
def output_of(arguments: Sequence[str], folder: Path) -> Iterator[IO[bytes]]:
    """Run ffmpeg in `folder`, and give its standard output. Read that to the end."""
    with tempfile.TemporaryFile() as log:
        with _start(arguments, folder, subprocess.PIPE, log) as process:
            assert process.stdout
            yield process.stdout
        _checked_log(log, process.returncode)


def _start(
    arguments: Sequence[str], folder: Path, stdout: int, log: IO[bytes]
) -> contextlib.AbstractContextManager[subprocess.Popen[bytes]]:
    """The log is a file: on Windows a pipe needs a thread, which a Cancel would wait for."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-hide_banner", "-nostats", "-y"]
    command += ["-loglevel", "level+info", "-xerror", *arguments]
    return child_process(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=stdout, stderr=log)


def _checked_log(file: IO[bytes], status: int) -> str:
    file.seek(0)
    log = file.read().decode(errors="replace")
    # The other lines quote the file's name and tags, which may hold any word.
    trouble = "\n".join(line for line in log.splitlines() if _COMPLAINT.search(line))
    complaint = _COMPLAINT.search(trouble)
    detail = complaint[1].strip(" .") if complaint else f"exit status {status}"
    if _CONCEALED.search(trouble) or (status and _DAMAGED.search(trouble)):
        raise damaged(detail)
    if status:
        raise MediaError(
            f"could not be encoded (ffmpeg: {detail}). "
            "Check the level's settings and the free disk space."
        )
    return log


def _wait_for(process: subprocess.Popen[bytes]) -> None:
    while process.poll() is None:
        stop_if_cancelled()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.2)


def local_input(path: Path) -> list[str]:
    return ["-protocol_whitelist", "file", "-i", f"file:{path}"]
