"""Plots of results. They use matplotlib's objects and leave pyplot and its global state alone."""

import io
import itertools
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import matplotlib.style
import numpy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pypft.analysis.results import (
    Design,
    Estimate,
    Importance,
    Probability,
    Result,
    Sweep,
    Uncertainty,
)
from pypft.common.numbers import Extended, as_decimal, high_precision, number_text
from pypft.common.problems import mistake, printable
from pypft.output.figures import figure
from pypft.output.sections import at_time, event_text, events_title, question, settings_text

_BLUE, _PALE, _RED, _GREY = "#2a62a5", "#a9c3e2", "#c0392b", "#566573"
_MOST_BARS, _MOST_CURVES, _MOST_MARKERS = 25, 10, 40
_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_STYLE = {
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.hashsalt": "pypft",  # the same ids on every run
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "font.size": 10,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e3e8ee",
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
}
_STYLE_LOCK = threading.Lock()  # matplotlib's settings are global while a plot is made


def check_format(format: str) -> None:
    if format not in _UNDATED:
        remedy = "end the file's name in .png, .svg or .pdf"
        raise mistake(f"cannot plot as {format or 'a file with no suffix'}", None, remedy)


@high_precision
def plot(result: Result, format: str) -> bytes:
    """A result as PNG, SVG or PDF. The same result always gives the same bytes."""
    check_format(format)
    if type(result) not in _PLOTTERS:
        remedy = "probability, importance, uncertainty and sweep have plots"
        raise mistake(f"there is no plot of {type(result).__name__}", None, remedy)
    output = io.BytesIO()
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the plot shows a box in its place
        page = Figure(figsize=(8, 4.2), layout="constrained")
        _PLOTTERS[type(result)](page.add_subplot(), result)
        page.savefig(output, format=format, dpi=150, metadata=_UNDATED[format])
    return output.getvalue()


class _Scale:
    """A probability axis. A logarithmic one plots exponents, which reach below a double's range."""

    def __init__(self, values: Sequence[float], decades: float) -> None:
        """It is logarithmic if the values span more than `decades`, or a double loses one."""
        exponents = [e for e in map(_exponent, values) if math.isfinite(e)]
        self.low, self.high = min(exponents, default=0), max(exponents, default=0)
        self.is_logarithmic = self.high - self.low > decades or self.high < -250
        self.hides_zero = self.is_logarithmic and len(exponents) < len(values)

    def place(self, value: float) -> float:
        return _exponent(value) if self.is_logarithmic else float(value)

    def label(self, axis: Any, text: str) -> None:
        if self.is_logarithmic:
            text += " (log scale; 0 is not shown)" if self.hides_zero else " (log scale)"
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axis.set_major_formatter(FuncFormatter(lambda exponent, _: _power_text(exponent)))
        else:
            axis.set_major_formatter(FuncFormatter(_tick_text))
        axis.set_label_text(text)


def _exponent(value: float) -> float:
    if isinstance(value, Extended):
        return float(as_decimal(value).log10())
    return math.log10(value) if value > 0 else math.nan


def _power_text(exponent: float) -> str:
    if exponent == round(exponent):
        return f"1e{round(exponent)}" if exponent else "1"
    return f"{Decimal(10) ** Decimal(exponent):.2e}"


def _tick_text(value: float, _: object) -> str:
    return f"{value:.12g}"


def _short(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def _title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(_short(text, 200), 75))


def _curve(
    axes: Axes, xs: Sequence[float], ys: Sequence[Estimate | None], scale: _Scale, **style: Any
) -> None:
    """A line through the exact values and a band between bounds, whose midpoint is no result."""
    exact = [scale.place(y.probability) if y and y.exact else math.nan for y in ys]
    is_broken = not all(map(math.isfinite, exact[1:]))  # a lone point shows only as a marker
    marker = "o" if len(xs) <= _MOST_MARKERS or is_broken else ""
    (line,) = axes.plot(xs, exact, marker=marker, markersize=4, linewidth=1.8, **style)
    if all(y is None or y.exact for y in ys):
        return
    floor = math.floor(scale.low) - 1 if scale.is_logarithmic else 0
    lower = [
        (scale.place(y.lower) if as_decimal(y.lower) else floor) if y else math.nan for y in ys
    ]
    upper = [scale.place(y.upper) if y else math.nan for y in ys]
    label = "bounds: the exact value lies in this band"
    label = "" if label in axes.get_legend_handles_labels()[1] else label
    band = axes.fill_between(xs, lower, upper, color=line.get_color(), alpha=0.2, lw=0, label=label)
    band.sticky_edges.y.append(floor)  # a lower bound of 0 must run off a logarithmic axis
    if len(xs) <= _MOST_MARKERS:
        axes.vlines(xs, lower, upper, color=line.get_color(), alpha=0.6)


def _legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[1]:
        axes.legend()


def _ends(estimates: Sequence[Estimate | None]) -> list[float]:
    return [end for estimate in estimates if estimate for end in (estimate.lower, estimate.upper)]


def _over_time(axes: Axes, result: Probability) -> None:
    if len(result.results) < 2:
        remedy = "give a range, as in --time 0:20000:500"
        raise mistake("a plot of the probability needs several times", None, remedy)
    estimates = sorted(result.results, key=lambda estimate: estimate.time or 0)
    scale = _Scale(_ends(estimates), decades=math.inf)
    _curve(axes, [estimate.time or 0 for estimate in estimates], estimates, scale, color=_BLUE)
    if result.average is not None:
        label = f"average over the mission: {figure(result.average)}"
        axes.axhline(scale.place(result.average), color=_RED, linestyle="--", lw=1.2, label=label)
    if not scale.is_logarithmic:
        axes.set_ylim(bottom=0)
    _title(axes, question(result))
    scale.label(axes.yaxis, result.measure)
    axes.set_xlabel("time")
    axes.xaxis.set_major_formatter(FuncFormatter(_tick_text))
    axes.margins(x=0.01)
    _legend(axes)


