"""A model in another form: one of its two theories, Open-PSA, or pypft's own YAML."""

from collections.abc import Callable, Iterator
from typing import Literal, get_args

from pypft.common.numbers import high_precision, number_text
from pypft.common.problems import listing, mistake
from pypft.model.model import Model
from pypft.output.sections import at_time

Target = Literal["pha1", "pha2", "openpsa", "yaml"]

_PURPOSES = {
    False: "Conversion 1: the minimal explanations of {} are the minimal cut sets.",
    True: "Conversion 2: the explanations of {} are disjoint, so their probabilities add up.",
}


@high_precision
def export(model: Model, to: Target, *, on_note: Callable[[str], None] = lambda _: None) -> str:
    """The text of the file. `on_note` is told what it takes to get the same answer from it."""
    if to in ("pha1", "pha2"):
        return "".join(f"{line}\n" for line in _theory(model, exclusive=to == "pha2"))
    if to == "yaml":
        from pypft.formats.yaml.writer import yaml_text

        return yaml_text(model)
    if to != "openpsa":
        raise mistake(f"cannot export to {to}", None, f"use {listing(get_args(Target))}")

    from pypft.formats.openpsa.writer import openpsa_text

    text, notes = openpsa_text(model)
    for note in notes:
        on_note(note)
    return text


def _theory(model: Model, exclusive: bool) -> Iterator[str]:
    from pypft.engines.pha.clauses import clause, comment
    from pypft.engines.pha.conversions import Conversion

    conversion = Conversion(model.tree, model.moment(), exclusive, plain_top=True)
    top = conversion.atom(model.tree.top)
    yield comment(
        f"{model.name}{at_time(model.time)}, as a theory of Probabilistic Horn Abduction."
    )
    yield comment(_PURPOSES[exclusive].format(top))
    yield comment("The last argument is a state: f for failed, w for working.")
    if settings := [f"{name} = {number_text(v)}" for name, v in model.constants.items()]:
        yield comment(f"Constants: {listing(settings)}.")
    yield from conversion.lines()
    if top != "te":
        yield from ("", clause(f"top_event({top})", []))
    if model.tree.has_dependent_events:
        yield from ("", comment("Explanations here name causes, not the model's cut sets."))
        yield clause("dependent_events", [])
