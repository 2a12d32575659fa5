"""Cheap records: quick to define, and quick to make by the million."""

import contextlib
import functools
import gc
import sys
from collections import _tuplegetter  # type: ignore[attr-defined]
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FunctionType
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

__all__ = ["NamedTuple", "quick", "without_collection"]

T = TypeVar("T")


class _Record(tuple[Any, ...]):
    """The methods of `collections.namedtuple`, which would make them anew for each class."""

    __slots__ = ()
    if TYPE_CHECKING:
        _fields: tuple[str, ...]

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:
        record = tuple.__new__(cls, values)
        if len(record) != len(cls._fields):
            raise TypeError(f"expected {len(cls._fields)} values, got {len(record)}")
        return record

    def _replace(self, /, **changes: Any) -> Self:
        record = tuple.__new__(type(self), map(changes.pop, self._fields, self))
        if changes:
            error = TypeError if sys.version_info >= (3, 13) else ValueError
            raise error(f"there are no such fields: {list(changes)}")
        return record

    __replace__ = _replace

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({fields})"


@functools.cache
def _constructor(size: int) -> CodeType:
    fields = "".join(f"field{number}, " for number in range(size))
    code: CodeType = eval(f"lambda _cls, {fields}: new(_cls, ({fields}))").__code__
    return code


class _RecordType(type):
    """Stands in for `typing.NamedTuple`, which compiles source text for every class.

    Those compilations would be a tenth of a small run. Here, classes of one size share theirs.
    """

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if not bases:
            return super().__new__(cls, name, bases, body)
        record: Any = type(name, (_Record,), body | {"__slots__": ()})
        record._fields = fields = tuple(record.__annotations__)
        record.__match_args__ = fields  # type: ignore[misc]
        record._field_defaults = defaults = {name: body[name] for name in fields if name in body}
        assert fields[len(fields) - len(defaults) :] == tuple(defaults), "defaults come last"
        code = _constructor(len(fields)).replace(co_varnames=("_cls", *fields), co_qualname=name)
        new = FunctionType(code, {"new": tuple.__new__}, "__new__", tuple(defaults.values()))
        new.__annotations__ = record.__annotations__
        record.__new__ = new
        for position, field in enumerate(fields):
            setattr(record, field, _tuplegetter(position, None))
        return record


if TYPE_CHECKING:
    from typing import NamedTuple
else:
    NamedTuple = _RecordType("NamedTuple", (), {})


class _Maker(Protocol):
    def __call__(self, kind: Callable[..., T], fields: tuple[Any, ...], /) -> T: ...


# `quick(Place, (source, 1, 5))` takes half the time of `Place(source, 1, 5)`. It needs every field.
quick: _Maker = tuple.__new__  # type: ignore[assignment]


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Records hold no cycles, but the garbage collector would search them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
