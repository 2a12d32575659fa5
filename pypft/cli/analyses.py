"""The commands that answer a question. A docstring here is the command's help."""

from functools import partial
from typing import Annotated

import pypft
from pypft.cli import console, values
from pypft.cli import options as o
from pypft.cli.running import answer, load, load_for_sweep, plot_file
from pypft.common.budget import Limits
from pypft.common.problems import mistake, printable


def analyze(
    files: o.Files,
    limit: o.Limit = 10,
    parametric: o.Parametric = None,
    method: o.By = "auto",
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
    max_explanations: o.MaxExplanations = None,
    tolerance: o.Tolerance = None,
) -> None:
    """The top event's probability, its leading cut sets and the likeliest failed parts."""
    model = load(files, settings, top, time)
    ask = partial(pypft.analyze, model, limit=limit, parametric=parametric, method=method)
    answer(ask, Limits(timeout, max_explanations, tolerance, memory), format)


def probability(
    files: o.Files,
    goal: o.Goal = None,
    given: o.Given = None,
    time: Annotated[
        list[str] | None, o.text("--time", "T", "A time, or FIRST:LAST:STEP. Repeatable.")
    ] = None,
    average: o.Average = False,
    mttf: Annotated[bool, o.switch("--mttf", "The mean time to failure.")] = False,
    method: o.By = "auto",
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    plot: o.Plot = None,
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
    max_explanations: o.MaxExplanations = None,
    tolerance: o.Tolerance = None,
) -> None:
    """The probability of the top event, or of any goal given evidence, at one time or many."""
    picture = plot_file(plot, files)
    model = load(files, settings, top, 0 if time else None)
    times = [t for text in time or () for t in values.series("--time", text, model.constants)]
    if picture and not times and model.time:
        times = [model.time * step / 100 for step in range(101)]
    if picture and len(times) < 2:
        raise mistake("a plot needs several times", None, "give a range, as in --time 0:20000:500")
    ask = partial(pypft.probability, model, goal=goal, given=given or (), times=times or None)
    ask = partial(ask, method=method, average=average, mttf=mttf)
    answer(ask, Limits(timeout, max_explanations, tolerance, memory), format, picture)


def cutsets(
    files: o.Files,
    limit: o.Limit = 50,
    min_probability: Annotated[
        float, o.number("--min-probability", "P", "List none that is less probable.")
    ] = 0,
    max_order: Annotated[
        int | None, o.whole_number("--max-order", "List none with more events.")
    ] = None,
    count: Annotated[bool, o.switch("--count", "Count all cut sets exactly.")] = False,
    parametric: o.Parametric = None,
    method: o.By = "auto",
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
    max_explanations: o.MaxExplanations = None,
) -> None:
    """The minimal cut sets or their families, the most probable first."""
    model = load(files, settings, top, time)
    ask = partial(pypft.cut_sets, model, limit=limit, min_probability=min_probability, count=count)
    ask = partial(ask, max_order=max_order, parametric=parametric, method=method)
    answer(ask, Limits(timeout, max_explanations, memory=memory), format)


def importance(
    files: o.Files,
    given: o.Given = None,
    fussell_vesely: Annotated[
        bool, o.switch("--fussell-vesely", "Add Fussell-Vesely, by cut sets.")
    ] = False,
    parametric: o.Parametric = None,
    method: o.By = "auto",
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    plot: o.Plot = None,
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
) -> None:
    """Each event's posterior, Birnbaum, criticality, RAW and RRW."""
    picture, model = plot_file(plot, files), load(files, settings, top, time)
    ask = partial(pypft.importance, model, given=given or (), fussell_vesely=fussell_vesely)
    ask = partial(ask, parametric=parametric, method=method)
    answer(ask, Limits(timeout, memory=memory), format, picture)


def explain(
    files: o.Files,
    goal: o.Goal = None,
    given: o.Given = None,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
    max_explanations: o.MaxExplanations = None,
    tolerance: o.Tolerance = None,
) -> None:
    """The disjoint explanations of a goal as they are found, with running bounds."""
    from pypft.cli.stream import Stream

    model, stream = load(files, settings, top, time), Stream(format)
    ask = partial(pypft.explain, model, goal=goal, given=given or (), on_found=stream.add)
    limits = Limits(timeout, max_explanations, tolerance, memory)
    is_quiet = format == "json" or not console.is_terminal()
    answer(ask, limits, format, show=stream.close, with_spinner=is_quiet)


def uncertainty(
    files: o.Files,
    samples: Annotated[int, o.whole_number("--samples", "The number of samples.")] = 10_000,
    seed: Annotated[int, o.whole_number("--seed", "The same seed gives the same result.")] = 0,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    plot: o.Plot = None,
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
) -> None:
    """The spread of the top event's probability over the uncertain constants."""
    picture, model = plot_file(plot, files), load(files, settings, top, time)
    ask = partial(pypft.uncertainty, model, samples=samples, seed=seed)
    answer(ask, Limits(timeout, memory=memory), format, picture)


def sweep(
    files: o.Files,
    vary: Annotated[
        list[str],
        o.text("--vary", "NAME=VALUES", "FIRST:LAST[:STEP], FIRST:LAST:x10 or a list. Repeatable."),
    ],
    target: Annotated[
        float | None, o.number("--target", "P", "Name the first design at or below this.")
    ] = None,
    average: o.Average = False,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
    plot: o.Plot = None,
    timeout: o.Timeout = None,
    memory: o.Memory = o.DEFAULT_MEMORY,
) -> None:
    """The result over ranges of constants, and the first design that meets a target."""
    picture, model = plot_file(plot, files), load_for_sweep(files, settings or [], top, time, vary)
    ranges = values.ranges(vary, model.constants)
    ask = partial(pypft.sweep, model, ranges, target=target, average=average)
    answer(ask, Limits(timeout, memory=memory), format, picture)


def check(
    files: o.Files,
    time: o.Time = None,
    settings: o.Settings = None,
    top: o.Top = None,
    format: o.Formatted = "table",
) -> None:
    """Every mistake in a model, or its size and how its replicas will be treated."""
    model = load(files, settings, top, time, most_warnings=None)
    answer(lambda limits: pypft.check(model), Limits(), format)


def shell(
    files: o.Files, time: o.Time = None, settings: o.Settings = None, top: o.Top = None
) -> None:
    """The SWI-Prolog toplevel, with the theory of a model or of .pl files loaded."""
    from pypft.analysis.shell import interact, open_model, open_theory

    if all(file.lower().endswith(".pl") for file in files):
        if time or settings or top:
            raise mistake("a theory takes no --time, --set or --top", None, "leave them out")
        name, queries = ", ".join(files), open_theory(files)
    else:
        model = load(files, settings, top, time)
        name, queries = model.name, open_model(model)
    lines = [f"{name} is loaded. Try:", *(f"  ?- {query}" for query in queries)]
    lines += ["After an answer, ; gives the next. halt. or Ctrl-D leaves.", ""]
    console.say("\n".join(map(printable, lines)))
    interact()
