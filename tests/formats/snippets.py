"""Builds small Open-PSA files."""

TIME = "<system-mission-time/>"
A, B, C, D = (f'<basic-event name="{name}"/>' for name in "abcd")
PROBABILITIES = (0.1, 0.2, 0.3, 0.4)


def tag(name, /, *children, **attributes):
    """An element. A number among its children becomes a <float>."""
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    inner = "".join(c if isinstance(c, str) else f'<float value="{c}"/>' for c in children)
    return f"<{name}{written}>{inner}</{name}>"


def define(kind, name, *children, **attributes):
    return tag(f"define-{kind}", *children, **{"name": name, **attributes}) + "\n"


def document(*children):
    return tag("opsa-mef", "\n", *children)


def gate(formula, *more):
    """A top over the events a to d."""
    events = [define("basic-event", n, p) for n, p in zip("abcd", PROBABILITIES, strict=True)]
    return document(define("fault-tree", "FT", define("gate", "top", formula), *events, *more))


def event(expression, *more):
    """A top that only passes on an event with this expression."""
    return gate('<basic-event name="x"/>', define("basic-event", "x", expression), *more)


def parameter(name):
    return f'<parameter name="{name}"/>'


def group(model, *factors, members="xyz", more=""):
    """A top that needs two of the members x, y and z to fail."""
    inputs = [f'<basic-event name="{name}"/>' for name in members]
    parts = tag("members", *inputs), tag("distribution", 0.1), tag("factors", *factors)
    return gate(tag("atleast", *inputs, min=2), define("CCF-group", "G", *parts, model=model), more)
