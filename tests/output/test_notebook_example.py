"""docs/notebook.ipynb runs in a real kernel, and its answers are those of the truth table."""

import itertools
import math

import nbclient
import nbformat
from program import ROOT

FLOWS = {"North": 120, "East": 120, "South": 80, "West": 80, "Small": 40}
HOURS = {"North": 41000, "East": 12500, "South": 30000, "West": 8000, "Small": 52000}


def shortage(hours, demand):
    def survives(age):
        return math.exp((age / 78840) ** 1.8 - ((age + 2160) / 78840) ** 1.8)

    sides = [[(FLOWS[name], survives(age)), (0, 1 - survives(age))] for name, age in hours.items()]
    return sum(
        math.prod(chance for _, chance in state)
        for state in itertools.product(*sides)
        if sum(flow for flow, _ in state) < demand
    )


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", as_version=4)
    # Sockets in a folder of its own, so that it opens no port.
    client = nbclient.NotebookClient(notebook, timeout=300)
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", str(tmp_path / "kernel")
    client.execute(cleanup_kc=True)
    *_, tree, overview, _, comparison, plot, verdict = (
        cell.outputs[-1] for cell in notebook.cells if cell.cell_type == "code"
    )
    renewed = HOURS | {"North": 0}
    assert "<svg" in tree.data["text/html"]
    assert f"{shortage(HOURS, 250):.6g}" in overview.data["text/html"]
    assert f"{shortage(renewed, 250):.6g}" in comparison.data["text/html"]
    assert "target: 0.001" in plot.data["image/svg+xml"]
    promised = max(d for d in range(200, 361, 40) if shortage(renewed, d) <= 1e-3)
    assert verdict.text == f"P(North) {promised}\n"
