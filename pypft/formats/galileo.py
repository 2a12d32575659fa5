"""Reads the static part of Galileo's .dft format. docs/other-formats.md describes it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pypft.common.problems import ModelError, Place, Problems, Source, mistake, suggestion
from pypft.formats.words import plain_number
from pypft.language.draft import Draft, Event, Gate
from pypft.language.expressions import Value
from pypft.language.formulas import Connective, Reference
from pypft.language.laws import Law

_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/)
      | "(?P<quoted>[^"\n]*)"
      | (?P<unclosed>"|/\*)
      | (?P<bare>[;=]|(?:[^\s;="/]|/(?![/*]))+(?:[ ]%)?)""",
    re.VERBOSE | re.DOTALL,
)
_STATIC = re.compile(r"and|or|vot(?P<vot>[0-9]{1,9})|(?P<k>[0-9]{1,9})of(?P<n>[0-9]{1,9})")
_DYNAMIC = re.compile(r"(pand|por|seq|mutex|[cwh]sp|spare|[fpr]dep)([-<_].*)?|[0-9]+insp.*")
_LAWS = {"lambda": ("exponential", "rate"), "prob": ("fixed", "probability")}
_NEUTRAL = {"cov": 1, "res": 0, "repl": 1, "phases": 1, "repair": 0}  # these change nothing
_END_IT = "end each statement with ;"


class _Token(NamedTuple):
    text: str
    place: Place
    quoted: bool

    @property
    def keyword(self) -> str:
        return "" if self.quoted else self.text.lower()


def read_galileo(source: Source) -> Draft:
    problems = Problems()
    top: Reference | None = None
    events, gates = [], []
    for first, *rest in _statements(source):
        with problems:
            if first.keyword == "toplevel":
                top = _top(first, rest, top)
            elif len(rest) > 1 and rest[1].keyword == "=" and not _is_gate_type(rest[0]):
                events.append(Event(_reference(first), None, mistaken=True))
                events[-1] = Event(events[-1].key, _law(first, rest))
            else:
                gates.append(Gate(_reference(first), None))
                gates[-1] = Gate(gates[-1].key, _formula(first, rest))
    return Draft(
        (source,), top=top, events=tuple(events), gates=tuple(gates), problems=tuple(problems)
    )


def _tokens(source: Source) -> Iterator[_Token]:
    line, line_start = 1, 0
    for found in _TOKEN.finditer(source.text):
        place = Place(source, line, found.start() - line_start + 1)
        if found["unclosed"]:
            closer = '"' if found[0] == '"' else "*/"
            raise mistake(f"this {found[0]} is never closed", place, f"add the closing {closer}")
        if not found["blank"]:
            yield _Token(found["bare"] or found["quoted"].strip(), place, not found["bare"])
        elif "\n" in found[0]:
            line += found[0].count("\n")
            line_start = found.start() + found[0].rindex("\n") + 1


def _statements(source: Source) -> Iterator[list[_Token]]:
    statement: list[_Token] = []
    for token in _tokens(source):
        if token.keyword != ";":
            statement.append(token)
        elif statement:
            yield statement
            statement = []
    if statement:  # the file may have been cut short
        raise mistake("the last statement has no end", statement[-1].place, _END_IT)


def _is_gate_type(token: _Token) -> bool:
    return bool(_STATIC.fullmatch(token.keyword) or _DYNAMIC.fullmatch(token.keyword))


def _reference(token: _Token) -> Reference:
    if token.keyword in ("=", "and", "or", "toplevel"):
        remedy = f"{_END_IT}, and put a name like this one in double quotes"
        raise mistake(f"expected a name, but found {token.text}", token.place, remedy)
    return Reference(token.text, place=token.place)


def _top(keyword: _Token, rest: list[_Token], earlier: Reference | None) -> Reference:
    if earlier:
        raise mistake("a second toplevel", keyword.place, f"keep this one or {earlier.place}")
    if len(rest) != 1:
        raise mistake("toplevel takes one name", keyword.place, 'write toplevel "Top";')
    return _reference(rest[0])


def _formula(name: _Token, rest: list[_Token]) -> Connective:
    if not rest:
        remedy = f'write "{name.text}" or "A" "B"; or "{name.text}" lambda=1e-6;'
        raise mistake(f"{name.text} has neither inputs nor a failure law", name.place, remedy)
    kind, *children = rest
    static = _STATIC.fullmatch(kind.keyword)
    if not static:
        raise _unknown_gate(name, kind)
    inputs = tuple(map(_reference, children))
    if not inputs or len(inputs) != int(static["n"] or len(inputs)):
        message = f"the {kind.text} gate {name.text} has {len(inputs)} input(s)"
        raise mistake(message, kind.place, f"list {static['n'] or 'its'} inputs, and {_END_IT}")
    if k := static["vot"] or static["k"]:
        return Connective("atleast", inputs, Value(int(k), kind.place), kind.place)
    return Connective(kind.keyword, inputs, None, kind.place)


def _unknown_gate(name: _Token, kind: _Token) -> ModelError:
    static = "pypft reads the static gates: and, or, 2of3 and vot2"
    if _DYNAMIC.fullmatch(kind.keyword):
        message = f"{name.text} is a dynamic gate, {kind.text}"
        return mistake(message, kind.place, f"{static}; for the others, use a tool such as Storm")
    return mistake(f"{name.text} has the unknown gate type {kind.text}", kind.place, static)


def _law(name: _Token, rest: list[_Token]) -> Law:
    numbers: dict[str, Value] = {}
    for at in range(0, len(rest), 3):
        key, *assigned = rest[at : at + 3]
        if len(assigned) < 2 or assigned[0].keyword != "=":
            message = f"expected a setting such as lambda=1e-6, but found {key.text}"
            raise mistake(message, key.place, _END_IT)
        if key.keyword in numbers:
            raise mistake(f"{key.text} is repeated", key.place, "remove one")
        number = plain_number(assigned[1].text, assigned[1].place)
        _check_setting(key, number)
        numbers[key.keyword] = Value(number, assigned[1].place)
    laws = [Law(kind, {own: numbers[key]}) for key, (kind, own) in _LAWS.items() if key in numbers]
    if len(laws) != 1:
        message = f"event {name.text} needs either lambda or prob"
        raise mistake(message, name.place, "give it exactly one of the two")
    return laws[0]


def _check_setting(key: _Token, number: float) -> None:
    # Dormancy only counts under a spare gate, and those are refused.
    if key.keyword in (*_LAWS, "dorm") or _NEUTRAL.get(key.keyword) == number:
        return
    remedy = "it could change the answer: remove it, or write the model in YAML"
    message = f"pypft does not read {key.text}={number}"
    raise mistake(message, key.place, suggestion(key.text, [*_LAWS, "dorm"], remedy))
