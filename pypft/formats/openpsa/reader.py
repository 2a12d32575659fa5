"""Reads Open-PSA files. Whatever could change the answer is either read or refused."""

from collections.abc import Sequence

from pypft.common.problems import Place, Problems, Source, mistake, warning
from pypft.formats.openpsa import GROUP_MODELS, MENDED_AT_TEST, MISSION_TIME, first_level
from pypft.formats.openpsa.arithmetic import Arithmetic
from pypft.formats.openpsa.elements import Element, parse
from pypft.formats.openpsa.logic import Logic
from pypft.formats.openpsa.scopes import Entry, Scope, Table, described, entry
from pypft.formats.words import plain_number
from pypft.language.draft import Draft, Event, Gate, Group
from pypft.language.expressions import Value
from pypft.language.formulas import Reference
from pypft.language.laws import EventLaw, House, Law

DEFAULT_TIME = 8760  # hours

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_CONTAINERS = ("model-data", "define-fault-tree", "define-component")
_DEFINITIONS = (*_EVENTS, *_CONTAINERS, "define-parameter", "define-ccf-group")
_EVENT_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)
_SCHEMES = {model: scheme for scheme, model in GROUP_MODELS.items()}


def read_openpsa(sources: Sequence[Source]) -> Draft:
    index = _Index()
    for source in sources:
        with index.problems:
            index.add_file(parse(source))
    if len(index.roots) < len(sources):
        index.problems.raise_errors()  # what is missing would only bring false complaints
    return _Reader(index).draft(tuple(sources))


class _Index:
    """The first pass: what the files define. A name may be used before its definition."""

    def __init__(self) -> None:
        self.problems = Problems()
        self.events, self.parameters, self.groups = (Table(self.problems) for _ in range(3))
        self.roots: list[Element] = []
        self.titles: list[str] = []
        self.trees: list[str] = []
        self.times: list[Value] = []
        self.skipped: list[Element] = []

    def add_file(self, root: Element) -> None:
        body, label, attributes = described(root)
        if title := label or root.attributes.get("name", "").strip():
            self.titles.append(title)
        if MISSION_TIME in attributes:
            self.times.append(Value(plain_number(attributes[MISSION_TIME], root.place), root.place))
        self.add_all(body, Scope())
        self.roots.append(root)

    def add_all(self, elements: list[Element], scope: Scope) -> None:
        for element in elements:
            with self.problems:
                self.add(element, scope)

    def add(self, element: Element, scope: Scope) -> None:
        tag = element.tag
        if tag in _EVENTS:
            self.events.add(entry(element, scope))
        elif tag == "define-parameter":
            self.parameters.add(entry(element, scope, "unit"))
        elif tag == "define-ccf-group":
            self.groups.add(entry(element, scope, "model"))
        elif tag == "model-data":
            self.add_all(described(element)[0], scope)
        elif tag in _CONTAINERS:
            container, name = entry(element, scope), element.word("name")
            self.trees += [name] if tag == "define-fault-tree" else []
            self.add_all(container.body, Scope(f"{scope.prefix}{name}.", container.scope.private))
        elif tag in _EVENT_TREES:
            self.skipped.append(element)
        else:
            raise element.refusal("among the definitions", _DEFINITIONS)

    def time(self, sources: Sequence[Source]) -> Value:
        for time in self.times[1:]:
            if time.expression != self.times[0].expression:
                message = f"the files give two mission times, {self.times[0]} and {time}"
                self.problems.error(message, time.place, f"remove one attribute {MISSION_TIME}")
        return self.times[0] if self.times else Value(DEFAULT_TIME, Place(sources[0]))

    def title(self) -> str:
        if self.titles:
            return self.titles[0]
        return self.trees[0] if len(self.trees) == 1 else ""


