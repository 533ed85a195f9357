"""Run the media jobs on a Dask cluster. Its workers must see the same files."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import qoelab
from qoelab.problems import Problem, UserError, writing

_CONNECT_TIMEOUT_S = 10
_PLACE = "--scheduler"


@contextlib.contextmanager
def cluster_executor(address: str, cache: Path) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        text = 'needs Dask. In the qoelab folder, run: pip install ".[cluster]"'
        raise UserError(Problem(_PLACE, text)) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        text = (
            f'"{address}" does not answer ({error}). Give the address that "dask scheduler" prints.'
        )
        raise UserError(Problem(_PLACE, text)) from None
    with client:
        _check_workers(client, cache)
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker as error:
            text = f"a job ended its workers ({error}). Look at their logs, then run this again."
            raise UserError(Problem(_PLACE, text)) from None


def _check_workers(client: Any, cache: Path) -> None:
    token = cache / f"{uuid.uuid4().hex}.token"
    with writing(cache, "Check its permissions."):
        cache.mkdir(parents=True, exist_ok=True)
        token.touch()
    try:
        answers = client.run(_report, str(token), on_error="return")
    except ImportError as error:
        answers = {"the workers": error}
    finally:
        token.unlink()
    if not answers:
        raise UserError(Problem(_PLACE, 'has no workers. Start some with "dask worker ADDRESS".'))
    problems = []
    for worker, answer in answers.items():
        if not isinstance(answer, tuple | list) or answer[0] != qoelab.__version__:
            problems.append(
                Problem(worker, f"needs qoelab {qoelab.__version__}. Install it there.")
            )
        elif not answer[1]:
            text = f"does not see {cache}. Mount the lab folder there, under the same path."
            problems.append(Problem(worker, text))
    if problems:
        raise UserError(*problems)


def _report(token: str) -> tuple[str, bool]:
    return qoelab.__version__, Path(token).exists()
