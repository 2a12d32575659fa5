"""Dynamic fault trees beside Storm, on ladders that climb until Storm needs a minute."""

import json
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import Command, Run, agree, once, ratio, side_by_side
from benchmarks.tools import MODELS, pypft

_STORM_GIVES_UP = 60  # seconds
_SLOW = 5  # from here on, pypft must be ten times as fast
_CLOSE = 1  # below it, single runs are too noisy to compare
_TIME = 10_000

# Each line has its own standby pumps, and a valve that does harm only if it sticks before the
# controller fails.
_LINES = """
time: 10000
constants: {n: 3, k: 2}
types: {Line: n, Unit: 3}
parameters: {i: Line, j: Unit}
events:
  Pump(i, j): {rate: 6e-5, dormancy: 0.3}
  Valve(i): {rate: 2e-5}
  Control(i): {rate: 3e-5}
gates:
  Plant: needs(k, or(standby(1, Pump(i, j) for j), pand(Valve(i), Control(i))) for i)
"""
# Every rack draws on the same three warm spares.
_POOL = """
time: 10000
constants: {n: 3, k: 2}
types: {Rack: n, Unit: 3}
parameters: {i: Rack, j: Unit}
events:
  Server(i): {rate: 3e-5}
  Reserve(j): {rate: 3e-5, dormancy: 0.2}
  Fan(i): {rate: 2e-5}
  SpareFan(i): {rate: 2e-5, dormancy: 0.5}
gates:
  Hall: needs(k, or(spare(Server(i), Reserve(j) for j), spare(Fan(i), SpareFan(i))) for i)
"""


class Ladder(NamedTuple):
    name: str
    model: Path
    sizes: Iterable[int]
    working: float  # the share of the replicas that must work

    def design(self, n: int) -> dict[str, int]:
        return {"n": n, "k": max(round(self.working * n), 1)}

    def ours(self, n: int, mttf: bool) -> Command:
        options = ["--format", "json", *["--mttf"] * mttf]
        return pypft("probability", self.model, *options, **self.design(n))

    def storms(self, n: int, mttf: bool, folder: Path) -> Command:
        file = folder / f"{self.name}-{n}{'-mttf' * mttf}.dft"
        once(pypft("export", self.model, "--to", "galileo", "-o", file, **self.design(n)))
        script = Path(__file__).with_name("storm.py")
        return [os.environ["STORM_PYTHON"], script, file, "mttf" if mttf else _TIME]


def _ladders(folder: Path) -> list[Ladder]:
    (lines := folder / "lines.yaml").write_text(_LINES)
    (pool := folder / "pool.yaml").write_text(_POOL)
    return [
        Ladder(
            "multiprocessor", MODELS / "spared-multiprocessor.yaml", (2, 3, 4, 5, 6, 8, 12), 0.67
        ),
        Ladder("pool", pool, (3, 4, 6, 8, 12, 16, 24, 32), 0.67),
        Ladder("lines", lines, (2, 4, 6, 8, 16, 32, 48, 64), 0.67),
    ]


def _answer(run: Run, mttf: bool) -> float:
    result = json.loads(run.output)
    return float(result["mttf"] if mttf else result["results"][0]["probability"])


def _climb(ladder: Ladder, mttf: bool, folder: Path) -> dict[int, Run | str]:
    """Storm's run at each size, and at the last perhaps why it has none."""
    runs: dict[int, Run | str] = {}
    for n in ladder.sizes:
        command = ladder.storms(n, mttf, folder)
        try:
            runs[n] = once(command, _STORM_GIVES_UP)
        except (TimeoutError, ChildProcessError) as stop:
            runs[n] = "passes a minute" if isinstance(stop, TimeoutError) else "fails"
            break
    return runs


def beside_storm(folder: Path) -> None:
    """Storm climbs two ladders at a time, to save minutes. pypft then runs alone."""
    races = [(ladder, mttf) for ladder in _ladders(folder) for mttf in (False, True)]
    with ThreadPoolExecutor(2) as pool:
        climbs = list(pool.map(lambda race: _climb(race[0], race[1], folder), races))
    for (ladder, mttf), climb in zip(races, climbs, strict=True):
        what = f"{ladder.name}, {'MTTF' if mttf else 'unreliability'}"
        for n, storm in climb.items():
            ours = once(ladder.ours(n, mttf))
            if isinstance(storm, str):
                print(f"{what}: Storm {storm} at n={n}, where pypft takes {ours.seconds:.2f} s")
                far = once(ladder.ours(100 * n, mttf)).seconds
                ratio(f"{what}, n={100 * n:,} / a minute", far, _STORM_GIVES_UP, 1)
                continue
            if storm.seconds < _CLOSE:
                commands = ladder.ours(n, mttf), ladder.storms(n, mttf, folder)
                ours, storm = side_by_side(*commands, rounds=7)
            agree(_answer(ours, mttf), float(storm.output.split()[-1]), 1e-4)
            target = 0.1 if storm.seconds > _SLOW else 1
            ratio(f"{what}, n={n} / Storm", ours.seconds, storm.seconds, target)


def private_spares(folder: Path) -> None:
    lines = _ladders(folder)[-1]
    for mttf in (False, True):
        large, small = side_by_side(*(lines.ours(n, mttf) for n in (1_000_000, 10)), rounds=7)
        what = f"private spares{', MTTF' * mttf}, n=1,000,000 / n=10"
        ratio(what, large.seconds, small.seconds, 1.5)
