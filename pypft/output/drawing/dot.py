"""Writes a picture in Graphviz's DOT language. Graphviz has no gate symbols, so words stand in."""

from collections.abc import Iterable, Iterator

from pypft.output.drawing.lettering import wrapped
from pypft.output.drawing.node import Node, Symbol
from pypft.output.drawing.picture import Picture

_LEAVES = {
    Symbol.EVENT: "ellipse",
    Symbol.HOUSE: "house",
    Symbol.TRANSFER: "triangle",
    Symbol.CLOSED: "diamond",
}
_WORDS = {Symbol.NOISY: "NOISY OR", Symbol.SAME: ""}


def dot_text(picture: Picture) -> str:
    nodes = picture.outline.nodes
    names = {node: f"n{number}" for number, node in enumerate(nodes)}
    lines = [
        f"graph [label={label_text([picture.title, *picture.caption], 700)}, labelloc=t, "
        'fontname="Helvetica", ordering=out];',
        'node [fontname="Helvetica", fontsize=11];',
        'edge [fontname="Helvetica", fontsize=10, dir=none];',
        *_declarations(picture.outline.roots, names),
        *(line for node in nodes for line in _edges(node, names)),
    ]
    return "digraph fault_tree {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _declarations(roots: list[Node], names: dict[Node, str]) -> Iterator[str]:
    """Each node, inside a cluster for each replicator around it."""
    stack: list[Node | None] = list(reversed(roots))  # None ends a cluster
    while stack:
        node = stack.pop()
        if node is None:
            yield "}"
            continue
        if node.frame:
            yield f"subgraph cluster_{names[node]} {{"
            yield f"graph [label={label_text([' '.join(node.frame)])}, labeljust=r, style=dashed];"
            stack.append(None)
        word = "" if node.symbol in _LEAVES else _WORDS.get(node.symbol, node.symbol.name)
        figure = f"P = {node.probability}" if node.probability else node.fixed
        label = label_text([node.name, node.label, word, node.shared, *node.notes, figure])
        yield f"{names[node]} [shape={_LEAVES.get(node.symbol, 'box')}, label={label}];"
        stack += reversed(node.inputs)


def _edges(node: Node, names: dict[Node, str]) -> Iterator[str]:
    for child in node.inputs:
        label = f" [label={label_text([child.link])}]" if child.link else ""
        yield f"{names[node]} -> {names[child]}{label};"
    if node.target:
        yield f"{names[node]} -> {names[node.target]} [style=dotted, dir=forward];"


def label_text(texts: Iterable[str], room: float = 220) -> str:
    """Graphviz reads backslash escapes and HTML entities even in a quoted string."""
    lines = (line for text in texts for line in wrapped(text, 11, room, 20))
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(line.translate(escapes) for line in lines) + '"'
