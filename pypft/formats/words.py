"""Numbers and names, for the formats that have stricter ones than a model file."""

from collections.abc import Iterable

from pypft.common.numbers import parse_number
from pypft.common.problems import Place, mistake
from pypft.language.syntax import refuse_ambiguous_number


def plain_number(text: str, place: Place | None) -> int | float:
    """The value of a number that stands alone, with no arithmetic."""
    text = text.strip()
    number = parse_number(text)
    if number is None:
        refuse_ambiguous_number(text, place)
        raise mistake(
            f"'{text[:40]}' is not a number that pypft can hold",
            place,
            "write for example 0.01 or 5e-7: 0, or from 1e-323 to 1e308",
        )
    return number


class Names:
    """Hands out names that differ from each other."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.counts = dict.fromkeys(taken, 1)

    def fresh(self, wanted: str) -> str:
        name = wanted
        while name in self.counts:
            self.counts[wanted] += 1
            name = f"{wanted}_{self.counts[wanted]}"
        self.counts[name] = 1
        return name
