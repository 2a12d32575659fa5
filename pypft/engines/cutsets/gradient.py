"""The derivative of the sum over all cut sets by each event's weight, in one reverse pass."""

from collections.abc import Callable
from decimal import Decimal

from pypft.common.numbers import ONE, ZERO, Number
from pypft.engines.circuit import Leaf
from pypft.engines.cutsets.compiler import CutSetCompiler
from pypft.engines.cutsets.counting import rounded_choose, total


class _Traced:
    """A number that remembers what it was made of, and how it changes with each of those."""

    __slots__ = ("parts", "slope", "tape", "value")

    def __init__(
        self, value: Decimal, tape: list["_Traced"], *parts: tuple[Number, Number]
    ) -> None:
        self.value = value
        self.tape = tape
        self.parts = parts
        self.slope = ZERO
        tape.append(self)

    def __add__(self, other: Number) -> "_Traced":
        return _Traced(self.value + _value(other), self.tape, (self, 1), (other, 1))

    def __mul__(self, other: Number) -> "_Traced":
        factor = _value(other)
        return _Traced(self.value * factor, self.tape, (self, factor), (other, self.value))

    __radd__, __rmul__ = __add__, __mul__


def _value(number: Number) -> Number:
    return number.value if isinstance(number, _Traced) else number


def slopes(compiled: CutSetCompiler, weight: Callable[[Leaf], Decimal]) -> dict[Leaf, Decimal]:
    tape: list[_Traced] = []
    leaves: dict[Leaf, _Traced] = {}

    def traced(leaf: Leaf) -> _Traced:
        return leaves.get(leaf) or leaves.setdefault(leaf, _Traced(weight(leaf), tape))

    whole = total(compiled, traced, rounded_choose)
    if isinstance(whole, _Traced):
        whole.slope = ONE
    while tape:
        number = tape.pop()
        for part, rate in number.parts:
            if isinstance(part, _Traced):
                part.slope += number.slope * rate
        number.parts = ()
    return {leaf: number.slope for leaf, number in leaves.items()}