def _importance(axes: Axes, result: Importance) -> None:
    shown = result.events[:_MOST_BARS]
    rows = numpy.arange(len(shown))
    posteriors = axes.barh(
        rows - 0.2, [float(e.posterior) for e in shown], 0.4, color=_BLUE, label="posterior"
    )
    priors = axes.barh(rows + 0.2, [float(e.prior) for e in shown], 0.4, color=_PALE, label="prior")
    axes.bar_label(posteriors, [figure(e.posterior) for e in shown], padding=3, fontsize=8)
    axes.bar_label(priors, [figure(e.prior) for e in shown], padding=3, fontsize=8, color=_GREY)
    names = [
        _short(event_text(e), 40) + (f" × {e.instances:,}" if e.instances > 1 else "")
        for e in shown
    ]
    axes.set_yticks(rows, names)
    axes.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.set_xlim(left=0)
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(axes.get_xlim()[1], 1.001)])
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(FuncFormatter(_tick_text))
    axes.set_xlabel(f"probability that {'one replica' if result.parametric else 'it'} has failed")
    _title(axes, events_title(result, len(shown)) + at_time(result.time))
    page = axes.figure
    assert isinstance(page, Figure)
    page.set_figheight(1.7 + 0.36 * max(len(shown), 3))
    page.legend(loc="outside lower right", ncols=2)


def _uncertainty(axes: Axes, result: Uncertainty) -> None:
    scale = _Scale(result.values, decades=1.5 if min(result.values) > 0 else math.inf)
    places = numpy.array([scale.place(value) for value in result.values])
    places = places[numpy.isfinite(places)]
    low, high = places.min(), places.max()
    spread = max(high - low, abs(high) * 1e-6) or 1e-6  # all samples may agree
    bins = numpy.linspace(low, max(high, low + spread), min(60, 5 + math.isqrt(len(places))))
    axes.hist(places, bins.tolist(), color=_PALE, edgecolor="white", linewidth=0.4)
    marks = [("mean", result.mean, _RED, "-"), ("point estimate", result.point, _BLUE, "-")]
    for (level, value), dashes in zip(
        result.percentiles.items(), itertools.cycle([":", "--", "-."])
    ):
        marks.append((f"percentile {level:g}", value, _GREY, dashes))
    for name, value, colour, dashes in marks:
        label = f"{name}: {figure(value)}"
        axes.axvline(scale.place(value), color=colour, linestyle=dashes, lw=1.3, label=label)
    _title(
        axes,
        f"{result.measure.capitalize()}{at_time(result.time)}: "
        f"{result.samples:,} samples, seed {result.seed}",
    )
    scale.label(axes.xaxis, result.measure)
    axes.set_ylabel("samples")
    axes.grid(False, axis="x")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)


def _sweep(axes: Axes, result: Sweep) -> None:
    """The constant with the most values runs along the axis; the others give one curve each."""
    along = max(result.varied, key=lambda name: len({d.constants[name] for d in result.designs}))
    curves: dict[str, list[Design]] = {}
    for design in result.designs:
        others = [name for name in result.varied if name != along]
        curves.setdefault(_settings(design, others), []).append(design)
    shown = list(curves.items())[:_MOST_CURVES]
    targets = [] if result.target is None else [result.target]
    scale = _Scale(_ends([d.estimate for _, designs in shown for d in designs]) + targets, 2)
    for name, designs in shown:
        designs.sort(key=lambda design: design.constants[along])
        xs = [design.constants[along] for design in designs]
        style = {"label": f"with {name}"} if name else {"color": _BLUE}
        _curve(axes, xs, [design.estimate for design in designs], scale, **style)
    _mark_target(axes, result, along, scale)
    part = (
        f" (the first {len(shown)} of {len(curves):,} curves)" if len(curves) > len(shown) else ""
    )
    _title(axes, f"{result.measure.capitalize()} against {along}{part}")
    scale.label(axes.yaxis, result.measure)
    _label_constant(axes, along, [design.constants[along] for design in result.designs])
    _legend(axes)


def _settings(design: Design, names: Sequence[str]) -> str:
    return _short(settings_text(design, names), 60)


def _mark_target(axes: Axes, result: Sweep, along: str, scale: _Scale) -> None:
    if result.target is None:
        return
    first = result.first_meeting_target
    label = f"target: {number_text(result.target)}" + (
        "" if first else " (no design tried meets it)"
    )
    axes.axhline(scale.place(result.target), color=_RED, linestyle="--", lw=1.2, label=label)
    if first and first.estimate:
        label = f"first to meet it: {_settings(first, result.varied)}"
        place = first.constants[along], scale.place(first.estimate.upper)
        axes.plot(*place, "o", markersize=11, markerfacecolor="none", color=_RED, label=label)


def _label_constant(axes: Axes, name: str, values: Sequence[float]) -> None:
    if min(values) > 0 and max(values) >= 1000 * min(values) and len(values) < 1000:
        axes.set_xscale("log")
    elif all(value == round(value) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick_text))
    axes.set_xlabel(_short(name, 60))


_PLOTTERS: dict[type, Callable[[Axes, Any], None]] = {
    Probability: _over_time,
    Importance: _importance,
    Uncertainty: _uncertainty,
    Sweep: _sweep,
}
