"""Reads Open-PSA's expressions as failure laws, numbers and constants."""

from pypft.common import limits
from pypft.common.problems import Place, mistake, warning
from pypft.formats.openpsa import LAWS
from pypft.formats.openpsa.elements import Element
from pypft.formats.openpsa.operations import OPERATIONS, add, call, div, histogram_mean, mul
from pypft.formats.openpsa.scopes import Entry, Table
from pypft.formats.words import Names
from pypft.language.distributions import DISTRIBUTIONS, NORMAL_95, Distribution
from pypft.language.draft import Constant
from pypft.language.expressions import TIME, Call, Expression, Value
from pypft.language.formulas import is_name_character
from pypft.language.laws import Law, fixed
from pypft.language.syntax import is_constant_name

_LAW_KINDS = {tag.lower(): kind for kind, (tag, _) in LAWS.items()}
_DEVIATES = {f"{kind}-deviate": kind for kind in DISTRIBUTIONS}
_PLAIN_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
_OTHER_TAGS = ("float", "int", "bool", "parameter", "system-mission-time", "switch", "histogram")


class Arithmetic:
    """Reads expressions. Only the parameters that they use become constants."""

    def __init__(self, parameters: Table) -> None:
        self.parameters = parameters
        self.problems = parameters.problems
        self.made_up: list[Constant] = []
        self.used: list[Entry] = []
        self.constant_names: dict[str, str] = {}  # of the used parameters
        self.ends: dict[Element, tuple[Element, Entry]] = {}
        self.laws: dict[Element, Law] = {}
        self.draws: dict[Element, str] = {}
        self.names = Names([TIME, *(entry.name for entry in parameters.entries)])

    def constants(self) -> tuple[Constant, ...]:
        """Call this last. The list of used parameters grows while it is read."""
        constants = []
        for entry in self.used:
            value: Value | Distribution | None = None
            with self.problems:
                element = _definition(entry)
                is_deviate = element.tag in _DEVIATES
                value = (self.distribution if is_deviate else self.value)(element, entry)
            constants.append(Constant(self.constant_names[entry.name], value, entry.element.place))
        return (*constants, *self.made_up)

    def law(self, element: Element, owner: Entry) -> Law:
        """The law that the expression spells, or else a probability that is its value."""
        end, end_owner = self.followed(element, owner)
        if end.tag in _LAW_KINDS and end not in self.laws:
            kind = _LAW_KINDS[end.tag]
            *operands, time = _operands(end)
            at_mission_time = self.followed(time, end_owner)[0].tag == "system-mission-time"
            if at_mission_time or kind == "exponential":
                values = [self.value(operand, end_owner) for operand in operands]
                numbers = dict(zip(LAWS[kind][1], values, strict=True))
                if not at_mission_time:
                    numbers["duration"] = self.value(time, end_owner)
                for key in ("initial", "delay"):
                    if key in numbers and numbers[key].expression == 0:
                        del numbers[key]
                self.laws[end] = Law(kind, numbers)
        return self.laws.get(end) or fixed(self.value(element, owner))

    def followed(self, element: Element, owner: Entry) -> tuple[Element, Entry]:
        """What an expression comes to, past parameters that only name each other."""
        passed = set()
        while element.tag == "parameter" and element not in passed:
            passed.add(element)
            if element in self.ends:
                element, owner = self.ends[element]
            else:
                owner = self.parameter(element, owner)
                element = _definition(owner)
        if element.tag == "system-mission-time":
            _check_leaf(element)
        self.ends.update(dict.fromkeys(passed, (element, owner)))
        return element, owner

    def parameter(self, reference: Element, owner: Entry) -> Entry:
        _check_leaf(reference, "name")
        return self.parameters.find(reference, "parameter", owner.scope)

    def value(self, element: Element, owner: Entry) -> Value:
        return Value(self.expression(element, owner), element.place)

    def expression(self, element: Element, owner: Entry, depth: int = 0) -> Expression:
        tag = element.tag
        if tag in ("float", "int"):
            element.allow("value")
            element.operands(0)
            return element.number("value")
        if tag == "bool":
            return int(element.truth())
        if tag == "parameter":
            return self.constant_name(self.parameter(element, owner))
        if tag == "system-mission-time":
            _check_leaf(element)
            return TIME
        if tag in _DEVIATES:
            if element not in self.draws:  # one draw, even if the element is read twice
                self.draws[element] = self.define(self.distribution(element, owner), owner)
            return self.draws[element]
        if tag in ("switch", "histogram"):
            return (self.switch if tag == "switch" else self.histogram)(element, owner)
        if tag not in OPERATIONS:
            raise element.refusal("in an expression", [*OPERATIONS, *_DEVIATES, *_OTHER_TAGS])
        _, build, shallow = OPERATIONS[tag]
        if shallow and depth < limits.NESTING // 2:
            return build(*[self.expression(item, owner, depth + 1) for item in _operands(element)])
        return build(*[self.atom(item, owner) for item in _operands(element)])

    def atom(self, element: Element, owner: Entry) -> Expression:
        """A number or a name, which may stand many times without making the model grow."""
        return self.named(self.expression(element, owner), element.place, owner)

    def named(self, expression: Expression, place: Place, owner: Entry) -> Expression:
        is_atom = not isinstance(expression, Call)
        return expression if is_atom else self.define(Value(expression, place), owner)

    def define(self, value: Value | Distribution, owner: Entry) -> str:
        kind = value.kind if isinstance(value, Distribution) else "part"
        name = self.names.fresh(_as_constant(f"{owner.name}_{kind}"))
        self.made_up.append(Constant(name, value, value.place))
        return name

    def constant_name(self, parameter: Entry) -> str:
        name = parameter.name
        if name not in self.constant_names:
            fits = is_constant_name(name) and name != TIME
            self.constant_names[name] = name if fits else self.names.fresh(_as_constant(name))
            self.used.append(parameter)
        return self.constant_names[name]

    def pair(self, element: Element, tag: str, owner: Entry) -> list[Expression]:
        if element.tag != tag:
            raise element.refusal(f"in the place of a <{tag}>", [tag])
        element.allow()
        return [self.atom(item, owner) for item in element.operands(2)]

    def switch(self, element: Element, owner: Entry) -> Expression:
        element.allow()
        *cases, default = element.operands()
        result = self.atom(default, owner)
        for case in reversed(cases):
            choice = OPERATIONS["ite"].build(*self.pair(case, "case", owner), result)
            result = self.named(choice, case.place, owner)
        return result

    def histogram(self, element: Element, owner: Entry) -> Expression:
        element.allow()
        start, *rest = element.operands()
        if not rest:
            raise mistake(f"{element} has no bin", element.place, "add a <bin> after its start")
        bounds, weights = zip(*(self.pair(item, "bin", owner) for item in rest), strict=True)
        message = "this histogram counts as its mean, also where other numbers are sampled"
        remedy = "to sample it, fit a lognormal, gamma or beta deviate to it"
        self.problems.append(warning(message, element.place, remedy))
        return histogram_mean([self.atom(start, owner), *bounds], list(weights))

    def distribution(self, element: Element, owner: Entry) -> Distribution:
        kind = _DEVIATES[element.tag]
        element.allow()
        operands = element.operands(2, 3) if kind == "lognormal" else element.operands(2)
        a, b = (self.expression(operand, owner) for operand in operands[:2])
        if len(operands) == 3:  # the mean, and an error factor at some level of confidence
            b = self.error_factor(b, self.followed(operands[2], owner)[0])
        elif kind == "lognormal":  # the mean and the deviation of the logarithm
            a, b = call("exp", add(a, div(mul(b, b), 2))), call("exp", mul(b, NORMAL_95))
        values = Value(a, operands[0].place), Value(b, operands[1].place)
        numbers = dict(zip(DISTRIBUTIONS[kind].ranges, values, strict=True))
        return Distribution(kind, numbers, element.place)

    def error_factor(self, factor: Expression, confidence: Element) -> Expression:
        """The same error factor at 95%."""
        level = confidence.number("value") if confidence.tag == "float" else 0
        if not 0.5 < level < 1:
            message = "the level of an error factor must be a plain number between 0.5 and 1"
            raise mistake(message, confidence.place, 'write for example <float value="0.95"/>')
        if level == 0.95:
            return factor
        from statistics import NormalDist

        return call("**", factor, NORMAL_95 / NormalDist().inv_cdf(level))


def _operands(element: Element) -> list[Element]:
    element.allow()
    if element.tag == "periodic-test" and len(element.children) in (5, 11):
        raise mistake(
            f"pypft does not read {element} with {len(element.children)} arguments",
            element.place,
            "it reads the form with 4, in which tests and repairs take no time",
        )
    return element.operands(*OPERATIONS[element.tag].counts)


def _definition(parameter: Entry) -> Element:
    _check_unit(parameter.element)
    return parameter.only_child("expression")


def _check_leaf(element: Element, *attributes: str) -> None:
    element.allow("unit", *attributes)
    element.operands(0)
    _check_unit(element)


def _check_unit(element: Element) -> None:
    unit = element.attributes.get("unit", "").strip()
    if unit and unit.lower() not in _PLAIN_UNITS:
        raise mistake(
            f"the unit {unit} is ambiguous: some tools convert it, and others ignore it",
            element.place,
            "give the number in hours or hours-1, or remove the unit to take the number as it is",
        )


def _as_constant(name: str) -> str:
    word = "".join(c if is_name_character(c) and c not in ".-" else "_" for c in name)
    return word if is_constant_name(word) else f"_{word}"
