"""Open-PSA's units. Years and FIT are converted to hours, which SCRAM does not do."""

from pypft.common.problems import ModelError, listing, mistake
from pypft.formats.openpsa.elements import Element
from pypft.language.units import HOURS_PER_YEAR

# The operator and the number that turn each unit into hours or into a rate per hour.
CONVERSIONS = {
    "years": ("*", HOURS_PER_YEAR),
    "years-1": ("/", HOURS_PER_YEAR),
    "fit": ("/", 1e9),
}
OF_TIME = ("hours", "hours-1", *CONVERSIONS)
_UNITS = ("bool", "int", "float", "demands", *OF_TIME)
# A product that holds one of these beside a converted number was converted by its author.
BY_HAND = (8760, 8766, 8784, 365, 365.25, 1e9, 1e-9)


def unit_of(element: Element) -> str:
    unit = element.attributes.get("unit", "").strip()
    if unit and unit.lower() not in _UNITS:
        raise mistake(f"the unit {unit} is unknown", element.place, f"use {listing(_UNITS)}")
    return unit.lower()


def unclear(element: Element, reason: str) -> ModelError:
    remedy = "give the numbers in hours or hours-1, or remove the units to take them as they are"
    return mistake(f"the unit is ambiguous here: {reason}", element.place, remedy)
