"""Moves a diagram out of OxiDD and into arrays, with its complemented edges written out."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from typing import Any

from oxidd.bcdd import BCDDFunction as Function

from pypft.engines.diagrams.bdd import Diagram

_WORTH_NUMPY = 80_000  # nodes; importing it takes as long as walking half as many


def size(roots: Sequence[Function]) -> int:
    return sum(root.node_count() for root in roots)


def extract(roots: Sequence[Function], order: Sequence[int]) -> Diagram:
    if size(roots) > _WORTH_NUMPY:
        with contextlib.suppress(OSError):  # there may be no room for a temporary file
            return dumped(roots, order)
    return walked(roots, order)


def walked(roots: Sequence[Function], order: Sequence[int]) -> Diagram:
    """Walk down level by level, numbering nodes as they are met, then turn that round."""
    layers: list[list[Any]] = [[] for _ in order]
    manager = roots[0].manager
    met: dict[Function, int] = {manager.false(): 0, manager.true(): 1}

    def meet(functions: Iterable[Any]) -> list[int]:
        numbers = []
        for function in functions:
            number = met.setdefault(function, fresh := len(met))
            if number == fresh:
                layers[function.node_level()].append((number, function))
            numbers.append(number)
        return numbers

    tops = meet(roots)
    children = [meet([child for _, f in layer for child in f.cofactors()]) for layer in layers]
    diagram, final = Diagram.empty(order), [0, 1] + [0] * len(met)
    for level in reversed(range(len(order))):
        for position, (number, _) in enumerate(layers[level], len(diagram.level)):
            final[number] = position
        diagram.level.extend([level] * len(layers[level]))
        diagram.high.extend([final[number] for number in children[level][::2]])
        diagram.low.extend([final[number] for number in children[level][1::2]])
    diagram.roots.extend(final[number] for number in tops)
    return diagram


def dumped(roots: Sequence[Function], order: Sequence[int]) -> Diagram:
    """The same through a DDDMP file, which is several times as fast for a large diagram.

    A line of the file is a node's number, its variable's position in `.permids`, and its high
    and low child. Node 1 is true, a minus sign negates, and the deepest level comes first.
    """
    import tempfile

    import numpy

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "diagram")
        roots[0].manager.export_dddmp(path, roots, ascii=True)
        with open(path) as file:
            header = {key: rest for key, *rest in map(str.split, iter(file.readline, ".nodes\n"))}
            file.readline()
            table = numpy.loadtxt(file, numpy.int32, comments=".", ndmin=2)

    def literals(edges: Any) -> Any:
        return 2 * abs(edges) - 2 + (edges > 0)

    # From here on there is a row for each node's negation and then one for the node itself.
    levels = numpy.array(header[".permids"], numpy.int32)[table[:, 1]].repeat(2)
    children = literals(table[:, 2:]).repeat(2, axis=0)
    children[::2] ^= 1
    steps = numpy.diff(levels)
    assert len(table) + 1 == int(*header[".nnodes"]) and (steps <= 0).all()
    tops = literals(numpy.array(header[".rootids"], numpy.int32))
    needed = numpy.zeros(len(levels) + 2, bool)
    needed[[0, 1, *tops]] = True
    starts = [0, *(numpy.flatnonzero(steps) + 1), len(levels)]
    for start, end in zip(starts[-2::-1], starts[:0:-1], strict=True):
        needed[children[start:end][needed[start + 2 : end + 2]]] = True
    numbers, kept = numpy.cumsum(needed) - 1, needed[2:]
    diagram, (highs, lows) = Diagram.empty(order), numbers[children[kept]].T
    for column, values in (
        (diagram.level, levels[kept]),
        (diagram.high, highs),
        (diagram.low, lows),
    ):
        column.frombytes(values.astype(numpy.intc).tobytes())
    diagram.roots.extend(numbers[tops].tolist())
    return diagram
