"""A model's inputs as tables: what was written, and the numbers in force."""

from collections.abc import Iterator, Sequence

from pypft.common.problems import Place, listing
from pypft.language.distributions import Distribution
from pypft.language.draft import Constant, Event, Gate, NoisyOr, Type
from pypft.language.expressions import Value, names_in
from pypft.language.formulas import formula_text
from pypft.language.laws import values_of
from pypft.model.model import Model
from pypft.output.drawing.wording import input_text, instance_text, law_text, value_text
from pypft.output.sections import Column, Section

_NUMERIC = ("In force", "Size")


def input_sections(model: Model) -> list[Section]:
    draft, steady = model.draft, model.constants
    groups = [
        [
            instance_text(group.key),
            group.label,
            ", ".join(map(formula_text, group.members)),
            f"{group.scheme} {', '.join(value_text(factor, model) for factor in group.factors)}",
        ]
        for group in draft.groups
    ]
    sections = [
        _section(
            "Constants",
            ["Constant", "As given", "In force", "Given in"],
            [_constant(constant, steady) for constant in draft.constants],
        ),
        _section(
            "Types",
            ["Type", "Size", "Values", "Parameters"],
            [_type(declared, model) for declared in draft.types],
        ),
        _section(
            "Basic events",
            ["Event", "Label", "Failure law", "From the constants"],
            [_event(event, model) for event in draft.events],
        ),
        _section("Common causes", ["Group", "Label", "Members", "Factors"], groups),
        _section(
            "Gates",
            ["Gate", "Label", "Formula"],
            [[instance_text(gate.key), gate.label, _formula(gate)] for gate in draft.gates],
        ),
    ]
    return [section for section in sections if section.rows]


def _section(title: str, headings: Sequence[str], rows: list[list[str]]) -> Section:
    """A table without the columns that are empty throughout."""
    used = [at for at in range(len(headings)) if any(row[at] for row in rows)]
    columns = [Column(headings[at], headings[at] in _NUMERIC) for at in used]
    return Section(title, [], columns, [[row[at] for at in used] for row in rows])


def origin(place: Place | None) -> str:
    """A file and a line, or the option that replaced what the file says."""
    if place is None:
        return ""
    name = place.source.name
    return f"the option {name}" if name.startswith("--") else f"{name}:{place.line}"


def _constant(constant: Constant, steady: dict[str, float]) -> list[str]:
    name, value, place = constant.name, constant.value, constant.place
    given = str(value)
    if isinstance(value, Distribution):
        numbers = (f"{key.replace('_', ' ')} {number}" for key, number in value.numbers.items())
        given = f"{value.kind}: {', '.join(numbers)} (taken at its mean)"
    in_force = input_text(steady[name]) if name in steady else "changes with the time"
    return [name, given, in_force, origin(place)]


def _type(declared: Type, model: Model) -> list[str]:
    if isinstance(declared.values, Value):
        size = model.built.constants.whole_number(declared.values, "the size")
        values = f"1 to {declared.values}"
    else:
        size, values = len(declared.values or ()), listing(declared.values or (), 100)
    parameters = [p.name for p in model.draft.parameters if p.type == declared.name]
    return [declared.name, f"{size:,}", values, ", ".join(parameters)]


def _event(event: Event, model: Model) -> list[str]:
    laws = [f"when {formula_text(when)}: {law_text(law, model)}" for when, law in event.when]
    laws.append(("otherwise " if laws else "") + law_text(event.law, model))
    constants = ", ".join(dict.fromkeys(_constants_of(event)))
    return [instance_text(event.key), event.label, "; ".join(laws), constants]


def _constants_of(event: Event) -> Iterator[str]:
    for law in (event.law, *(law for _, law in event.when)):
        for value in values_of(law):
            yield from names_in(value.expression)


def _formula(gate: Gate) -> str:
    if not isinstance(gate.formula, NoisyOr):
        return formula_text(gate.formula) if gate.formula else ""
    links = [f"{formula_text(link)}: {strength}" for link, strength in gate.formula.links]
    leak = f", leak {gate.formula.leak}" if gate.formula.leak else ""
    return f"noisy or of {{{', '.join(links)}}}{leak}"
