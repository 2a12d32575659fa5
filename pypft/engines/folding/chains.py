"""The step for a vote over windows of neighbours: from the pieces of a site to its letters."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy

from pypft.common.numbers import Chance, Number
from pypft.engines.circuit import Group, Node
from pypft.engines.folding.compiler import Compiler
from pypft.engines.folding.counts.transfer import Automaton, Run, Transfer
from pypft.engines.folding.counts.wide import DOUBLES, LOGARITHMS, Wide, is_trusted
from pypft.engines.folding.neighbours import Chain
from pypft.engines.folding.steps import Module, Reaches

if TYPE_CHECKING:
    from pypft.engines.folding.evaluation import Evaluation


def compile_chain(compiler: Compiler, node: Node, number: int) -> int:
    groups = [compiler.replicas(Group(x, node.payload.binders), number) for x in node.inputs]
    contexts = compiler.contexts(groups)
    step = Chained(node.payload, [group.module for group in groups], contexts.combinations)
    compiler.add_step(step)
    variables = compiler.variables(step, len(step.combinations), contexts.tested, number)
    return contexts.select(compiler.circuit, variables)


class Chained:
    """It has one output for each combination of the contexts of the node's inputs."""

    def __init__(self, chain: Chain, modules: list[Module], combinations: list[list[int]]) -> None:
        self.chain = chain
        self.modules = modules
        self.combinations = combinations
        self.gate = chain.line.gate

    def forward(self, evaluation: "Evaluation") -> list[Chance]:
        return [_Sites(self, contexts, evaluation).chance() for contexts in self.combinations]

    def backward(self, evaluation: "Evaluation", reaches: Reaches) -> None:
        own = reaches[self]
        for module in self.modules:
            reaches[module].bypass = own.bypass
        for output, effect in own.outputs.items():
            contexts = self.combinations[output]
            given = _Sites(self, contexts, evaluation).given()
            for module, context, sides in zip(self.modules, contexts, given, strict=False):
                reaches[module].add(context, effect.through(*sides))


class _Sites:
    """The line in one combination of contexts."""

    def __init__(self, step: Chained, contexts: Sequence[int], evaluation: "Evaluation") -> None:
        self.chain = chain = step.chain
        self.budget = evaluation.budget
        self.frame = frame = evaluation.frame
        count, self.alphabet = len(chain.letters).bit_length() - 1, len(chain.steps[0])
        inputs = list(zip(step.modules, contexts, strict=True))
        pieces = [evaluation.outputs[module][context] for module, context in inputs[:count]]
        self.axes = frame.own_axes(chain.binders)
        self.outer = frame.outer_shape((side, self.axes) for piece in pieces for side in piece)
        lengths = [chain.line.count if chain.line.varies else 1 for _ in self.axes]
        self.pieces = [
            Chance(*(frame.flat(side, self.axes, lengths, self.outer) for side in piece))
            for piece in pieces
        ]
        self.shape = math.prod(lengths), math.prod(self.outer)
        # A special site's features are shared inputs, so each context is true or false.
        shown = [module.contexts[context][0] for module, context in inputs[count:]]
        features = self.alphabet.bit_length() - 1
        self.special = [
            sum(value << bit for bit, value in enumerate(shown[n * features : (n + 1) * features]))
            for n in range(len(chain.line.special))
        ]

    def _share(self, failed: int, but: int = -1) -> Wide:
        """The chance that just these pieces of a site have failed, leaving one of them out."""
        sides = (
            piece[1 - (failed >> bit & 1)] for bit, piece in enumerate(self.pieces) if bit != but
        )
        return math.prod(sides, start=Wide(numpy.ones(self.shape)))

    def _runs(self, with_rows: bool) -> tuple[list[Run], list[bool]]:
        """The runs, and for each site that is not in a repeated one, whether it has a row."""
        line, shares = self.chain.line, [Wide(numpy.zeros(self.shape))] * self.alphabet
        for failed, letter in enumerate(self.chain.letters):
            shares[letter] = shares[letter] + self._share(failed)
        letters = Wide.joined(lambda arrays: numpy.stack(arrays, -1), shares)
        runs, has_row, done = [], [], 0
        for stretch, special in zip(line.stretches(), [*self.special, None], strict=True):
            for part, listed in line.layout(stretch) if with_rows else [(stretch, line.varies)]:
                if part and listed:
                    rows = (
                        slice(done, done + len(part))
                        if line.varies
                        else numpy.zeros(len(part), int)
                    )
                    runs.append(Run(letters[rows]))
                    has_row += [True] * len(part)
                elif part:
                    runs.append(Run(letters, len(part)))
                    has_row += [False] * (len(part) == 1)
                done += len(part)
            if special is not None:
                runs.append(
                    Run(Wide(numpy.tile(numpy.eye(self.alphabet)[special], (1, self.shape[1], 1))))
                )
                has_row.append(False)
        return runs, has_row

    def _transfer(self, runs: list[Run]) -> Transfer:
        chain = self.chain
        automaton = Automaton(chain.steps, chain.need, chain.line.domain.ring)
        transfer = Transfer(automaton, runs, DOUBLES, self.budget)
        if is_trusted(transfer.chance()):
            return transfer
        return Transfer(automaton, runs, LOGARITHMS, self.budget)

    def chance(self) -> Chance:
        sides = self._transfer(self._runs(with_rows=False)[0]).chance()
        return self.frame.settled(
            Chance(*(self.frame.placed(s, [], [], self.outer) for s in sides))
        )

    def given(self) -> list[list[Chance]]:
        """For each piece, by site: the vote's chance if it has failed, and if it works."""
        runs, has_row = self._runs(with_rows=True)
        by_letter = [side[numpy.array(has_row)] for side in self._transfer(runs).given()]
        lengths = [sum(has_row) for _ in self.axes]

        def chance(piece: int, state: int, side: Wide) -> Number:
            terms = [
                self._share(failed, but=piece) * side[..., letter]
                for failed, letter in enumerate(self.chain.letters)
                if failed >> piece & 1 == state
            ]
            return self.frame.placed(sum(terms[1:], terms[0]), self.axes, lengths, self.outer)

        return [
            [Chance(*(chance(piece, state, side) for side in by_letter)) for state in (1, 0)]
            for piece in range(len(self.pieces))
        ]
