"""Runs jobs in two other processes. Run as a program, this file is one of them.

`multiprocessing` would import the caller's main script again, which a library must not ask for.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from pypft.common.budget import Budget, OutOfBudget
from pypft.common.problems import out_of_reach

T = TypeVar("T")

_PATIENCE = 3  # seconds, after which a job counts as long
_STACK_BYTES = 1 << 27  # OxiDD recurses once for each level of a diagram


class Workers:
    """Leaving the `with` block kills whatever is still running."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._pool = ThreadPoolExecutor(2)
        self._processes: list[subprocess.Popen[bytes]] = []
        self._starting = threading.Lock()
        self._closed = False

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closed = True
            for process in self._processes:
                process.kill()
        self._pool.shutdown(cancel_futures=True)

    def map(self, job: Callable[..., T], inputs: Iterable[tuple[Any, ...]]) -> Iterator[T | None]:
        """The results in order. None stands for a job that the system killed for its memory."""
        for future in [self._pool.submit(self._run, job, arguments) for arguments in inputs]:
            if not wait([future], min(self._budget.remaining, _PATIENCE)).done:
                self._budget.during_long_work()
            try:
                yield future.result(min(self._budget.remaining, threading.TIMEOUT_MAX))
            except TimeoutError:
                raise OutOfBudget("time") from None

    def _run(self, job: Callable[..., T], arguments: tuple[Any, ...]) -> T | None:
        with self._starting:
            if self._closed:
                return None
            process = _start()
            self._processes.append(process)
        assert process.stdin and process.stdout
        try:
            with process:
                pickle.dump((job, arguments), process.stdin)
                process.stdin.flush()
                result: T | Exception = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None
        if isinstance(result, Exception):
            raise result
        return result


def _start() -> "subprocess.Popen[bytes]":
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
    except OSError as error:
        raise out_of_reach(f"cannot start a worker process: {error}", "free some memory") from None


def _serve(job: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    try:
        result = job(*arguments)
    except MemoryError:
        result = None
    except Exception as bug:
        result = bug
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    threading.stack_size(_STACK_BYTES)
    threading.Thread(target=_serve, args=pickle.load(sys.stdin.buffer)).start()
    sys.stdin.buffer.read()  # returns when the parent has gone
    os._exit(1)
