"""Times whole processes side by side, and prints their ratios against the targets."""

import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

Command = Sequence[object]

misses: list[str] = []


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    output: str


def once(command: Command, timeout: float = 600) -> Run:
    """Raises TimeoutError past the timeout, and ChildProcessError if the command fails."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors)
        timer = threading.Timer(timeout, process.kill)
        timer.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        output.seek(0)
        errors.seek(0)
        if seconds >= timeout:
            raise TimeoutError
        if process.returncode:
            raise ChildProcessError(f"{command} failed:\n{errors.read()}")
        return Run(seconds, usage.ru_maxrss / 1000, output.read())


def side_by_side(*commands: Command, rounds: int) -> list[Run]:
    """Each command's median run. They take turns, so that a slow spell falls on all alike."""
    turns = [[once(command) for command in commands] for _ in range(rounds)]
    return [statistics.median_low(runs) for runs in zip(*turns, strict=True)]


def ratio(
    what: str, ours: float, theirs: float, at_most: float | None = None, unit: str = "s"
) -> None:
    line = f"{what}: {ours:.4g} {unit} / {theirs:.4g} {unit} = {ours / theirs:.3g}"
    if at_most is not None:
        is_met = ours <= at_most * theirs
        misses.extend([] if is_met else [what])
        line += f" (at most {at_most:g}: {'ok' if is_met else 'MISSED'})"
    print(line, flush=True)


def agree(ours: float, theirs: float, relative: float = 1e-5) -> None:
    """A race to different answers would mean nothing."""
    if abs(ours - theirs) > relative * theirs:
        raise SystemExit(f"the answers differ: {ours} and {theirs}")
