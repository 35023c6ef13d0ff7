"""Local worker processes that are fed pickled tasks through pipes.

multiprocessing would either fork a process that may have threads, or run the user's script again in each
worker, which fails for every script that lacks a `__main__` guard.
"""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

from modcompiler.errors import ModError

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_idle: list[subprocess.Popen[bytes]] = []


def on_workers(tasks: Sequence[bytes], count: int) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and result, as they end. A task whose worker dies is given to a new one, once."""
    waiting = list(enumerate(tasks))[::-1]
    done: queue.SimpleQueue[tuple[subprocess.Popen[bytes], int, bytes | None]] = queue.SimpleQueue()
    busy: list[subprocess.Popen[bytes]] = []
    retried: set[int] = set()
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                busy.append(_worker())
                threading.Thread(target=_exchange, args=(busy[-1], *waiting.pop(), done), daemon=True).start()
            worker, index, answer = done.get()
            busy.remove(worker)
            if answer is None:
                _stop(worker)
                if index in retried:
                    raise ModError(
                        "a worker process died twice on the same task",
                        hint="it may have run out of memory: try fewer workers",
                        code="worker-lost",
                    )
                retried.add(index)
                waiting.append((index, tasks[index]))
                continue
            _idle.append(worker)
            failed, result, issued = pickle.loads(answer)
            for warning in issued:
                warnings.warn(warning, stacklevel=2)
            if failed:
                raise result
            yield index, result
    finally:
        for worker in busy:
            _stop(worker)


def _worker() -> subprocess.Popen[bytes]:
    with suppress(IndexError):
        return _idle.pop()
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _exchange(worker: subprocess.Popen[bytes], index: int, task: bytes, done: Any) -> None:
    assert worker.stdin and worker.stdout
    try:
        pickle.dump((os.getcwd(), task), worker.stdin)
        worker.stdin.flush()
        answer = pickle.load(worker.stdout)
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        answer = None
    done.put((worker, index, answer))


def _stop(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.wait()
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            assert pipe
            pipe.close()


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _stop(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def serve() -> None:
    """A worker's life: answer tasks until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and stops its workers
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a steady-state hook prints must not land among the answers
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            folder, task = pickle.load(sys.stdin.buffer)
            with warnings.catch_warnings(record=True) as issued:
                try:
                    os.chdir(folder)
                    function, item = pickle.loads(task)
                    failed, result = False, function(item)
                except Exception as error:
                    failed, result = True, error
            pickle.dump(pickle.dumps((failed, result, [warning.message for warning in issued])), answers)
            answers.flush()
