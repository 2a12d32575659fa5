"""pypft's quick NamedTuple, beside the standard library's."""

import copy
import inspect
import pickle
import typing

import pytest

from pypft.common import records


class Ours(records.NamedTuple):
    """A part."""

    name: str
    rate: float = 1e-6

    @property
    def life(self):
        return 1 / self.rate


class Theirs(typing.NamedTuple):
    """A part."""

    name: str
    rate: float = 1e-6

    @property
    def life(self):
        return 1 / self.rate


@pytest.mark.parametrize(
    "use",
    [
        lambda kind: (kind("A"), kind("A", 2), kind(rate=2, name="A"), kind._make(["A", 2])),
        lambda kind: (kind("A").name, kind("A", 4).life, hash(kind("A")), kind.__doc__),
        lambda kind: (kind("A")._replace(rate=3), kind("A")._asdict()),
        lambda kind: (kind._fields, kind._field_defaults, kind.__match_args__),
        lambda kind: (inspect.signature(kind), typing.get_type_hints(kind), type(kind)),
        lambda kind: repr(kind("A")).removeprefix(kind.__name__),
        lambda kind: [
            (again, type(again) is kind)
            for again in (pickle.loads(pickle.dumps(kind("A"))), copy.deepcopy(kind("A")))
        ],
        lambda kind: hasattr(kind("A"), "__dict__"),
    ],
)
def test_it_behaves_like_the_standard_one(use):
    assert use(Ours) == use(Theirs)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda kind: kind(),
        lambda kind: kind("A", 1, 2),
        lambda kind: kind("A", mttf=1),
        lambda kind: kind._make(["A"]),
        lambda kind: kind("A")._replace(mttf=1),
        lambda kind: setattr(kind("A"), "rate", 1),
    ],
)
def test_it_refuses_what_the_standard_one_does(misuse):
    with pytest.raises((TypeError, ValueError, AttributeError)) as expected:
        misuse(Theirs)
    with pytest.raises(expected.type):
        misuse(Ours)
