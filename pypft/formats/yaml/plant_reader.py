"""Reads event trees, substitutions and alignments."""

from pypft.common.problems import mistake
from pypft.formats.yaml.fields import (
    FieldReader,
    Fields,
    choice,
    entries,
    items,
    key,
    name,
    text,
    truth,
)
from pypft.formats.yaml.nodes import Mapping, Node, Scalar
from pypft.language.event_trees import (
    DIRECTIONS,
    Alignment,
    Branch,
    Collect,
    Collection,
    Conditional,
    Ending,
    Factor,
    Fork,
    Initiator,
    Phase,
    Plant,
    Question,
    SetHouse,
    Step,
    Substitution,
)
from pypft.language.expressions import Value
from pypft.language.formulas import Reference

# For each form of a branch and of a step, the keys that it needs and those that it may have.
Forms = dict[str, tuple[tuple[str, ...], tuple[str, ...]]]
BRANCH_FORMS: Forms = {
    "ask": (("ask", "works", "fails"), ("heading", "steps")),
    "paths": (("paths", "heading"), ("steps",)),
    "sequence": (("sequence",), ("label", "steps")),
}
STEP_FORMS: Forms = {
    "collect": (("collect",), ()),
    "factor": (("factor",), ()),
    "set": (("set", "to"), ("direction",)),
    "if": (("if", "then"), ("else",)),
}
INITIATOR_KEYS = ("frequency", "label")
SUBSTITUTION_KEYS = ("hypothesis", "target", "source")
PHASE_KEYS = ("fraction", "set")
_BRANCH = "{ask: Diesels, works: OK, fails: Damage}"
_STEP = "{collect: Diesels} or {factor: 0.1}"
_SUBSTITUTION = "{hypothesis: 'and(A, B)', target: false}"
_PHASE = "{fraction: 0.1, set: {Maintenance: true}}"


def keys_of(forms: Forms) -> tuple[str, ...]:
    return tuple(dict.fromkeys(word for form in forms.values() for word in form[0] + form[1]))


def read_plant(reader: FieldReader, fields: Fields) -> Plant:
    plant, section = _PlantReader(reader.problems, reader.vocabulary), reader.section
    read = Plant(
        section(fields.get("event_trees"), plant.initiator, f"Storm: {_BRANCH}"),
        section(fields.get("initiator_groups"), _collection, "Weather: [Storm, Flood]"),
        section(fields.get("consequences"), _collection, "Melt: [Early, Late]"),
        section(fields.get("substitutions"), plant.substitution, f"Apart: {_SUBSTITUTION}"),
        section(fields.get("alignments"), plant.alignment, f"Year: {{Outage: {_PHASE}}}"),
        section(fields.get("initiating_events"), plant.initiating_event, "Leak: 0.04"),
    )
    collections = read.initiator_groups, read.consequences
    for named in (read.initiators, *collections, read.substitutions, read.alignments):
        reader.check_distinct([(entry.name, entry.place) for entry in named])
    return read


def _collection(written: Scalar, node: Node) -> Collection:
    return Collection(name(written), tuple(map(name, items(node))), written.place)


class _PlantReader(FieldReader):
    def initiator(self, written: Scalar, node: Node) -> Initiator:
        initiator = Initiator(name(written), None, place=written.place)
        with self.problems:
            if not isinstance(node, Mapping):
                return initiator._replace(tree=self.branch(node))
            fields = self.fields(node, INITIATOR_KEYS + keys_of(BRANCH_FORMS), _BRANCH)
            frequency, label = (
                self.optional(fields.pop("frequency", None)),
                fields.pop("label", None),
            )
            initiator = initiator._replace(frequency=frequency, label=text(label))
            return initiator._replace(tree=self.branch_of(fields, node))
        return initiator

    def form(self, what: str, forms: Forms, fields: Fields, node: Node, example: str) -> str:
        """Which of several forms a mapping has. It holds that form's keys and no others."""
        form = next((word for word in forms if word in fields), None)
        if form is None:
            raise mistake(f"{what} needs one of {', '.join(forms)}", node.place, f"write {example}")
        required, optional = forms[form]
        shown = "{" + ", ".join(f"{word}: ..." for word in required) + "}"
        self.require(what, node, fields, *required, example=shown)
        for word in fields:
            if word not in required + optional:
                raise mistake(f"{word} does not go with {form}", fields[word].place, "remove one")
        return form

    def branch(self, node: Node) -> Branch:
        if not isinstance(node, Mapping):
            return Branch(Ending(name(node), node.place))
        return self.branch_of(self.fields(node, keys_of(BRANCH_FORMS), _BRANCH), node)

    def branch_of(self, fields: Fields, node: Node) -> Branch:
        form = self.form("a branch", BRANCH_FORMS, fields, node, _BRANCH)
        steps, heading = self.steps(fields.get("steps")), text(fields.get("heading"))
        if form == "sequence":
            sequence = fields["sequence"]
            return Branch(Ending(name(sequence), sequence.place, text(fields.get("label"))), steps)
        if form == "ask":
            ask = self.formula(fields["ask"])
            works, fails = self.branch(fields["works"]), self.branch(fields["fails"])
            return Branch(Question(ask, works, fails, heading), steps)
        example = "{success: OK, failure: Damage}"
        paths = tuple((name(k), self.branch(path)) for k, path in entries(fields["paths"], example))
        if not paths:
            raise mistake("this fork has no paths", fields["paths"].place, f"write {example}")
        return Branch(Fork(heading, paths), steps)

    def steps(self, node: Node | None) -> tuple[Step, ...]:
        return () if node is None else tuple(map(self.step, items(node)))

    def step(self, node: Node) -> Step:
        fields = self.fields(node, keys_of(STEP_FORMS), _STEP)
        form = self.form("a step", STEP_FORMS, fields, node, _STEP)
        if form == "collect":
            return Collect(self.formula(fields["collect"]))
        if form == "factor":
            return Factor(self.value(fields["factor"]))
        if form == "if":
            condition = self.value(fields["if"])
            return Conditional(
                condition, self.steps(fields["then"]), self.steps(fields.get("else"))
            )
        step = SetHouse(key(fields["set"]), truth(fields["to"]))
        if "direction" in fields:
            return step._replace(direction=choice(fields["direction"], "direction", DIRECTIONS))
        return step

    def substitution(self, written: Scalar, node: Node) -> Substitution:
        fields = self.fields(node, SUBSTITUTION_KEYS, _SUBSTITUTION)
        self.require("a substitution", node, fields, "hypothesis", "target", example=_SUBSTITUTION)
        target = fields["target"]
        return Substitution(
            name(written),
            self.formula(fields["hypothesis"]),
            truth(target) if name(target).lower() in ("true", "false") else key(target),
            tuple(map(key, items(fields["source"]))) if "source" in fields else (),
            written.place,
        )

    def alignment(self, written: Scalar, node: Node) -> Alignment:
        phases = (self.phase(*entry) for entry in entries(node, f"Outage: {_PHASE}"))
        return Alignment(name(written), tuple(phases), written.place)

    def phase(self, written: Scalar, node: Node) -> Phase:
        fields = self.fields(node, PHASE_KEYS, _PHASE)
        self.require("a phase", node, fields, "fraction", example=_PHASE)
        houses = entries(fields.get("set"), "{Maintenance: true}")
        settings = tuple(SetHouse(key(house), truth(failed)) for house, failed in houses)
        return Phase(name(written), self.value(fields["fraction"]), settings)

    def initiating_event(self, written: Scalar, node: Node) -> tuple[Reference, Value]:
        return key(written), self.value(node)
