"""The parser for formulas and arithmetic. It builds data and never evaluates anything."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pypft.common import limits
from pypft.common.numbers import UNSIGNED, parse_number
from pypft.common.problems import ModelError, Place, Source, mistake, suggestion, too_deep
from pypft.language.arguments import is_name_character
from pypft.language.expressions import UNARY_FUNCTIONS, VARIADIC_FUNCTIONS, Call, Expression, Value
from pypft.language.formulas import (
    CONNECTIVES,
    VOTES,
    Connective,
    Formula,
    Reference,
    Replicator,
)

T = TypeVar("T")

_SPACE = re.compile(r"\s*")
_NAME = re.compile(r"[\w.\-]*")
_CONSTANT = re.compile(r"\w*")
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"')
_NUMBER = re.compile(UNSIGNED)
_FOR = re.compile(r"for(?=[\s\"]|$)", re.IGNORECASE)
_SUM = re.compile(r"[-+]")
_PRODUCT = re.compile(r"//|/|%|\*(?!\*)")
_SLIPS = {
    r"\^": "write a power with **, or a number as 1e-5",
    r"[\N{MINUS SIGN}\N{EN DASH}]": "write a minus sign as a plain -",
    r"\.\d": "a number has one point, and a range is written FIRST:LAST",
    r"in\s": "write only for i: the section parameters gives its type",
    r"\+\s*\d+\s*[,)]": "an argument is a parameter or a value, with no arithmetic",
}


class Text(NamedTuple):
    """Text to parse, and the place of each offset in it."""

    text: str
    place_of: Callable[[int], Place]


def option_text(option: str, text: str) -> Text:
    """The value of a command-line option or of an argument of the API."""
    source = Source(option, unicodedata.normalize("NFC", text).replace("\n", " "))
    return Text(source.text, lambda offset: Place(source, 1, offset + 1))


def parse_formula(text: Text) -> Formula:
    parser = _Parser(text)
    return parser.whole(parser.formula)


def parse_input(text: Text) -> Formula | Replicator:
    parser = _Parser(text)
    return parser.whole(parser.input)


def parse_key(text: Text) -> Reference:
    """The left side of a definition. Without brackets or quotes, any text is a name."""
    if not re.search(r'[()"]', text.text) and text.text.strip():
        return Reference(text.text.strip(), place=text.place_of(0))
    parser = _Parser(text)
    key = parser.whole(lambda: parser.reference(parser.place(), parser.name()))
    if key.state:
        raise mistake("a definition cannot name a state", key.place, "remove the part from =")
    return key


def parse_value(text: Text) -> Value:
    place, plain = text.place_of(0), text.text.strip()
    number = parse_number(plain)
    if number is not None:
        return Value(number, place)
    refuse_ambiguous_number(plain, place)
    parser = _Parser(text)
    return Value(parser.whole(parser.sum), place)


def refuse_ambiguous_number(text: str, place: Place | None) -> None:
    if re.fullmatch(r"[-+]?[0-9.]*,[0-9][-+0-9,.eE]* ?%?", text):
        raise decimal_comma(text, place)
    if re.fullmatch(r"[-+0-9.eE]+ ?%", text):
        raise percent_sign(place)


def percent_sign(place: Place | None) -> ModelError:
    return mistake("a percent sign is ambiguous here", place, "write the fraction: 0.05 for 5%")


def decimal_comma(text: str, place: Place | None) -> ModelError:
    return mistake(
        f"{text} has a decimal comma or a thousands separator",
        place,
        "write a decimal point, as in 0.5, and no separator, as in 10000",
    )


def is_constant_name(name: str) -> bool:
    letters = all(is_name_character(character) for character in name)
    return letters and bool(re.fullmatch(r"[^0-9.\-][^.\-]*", name))


class _Parser:
    def __init__(self, text: Text) -> None:
        self.text, self.place_of = text
        self.at = self.depth = 0
        self.scan(_SPACE)

    def scan(self, pattern: re.Pattern[str]) -> str:
        """Take what the pattern matches here, if anything, and the space after it."""
        found = pattern.match(self.text, self.at)
        if found:
            self.advance(found.end())
        return found[0] if found else ""

    def advance(self, to: int) -> None:
        while self.text[to : to + 1].isspace():
            to += 1
        self.at = to

    def take(self, symbol: str) -> bool:
        found = self.text.startswith(symbol, self.at)
        if found:
            self.advance(self.at + len(symbol))
        return found

    def place(self) -> Place:
        return self.place_of(self.at)

    def expected(self, what: str, help: str) -> ModelError:
        rest = self.text[self.at :].split(maxsplit=1)
        found = f"found {rest[0][:20]!r}" if rest else "the text ends"
        slips = (remedy for slip, remedy in _SLIPS.items() if re.match(slip, self.text[self.at :]))
        return mistake(f"expected {what}, but {found}", self.place(), next(slips, help))

    def whole(self, parse: Callable[[], T]) -> T:
        result = parse()
        if _FOR.match(self.text, self.at):
            raise mistake(
                "a replicator must be the input of a connective",
                self.place(),
                "wrap it, as in or(X(i) for i)",
            )
        if self.at < len(self.text):
            raise self.expected(
                "nothing more",
                'connectives go in front, as in or(A, B); a name with spaces needs "quotes"; '
                "a number takes no unit",
            )
        return result

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise too_deep(self.place())

    def separated(self, parse: Callable[[], T]) -> tuple[T, ...]:
        """Items up to the closing bracket."""
        items = [parse()]
        while self.take(","):
            items.append(parse())
        if not self.take(")"):
            raise self.expected("',' or ')'", "separate inputs by commas, and close each bracket")
        return tuple(items)

    def word(self, pattern: re.Pattern[str]) -> str:
        start = end = self.at
        while found := pattern.match(self.text, end):
            end = found.end()
            following = self.text[end : end + 1]
            if following.isascii() or not is_name_character(following):
                break
            end += 1
        self.advance(end)
        return self.text[start:end]

    # Formulas

    def name(self) -> str:
        if quoted := self.scan(_QUOTED)[1:-1]:
            return re.sub(r"\\(.)", r"\1", quoted)
        if bare := self.word(_NAME):
            return bare
        raise self.expected(
            "a name", 'a name with other than letters, digits, _ - . needs "quotes"'
        )

    def formula(self) -> Formula:
        place, bare = self.place(), not self.text.startswith('"', self.at)
        name = self.name()
        if not (bare and name.lower() in CONNECTIVES and self.take("(")):
            return self.reference(place, name)
        self.deeper()
        k = self.threshold(name) if name.lower() in VOTES else None
        inputs = self.separated(self.input)
        self.depth -= 1
        return Connective(name.lower(), inputs, k, place)

    def threshold(self, connective: str) -> Value:
        place = self.place()
        usage = f"write {connective}(k, input, ...)"
        try:
            k = self.sum()
        except ModelError:
            raise mistake(f"{connective} starts with its number k", place, usage) from None
        if not self.take(","):
            raise self.expected("',' after k", usage)
        return Value(k, place)

    def reference(self, place: Place, name: str) -> Reference:
        arguments = self.separated(lambda: self.argument(name)) if self.take("(") else ()
        state = self.name() if self.take("=") else None
        texts, places = zip(*arguments, strict=True) if arguments else ((), ())
        return Reference(name, texts, state, place, places)

    def argument(self, of: str) -> tuple[str, Place]:
        place = self.place()
        argument = self.name()
        if self.text.startswith("(", self.at) or _FOR.match(self.text, self.at):
            known = f"the connectives are {', '.join(CONNECTIVES)}"
            raise mistake(
                f"{of} is not a connective, so it takes only parameters and values",
                place,
                suggestion(of, CONNECTIVES, known),
            )
        return argument, place

    def input(self) -> Formula | Replicator:
        body = self.formula()
        parameters = []
        place = None
        while self.scan(_FOR):
            place = place or self.place()
            parameters.append(self.name())
        return Replicator(body, tuple(parameters), place) if parameters else body

    # Arithmetic, with Python's precedence

    def sum(self) -> Expression:
        return self.chain(_SUM, self.product)

    def product(self) -> Expression:
        return self.chain(_PRODUCT, self.factor)

    def chain(self, operators: re.Pattern[str], parse: Callable[[], Expression]) -> Expression:
        operands, previous, depth = [parse()], "", self.depth
        while symbol := self.scan(operators):
            if symbol == "%" and self.text[self.at : self.at + 1] in ("", ")", ",", "*", "/"):
                raise percent_sign(self.place_of(self.text.rindex("%", 0, self.at)))
            if previous not in ("", symbol):
                self.deeper()
                operands = [Call(previous, tuple(operands))]
            operands.append(parse())
            previous = symbol
        self.depth = depth
        return Call(previous, tuple(operands)) if previous else operands[0]

    def factor(self) -> Expression:
        self.deeper()
        if sign := self.scan(_SUM):
            result = self.factor()
            if sign == "-":
                result = -result if isinstance(result, int | float) else Call("-", (0, result))
        else:
            result = self.operand()
            if self.take("**"):
                result = Call("**", (result, self.factor()))
        self.depth -= 1
        return result

    def operand(self) -> Expression:
        place = self.place()
        if digits := self.scan(_NUMBER):
            number = parse_number(digits)
            if number is None:
                raise mistake(f"{digits[:30]} is out of range", place, "use 1e-323 to 1e308, or 0")
            return number
        if self.take("("):
            inner = self.sum()
            if not self.take(")"):
                raise self.expected("')'", "close the bracket; a decimal takes a point")
            return inner
        name = self.word(_CONSTANT)
        if not name:
            raise self.expected("a number or a constant", "write for example 5e-7 or 2 * rate")
        if not self.take("("):
            return name
        functions = UNARY_FUNCTIONS + VARIADIC_FUNCTIONS
        if name not in functions:
            known = f"the functions are {', '.join(functions)}"
            raise mistake(f"unknown function {name}", place, suggestion(name, functions, known))
        start, operands = self.at, self.separated(self.sum)
        if len(operands) > 2 and (tight := re.search(r"\d,\d", self.text[start : self.at])):
            message = f"the comma in {tight[0]} may be a decimal comma"
            remedy = "write a decimal point, or put a space after the comma"
            raise mistake(message, self.place_of(start + tight.start() + 1), remedy)
        if name in UNARY_FUNCTIONS and len(operands) != 1:
            raise mistake(f"{name} takes one number", place, "a decimal takes a point")
        return Call(name, operands)
