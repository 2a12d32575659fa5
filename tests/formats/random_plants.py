"""Random plants as Open-PSA text, and their sequences from a truth table.

The table runs each event tree as a little program on every combination of failures. It shares
no code with pypft.
"""

import itertools
import math
import random

from snippets import define, document, tag

EVENTS, HOUSES, SEQUENCES = "abcde", ("h", "k"), ("OK", "Leak", "Melt")


class Plant:
    """A formula is a name or (connective, *inputs), a step (kind, ...), a branch (steps, end)."""

    def __init__(self, seed, for_scram=False):
        self.rng = rng = random.Random(seed)
        self.for_scram = for_scram
        self.chances = {name: rng.choice([0.1, 0.25, 0.5, 0.7]) for name in EVENTS}
        self.houses = {name: rng.random() < 0.5 for name in HOUSES}
        self.gates = {}
        for name in ("G1", "G2", "G3", "G4"):
            inputs = rng.sample([*EVENTS, *HOUSES, *self.gates], 3)
            inputs[0] = ("not", inputs[0]) if rng.random() < 0.2 else inputs[0]
            self.gates[name] = (
                rng.choice(["and", "or", "or"] + ["atleast"] * (not for_scram)),
                *inputs,
            )
        self.rule = [self.setting(), self.setting()]
        self.shared = self.branch(2, "Main", shares=False)
        self.trees = {"Main": self.branch(0, "Main"), "Next": self.branch(1, "Next", shares=False)}
        self.frequencies = {"I1": rng.choice([0.03, 2.5]), "I2": rng.choice([0.4, 27])}
        self.phases, self.implication = [(1, [])], None
        if not for_scram and rng.random() < 0.4:
            self.phases = [(0.75, [self.setting()]), (0.25, [self.setting()])]
        if not for_scram and rng.random() < 0.3:
            self.implication = rng.sample(EVENTS, 3)

    def setting(self):
        return ("set", self.rng.choice(HOUSES), self.rng.random() < 0.5)

    def branch(self, column, tree, shares=True):
        rng = self.rng
        steps = rng.choices(
            [
                [],
                [self.setting()],
                [("rule",)],
                [("if", ("initiator", "I1"), self.setting(), self.setting())],
                [("if", ("state", f"{tree}0", "down"), self.setting(), self.setting())],
            ],
            [5, 2, 1, 1, 1],
        )[0]
        if column == 3 or (column and rng.random() < 0.25):
            links = ["Link"] * (tree == "Main")
            return steps, ("sequence", rng.choice([*SEQUENCES, *links]))
        if column == 2 and shares and rng.random() < 0.4:
            return steps, ("shared",)
        asked = rng.choice([*self.gates, *self.gates, *EVENTS])
        paths = {}
        for state, formula in (("up", ("not", asked)), ("down", asked)):
            is_bypass = column and state == "up" and rng.random() < 0.15
            more, end = self.branch(column + 1, tree, shares)
            paths[state] = [("collect", formula)] * (not is_bypass) + more, end
        return steps, ("fork", f"{tree}{column}", paths)

    # The truth table

    def holds(self, formula, values):
        if isinstance(formula, str):
            gate = self.gates.get(formula)
            return self.holds(gate, values) if gate else values[formula]
        count = sum(self.holds(item, values) for item in formula[1:])
        return {"and": count == len(formula) - 1, "or": count > 0, "not": not count}.get(
            formula[0], count >= 2
        )

    def reached(self, branch, values, initiator, states):
        (steps, end), values = branch, dict(values)
        steps = list(steps)
        while steps:
            kind, *rest = steps.pop(0)
            if kind == "set":
                values[rest[0]] = rest[1]
            elif kind == "rule":
                steps[:0] = self.rule
            elif kind == "if":
                (test, name, *state), then, otherwise = rest
                is_true = name == initiator if test == "initiator" else [states.get(name)] == state
                steps.insert(0, then if is_true else otherwise)
            elif not self.holds(rest[0], values):
                return set()
        if end == ("sequence", "Link"):
            return self.reached(self.trees["Next"], values, initiator, {})
        if end[0] == "sequence":
            return {end[1]}
        if end[0] == "shared":
            return self.reached(self.shared, values, initiator, states)
        return {
            sequence
            for state, path in end[2].items()
            for sequence in self.reached(path, values, initiator, {**states, end[1]: state})
        }

    def rows(self, initiator):
        """Each row's probability, its failed events, and the sequences that it ends in."""
        for row in itertools.product([False, True], repeat=len(EVENTS)):
            failed = dict(zip(EVENTS, row, strict=True))
            if self.implication and [failed[x] for x in self.implication] == [True, True, False]:
                continue
            chance = math.prod(p if failed[x] else 1 - p for x, p in self.chances.items())
            for fraction, settings in self.phases:
                values = failed | self.houses | {name: value for _, name, value in settings}
                ends = self.reached(self.trees["Main"], values, initiator, {})
                yield chance * fraction, frozenset(x for x in EVENTS if failed[x]), ends

    def probability(self, initiator, sequences, failed=""):
        rows = self.rows(initiator)
        return sum(p for p, down, ends in rows if ends & set(sequences) and down >= set(failed))

    def frequency(self, sequences, failed=""):
        return sum(f * self.probability(i, sequences, failed) for i, f in self.frequencies.items())

    # The file

    def formula_text(self, formula):
        if isinstance(formula, str):
            return tag("event", name=formula)
        vote = {"min": 2} if formula[0] == "atleast" else {}
        return tag(formula[0], *map(self.formula_text, formula[1:]), **vote)

    def step_text(self, step):
        kind, *rest = step
        if kind == "set":
            return tag("set-house-event", _truth(rest[1]), name=rest[0])
        if kind == "rule":
            return tag("rule", name="R")
        if kind == "collect":
            return tag("collect-formula", self.formula_text(rest[0]))
        (_, name, *state), *choices = rest
        test = tag("test-initiating-event", name=name)
        test = tag("test-functional-event", name=name, state=state[0]) if state else test
        return tag("if", test, *map(self.step_text, choices))

    def branch_text(self, branch):
        steps, (kind, *rest) = branch
        if kind == "fork":
            paths = (tag("path", self.branch_text(to), state=s) for s, to in rest[1].items())
            end = tag("fork", *paths, **{"functional-event": rest[0]})
        else:
            end = tag("sequence", name=rest[0]) if rest else tag("branch", name="Shared")
        return "".join(map(self.step_text, steps)) + end + "\n"

    def text(self):
        parts = []
        for name, frequency in self.frequencies.items():
            rate = "" if self.for_scram else tag("parameter", name=f"f{name}")
            parts.append(define("initiating-event", name, rate, **{"event-tree": "Main"}))
            parts.append(tag("model-data", define("parameter", f"f{name}", frequency)))
        own = [define("sequence", name) for name in SEQUENCES]
        own.append(define("sequence", "Link", tag("event-tree", name="Next")))
        own.append(define("branch", "Shared", self.branch_text(self.shared)))
        for name, tree in self.trees.items():
            headings = (define("functional-event", f"{name}{column}") for column in range(3))
            start = tag("initial-state", self.branch_text(tree))
            parts.append(define("event-tree", name, *headings, *own * (name == "Main"), start))
        parts.append(define("rule", "R", *map(self.step_text, self.rule)))
        if self.phases[1:]:
            phases = [
                define("phase", f"P{n}", *map(self.step_text, steps), **{"time-fraction": fraction})
                for n, (fraction, steps) in enumerate(self.phases)
            ]
            parts.append(define("alignment", "Year", *phases))
        if self.implication:
            *both, target = (tag("basic-event", name=name) for name in self.implication)
            hypothesis = tag("hypothesis", tag("and", *both))
            parts.append(define("substitution", "S", hypothesis, tag("target", target)))
        gates = [define("gate", name, self.formula_text(f)) for name, f in self.gates.items()]
        gates.append(define("gate", "Spare", self.formula_text("a")))  # so that no top is single
        events = [define("basic-event", name, p) for name, p in self.chances.items()]
        houses = [define("house-event", name, _truth(v)) for name, v in self.houses.items()]
        return document(*parts, define("fault-tree", "FT", *gates, *events, *houses))


def _truth(value):
    return tag("constant", value=str(value).lower())
