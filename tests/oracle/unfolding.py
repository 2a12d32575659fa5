"""Writes out every replica. The result has no parameters, and names such as `D(1,2)`."""

import itertools

from oracle.description import Each, Event, Gate, Noisy, Op, Ref, Tree


def unfold(tree):
    events = [
        _event(tree, ground(entry.key, binding), entry.key.name, tuple(binding.values()))
        for entry in tree.events
        if set(entry.key.arguments) <= tree.parameters.keys()
        for binding in _bindings(tree, entry.key.arguments)
    ]
    gates = [
        Gate(ground(gate.key, binding), unfold_formula(tree, gate.formula, binding))
        for gate in tree.gates
        for binding in _bindings(tree, gate.key.arguments)
    ]
    groups = [
        group._replace(
            key=ground(group.key, binding), members=_copies(tree, group.members, binding)
        )
        for group in tree.groups
        for binding in _bindings(tree, group.key.arguments)
    ]
    return Tree({}, {}, tuple(events), tuple(gates), tuple(groups), tree.top)


def ground(reference, binding):
    values = ",".join(binding.get(argument, argument) for argument in reference.arguments)
    return Ref(reference.name + (f"({values})" if values else ""), (), reference.mode)


def unfold_formula(tree, formula, binding):
    match formula:
        case Ref():
            return ground(formula, binding)
        case Op():
            return formula._replace(inputs=_copies(tree, formula.inputs, binding))
        case Noisy():
            links = [(c, p) for link, p in formula.links for c in _copies(tree, [link], binding)]
            return formula._replace(links=tuple(links))


def _bindings(tree, parameters):
    combinations = itertools.product(*map(tree.values, parameters))
    return [dict(zip(parameters, values, strict=True)) for values in combinations]


def _copies(tree, inputs, binding):
    copies = []
    for item in inputs:
        body, parameters = item if isinstance(item, Each) else (item, ())
        for inner in _bindings(tree, parameters):
            copies.append(unfold_formula(tree, body, binding | inner))
    return tuple(copies)


def _event(tree, key, name, values):
    """One replica, from the entry with the fewest parameters among those that fit it."""
    fitting = []
    for entry in tree.events:
        if entry.key.name == name:
            pairs = list(zip(entry.key.arguments, values, strict=True))
            if all(argument in tree.parameters or argument == value for argument, value in pairs):
                fitting.append(({a: value for a, value in pairs if a in tree.parameters}, entry))
    binding, entry = min(fitting, key=lambda found: len(found[0]))
    when = {}
    for test, law in entry.when:  # two conditions may become the same, and then the first counts
        when.setdefault(unfold_formula(tree, test, binding), law)
    return Event(key, entry.law, tuple(when.items()))
