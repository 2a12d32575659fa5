"""What the analyses return. docs/python.md describes every field.

A probability below a double's range is a float that still prints its true value. `notes`
holds whatever a reader must know to use the numbers, such as why they are only bounds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pypft.common.display import Displayable
from pypft.common.numbers import HIGH_PRECISION, Extended

Record = dict[str, Any]


def record(row: Any, *left_out: str) -> Record:
    """A row as a plain dictionary."""
    fields = ((key, value) for key, value in row._asdict().items() if key not in left_out)
    return with_logarithms({k: list(v) if isinstance(v, tuple) else v for k, v in fields})


def with_logarithms(fields: Record) -> Record:
    """A number that a double loses gains a `log10_` key."""
    lost = ((key, value) for key, value in fields.items() if isinstance(value, Extended))
    return fields | {
        f"log10_{key}": float(v.decimal.copy_abs().log10(HIGH_PRECISION)) for key, v in lost
    }


@dataclass(frozen=True, kw_only=True)
class Result(Displayable):
    notes: tuple[str, ...] = ()

    def records(self) -> list[Record]:
        """One plain dictionary for each row, as `pandas.DataFrame` takes them."""
        raise NotImplementedError


class Estimate(NamedTuple):
    """A probability. Unless it is exact, `probability` is only the midpoint of its bounds."""

    time: float | None
    probability: float
    lower: float
    upper: float
    exact: bool


@dataclass(frozen=True, kw_only=True)
class Probability(Result):
    method: str  # search or compiled
    goal: str
    given: tuple[str, ...]
    measure: str  # unreliability or unavailability for the top event, else probability
    results: tuple[Estimate, ...]
    average: float | None = None  # over the mission, by numerical integration
    mttf: float | None = None  # likewise

    def records(self) -> list[Record]:
        return [record(estimate) for estimate in self.results]


class CutSet(NamedTuple):
    """A minimal cut set, or a family of them shown by one member."""

    events: tuple[str, ...]
    order: int
    probability: float  # of one member
    posterior: float | None
    pattern: str
    instances: int | None  # None if the number has too many digits to compute
    abridged: bool  # `events` holds only the start of a very long member
    classes: tuple[str, ...]  # the names of the events, groups and noisy gates behind it


@dataclass(frozen=True, kw_only=True)
class CutSets(Result):
    method: str
    time: float | None
    top: Estimate | None
    cut_sets: tuple[CutSet, ...]
    parametric: bool
    complete: bool
    max_order: int | None = None  # longer sets were left off the list
    count: int | None = None
    count_by_order: Mapping[int, int] | None = None
    coverage: float | None = None  # P(some listed set has failed | top)
    rare_event: float | None = None  # the sum over all cut sets
    rare_event_share: float | None = None  # the listed sets' share of that sum
    min_cut_upper_bound: float | None = None

    def records(self) -> list[Record]:
        family = ("abridged",) if not any(row.abridged for row in self.cut_sets) else ()
        left_out = family if self.parametric else (*family, "pattern", "instances")
        return [record(row, "classes", *left_out) for row in self.cut_sets]


class EventImportance(NamedTuple):
    """An event, or one member of a class of interchangeable ones. None is undefined."""

    event: str
    prior: float
    posterior: float
    birnbaum: float | None
    criticality: float | None
    raw: float | None
    rrw: float | None
    fussell_vesely: float | None
    instances: int
    where: str  # which replicas a class stands for, if not all: "i ≠ 7"
    label: str


@dataclass(frozen=True, kw_only=True)
class Importance(Result):
    method: str
    time: float | None
    given: str  # the top event, or the evidence
    probability: float  # of that
    events: tuple[EventImportance, ...]  # the highest posterior first
    parametric: bool
    fussell_vesely_method: str | None = None

    def records(self) -> list[Record]:
        left_out = () if self.fussell_vesely_method else ("fussell_vesely",)
        by_class = () if self.parametric else ("instances", "where")
        return [record(row, *left_out, *by_class) for row in self.events]


@dataclass(frozen=True, kw_only=True)
class Analysis(Result):
    name: str
    probability: Probability
    cut_sets: CutSets | None  # None, with a note, when out of reach
    importance: Importance | None

    def records(self) -> list[Record]:
        parts = {
            "probability": self.probability,
            "cut_set": self.cut_sets,
            "importance": self.importance,
        }
        return [
            {"kind": kind, **row} for kind, part in parts.items() if part for row in part.records()
        ]


class Explanation(NamedTuple):
    """One of the disjoint ways for a goal to hold, and the goal's bounds once it is found."""

    failed: tuple[str, ...]
    working: tuple[str, ...]
    probability: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Explanations(Result):
    goal: str
    given: tuple[str, ...] = ()
    explanations: tuple[Explanation, ...]
    estimate: Estimate  # exact when no explanation is left

    def records(self) -> list[Record]:
        return [record(explanation) for explanation in self.explanations]


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Result):
    time: float | None
    measure: str
    samples: int
    seed: int
    point: float  # with every constant at its mean
    mean: float
    standard_error: float  # of the mean
    standard_deviation: float
    percentiles: Mapping[float, float]
    values: tuple[float, ...]  # one for each sample

    def records(self) -> list[Record]:
        keys = ("point", "mean", "standard_error", "standard_deviation")
        statistics = {key: getattr(self, key) for key in keys}
        statistics |= {f"percentile_{level:g}": value for level, value in self.percentiles.items()}
        return [{"time": self.time, "samples": self.samples, "seed": self.seed, **statistics}]


class Design(NamedTuple):
    """One point of a sweep. If its constants make no valid model, `problem` says why."""

    constants: Mapping[str, float]
    estimate: Estimate | None
    meets_target: bool | None
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    measure: str
    varied: tuple[str, ...]
    designs: tuple[Design, ...]
    target: float | None
    first_meeting_target: Design | None

    def records(self) -> list[Record]:
        return [
            {
                "constants": dict(design.constants),
                **(record(design.estimate) if design.estimate else dict.fromkeys(Estimate._fields)),
                **({} if self.target is None else {"meets_target": design.meets_target}),
                **({"problem": design.problem} if design.problem else {}),
            }
            for design in self.designs
        ]


@dataclass(frozen=True, kw_only=True)
class Summary(Result):
    """A valid model's size, and how its replicas will be treated."""

    name: str
    top: str
    event_classes: int
    gate_classes: int
    events: int
    gates: int
    treatment: Mapping[str, str]  # for each type

    def records(self) -> list[Record]:
        keys = ("name", "top", "event_classes", "gate_classes", "events", "gates")
        return [{key: getattr(self, key) for key in keys}]
