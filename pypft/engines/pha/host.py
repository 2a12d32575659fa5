"""Python's end of prolog/pha/host.pl: requests from the toplevel, and the replies to them."""

from collections.abc import Iterator, Mapping
from typing import Any

from pypft.common.numbers import Extended, high_precision
from pypft.common.problems import Problem, PypftError

_CONSTANTS = {"true": True, "false": False, "none": None}


class Bridge:
    """Each request is a generator method of the host. It may yield warnings among its answers."""

    def __init__(self, host: object) -> None:
        self.host = host

    def ask(self, request: str, arguments: list[Any]) -> Iterator[list[Any]]:
        decoded = [
            _option(a) if isinstance(a, list) and a[:1] == ["pairs"] else a for a in arguments
        ]
        answers = getattr(self.host, request)(*decoded)
        try:
            while (answer := high_precision(next)(answers, None)) is not None:
                is_note = isinstance(answer, Problem)
                yield ["note", answer.message] if is_note else ["value", _plain(answer)]
        except PypftError as error:
            yield ["error", error.problems[0].message, error.problems[0].help]
        yield ["end"]


def _option(written: Any) -> Any:
    if not isinstance(written, list):
        return _CONSTANTS.get(written, written)
    kind, *items = written
    return {key: _option(value) for key, value in items} if kind == "pairs" else items


def _plain(value: Any) -> Any:
    """Prolog has only doubles, so a smaller probability goes over as its text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return repr(value) if isinstance(value, Extended) else float(value)
    return next((name for name, constant in _CONSTANTS.items() if value is constant), value)
