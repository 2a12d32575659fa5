"""Runs the suites that are asked for. The status is 1 if a target was missed."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import growth, industrial, measure, replicas
from benchmarks.tools import MODELS


def _scaling(options: argparse.Namespace, folder: Path) -> None:
    curves = replicas.scaling(folder)
    if options.plot:
        replicas.plot(curves, options.plot)


SUITES: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "paper": lambda _, folder: replicas.paper(folder),
    "replicas": lambda _, folder: replicas.replicas(folder),
    "aralia": lambda options, _: industrial.aralia(options.aralia),
    "uncertainty": lambda options, folder: industrial.uncertainty(options.aralia, folder),
    "growth": lambda _, folder: growth.growth(folder),
    "scaling": _scaling,
}

parser = argparse.ArgumentParser("scripts/bench")
parser.add_argument(
    "suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}; by default all"
)
parser.add_argument(
    "--aralia",
    type=Path,
    default=MODELS.parents[1] / "shared/data/aralia",
    metavar="FOLDER",
    help="the Aralia trees in Open-PSA",
)
parser.add_argument("--plot", type=Path, metavar="FILE", help="where to save the scaling plot")
arguments = parser.parse_args()
if unknown := set(arguments.suites) - set(SUITES):
    parser.error(f"there is no suite {unknown.pop()}")

with tempfile.TemporaryDirectory() as scratch:
    for suite in filter((arguments.suites or SUITES).__contains__, SUITES):
        print(f"\n== {suite}", flush=True)
        if suite in ("aralia", "uncertainty") and not arguments.aralia.is_dir():
            print("skipped: give --aralia FOLDER")
        else:
            SUITES[suite](arguments, Path(scratch))
raise SystemExit(f"missed: {'; '.join(measure.misses)}" if measure.misses else 0)
