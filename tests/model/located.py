"""Small models in which a ‸ marks each place that a message must point to."""

import pytest

from pypft.common.problems import ModelError
from pypft.formats.loading import loads

HEAD = "time: 10\ntypes: {Unit: 3, Side: [east, west]}\nparameters: {i: Unit, h: Unit, x: Side}\n"
EVENTS = ("A: {probability: 0.1}", "B: {probability: 0.1}", "P(i): {probability: 0.1}")


def model(*, events=(), gates=("Top: or(A, B, P(i) for i)",), groups=()):
    sections = {"events": (*EVENTS, *events), "gates": gates, "common_causes": groups}
    return HEAD + "".join(
        f"{name}:\n" + "".join(f"  {line}\n" for line in lines) for name, lines in sections.items()
    )


def law(text):
    return model(events=[f"E: {text}"], gates=["Top: or(A, B, E, P(i) for i)"])


def events(*lines):
    return model(events=lines)


def gates(*lines):
    return model(gates=lines)


def groups(*lines):
    return model(groups=lines)


def head(text):
    """A model that takes its type Unit from `text`."""
    rest = "events:\n  P(i): {probability: 0.1}\ngates:\n  Top: or(P(i) for i)\n"
    return f"{text}\nparameters: {{i: Unit}}\n{rest}"


def marked_places(text):
    lines = [line.split("‸") for line in text.split("\n")]
    return [
        (number, len("".join(pieces[:count])) + 1)
        for number, pieces in enumerate(lines, 1)
        for count in range(1, len(pieces))
    ]


def places(problems):
    return [(problem.place.line, problem.place.column) for problem in problems]


def errors(text, **options):
    with pytest.raises(ModelError) as caught:
        loads(text.replace("‸", ""), **options)
    return caught.value.problems


def warnings(text):
    return loads(text.replace("‸", "")).warnings
