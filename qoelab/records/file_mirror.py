"""Keeps a visit's files in memory and mirrors them to disk: a failed write loses nothing."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from qoelab.records.files import RECORD


class FileMirror:
    """The files of one visit, in memory and on disk.

    Files are named by suffix and only grow, but for the record, which is replaced whole.

    Once `folders[0]` has failed, the first of the others that works holds a copy as well.
    """

    def __init__(
        self, folders: Sequence[Path], stem: str, durable: bool, tell: Callable[[str], None]
    ) -> None:
        self.files: dict[str, bytearray] = {}
        self.saved_in: Path | None = None
        self._folders = folders
        self._stem = stem
        self._durable = durable
        self._tell = tell
        self._sizes: dict[Path, int] = {}
        self._records: dict[Path, bytes] = {}
        self._rescuing = False
        self.trouble = ""

    def add(self, suffix: str, data: bytes) -> None:
        self.files.setdefault(suffix, bytearray()).extend(data)

    def sync(self) -> None:
        home, *spares = self._folders
        fault = self._copy_to(home)
        self._rescuing = self._rescuing or fault is not None
        working = (spare for spare in spares if self._copy_to(spare) is None)
        rescue = next(working, None) if self._rescuing else None
        self.saved_in = rescue if fault else home
        news = self._news(fault, rescue)
        if news != self.trouble:
            self.trouble = news
            self._tell(news or f"The data in {home} are whole again.")

    def _news(self, fault: OSError | None, rescue: Path | None) -> str:
        if fault is None:
            return ""
        kept = f"A whole copy is in {rescue}" if rescue else "All answers are still in memory"
        return (
            f"{fault.filename or self._folders[0]} cannot be written ({fault.strerror}). "
            f"{kept}. Close the file in other programs, or make room: it is tried again after "
            "every answer."
        )

    def _copy_to(self, folder: Path) -> OSError | None:
        """Write the files to one folder, and return the first error.

        One file that fails does not keep the others from being written.
        """
        fault = None
        for suffix, content in self.files.items():
            path = folder / (self._stem + suffix)
            try:
                if path not in self._sizes and path not in self._records:
                    folder.mkdir(parents=True, exist_ok=True)
                (self._replace if suffix == RECORD else self._extend)(path, content)
            except OSError as error:
                self._sizes.pop(path, None)
                self._records.pop(path, None)
                fault = fault or error
        return fault

    def _extend(self, path: Path, content: bytearray) -> None:
        size = path.stat().st_size if path.exists() else 0
        written = self._sizes.get(path, 0)
        differs = size and size != written and not content.startswith(path.read_bytes())
        if differs or (size < written and path.exists()):
            # Someone has saved it from a spreadsheet, or is doing so. Or a power cut left rubbish.
            names = (path.with_name(f"{path.name}.changed-{n}") for n in itertools.count(1))
            path.rename(next(name for name in names if not name.exists()))
            size = 0
        if size < len(content):
            self._write(path, "ab", content[size:])
        if not size:
            self._sync_folder(path.parent)
        self._sizes[path] = len(content)

    def _replace(self, path: Path, content: bytearray) -> None:
        if self._records.get(path) != bytes(content) or not path.exists():
            partial = path.with_suffix(".part")
            self._write(partial, "wb", content)
            partial.replace(path)
            self._sync_folder(path.parent)
            self._records[path] = bytes(content)

    def _write(self, path: Path, mode: str, data: bytearray) -> None:
        with path.open(mode) as file:
            file.write(data)
            file.flush()
            if self._durable:
                os.fsync(file.fileno())

    def _sync_folder(self, folder: Path) -> None:
        """Make a new file name survive a power cut. Windows neither needs nor allows this."""
        if self._durable:
            with contextlib.suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
