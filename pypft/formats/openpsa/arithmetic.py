"""Reads Open-PSA's expressions as failure laws, numbers and constants."""

from collections.abc import Callable, Collection

from pypft.common import limits
from pypft.common.numbers import parse_number
from pypft.common.problems import ModelError, Place, Problems, Source, mistake, too_deep, warning
from pypft.common.stackless import bottom_up
from pypft.formats.openpsa import DEFAULT_TIME, LAW_TAGS, MENDED_AT_TEST, units
from pypft.formats.openpsa.elements import Element
from pypft.formats.openpsa.operations import OPERATIONS, add, call, div, mul
from pypft.formats.openpsa.scopes import Entry, Table
from pypft.formats.words import Names
from pypft.language.arguments import is_name_character
from pypft.language.distributions import BINNED, DISTRIBUTIONS, NORMAL_95, Distribution, binned
from pypft.language.draft import Constant
from pypft.language.expressions import TIME, Call, Expression, Value, names_in
from pypft.language.law_functions import FORMS, kinds_by_operands
from pypft.language.laws import Law, fixed
from pypft.language.syntax import is_constant_name
from pypft.language.units import parse_quantity
from pypft.model.constants import Constants

_LAWS = {tag.lower(): kinds_by_operands(function) for function, tag in LAW_TAGS.items()}
_LAWS["exponential"][4] = "repaired"  # the standard's other name for GLM
_DEVIATES = {"histogram": "histogram", **{f"{kind}-deviate": kind for kind in DISTRIBUTIONS}}
_MISSION_TIME = ("system-mission-time", "mission-time")
_TESTS = ("test-initiating-event", "test-functional-event")
_KNOWN = (*OPERATIONS, *_LAWS, *_DEVIATES, "float", "int", "bool", "parameter", "switch")
_LARGEST_INT = 2**31 - 1
_MOST_INLINED = 1_000_000


