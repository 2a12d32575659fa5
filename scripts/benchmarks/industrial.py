"""The Aralia trees and a reactor's tops, beside SCRAM and the first release."""

import json
import re
import sys
from pathlib import Path

from benchmarks.measure import Run, agree, once, ratio, side_by_side
from benchmarks.tools import answer, first_release, probability, pypft, scram

_HARDEST, _UNSOLVED = "das9701", "nus9601"  # SCRAM needs minutes for one, and refuses the other
_REACTOR_TOPS = ("G760", "G767", "MS-AA", "MS-BK", "HTS-AB")
_SISTER_TOP = {"HTS-AB": 0.245388980482}  # from another file of the same model


def start(shared: Path) -> None:
    tree = shared / "data/aralia/baobab1.xml"
    ours, bare = side_by_side(
        pypft("probability", tree), [sys.executable, "-c", "import typer"], rounds=31
    )
    ratio("probability on baobab1 / importing typer", ours.seconds, bare.seconds, 1.5)


def aralia(shared: Path) -> None:
    published = json.loads((shared / "reference/aralia.json").read_text())
    print(f"{'seconds':10}probability  analyze    count  importance     peer")
    times: dict[str, list[Run]] = {}
    for tree in sorted((shared / "data/aralia").glob("*.xml")):
        if tree.stem == _UNSOLVED:
            continue
        is_hardest = tree.stem == _HARDEST
        runs = times[tree.stem] = side_by_side(
            probability(tree),
            pypft("analyze", tree),
            pypft("cutsets", tree, "--count", "--format", "json"),
            pypft("importance", tree),
            first_release(probability(tree)) if is_hardest else scram(tree),
            rounds=1 if is_hardest else 3,
        )
        agree(answer(runs[0]), answer(runs[-1]))
        agree(answer(runs[0]), published[tree.stem]["probability"])
        assert int(json.loads(runs[2].output)["count"]) == int(published[tree.stem]["cut_sets"])
        print(f"{tree.stem:10}", *(f"{run.seconds:9.2f}" for run in runs), flush=True)

    hardest = times.pop(_HARDEST)
    totals = [sum(run.seconds for run in runs) for runs in zip(*times.values(), strict=True)]
    wins = sum(runs[0].seconds < runs[-1].seconds for runs in times.values())
    ratio(f"{len(times)} probabilities / SCRAM (pypft wins {wins})", totals[0], totals[-1], 1)
    slowest = max(times.values(), key=lambda runs: runs[-1].seconds)
    ratio(
        "without SCRAM's slowest", totals[0] - slowest[0].seconds, totals[-1] - slowest[-1].seconds
    )
    ratio(f"{_HARDEST} / the first release", hardest[0].seconds, hardest[-1].seconds, 0.5)
    for at, (name, most) in enumerate((("analyze", 3), ("--count", 3), ("importance", 2)), 1):
        whole = totals[at] + hardest[at].seconds, totals[0] + hardest[0].seconds
        ratio(f"{name} / probability", *whole, most)
        ratio(f"without {_HARDEST}", totals[at], totals[0])
    ratio("the largest process / 4 GB", max(run.megabytes for run in hardest[:-1]), 4000, 1, "MB")


def reactor(shared: Path) -> None:
    values = json.loads((shared / "reference/mhtgr.json").read_text()) | _SISTER_TOP
    for top in _REACTOR_TOPS:
        tree = shared / f"data/mhtgr/{top}.xml"
        ours, theirs = side_by_side(probability(tree), scram(tree), rounds=7)
        agree(answer(ours), values[top], 1e-9)
        ratio(f"{top} / SCRAM", ours.seconds, theirs.seconds, 1.5)
    run = once(probability(shared / "data/mhtgr/K1.xml"))
    agree(answer(run), values["K1"], 1e-9)
    ratio("K1 / 20 s", run.seconds, 20, 1)


def hard(shared: Path) -> None:
    unsolved = shared / f"data/aralia/{_UNSOLVED}.xml"
    for tree in (unsolved, shared / "data/mhtgr/G1IE_MT.xml"):
        run = once([*probability(tree), "--timeout", 60])
        [result] = json.loads(run.output)["results"]
        lower, upper = result["lower"], result["upper"]
        print(f"{tree.stem}: {lower:.12g} to {upper:.12g}, in {run.seconds:.1f} s")
        ratio("their gap / the lower bound", upper - lower, lower, 0.01, "")
    run = once(pypft("cutsets", unsolved, "--limit", 1000, "--timeout", 60, "--format", "json"))
    ratio("cut sets asked for / listed", 1000, len(json.loads(run.output)["cut_sets"]), 1, "sets")


def uncertainty(shared: Path, folder: Path) -> None:
    """Each probability of baobab1 becomes the mean of a lognormal with an error factor of 3."""
    deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    model, original = folder / "uncertain.xml", shared / "data/aralia/baobab1.xml"
    model.write_text(re.sub("<float [^>]*/>", deviate, original.read_text()))
    ours, theirs = side_by_side(
        pypft("uncertainty", model, "--samples", 10_000, "--format", "json"),
        scram(model, "--uncertainty", "true", "--num-trials", "10000"),
        rounds=5,
    )
    [mean] = re.findall(r'<mean value="(.*?)"', theirs.output)
    agree(json.loads(ours.output)["mean"], float(mean), relative=0.1)
    ratio("10,000 samples of baobab1 / SCRAM", ours.seconds, theirs.seconds, 1)
