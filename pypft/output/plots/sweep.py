"""A sweep's results against the varied constants."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pypft.analysis.results import (
    Design,
    Sweep,
)
from pypft.common.numbers import number_text
from pypft.output.plots.axes import BLUE, RED, Scale, curve, ends, legend, short, tick_text, title
from pypft.output.sections.sweep import settings_text

_MOST_CURVES = 10


def draw(axes: Axes, result: Sweep) -> None:
    """The constant with the most values runs along the axis; the others give one curve each."""
    along = max(result.varied, key=lambda name: len({d.constants[name] for d in result.designs}))
    curves: dict[str, list[Design]] = {}
    for design in result.designs:
        others = [name for name in result.varied if name != along]
        curves.setdefault(_settings(design, others), []).append(design)
    shown = list(curves.items())[:_MOST_CURVES]
    targets = [] if result.target is None else [result.target]
    scale = Scale(ends([d.estimate for _, designs in shown for d in designs]) + targets, 2)
    for name, designs in shown:
        designs.sort(key=lambda design: design.constants[along])
        xs = [design.constants[along] for design in designs]
        style = {"label": f"with {name}"} if name else {"color": BLUE}
        curve(axes, xs, [design.estimate for design in designs], scale, **style)
    _mark_target(axes, result, along, scale)
    part = (
        f" (the first {len(shown)} of {len(curves):,} curves)" if len(curves) > len(shown) else ""
    )
    title(axes, f"{result.measure.capitalize()} against {along}{part}")
    scale.label(axes.yaxis, result.measure)
    _label_constant(axes, along, [design.constants[along] for design in result.designs])
    legend(axes)


def _settings(design: Design, names: Sequence[str]) -> str:
    return short(settings_text(design, names), 60)


def _mark_target(axes: Axes, result: Sweep, along: str, scale: Scale) -> None:
    if result.target is None:
        return
    first = result.first_meeting_target
    label = f"target: {number_text(result.target)}" + (
        "" if first else " (no design tried meets it)"
    )
    axes.axhline(scale.place(result.target), color=RED, linestyle="--", lw=1.2, label=label)
    if first and first.estimate:
        label = f"first to meet it: {_settings(first, result.varied)}"
        place = first.constants[along], scale.place(first.estimate.upper)
        axes.plot(*place, "o", markersize=11, markerfacecolor="none", color=RED, label=label)


def _label_constant(axes: Axes, name: str, values: Sequence[float]) -> None:
    if min(values) > 0 and max(values) >= 1000 * min(values) and len(values) < 1000:
        axes.set_xscale("log")
    elif all(value == round(value) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(tick_text))
    axes.set_xlabel(short(name, 60))
