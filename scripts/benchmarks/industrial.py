"""The Aralia trees, beside SCRAM."""

import json
import re
from pathlib import Path

from benchmarks.measure import agree, once, ratio, side_by_side
from benchmarks.tools import answer, probability, pypft, scram

_PATIENCE = 600  # seconds, after which SCRAM counts as not solving a tree


def aralia(trees: Path) -> None:
    print(f"{'tree':10}{'pypft s':>9}{'SCRAM s':>9}{'ratio':>7}{'importance':>12}{'cut sets':>18}")
    rows = []
    for tree in sorted(trees.glob("*.xml")):
        try:
            first = once(scram(tree), _PATIENCE)
        except (TimeoutError, ChildProcessError):
            _bounds(tree)
            continue
        importance = pypft("importance", tree, "--format", "json")
        commands = probability(tree), importance, scram(tree)
        ours, ranked, theirs = side_by_side(*commands, rounds=3 if first.seconds < 5 else 1)
        agree(answer(ours), answer(theirs))
        listed = once(pypft("cutsets", tree, "--limit", 100, "--count", "--format", "json"))
        rows.append((ours, theirs, ranked, listed))
        print(
            f"{tree.stem:10}{ours.seconds:9.2f}{theirs.seconds:9.2f}"
            f"{ours.seconds / theirs.seconds:7.2f}{ranked.seconds / ours.seconds:11.2f}x"
            f"{int(json.loads(listed.output)['count']):18,} in {listed.seconds:.1f} s",
            flush=True,
        )
    own, peer, ranking, _ = (sum(run.seconds for run in runs) for runs in zip(*rows, strict=True))
    ratio(f"{len(rows)} probabilities / SCRAM", own, peer, 0.75)
    ratio("importance / probability", ranking, own, 2)
    runs = [run for ours, _, *others in rows for run in (ours, *others)]
    ratio("the longest run / a minute", max(run.seconds for run in runs), 60, 1)
    ratio("the largest process / 4 GB", max(run.megabytes for run in runs), 4000, 1, "MB")


def _bounds(tree: Path) -> None:
    run = once([*probability(tree), "--timeout", 60])
    [result] = json.loads(run.output)["results"]
    bounds = f"{result['lower']:.4g} to {result['upper']:.4g}"
    print(f"{tree.stem:10}{run.seconds:9.2f}{'none':>9}   only bounds: {bounds}")


def uncertainty(trees: Path, folder: Path) -> None:
    """Each probability of baobab1 becomes the mean of a lognormal with an error factor of 3."""
    deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    model = folder / "uncertain.xml"
    model.write_text(re.sub("<float [^>]*/>", deviate, (trees / "baobab1.xml").read_text()))
    ours, theirs = side_by_side(
        pypft("uncertainty", model, "--samples", 10_000, "--format", "json"),
        scram(model, "--uncertainty", "true", "--num-trials", "10000"),
        rounds=7,
    )
    [mean] = re.findall(r'<mean value="(.*?)"', theirs.output)
    agree(json.loads(ours.output)["mean"], float(mean), relative=0.1)
    ratio("10,000 samples of baobab1 / SCRAM", ours.seconds, theirs.seconds, 1)
