"""Running jobs side by side, under one measure of progress."""

from __future__ import annotations

import contextlib
import contextvars
import os
import queue
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from qoelab.media.cache import Record, lookup
from qoelab.media.ffmpeg import MediaError
from qoelab.media.progress import meter, watch

# Each ffmpeg has threads of its own; more of them at once would only cost memory.
_CORES = os.cpu_count() or 2
_WORKERS = min(max(2, _CORES), 6)
CORES_PER_JOB = max(1, _CORES // _WORKERS)


@dataclass(frozen=True)
class Job:
    """One piece of work for the cache.

    `function(*arguments, target)` makes the cache entry `target`. All of it pickles.
    """

    function: Callable[..., Record]
    arguments: tuple[object, ...]
    target: Path
    cost: float  # in megapixels encoded, or their like; orders the jobs and feeds the estimate
    after: Path | None = None  # the entry that it reads
    disk_bytes: float = 0  # an estimate


def run_jobs(
    jobs: Collection[Job], executor: Executor | None = None, label: str = "Preparing clips"
) -> tuple[dict[Path, Record], dict[Path, str]]:
    """Run the jobs whose entries are missing. Return the records and the failures.

    Of an executor only `submit` is used, and of its futures `add_done_callback`, `result` and
    `cancel`. A job whose input failed is in neither result.
    `progress.watch` follows and cancels the work.
    """
    unique = {job.target: job for job in jobs}
    entries = {*unique, *(job.after for job in jobs if job.after)}
    records = {target: record for target in entries if (record := lookup(target))}
    failures: dict[Path, str] = {}
    # The long jobs go first, so that no core idles while the last one finishes.
    waiting = sorted((j for j in unique.values() if j.target not in records), key=lambda j: -j.cost)
    if not waiting:
        return records, failures
    running: dict[Future[Record], Job] = {}
    finished: queue.SimpleQueue[Future[Record]] = queue.SimpleQueue()
    # A job is chosen only when a worker is free, so that a long encode goes ahead of the next
    # drawing. Drawing holds Python's lock, and many drawings at once would wait for each other.
    at_once = len(waiting) if executor else _WORKERS
    with contextlib.ExitStack() as stack:
        executor = executor or stack.enter_context(_threads())
        stack.callback(lambda: [future.cancel() for future in running])
        advance = stack.enter_context(meter(label, sum(job.cost for job in waiting)))
        while True:
            ready = [job for job in waiting if job.after is None or job.after in records]
            for job in ready[: at_once - len(running)]:
                waiting.remove(job)
                future = executor.submit(job.function, *job.arguments, job.target)
                running[future] = job
                future.add_done_callback(finished.put)
            if not running:
                return records, failures
            try:
                # Windows delivers no Ctrl+C during an endless wait.
                future = finished.get(timeout=0.25)
            except queue.Empty:
                advance(0)
                continue
            job = running.pop(future)
            try:
                records[job.target] = future.result()
            except MediaError as error:
                failures[job.target] = str(error)
            except OSError as error:
                failures[job.target] = (
                    f"could not be prepared ({error.strerror or error}). "
                    f"Check that {job.target.parent} can be written and its disk has room."
                )
            advance(job.cost)


@contextlib.contextmanager
def _threads() -> Iterator[Executor]:
    """Give threads whose jobs stop when the block is left, as by Cancel or Ctrl+C."""
    left = threading.Event()

    def adopt(context: contextvars.Context) -> None:
        for variable, value in context.items():
            variable.set(value)

    with watch(cancel=left):
        context = contextvars.copy_context()
    with ThreadPoolExecutor(_WORKERS, initializer=adopt, initargs=(context,)) as executor:
        try:
            yield executor
        finally:
            left.set()
