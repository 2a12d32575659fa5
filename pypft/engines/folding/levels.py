"""Several thresholds on one sum, such as a plant's capacity against a base load and a peak load.

`or(atleast(9, X(i) for i), and(Peak, atleast(4, X(i) for i)))` is one vote, which needs 4 if Peak
holds and otherwise 9. That takes no census, so the replicas may have their own numbers.
"""

from collections.abc import Sequence

from pypft.engines.circuit import FALSE, FOLD, LEVELS, SELECT, TRUE, VARIABLE, VOTE, Circuit, Node
from pypft.engines.folding.overlaps import cofactors, replicators, scope_of

_MOST_CONTEXTS = 400


class Levels:
    """The payload of a LEVELS node. Its inputs are the vote's, then one for each need."""

    def __init__(self, vote: Node, needs: Sequence[int]) -> None:
        self.layout = vote.payload
        self.binders = [binder for binders, _ in vote.payload for binder in binders]
        self.needs = needs  # each is in force when its input is true


def as_one_vote(circuit: Circuit, root: int, votes: Sequence[int]) -> int | None:
    """The new root, if the votes differ only in their thresholds and one at a time decides."""
    nodes = circuit.nodes
    first = nodes[votes[0]]
    if len(votes) < 2 or any(nodes[vote]._replace(k=first.k) != first for vote in votes):
        return None
    if first.kind != FOLD or not all(group.is_fixed for group in circuit.groups(first)):
        return None
    try:
        scope = scope_of(circuit, root, votes, replicators(circuit.free[votes[0]]))
    except LookupError:
        return None
    marks = {nodes[vote].k: circuit.add(Node(VARIABLE, 0, (), (LEVELS, vote))) for vote in votes}
    marked = circuit.restricted(2 * scope, {vote: marks[nodes[vote].k] for vote in votes})
    above, shared = {mark >> 1 for mark in marks.values()}, set()
    for number in circuit.below([marked]):
        inputs = {literal >> 1 for literal in nodes[number].inputs}
        if inputs & above:
            if nodes[number].kind not in (VOTE, SELECT):  # other replicas read the votes
                return None
            above.add(number)
            shared |= inputs - above - {0}
    contexts = cofactors(circuit, [marked], shared, _MOST_CONTEXTS)
    when: dict[int, list[int]] = {}  # by the least failed weight at which the scope fails
    for (left,), context in contexts.items():
        levels = [0, *sorted(marks)]
        states = ({mark >> 1: int(k <= level) for k, mark in marks.items()} for level in levels)
        verdicts = [circuit.restricted(left, state) for state in states]
        if max(verdicts) > TRUE or verdicts != sorted(verdicts):
            return None
        if TRUE in verdicts:
            when.setdefault(levels[verdicts.index(TRUE)], []).append(context)
    always = circuit.vote(1, when.pop(0, []))
    inputs_of_node = (*first.inputs, *(circuit.vote(1, some) for some in when.values()))
    vote = (
        circuit.add(Node(LEVELS, 0, inputs_of_node, Levels(first, list(when)))) if when else FALSE
    )
    return circuit.restricted(root, {scope: circuit.vote(1, [always, vote])})
