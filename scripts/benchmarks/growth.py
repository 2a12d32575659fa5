"""Whether time and memory grow in step with the input."""

from pathlib import Path

from benchmarks.measure import ratio, side_by_side
from benchmarks.tools import pypft


def _tree(gates: int, folder: Path) -> Path:
    """A balanced binary tree, in which every fourth level is of `and` gates."""

    def name(number: int) -> str:
        return f"g{number}" if number < gates else f"e{number}"

    lines = ["time: 1000", "events:"]
    lines += [f"  e{n}: {{rate: {1 + n % 9}e-6}}" for n in range(gates, 2 * gates + 1)]
    lines.append("gates:")
    for n in range(gates):
        kind = "or" if (n + 1).bit_length() % 4 else "and"
        lines.append(f"  g{n}: {kind}({name(2 * n + 1)}, {name(2 * n + 2)})")
    (file := folder / f"tree-{gates}.yaml").write_text("\n".join(lines))
    return file


def growth(folder: Path) -> None:
    models = _tree(100_000, folder), _tree(10_000, folder)
    for command in ("probability", "cutsets"):
        large, small = side_by_side(*(pypft(command, model) for model in models), rounds=1)
        ratio(f"{command}, 100,000 gates / 10,000", large.seconds, small.seconds, 15)
        ratio("their memory", large.megabytes, small.megabytes, 15, "MB")
