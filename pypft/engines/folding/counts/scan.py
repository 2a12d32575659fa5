"""Finds the counts that matter in Σ P(m) f(m), where f is monotone, however far out they lie.

Between two counts at which f is known, the terms are at most the greater P times the greater f.
A gap whose bound is negligible beside the terms found so far stays empty. The others get more
counts, until they have all of theirs.
"""

import numpy

from pypft.common.numbers import Number

_MARGIN = 50  # a gap is left empty if it holds less than e ** -50 of the sum
_AT_ONCE = 2000  # new counts


def first_counts(total: int, modes: Number) -> Number:
    """With its modes among the counts, P is monotone in each gap too."""
    near = numpy.ravel(modes)[:, None] + numpy.arange(-1, 2)
    return numpy.union1d(numpy.linspace(0, total, _AT_ONCE).round(), near.clip(0, total))


def open_gaps(counts: Number, log_p: Number, log_f: Number) -> Number:
    """For each gap, whether it may matter. The logarithms are by count, and then by sum."""
    with numpy.errstate(divide="ignore"):
        bounds = numpy.log(numpy.diff(counts) - 1)[:, None]
    for logs in (log_p, log_f):
        bounds = bounds + numpy.maximum(logs[:-1], logs[1:])
    return (bounds > (log_p + log_f).max(0) - _MARGIN).any(1)


def refined(counts: Number, is_open: Number) -> Number:
    """The counts, with more in the open gaps. Narrow gaps are filled."""
    starts, widths = counts[:-1][is_open], numpy.diff(counts)[is_open].astype(int)
    parts = numpy.minimum(widths, max(_AT_ONCE // len(starts), 8))
    gap = numpy.repeat(numpy.arange(len(starts)), parts)
    step = numpy.arange(len(gap)) - numpy.repeat(numpy.cumsum(parts) - parts, parts)
    return numpy.union1d(counts, starts[gap] + step * widths[gap] // parts[gap])
