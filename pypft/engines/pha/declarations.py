"""Step 1 of both conversions: a disjoint declaration for each basic event."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from pypft.common.numbers import HIGH_PRECISION
from pypft.engines.pha.clauses import clause, guarded
from pypft.engines.pha.names import FAILED, WORKING, Names, term
from pypft.language.moment import Moment
from pypft.model.core import Argument, Case, Definition, Vote

_MOST_GROUND = 64  # instances of a class; more share a declaration with variables


def declarations(component: Definition, names: Names, moment: Moment) -> Iterator[str]:
    functor = names.functors[component.name]
    modes = [term(names.mode(component, state)) for state in component.states] or [FAILED]
    for case, key, guard in _instances(component, names):
        assert not isinstance(case.body, Vote)
        *failing, working = chances = case.body.chances(moment)
        arguments, total = names.arguments(component, key), sum(chances)
        alternatives = ", ".join(
            f"{term(functor, [*arguments, state])}:{_probability_text(chance / total)}"
            for state, chance in zip([WORKING, *modes], [working, *failing], strict=True)
        )
        yield clause(f"disjoint([{alternatives}])", guard)
    if component.states:
        arguments = names.arguments(component, component.parameters)

        def in_state(state: str) -> str:
            return term(functor, [*arguments, state])

        yield from (clause(in_state(FAILED), [in_state(mode)]) for mode in modes)
        for mode in modes:
            others = [state for state in (WORKING, *modes) if state != mode]
            yield from (clause(in_state(f"not({mode})"), [in_state(state)]) for state in others)


def _instances(
    component: Definition, names: Names
) -> Iterator[tuple[Case, Sequence[Argument], list[str]]]:
    if names.tree.copies(component.parameters) > _MOST_GROUND:
        yield from guarded(component, names, ranged=True)
        return
    for values in names.tree.values(component.parameters):
        matching = [case for case in component.cases if case.match(values) is not None]
        yield from ((case, values, []) for case in matching[:1])


def _probability_text(probability: Decimal) -> str:
    if 0 < probability < Decimal("1e-300"):
        return f"exp({float(probability.ln(HIGH_PRECISION))!r})"
    text = repr(float(probability))
    return text if "." in text else text.replace("e", ".0e")
