"""Solves dynamic modules: exactly if it can, and else by true bounds."""

import itertools
import math
from collections.abc import Sequence

import numpy

from pypft.common.budget import Budget, OutOfBudget
from pypft.common.numbers import Chance, Number, as_decimal
from pypft.common.problems import LimitError, Problem, out_of_reach
from pypft.engines.markov import reductions
from pypft.engines.markov.chain import Chain
from pypft.engines.markov.machine import Machine
from pypft.engines.markov.rates import Mending, Numbers, is_markov
from pypft.engines.markov.static_top import FAILED, WORKING
from pypft.engines.markov.transient import Transient
from pypft.engines.markov.valuation import Optimum, Valuation
from pypft.language.laws import Flow
from pypft.language.moment import Moment, Moments
from pypft.model.dynamic.components import ModuleLaw
from pypft.model.dynamic.network import Network
from pypft.model.solving import current_budget

EXACT, LOWER, UPPER = 0, -1, 1
MOST_STATES = 200_000
_FIRST_STATES = 2000
_NEGLIGIBLE = 1e-13  # of a result: bounds this close are its value
_MOST_ELIMINATED = 8000  # states, whose matrix then takes half a gigabyte at most
_CLOSE_WITH_REPAIR = 1e-6  # each further digit takes a longer queue, and many times the states
_TINY = 1e-290
_BYTES_FOR_A_STATE = 8000


class OnlyBounds(LimitError):
    """A module's chance is known only to lie in a range."""

    def __init__(self, reason: str) -> None:
        super().__init__(Problem(reason, None, "pypft probability gives the range of the result"))
        self.reason = reason


def solver_of(law: ModuleLaw) -> "Solver":
    if law.solver is None:
        law.solver = shared_solver(reductions.canonical(law.network), law.writer.dynamics.solvers)
    solver: Solver = law.solver
    return solver


def shared_solver(network: Network, solvers: dict[object, "Solver"]) -> "Solver":
    """Equal modules are solved once."""
    key = network.nodes, network.outputs
    if key not in solvers:
        solvers[key] = Solver(network, solvers)
    return solvers[key]


def chances(law: ModuleLaw, moment: Moment, side: int = EXACT) -> tuple[Number, ...]:
    return in_numbers_of(moment, solver_of(law).chances(moment, side))


def flow(law: ModuleLaw, moment: Moment) -> Flow:
    return Flow(*in_numbers_of(moment, solver_of(law).flow(moment)))


def in_numbers_of(moment: Moment, numbers: Sequence[Number]) -> tuple[Number, ...]:
    return tuple(
        numbers if isinstance(moment, Moments) else (as_decimal(float(x)) for x in numbers)
    )


def _arrays(moment: Moment) -> Moments:
    return moment if isinstance(moment, Moments) else Moments(moment.constants)


