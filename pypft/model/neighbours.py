"""Neighbours on a line: which replicas exist, given that no argument may fall off an end.

With `Run(p): and(Lamp(p), Lamp(p+1))` over five lamps, Run exists for p in 1..4. That is its
extent, and a replicator over Run(p) leaves the other values out, as one over Lamp(p+1) does.
"""

from collections.abc import Iterable, Mapping, Sequence

from pypft.model.arguments import Domain, Shift
from pypft.model.core import Input


class Extents(dict[str, dict[int, range]]):
    """For each gate that does not exist for all values, the range of each such argument."""

    def spans(self, inputs: Iterable[Input], domains: Mapping[str, Domain]) -> dict[str, range]:
        """The values of the inputs' free parameters for which all exist, where that is not all."""
        spans: dict[str, range] = {}
        for item in inputs:
            extent = self.get(item.atom.name, {})
            for position, argument in enumerate(item.atom.arguments):
                by = 0
                if isinstance(argument, Shift) and not argument.domain.ring:
                    by, argument = argument.by, argument.of
                if not isinstance(argument, str) or argument in item.over:
                    continue
                if by or position in extent:
                    whole = range(1, domains[argument].size + 1)
                    allowed, known = extent.get(position, whole), spans.get(argument, whole)
                    start = max(known.start, allowed.start - by)
                    spans[argument] = range(start, max(start, min(known.stop, allowed.stop - by)))
        return spans

    def record(self, gate: str, parameters: Sequence[str], spans: Mapping[str, range]) -> None:
        if spans:
            self[gate] = {at: spans[p] for at, p in enumerate(parameters) if p in spans}
