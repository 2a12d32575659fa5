"""Warnings about numbers of laws that are valid, but that their writer can hardly have meant."""

from collections.abc import Iterator, Mapping

from pypft.common.numbers import number_text
from pypft.common.problems import Problem, warning
from pypft.language.draft import Draft
from pypft.language.expressions import Value
from pypft.language.laws import simple_laws
from pypft.language.units import Quantity
from pypft.model.constants import Constants

_HIGHEST_LIKELY_RATE = 100
_OTHER_FORMATS = (".xml", ".dft", ".ftp")  # whose writers cannot follow these remedies


def doubts(draft: Draft, constants: Constants, time: float | None) -> Iterator[Problem]:
    if any(source.name.lower().endswith(_OTHER_FORMATS) for source in draft.sources):
        return
    for event in draft.events:
        laws = simple_laws(event.law)
        for _, conditional in (*event.when, *event.after):
            laws += simple_laws(conditional)
        for law in laws:
            if "probability" not in law.numbers:
                yield from _doubts(law.numbers, constants.steady, time)


def _doubts(
    numbers: Mapping[str, Value], constants: Mapping[str, float], time: float | None
) -> Iterator[Problem]:
    def given(key: str, bare: bool = True) -> float:
        """A number or a constant, and 0 for any arithmetic. A unit shows what was meant."""
        written = numbers[key].expression if key in numbers else 0
        number = constants.get(written, 0) if isinstance(written, str) else written
        is_plain = isinstance(number, int | float) and not (bare and isinstance(number, Quantity))
        return number if is_plain else 0  # type: ignore[return-value]

    key = "rate" if "rate" in numbers else "dangerous"
    rate = given(key)
    if rate >= _HIGHEST_LIKELY_RATE and (not time or rate * time >= _HIGHEST_LIKELY_RATE):
        digits, exponent = f"{rate:e}".split("e+")
        small = f"{float(digits):g}e-{int(exponent)}"
        yield warning(
            f"a failure rate of {number_text(rate)} fails the part almost at once",
            numbers[key].place,
            f"is a minus missing, as in {small}? Otherwise give its unit, as in 500 FIT",
        )
    if len(numbers) == 1:
        return
    if (repair := given("repair")) > 1 and rate < 0.1:
        yield warning(
            f"repair is a rate: {number_text(repair)} means that a repair takes {1 / repair:.3g}",
            numbers["repair"].place,
            f"for a repair time, write mttr: {number_text(repair)}; for a rate, add its unit",
        )
    if 0 < given("mtbf", bare=False) < 100 * given("mttr", bare=False):
        yield warning(
            "mtbf is read as the operating time between failures, without the repair",
            numbers["mtbf"].place,
            "write mttf to confirm it; if yours includes the repair, subtract the mttr first",
        )
