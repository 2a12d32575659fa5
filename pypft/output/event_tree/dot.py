"""Writes event trees in Graphviz's DOT language, from left to right."""

from collections.abc import Iterator, Mapping

from pypft.analysis.sequences import SequenceFigure
from pypft.language.columns import Route
from pypft.output.drawing.dot import label_text
from pypft.output.event_tree.layout import Grid
from pypft.output.sections.sequences import frequency_heading, frequency_text, probability_text


def dot_text(
    grids: Mapping[str, Grid], figures: Mapping[str, Mapping[Route, SequenceFigure]], yearly: bool
) -> str:
    lines = [
        "graph [rankdir=LR, ordering=out];",
        'node [fontname="Helvetica", fontsize=11, shape=box];',
        'edge [fontname="Helvetica", fontsize=10, dir=none];',
    ]
    for number, (name, grid) in enumerate(grids.items()):
        lines.append(f"t{number} [label={label_text([name])}, style=bold];")
        lines += _tree(f"t{number}", grid, figures.get(name, {}), yearly)
    return "digraph event_trees {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _tree(
    root: str, grid: Grid, figures: Mapping[Route, SequenceFigure], yearly: bool
) -> Iterator[str]:
    nodes = {stroke.route: f"{root}_{number}" for number, stroke in enumerate(grid.strokes)}
    endings = {route: ending.sequence for route, ending, _ in grid.endings}
    for stroke in grid.strokes:
        route = stroke.route
        texts = [endings[route] if route in endings else grid.headings[stroke.end]]
        if figure := figures.get(route):
            texts.append(f"P = {probability_text(figure)}")
            if figure.frequency is not None:
                texts.append(f"{frequency_heading(yearly)} {frequency_text(figure, yearly)}")
        shape = "plaintext" if route in endings else "box"
        yield f"{nodes[route]} [shape={shape}, label={label_text(texts)}];"
        before = nodes[route[:-1]] if route else root
        yield f"{before} -> {nodes[route]} [label={label_text([stroke.words])}];"
