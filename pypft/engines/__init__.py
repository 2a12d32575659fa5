"""Everything that calculates with a core tree."""

from pypft.model import solving

solving.install("pypft.engines.markov.solving")
