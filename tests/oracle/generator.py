"""Grows small random parametric trees from a seed.

Random references soon couple every replica with every other, and then nothing stays folded.
So each replicator's parameter gets an identity, and a *tidy* tree reuses an event or gate only
under the very replicators that it was made under. A *tangled* tree reuses them anywhere.
"""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

from oracle.description import Each, Event, Gate, Group, Noisy, Op, Ref, Tree, free_parameters
from oracle.table import Table, row_count

FEATURES = ("modes", "noisy", "when", "groups")
PARAMETERS = {"i": "Unit", "h": "Unit", "j": "Part", "g": "Part", "x": "Side"}
MODES = ("open", "shut")
MOST_ROWS = 4096


class Defined(NamedTuple):
    """An event or gate that later formulas may use again."""

    key: Ref
    scope: dict[str, int]  # the identity of the replicator behind each of its parameters
    modes: tuple[str, ...] = ()


def random_tree(seed, features=()):
    """The same tree for the same arguments. `features` are some of FEATURES."""
    rng = random.Random(f"{seed} {sorted(features)}")
    fewest = rng.choice([0, 2, 4, 4, 8])  # cut sets; left alone, most trees have one or two
    while True:
        grower = _Grower(rng, features)
        tree = grower.tree()
        fits = grower.used >= set(features) and 16 <= row_count(tree) <= MOST_ROWS
        if fits and len(Table(tree).cut_sets) >= fewest:
            return tree