class _Reader:
    def __init__(self, index: _Index) -> None:
        self.index = index
        self.problems = index.problems
        self.logic = Logic(index.events)
        self.arithmetic = Arithmetic(index.parameters)
        self.member_laws: dict[str, Law | None] = {}

    def draft(self, sources: tuple[Source, ...]) -> Draft:
        index, groups = self.index, []
        for group in index.groups.entries:  # first, since a group defines its members
            with self.problems:
                groups.append(self.group(group))
        gates = [self.gate(e) for e in index.events.entries if e.kind == "gate"]
        events = [self.event(e) for e in index.events.entries if e.kind != "gate"]
        if index.skipped:
            message = "event trees are skipped: only the fault trees are read"
            self.problems.append(warning(message, index.skipped[0].place))
        return Draft(
            sources,
            index.title(),
            index.time(sources),
            constants=self.arithmetic.constants(),
            events=(*events, *self.logic.houses.values()),
            gates=(*gates, *self.logic.gates),
            groups=tuple(groups),
            problems=tuple(self.problems),
        )

    def gate(self, gate: Entry) -> Gate:
        formula = None
        with self.problems:
            formula = self.logic.formula(gate.only_child("formula"), gate)
        return Gate(_key(gate), formula, gate.label, gate.attributes)

    def event(self, event: Entry) -> Event:
        law: EventLaw | None = None
        with self.problems:
            if event.kind == "house-event":
                law = _house(event)
            elif event.name in self.member_laws:
                law = self.member_laws[event.name]
            elif not event.body:
                remedy = 'pypft ranks by probability: add one, as in <float value="0.01"/>'
                raise mistake(f"{event.name} has no probability", event.element.place, remedy)
            else:
                law = self.law(event.only_child("expression"), event)
        return Event(_key(event), law, event.label, (), event.attributes, law is None)

    def law(self, element: Element, owner: Entry) -> Law:
        kind, numbers = law = self.arithmetic.law(element, owner)
        if owner.attributes.pop(MENDED_AT_TEST, "") == "true" and kind == "tested":
            rate, interval, first = numbers.values()
            if first.expression == interval.expression:
                return Law(kind, {"rate": rate, "test_interval": interval})
        return law

    def group(self, group: Entry) -> Group:
        parts: dict[str, list[Element]] = {"members": [], "distribution": [], "factor": []}
        for child in group.body:
            for part in child.children if child.tag == "factors" else [child]:
                if part.tag not in parts:
                    raise part.refusal(f"inside {group.element}", [*parts, "factors"])
                part.allow("level" if part.tag == "factor" else "")
                parts[part.tag].append(part)
        members = [self.member(m, group) for part in parts["members"] for m in part.operands()]
        if not (members and len(parts["distribution"]) == 1 and parts["factor"]):
            raise mistake(
                f"group {group.name} needs members, one distribution and factors",
                group.element.place,
                "give it <members>, <distribution> and <factors>",
            )
        law = self.law(parts["distribution"][0].operands(1)[0], group)
        self.member_laws.update({member.name: law for member in members})
        scheme = _SCHEMES[group.element.choice("model", _SCHEMES)]
        factors = self.factors(parts["factor"], first_level(scheme, len(members)), group)
        return Group(_key(group), tuple(members), scheme, factors, group.label)

    def member(self, element: Element, group: Entry) -> Reference:
        if element.tag != "basic-event":
            raise element.refusal("as a member of a group", ["basic-event"])
        element.operands(0)
        member = entry(element, group.scope)
        declared = self.index.events.named.get(member.name)
        if declared is None or declared.kind != member.kind:
            self.index.events.add(member)
        elif declared.body:
            raise mistake(
                f"{member.name} has an expression of its own, and one from group {group.name}",
                element.place,
                f"remove the one at {declared.body[0].place}",
            )
        self.member_laws[member.name] = None
        return _key(member)

    def factors(self, elements: list[Element], first: int, group: Entry) -> tuple[Value, ...]:
        by_level, level = {}, first - 1
        for element in elements:
            level = element.count("level") if "level" in element.attributes else level + 1
            if level in by_level or not first <= level < first + len(elements):
                raise mistake(
                    f"the level {level} is repeated or out of place in group {group.name}",
                    element.place,
                    f"here the levels start at {first}, and have no gaps",
                )
            by_level[level] = self.arithmetic.value(element.operands(1)[0], group)
        return tuple(by_level[level] for level in sorted(by_level))


def _key(definition: Entry) -> Reference:
    return Reference(definition.name, (), None, definition.element.place)


def _house(event: Entry) -> House:
    if not event.body:
        return House(False)  # the standard's default
    constant = event.only_child("constant")
    if constant.tag not in ("constant", "bool"):
        raise constant.refusal("as the value of a house event", ["constant"])
    return House(constant.truth())