class Arithmetic:
    """Reads expressions. Only the parameters that they use become constants."""

    def __init__(self, parameters: Table, weighted: Collection[Source], problems: Problems):
        self.parameters = parameters
        self.weighted = weighted  # the files in which a bin's number is a weight
        self.problems = problems
        self.made_up: list[Constant] = []
        self.used: list[Entry] = []
        self.constant_names: dict[str, str] = {}  # of the used parameters
        self.ends: dict[Element, tuple[Element, Entry]] = {}
        self.laws: dict[Element, Law] = {}
        self.draws: dict[Element, str] = {}
        self.histograms: list[Distribution] = []  # that SCRAM reads otherwise
        self.densities: set[Element] = set()  # histograms that only SCRAM's reading fits
        self.converted: list[Element] = []  # where a unit has been converted
        self.names = Names([TIME, *(entry.name for entry in parameters.entries)])
        self.answer: Callable[[Element], bool] | None = None  # of a test, on an event tree's path
        self.holders: dict[object, set[Entry]] = {}
        self.inlined = 0

    def constants(self) -> list[Constant]:
        """Call this last. The list of used parameters grows while it is read."""
        constants = []
        for entry in self.used:
            value = None
            with self.problems:
                value = self.definition(entry)
            constants.append(Constant(self.constant_names[entry.name], value, entry.element.place))
        return constants + self.made_up

    def checked_constants(self) -> tuple[Constant, ...]:
        """The constants, with warnings on what other tools read otherwise and on what is unused."""
        constants = self.constants()
        if self.converted:
            message = "years and FIT are converted to hours, a year being 8,760 h; SCRAM does not"
            remedy = "numbers without a unit count as hours, and so do --set and --time"
            self.problems.append(warning(message, self.converted[0].place, remedy))
        if self.histograms:
            self.warn_of_histograms(Constants(constants, Problems()))
        unused = [e for e in self.parameters.entries if e.name not in self.constant_names]
        if unused:
            trial = self.trial()
            for entry in unused:
                if entry not in self.holding(_TESTS):
                    trial.constant_name(entry)
            Constants(trial.constants(), trial.problems)
            self.problems += [
                warning(f"in a parameter that nothing uses: {x.message}", x.place, x.help)
                for x in trial.problems
                if x not in self.problems
            ]
        return tuple(constants)

    def trial(self) -> "Arithmetic":
        """A reader whose constants and mistakes stay out of the model."""
        return Arithmetic(self.parameters, self.weighted, Problems())

    def number(self, element: Element, owner: Entry) -> float:
        """The value of an expression, with each parameter as the file gives it."""
        if element.tag in ("float", "int"):
            return float(self.literal(element))
        trial = self.trial()
        value = trial.value(element, owner)
        constants = Constants(trial.constants(), trial.problems)
        trial.problems.raise_errors()
        return float(value.evaluate(constants.at(DEFAULT_TIME)))

    # Laws

    def law(self, element: Element, owner: Entry) -> Law:
        """The law that the expression spells, or else a probability that is its value."""
        end, end_owner = self.followed(element, owner)
        if end.tag in _LAWS and end not in self.laws:
            kind, (*operands, time) = _law_operands(end)
            at_mission_time = self.followed(time, end_owner)[0].tag in _MISSION_TIME
            if at_mission_time or kind == "exponential":
                values = [self.value(operand, end_owner) for operand in operands]
                numbers = dict(zip(FORMS[kind][1], values, strict=True))
                if not at_mission_time:
                    numbers["duration"] = self.value(time, end_owner)
                for key in ("initial", "delay"):
                    if key in numbers and numbers[key].expression == 0:
                        del numbers[key]
                self.laws[end] = Law(kind, numbers)
        if end.tag == "histogram" and end.source not in self.weighted:
            self.choose_reading(end, end_owner)
        if end not in self.laws and units.unit_of(end_owner.element) in units.CONVERSIONS:
            raise units.unclear(
                element, f"{end_owner.name} has a unit of time, but is a probability"
            )
        law = self.laws.get(end) or fixed(self.value(element, owner))
        numbers = law.numbers
        is_marked = owner.attributes.pop(MENDED_AT_TEST, "") == "true" and law.kind == "tested"
        if is_marked and numbers["first_test"].expression == numbers["test_interval"].expression:
            return Law(law.kind, {key: numbers[key] for key in ("rate", "test_interval")})
        return law

    def followed(self, element: Element, owner: Entry) -> tuple[Element, Entry]:
        """What an expression comes to, past parameters that only name each other."""
        passed = set()
        while element.tag == "parameter" and element not in passed:
            passed.add(element)
            if element in self.ends:
                element, owner = self.ends[element]
            else:
                owner = self.parameter(element, owner)
                element = owner.only_child("expression")
        if element.tag in _MISSION_TIME:
            self.leaf_unit(element)
        self.ends.update(dict.fromkeys(passed, (element, owner)))
        return element, owner

    # Parameters and their units

    def parameter(self, reference: Element, owner: Entry) -> Entry:
        unit = self.leaf_unit(reference, "name")
        entry = self.parameters.find(reference, "parameter", owner.scope)
        own = units.unit_of(entry.element)
        if unit and unit != own and (unit in units.CONVERSIONS or own in units.CONVERSIONS):
            raise units.unclear(reference, f"{entry.name} is defined in {own or 'no unit'}")
        return entry

    def leaf_unit(self, element: Element, *attributes: str) -> str:
        element.allow("unit", *attributes)
        element.operands(0)
        unit = units.unit_of(element)
        if unit in units.CONVERSIONS:
            self.converted.append(element)
        return unit

    def constant_name(self, parameter: Entry) -> str:
        name = parameter.name
        if name not in self.constant_names:
            fits = is_constant_name(name) and name != TIME
            self.constant_names[name] = name if fits else self.names.fresh(_as_constant(name))
            self.used.append(parameter)
        return self.constant_names[name]

    def frequency(self, value: Value) -> Value:
        """A frequency from a parameter with a unit says so, and results can give it a year."""
        timed = self.holding(units.OF_TIME)
        rated = {self.constant_names.get(parameter.name) for parameter in timed}
        if rated.isdisjoint(names_in(value.expression)):
            return value
        return Value(mul(value.expression, parse_quantity("1 per hour") or 1), value.place)

    def definition(self, parameter: Entry) -> Value | Distribution:
        element, unit = parameter.only_child("expression"), units.unit_of(parameter.element)
        if unit not in units.CONVERSIONS:
            return (self.distribution if element.tag in _DEVIATES else self.value)(
                element, parameter
            )
        self.converted.append(parameter.element)
        value = self.value(element, parameter)
        parts = element.descendants()
        timed = self.holding(units.OF_TIME)
        if not any(x.tag in _MISSION_TIME or self.named_by(x, parameter) in timed for x in parts):
            operator, factor = units.CONVERSIONS[unit]
            return Value(call(operator, value.expression, factor), value.place)
        if any(x.tag not in ("mul", "div", "parameter", "float", "int") for x in parts):
            raise units.unclear(element, "it mixes plain numbers with some that have a unit")
        return value  # a product of numbers that are in hours already

    def named_by(self, element: Element, owner: Entry) -> Entry | None:
        name = element.attributes.get("name", "").strip() if element.tag == "parameter" else ""
        return next(iter(self.parameters.visible(name, owner.scope)), None) if name else None

    def holding(self, marks: tuple[str, ...]) -> set[Entry]:
        """The parameters with one of these tags or units, and those that use them."""
        if marks not in self.holders:
            found = self.holders[marks] = set()
            parts = {entry: entry.element.descendants() for entry in self.parameters.entries}
            uses = {e: [p for x in parts[e] if (p := self.named_by(x, e))] for e in parts}
            for entry in bottom_up(parts, uses.__getitem__):
                words = [w for x in parts[entry] for w in (x.tag, x.attributes.get("unit", ""))]
                if any(w.lower() in marks for w in words) or not found.isdisjoint(uses[entry]):
                    found.add(entry)
        return self.holders[marks]

    def refuse_second_conversion(self, product: Element, owner: Entry) -> None:
        numbers = [parse_number(x.attributes.get("value", "").strip()) for x in product.children]
        if any(number in units.BY_HAND for number in numbers):
            converted = self.holding(tuple(units.CONVERSIONS))
            if any(self.named_by(x, owner) in converted for x in product.children):
                raise units.unclear(product, "this seems to convert what pypft converts too")

    # Expressions

    def value(self, element: Element, owner: Entry) -> Value:
        return Value(self.expression(element, owner), element.place)

    def expression(self, element: Element, owner: Entry, depth: int = 0) -> Expression:
        tag = element.tag
        if tag in ("float", "int"):
            return self.literal(element)
        if tag == "bool":
            return int(element.truth())
        if tag == "parameter":
            return self.use(self.parameter(element, owner), element, depth)
        if tag in _MISSION_TIME:
            self.leaf_unit(element)
            return TIME
        if tag in _DEVIATES:
            if element not in self.draws:  # one draw, even if the element is read twice
                self.draws[element] = self.define(self.distribution(element, owner), owner)
            return self.draws[element]
        if tag in _TESTS and self.answer:
            return int(self.answer(element))
        if tag in _TESTS:
            remedy = "test in the event tree, and set a house event there"
            raise mistake(
                f"pypft does not read {element} outside an event tree", element.place, remedy
            )
        if tag == "switch":
            return self.switch(element, owner, depth)
        if tag in _LAWS:
            kind, operands = _law_operands(element)
            return call(FORMS[kind][0], *self.operands(operands, owner, depth))
        if tag not in OPERATIONS:
            raise element.refusal("in an expression", (*_KNOWN, _MISSION_TIME[0]))
        counts, build, shallow = OPERATIONS[tag]
        element.allow()
        if tag in ("mul", "div"):
            self.refuse_second_conversion(element, owner)
        return build(*self.operands(element.operands(*counts), owner, depth, shallow))

    def operands(
        self, elements: list[Element], owner: Entry, depth: int, shallow: bool = True
    ) -> list[Expression]:
        """Those that will stand many times, or too deep, get names: the model must not grow."""
        parts = [self.expression(element, owner, depth + 1) for element in elements]
        if shallow and depth % (limits.NESTING // 2) < limits.NESTING // 2 - 1:
            return parts
        return [self.named(part, x.place, owner) for part, x in zip(parts, elements, strict=True)]

    def literal(self, element: Element) -> int | float:
        element.allow("value")
        element.operands(0)
        number = element.number("value")
        if element.tag == "int" and (abs(number) > _LARGEST_INT or number != int(number)):
            message = f"{element.word('value')} is no whole number of 32 bits, which tools expect"
            self.problems.append(warning(message, element.place, "check it, and write <float>"))
        return number

    def use(self, parameter: Entry, reference: Element, depth: int) -> Expression:
        """A parameter that tests the path has another value on each, so it is written out."""
        if not (self.answer and parameter in self.holding(_TESTS)):
            return self.constant_name(parameter)
        self.inlined += 1
        if depth > limits.NESTING or self.inlined > _MOST_INLINED:
            raise too_deep(reference.place, "see whether this parameter uses itself")
        if units.unit_of(parameter.element) in units.CONVERSIONS:
            raise units.unclear(reference, f"{parameter.name} tests the event tree's state")
        return self.expression(parameter.only_child("expression"), parameter, depth + 1)

    def named(self, expression: Expression, place: Place, owner: Entry) -> Expression:
        if not isinstance(expression, Call):
            return expression
        if self.answer and not any(names_in(expression)):  # the answer to tests alone
            return float(Value(expression, place).evaluate({}))
        return self.define(Value(expression, place), owner)

    def define(self, value: Value | Distribution, owner: Entry) -> str:
        kind = value.kind if isinstance(value, Distribution) else "part"
        name = self.names.fresh(_as_constant(f"{owner.name}_{kind}"))
        self.made_up.append(Constant(name, value, value.place))
        return name

    def switch(self, element: Element, owner: Entry, depth: int) -> Expression:
        element.allow()
        *cases, default = element.operands()
        is_short = depth + len(cases) < limits.NESTING // 2
        result = self.expression(default, owner, depth + len(cases) * is_short + 1)
        for case in reversed(cases):
            pair = self.operands(_pair(case, "case"), owner, depth + len(cases) * is_short)
            result = call("if", *pair, result)
            result = result if is_short else self.named(result, case.place, owner)
        return result

    # Deviates

    def distribution(self, element: Element, owner: Entry) -> Distribution:
        kind = _DEVIATES[element.tag]
        element.allow()
        if kind == "histogram":
            return self.histogram(element, owner)
        operands = element.operands(2, 3) if kind == "lognormal" else element.operands(2)
        a, b = self.operands(operands[:2], owner, 0)
        if len(operands) == 3:  # the mean, and an error factor at some level of confidence
            b = _error_factor(b, self.number(operands[2], owner), operands[2].place)
        elif kind == "lognormal":  # the mean and the deviation of the logarithm
            a, b = call("exp", add(a, div(mul(b, b), 2))), call("exp", mul(b, NORMAL_95))
        values = Value(a, operands[0].place), Value(b, operands[1].place)
        numbers = dict(zip(DISTRIBUTIONS[kind].ranges, values, strict=True))
        return Distribution(kind, numbers, element.place)

    def histogram(self, element: Element, owner: Entry) -> Distribution:
        start, *rest = element.operands()
        if not rest:
            raise mistake(f"{element} has no bin", element.place, "add a <bin> after its start")
        pairs = [_pair(item, "bin") for item in rest]
        bins = [(self.value(upper, owner), self.value(number, owner)) for upper, number in pairs]
        is_density = element.source in self.weighted or element in self.densities
        distribution = binned(BINNED[is_density], self.value(start, owner), bins, element.place)
        if not is_density:
            self.histograms.append(distribution)
        return distribution

    def choose_reading(self, histogram: Element, owner: Entry) -> None:
        """The values of a probability cannot exceed 1, so such numbers must be weights."""
        numbers = [_pair(item, "bin")[1] for item in histogram.operands()[1:]]
        if histogram not in self.densities and any(self.number(x, owner) > 1 for x in numbers):
            self.densities.add(histogram)
            message = "a bin's number is over 1 in this probability, so all count as weights"
            remedy = "that is SCRAM's reading, which --histogram-weights chooses everywhere"
            self.problems.append(warning(message, histogram.place, remedy))

    def warn_of_histograms(self, constants: Constants) -> None:
        for histogram in self.histograms:
            means = []
            for kind in BINNED:
                try:
                    mean = histogram._replace(kind=kind).evaluate(constants.at(DEFAULT_TIME))
                    means.append(f"{mean:.6g}")
                except (ModelError, KeyError):
                    means.append("none")
            message = (
                f"this histogram's mean is {means[0]}, as the standard reads a bin's second number "
                f"as a value; SCRAM reads it as a weight, and gets {means[1]}"
            )
            remedy = "for SCRAM's reading, pass --histogram-weights"
            self.problems.append(warning(message, histogram.place, remedy))


def _law_operands(element: Element) -> tuple[str, list[Element]]:
    element.allow()
    operands = element.operands(*sorted(_LAWS[element.tag]))
    return _LAWS[element.tag][len(operands)], operands


def _pair(element: Element, tag: str) -> list[Element]:
    if element.tag != tag:
        raise element.refusal(f"in the place of a <{tag}>", [tag])
    element.allow()
    return element.operands(2)


def _error_factor(factor: Expression, level: float, place: Place) -> Expression:
    """The same error factor at 95%."""
    if not 0.5 < level < 1:
        message = "the level of an error factor must lie between 0.5 and 1"
        raise mistake(message, place, 'write for example <float value="0.95"/>')
    if level == 0.95:
        return factor
    from statistics import NormalDist

    return call("**", factor, NORMAL_95 / NormalDist().inv_cdf(level))


def _as_constant(name: str) -> str:
    word = "".join(c if is_name_character(c) and c not in ".-" else "_" for c in name)
    return word if is_constant_name(word) else f"_{word}"