class _Grower:
    def __init__(self, rng, features):
        self.rng, self.features, self.used = rng, features, set()
        self.tangled = self.chance(0.5)
        self.negating = self.chance(0.45)
        self.certain = self.chance(0.3)  # has house events and probabilities 0 and 1
        self.types = {
            "Unit": self.numbered(rng.choice([2, 2, 3, 3, 3, 4, 5])),
            "Part": self.numbered(rng.choice([1, 2, 2, 2, 2, 3])),
            "Side": ("west", "east", "north")[: rng.choice([2, 2, 3])],
        }
        self.room = 9 if features else 12  # unfolded events still to be made
        self.events, self.gates, self.defined = [], [], []
        self.serial = itertools.count(1)

    def chance(self, probability):
        return self.rng.random() < probability

    def wants(self, feature, probability):
        wanted = feature in self.features and self.chance(probability)
        if wanted:
            self.used.add(feature)
        return wanted

    @staticmethod
    def numbered(size):
        return tuple(str(value) for value in range(1, size + 1))

    def values(self, parameter):
        return self.types[PARAMETERS[parameter]]

    def copies(self, parameters):
        return math.prod(len(self.values(parameter)) for parameter in parameters)

    def tree(self):
        self.gates.append(Gate(Ref("Top"), self.connective({}, self.rng.choice([2, 2, 3, 3]))))
        groups = self.groups() if "groups" in self.features else ()
        return Tree(self.types, PARAMETERS, tuple(self.events), tuple(self.gates), groups)

    # Formulas

    def formula(self, scope, depth):
        if self.negating and self.chance(0.08):
            return Op("not", (self.reference(scope),))
        if depth == 0 or self.chance(0.25):
            return self.reference(scope)
        if self.wants("noisy", 0.3):
            return self.gate(self.noisy(scope), scope)
        if scope and self.chance(0.15):  # a whole gate that the inner replicas share
            scope = self.outer(scope)
            return self.gate(self.connective(scope, 1), scope)
        formula = self.connective(scope, depth)
        return self.gate(formula, scope) if self.chance(0.5) else formula

    def connective(self, scope, depth):
        if self.negating and self.chance(0.35):
            kind, width = self.rng.choice([("not", 1), ("xor", 2)])
            return Op(kind, tuple(self.formula(scope, depth - 1) for _ in range(width)))
        inputs = [self.input(scope, depth - 1) for _ in range(self.rng.choice([1, 2, 2, 2, 3]))]
        if self.chance(0.05):
            inputs.append(self.rng.choice(inputs))
        width = sum(self.copies(i.parameters) if isinstance(i, Each) else 1 for i in inputs)
        if width > 2 and self.chance(0.6):
            k = self.rng.randint(2, width - 1) if self.chance(0.8) else self.rng.choice([1, width])
            return Op(self.rng.choice(["needs", "atleast"]), tuple(inputs), k)
        return Op(self.rng.choice(["and", "or"]), tuple(inputs))

    def input(self, scope, depth):
        over = self.fresh_parameters(scope, 2 if self.chance(0.2) else 1)
        fits = self.copies([*scope, *over]) <= (9 if self.tangled else min(self.room, 9))
        if not (fits and self.chance(0.4 if scope else 0.7)):
            return self.formula(scope, depth)
        inner = self.entered(scope, over)
        body = self.formula(inner, depth)
        if free_parameters(body, over) != set(over) and self.chance(0.75):
            body = Op(self.rng.choice(["and", "or"]), (body, self.use(self.event(inner))))
        return Each(body, over)

    def fresh_parameters(self, scope, most):
        unused = [parameter for parameter in PARAMETERS if parameter not in scope]
        return tuple(self.rng.sample(unused, min(most, len(unused))))

    def entered(self, scope, parameters):
        return scope | {parameter: next(self.serial) for parameter in parameters}

    def outer(self, scope):
        return dict(list(scope.items())[: self.rng.randrange(len(scope))])

    def gate(self, formula, scope):
        used = free_parameters(formula, scope)
        own = {p: scope[p] for p in scope if p in used or self.chance(0.1)}
        key = Ref(f"G{next(self.serial)}", tuple(own))
        self.gates.append(Gate(key, formula))
        self.defined.append(Defined(key, own))
        return key

    def noisy(self, scope):
        links = {}  # by name, which keeps the names of their generated events apart
        if not scope and self.chance(0.6):
            over = self.fresh_parameters(scope, 1)
            link = self.use(self.event(self.entered(scope, over)))
            links[link.name] = Each(link, over)
        for _ in range(self.rng.choice([1, 1, 2])):
            link = self.reference(scope)
            links.setdefault(link.name, link)
        leak = self.probability() if self.chance(0.5) else None
        return Noisy(tuple((link, self.probability()) for link in links.values()), leak)

    # References

    def reference(self, scope):
        if self.tangled and self.defined and self.chance(0.5):
            return self.crossed(self.rng.choice(self.defined), scope)
        own = scope
        if scope and self.chance(0.25):
            own = self.outer(scope)
        elif self.chance(0.2):
            own = {p: scope[p] for p in scope if self.chance(0.6)}
        in_reach = [d for d in self.defined if d.scope.items() <= scope.items()]
        if in_reach and (self.chance(0.25) or self.copies(own) > self.room):
            return self.use(self.rng.choice(in_reach))
        if self.defined and self.chance(0.04):  # a named replica
            return self.crossed(self.rng.choice(self.defined), {})
        event = self.event(own)
        if self.tangled and len({PARAMETERS[p] for p in own}) < len(own):
            kind = self.rng.choice(["and", "or"])
            return self.gate(Op(kind, (self.use(event), self.crossed(event, scope))), scope)
        return self.use(event)

    def use(self, defined):
        return defined.key._replace(mode=self.rng.choice([None, *defined.modes]))

    def crossed(self, defined, scope):
        """A reference with any arguments of the right types."""
        arguments = []
        for parameter in defined.key.arguments:
            fitting = [p for p in scope if PARAMETERS[p] == PARAMETERS[parameter]]
            by_value = not fitting or self.chance(0.1)
            arguments.append(self.rng.choice(self.values(parameter) if by_value else fitting))
        return self.use(defined)._replace(arguments=tuple(arguments))

    # Events

    def probability(self):
        if self.certain and self.chance(0.25):
            return Fraction(self.rng.choice([0, 1]))
        if self.chance(0.25):  # ties, and the far ends
            return Fraction(self.rng.choice(["0.1", "0.1", "0.5", "0.5", "1e-9", "0.999"]))
        return Fraction(self.rng.randint(1, 899), 1000)

    def law(self, modes):
        if not modes:
            return self.probability()
        first = self.probability()
        return {modes[0]: first, modes[1]: (1 - first) * round(self.probability(), 1)}

    def event(self, scope):
        self.room -= self.copies(scope)
        modes = MODES if self.wants("modes", 0.35) else ()
        parameters = list(scope)
        if self.chance(0.2):
            self.rng.shuffle(parameters)
        key = Ref(f"E{next(self.serial)}", tuple(parameters))
        self.events.append(self.entry(key, modes, scope))
        while parameters and self.chance(0.17):  # each override lies inside the one before
            fixed = {p: self.rng.choice(self.values(p)) for p in parameters if self.chance(0.7)}
            if fixed:
                parameters = [p for p in parameters if p not in fixed]
                arguments = tuple(fixed.get(a, a) for a in self.events[-1].key.arguments)
                override = self.entry(
                    Ref(key.name, arguments), modes, {p: scope[p] for p in parameters}
                )
                self.events.append(override)
        self.defined.append(Defined(key, scope, modes))
        return self.defined[-1]

    def entry(self, key, modes, scope):
        if self.certain and not modes and self.chance(0.12):
            return Event(key, self.chance(0.5))
        when = {}
        while len(when) < 2 and self.room > 0 and self.wants("when", 0.3):
            when[self.formula(scope, self.chance(0.25))] = self.law(modes)
        return Event(key, self.law(modes), tuple(when.items()))

    def groups(self):
        names = [event.key.name for event in self.events]
        plain = [
            event
            for event in self.events
            if isinstance(event.law, Fraction)
            and not event.when
            and names.count(event.key.name) == 1
        ]
        singles = [event for event in plain if not event.key.arguments][:3]
        classes = [event.key for event in plain if event.key.arguments]
        groups = [self.class_group(key) for key in classes[:2] if self.chance(0.7)]
        if len(singles) > 1 and self.chance(0.5):
            alike = {event.key: event._replace(law=singles[0].law) for event in singles}
            self.events = [alike.get(event.key, event) for event in self.events]
            groups.append(self.group((), tuple(alike), len(alike)))
        return tuple(filter(None, groups))

    def class_group(self, key):
        over = tuple(p for p in key.arguments if self.chance(0.7)) or key.arguments[-1:]
        outside = tuple(p for p in key.arguments if p not in over)
        if len(over) == 1 and self.chance(0.2):  # two named replicas, and the others in no group
            chosen = self.values(over[0])[-2:]
            members = [tuple(v if a in over else a for a in key.arguments) for v in chosen]
            return self.group(outside, tuple(Ref(key.name, m) for m in members), len(members))
        return self.group(outside, (Each(key, over),), self.copies(over))

    def group(self, parameters, members, size):
        if size < 2:
            return None
        self.used.add("groups")
        scheme = self.rng.choice(["beta", "beta", "mgl", "alpha"]) if size <= 3 else "beta"
        factors = [self.probability() for _ in range(1 if scheme == "beta" else size - 1)]
        if scheme == "alpha":
            factors = [Fraction(self.rng.randint(1, 30), 100) for _ in factors]
            factors.insert(0, 1 - sum(factors))
        return Group(Ref(f"C{next(self.serial)}", parameters), members, scheme, tuple(factors))