class Solver:
    def __init__(self, network: Network, solvers: dict[object, "Solver"]) -> None:
        self.network = network = reductions.without_idle_tests(network)
        self.name = network.names[network.outputs[0]]
        self.underflowed = False  # a failure that can happen has had a chance below 1e-300
        self._solvers = solvers
        self._followed, parts = reductions.separated(network)
        self._given = [shared_solver(part, solvers) for part in parts]
        self._chain: Chain | None = None
        self._spent: Budget | None = None  # the budget that exploring has had its share of
        self._usable: int | None = None  # the states that this budget had the time to solve
        self._transient: tuple[object, Transient] | None = None
        self._last: dict[int, tuple[object, list[Number]]] = {}

    @property
    def states(self) -> int:
        """How many have been explored."""
        return len(self._chain.transitions) if self._chain else 0

    def chances(self, moment: Moment, side: int) -> list[Number]:
        """Of each set of failed outputs, and then of none. A bound is for a single output."""
        if side not in self._last or self._last[side][0] is not moment.constants:
            moments = _arrays(moment)
            with numpy.errstate(all="ignore"):
                self._last[side] = moment.constants, self._chances(moments, side)
        return self._last[side][1]

    def _chances(self, moments: Moments, side: int) -> list[Number]:
        nodes, budget = self.network.nodes, current_budget()
        if len(nodes) == 1 and nodes[0].kind == "part":
            return list(nodes[0].behaviours[0].law.chances(moments))
        numbers, most = Numbers(moments), _FIRST_STATES
        tolerance = max(_NEGLIGIBLE, (budget.limits.tolerance or 0) / 4 if side else 0)
        found = None
        while True:
            transient = self._transient
            try:
                chain, can_grow = self._explored(numbers, most, budget)
                valuation = Valuation(
                    chain, numbers, self._usable if self._spent is budget else None
                )
                found = self._range(valuation, moments, side, budget.part(0.4) if found else budget)
                self._usable = len(valuation.rows)
            except OutOfBudget:  # the bounds from fewer states still hold
                if found is None:
                    raise
                self._spent, self._transient, can_grow = budget, transient, False
            lower, upper, unexplored = found
            is_repaired = any(isinstance(rate, Mending) for rate in valuation.rates)
            if is_repaired and self.states > 2 * _FIRST_STATES and budget.limits.tolerance is None:
                tolerance = _CLOSE_WITH_REPAIR
            if all((unexplored <= tolerance * chance).all() for chance in lower) or not can_grow:
                break
            most = 4 * len(chain.transitions)
        if numpy.any((lower[0] < _TINY) & (moments.time > 0)):
            self.underflowed |= self._may_be_tiny(valuation, moments)
        if side:
            return [lower[0], upper[1]] if side == LOWER else [upper[0], lower[1]]
        if all(
            (high - low <= 10 * _NEGLIGIBLE * low).all()
            for low, high in zip(lower, upper, strict=True)
        ):
            return lower
        if not all((unexplored <= _NEGLIGIBLE * chance).all() for chance in lower):
            raise OnlyBounds(
                f"the Markov chain of {self.name} is too large: only its likeliest "
                f"{self._usable:,} states were explored (--method simulate estimates it)"
            )
        raise OnlyBounds(f"in {self.name}, the order of simultaneous failures is open, and matters")

    def _may_be_tiny(self, valuation: Valuation, moments: Moments) -> bool:
        """Whether a chance of 0 may be a product that has underflowed."""
        if not any(formula != WORKING for outcome in valuation.outcomes for formula in outcome):
            return False
        factors = [rate * moments.time for rate in valuation.rates.values()]
        factors += [side for coin in valuation.coins.values() for side in coin]
        least = min(
            (float(x[x > 0].min(initial=1)) for x in map(numpy.asarray, factors)), default=1
        )
        steps = len(valuation.chain.states) + len(valuation.chain.instants)
        return bool(self._given) or steps > 100 or least**steps < 1e-130

    def _explored(self, numbers: Numbers, most: int, budget: Budget) -> tuple[Chain, bool]:
        """The chain, and whether there are states and resources left to explore."""
        if self._chain is None or not self._chain.machine.fits(numbers):
            merged = reductions.with_series_merged(reductions.with_spares_pooled(self._followed))
            machine = Machine(reductions.with_twins_counted(merged), numbers)
            self._chain, self._spent = Chain(machine, budget.check), None
        chain = self._chain
        chain.machine.numbers = numbers
        allowed = min(MOST_STATES, budget.bytes // _BYTES_FOR_A_STATE)
        if self._spent is not budget and not chain.is_complete:
            if most > _FIRST_STATES:
                budget.report(f"exploring the Markov chain of {self.name}: {self.states:,} states")
            horizon = float(numpy.max(numbers.moments.time))
            try:
                chain.explore(min(most, allowed), max(horizon, 1e-300), budget.part(0.25).check)
            except OutOfBudget:
                self._spent, self._usable = budget, None
        if self._given and (chain.has_choices or chain.machine.replicas_race):
            # The worst order depends on which of the parts that were set aside have failed.
            self._followed, self._given, self._chain = self.network, [], None
            return self._explored(numbers, most, budget)
        is_over = chain.is_complete or self._spent is budget or self.states >= allowed
        return chain, not is_over

    def _range(
        self, valuation: Valuation, moments: Moments, side: int, budget: Budget
    ) -> tuple[list[Number], list[Number], Number]:
        """The least and the greatest chances, and that of leaving the explored states."""
        shape = numpy.broadcast_shapes(valuation.shape, moments.time.shape)
        times = numpy.broadcast_to(moments.time, shape).ravel()
        modes = [*range(1, 2 ** len(self.network.outputs)), 0]
        if valuation.chain.has_choices:
            return _optima(valuation, modes, times, shape, budget)
        key = valuation.key, shape if valuation.shape else ()
        if not self._transient or self._transient[0] != key:
            self._transient = key, Transient(valuation.generator(shape))
        *weights, unexplored = (
            w.reshape(shape) for w in self._transient[1].at(times, budget.check).T
        )
        reached = [(o, w) for o, w in zip(valuation.outcomes, weights, strict=True) if w.any()]
        outputs = iter(
            valuation.chain.formulas.chances(
                [formula for outcome, _ in reached for formula in outcome],
                side,
                lambda number, side: Chance(*self._given[number].chances(moments, side)),
            )
        )
        lower = [numpy.zeros(shape) for _ in modes]
        for outcome, weight in reached:
            own = list(itertools.islice(outputs, len(outcome)))
            for n, mode in enumerate(modes):
                sides = (chance[1 - (mode >> bit & 1)] for bit, chance in enumerate(own))
                lower[n] = lower[n] + math.prod(sides, start=weight)
        lower = [numpy.minimum(chance, 1) for chance in lower]
        return lower, [numpy.minimum(chance + unexplored, 1) for chance in lower], unexplored

    def _whole(self, moments: Moments) -> Valuation | None:
        """The complete chain of a module with one output, if that can be had.

        A part that ages or is tested enters a chain only as its state at one time, which says
        nothing of when the module fails.
        """
        parts = (node.behaviours[0] for node in self._followed.nodes if node.kind == "part")
        if not all(is_markov(behaviour) or behaviour.is_constant for behaviour in parts):
            return None
        budget, numbers = current_budget(), Numbers(moments)
        chain, _ = self._explored(numbers, MOST_STATES, budget)
        return Valuation(chain, numbers) if chain.is_complete else None

    def mean_times(self, moment: Moment) -> tuple[float, float] | None:
        """The range of the mean time to failure, if one chain holds all of the module."""
        valuation = None if self._given else self._whole(_arrays(moment))
        if valuation is None:
            return None
        has_failed = numpy.array([*(o == (FAILED,) for o in valuation.outcomes), False])[
            valuation.classes
        ]
        least = valuation.mean_time(has_failed, numpy.minimum)
        if least is None and not valuation.chain.has_choices and self.states <= _MOST_ELIMINATED:
            least = valuation.generator(()).mean_time_to(has_failed)
        most = (
            valuation.mean_time(has_failed, numpy.maximum) if valuation.chain.has_choices else least
        )
        return None if least is None or most is None else (least, most)

    def flow(self, moment: Moment) -> tuple[Number, Number]:
        """How often the one output fails and is mended, per unit of time."""
        if self._given:
            self._followed, self._given, self._chain, self._transient = self.network, [], None, None
        moments = _arrays(moment)
        valuation = self._whole(moments) if len(self.network.outputs) == 1 else None
        if valuation is None or valuation.chain.has_choices or valuation.shape:
            raise out_of_reach(
                f"the failure frequency of the dynamic module {self.name} is out of reach",
                "it needs a complete Markov chain with constant rates, in which no order is open",
            )
        generator = valuation.generator(())
        failed = numpy.array([*(o == (FAILED,) for o in valuation.outcomes), False])[
            valuation.classes
        ]
        states = Transient(generator._replace(classes=numpy.arange(generator.size)))
        chances = states.at(moments.time.ravel(), current_budget().check)
        change = failed[generator.targets].astype(int) - failed[generator.sources]
        failing, mending = (
            (
                chances
                @ numpy.bincount(
                    generator.sources, generator.rates[0] * (change == way), generator.size
                )
            ).reshape(moments.time.shape)
            for way in (1, -1)
        )
        return failing, mending


def _optima(
    valuation: Valuation,
    modes: Sequence[int],
    times: Number,
    shape: tuple[int, ...],
    budget: Budget,
) -> tuple[list[Number], list[Number], Number]:
    outcomes = [sum(failed << bit for bit, failed in enumerate(o)) for o in valuation.outcomes]
    of_states = numpy.array([*outcomes, -1])[valuation.classes][:, None]
    certain, unknown = of_states == numpy.array(modes), of_states < 0
    rewards = numpy.concatenate([-1.0 * certain, certain | unknown, unknown], axis=1)
    if math.prod(valuation.shape) == 1:
        found = Optimum(valuation, shape, 0).at(rewards, times, budget.check)
    else:
        optima = (
            Optimum(valuation, shape, n).at(rewards, times[n : n + 1], budget.check)
            for n in range(len(times))
        )
        found = numpy.concatenate(list(optima))
    columns = [numpy.minimum(abs(column), 1).reshape(shape) for column in found.T]
    return columns[: len(modes)], columns[len(modes) : -1], columns[-1]
