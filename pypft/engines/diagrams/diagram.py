"""What finished BDDs and ZBDDs have in common: their nodes, and the numbers that sums use."""

import struct
from collections.abc import Callable, Sequence
from decimal import Decimal

Check = Callable[[], None]  # stops long work by raising

_LARGEST_IN_DECIMALS = 2000  # nodes; pairs of doubles are faster, once they have been converted
_TRUSTED = Decimal("1e-250"), Decimal("1e250")  # the range in which a pair keeps its 32 digits


def unchecked() -> None:
    """The check for work that nothing limits."""


class Diagram:
    """Nodes 0 and 1 are the terminals. The others follow, the deepest level first."""

    def __init__(self, order: Sequence[int], nodes: bytes, roots: list[int]) -> None:
        self.order = order  # the netlist's variable at each level
        self.nodes = nodes
        self.roots = roots

    def _field(self, position: int) -> Sequence[int]:
        return memoryview(self.nodes).cast("I")[position::3]

    @property
    def level(self) -> Sequence[int]:
        return self._field(0)

    @property
    def low(self) -> Sequence[int]:
        return self._field(1)

    @property
    def high(self) -> Sequence[int]:
        return self._field(2)

    @property
    def size(self) -> int:
        return len(self.nodes) // 12

    @property
    def is_large(self) -> bool:
        return self.size > _LARGEST_IN_DECIMALS


def as_pairs(numbers: Sequence[Decimal]) -> bytes:
    """Each number as two doubles whose sum it is, to 32 digits."""
    doubles: list[float] = []
    for number in numbers:
        doubles += (high := float(number)), float(number - Decimal(high))
    return struct.pack(f"{len(doubles)}d", *doubles)


def from_pairs(data: bytes) -> list[Decimal]:
    return [Decimal(high) + Decimal(low) for high, low in struct.iter_unpack("dd", data)]


def is_trusted(number: Decimal) -> bool:
    """Whether a sum in doubles is too far from their range's ends to have suffered from them."""
    return number.is_finite() and _TRUSTED[0] < abs(number) < _TRUSTED[1]
