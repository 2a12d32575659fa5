"""Writes a description as a model file."""

from oracle.description import Each, Noisy, Op, Ref


def formula_text(formula):
    match formula:
        case Ref(name, arguments, mode):
            text = f'"{name}"' if "(" in name else name
            text += f"({', '.join(arguments)})" if arguments else ""
            return text + (f"={mode}" if mode else "")
        case Each(body, parameters):
            return formula_text(body) + "".join(f" for {name}" for name in parameters)
        case Op(kind, inputs, k):
            items = [formula_text(item) for item in inputs]
            return f"{kind}({', '.join(items if k is None else [str(k), *items])})"


def model_text(tree):
    sections = {
        "types": [(name, _type(values)) for name, values in tree.types.items()],
        "parameters": list(tree.parameters.items()),
        "events": [(_scalar(event.key), _event(event)) for event in tree.events],
        "gates": [(_scalar(gate.key), _gate(gate.formula)) for gate in tree.gates],
        "common_causes": [(_scalar(group.key), _group(group)) for group in tree.groups],
    }
    lines = [f"top: {tree.top}"]
    for section, entries in sections.items():
        if entries:
            lines += [f"{section}:", *(f"  {key}: {value}" for key, value in entries)]
    return "\n".join(lines) + "\n"


def _scalar(formula):
    text = formula_text(formula)
    return f"'{text}'" if '"' in text else text


def _mapping(entries):
    return "{" + ", ".join(f"{key}: {value}" for key, value in entries) + "}"


def _number(fraction):
    return repr(float(fraction))


def _type(values):
    return len(values) if values[0] == "1" else f"[{', '.join(values)}]"


def _law(law):
    if isinstance(law, bool):
        return "house", str(law).lower()
    if isinstance(law, dict):
        return "states", _mapping((mode, _mapping([_law(p)])) for mode, p in law.items())
    return "probability", _number(law)


def _event(event):
    when = [(f"'{formula_text(test)}'", _mapping([_law(law)])) for test, law in event.when]
    return _mapping([_law(event.law), *([("when", _mapping(when))] if when else [])])


def _gate(formula):
    if not isinstance(formula, Noisy):
        return _scalar(formula)
    links = _mapping((f"'{formula_text(link)}'", _number(p)) for link, p in formula.links)
    leak = [] if formula.leak is None else [("leak", _number(formula.leak))]
    return _mapping([("noisy_or", links), *leak])


def _group(group):
    members = ", ".join(f"'{formula_text(member)}'" for member in group.members)
    factors = ", ".join(map(_number, group.factors))
    factors = factors if group.scheme == "beta" else f"[{factors}]"
    return _mapping([("members", f"[{members}]"), (group.scheme, factors)])
