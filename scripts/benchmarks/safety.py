"""Safety functions and failure frequencies, beside the plain probability."""

import json
from pathlib import Path

from benchmarks.measure import agree, ratio, side_by_side
from benchmarks.tools import MODELS, MULTIPROCESSOR, probability, pypft

_REPAIRED = """
time: 1 year
constants: {n: 3, k: 2}
types: {Unit: n}
parameters: {i: Unit}
events:
  Pump(i): {rate: 1e-4/h, mttr: 24 h}
  Supply: {rate: 1e-7/h, mttr: 4 h}
gates:
  Short: atleast(k, Pump(i) for i)
  Top: or(Supply, Short)
"""


def safety(folder: Path) -> None:
    sil = pypft("sil", MODELS / "safety-system.yaml", "--format", "json")
    ours, plain = side_by_side(sil, probability(MULTIPROCESSOR), rounds=15)
    assert len(json.loads(ours.output)["subsystems"]) == 3
    ratio("sil on three subsystems / probability", ours.seconds, plain.seconds, 3)

    model = folder / "repaired.yaml"
    model.write_text(_REPAIRED)
    for n, k in ((3, 2), (1_000_000, 2_550)):
        command = probability(model, n=n, k=k)
        ours, plain = side_by_side([*command, "--frequency"], command, rounds=15)
        with_frequency, without = (json.loads(run.output)["results"][0] for run in (ours, plain))
        agree(with_frequency["probability"], without["probability"])
        assert with_frequency["frequency"] > 0
        ratio(f"--frequency / probability at n={n:,}", ours.seconds, plain.seconds, 2)
