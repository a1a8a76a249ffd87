"""Bounds an objective by a plain sum over the decisions' cells, whose least value is known.

A maximum is at least any one of its terms. Taking, in each, the term that is highest for a mean plan gives the path
through the busiest machine of a flow shop, for one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from fmsdsl.common.deadline import checkpoint
from fmsdsl.compile.matching import cheapest_matching
from fmsdsl.ground import GroundModel
from fmsdsl.ground import graph as g
from fmsdsl.ground.layouts import AssignmentLayout, Layout, SequenceLayout
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import as_number
from fmsdsl.ground.node import Node
from fmsdsl.ground.tours import TourLayout

LARGEST_MATCHING = 400

Weights = Counter[Node]


def by_choices(model: GroundModel, form: Linear) -> int:
    rows = [row for layout in model.layouts.values() for row in _rows(layout)]
    least, weights = _below(
        model.graph, form, _means(model.graph, {cell: 1 / len(row) for row in rows for cell in row})
    )
    least += sum(cost for layout in model.layouts.values() for cost in _cheapest(layout, weights))
    return least + sum(weight * (cell.lo if weight > 0 else cell.hi) for cell, weight in weights.items())


def _rows(layout: Layout) -> list[list[Node]]:
    """Gives the rows of a layout in which just one cell is 1."""
    is_total = isinstance(layout, SequenceLayout) or (
        isinstance(layout, AssignmentLayout) and not layout.decision.optional
    )
    rows = layout.rows.values() if isinstance(layout, SequenceLayout | AssignmentLayout) and is_total else ()
    return [cells for row in rows if (cells := [cell for cell in row.values() if isinstance(cell, Node)])]


def _cheapest(layout: Layout, weights: Weights) -> Iterator[int]:
    """Yields parts of the least that a layout's cells can add, and takes their weights out."""
    grids: list[Mapping[tuple[int, int], Node]] = []
    if isinstance(layout, TourLayout):
        number = {stop: k for k, stop in enumerate(layout.stops)}
        grids.append({(number[a], number[b]): cell for (a, b), cell in layout.arcs.items()})
    if isinstance(layout, SequenceLayout) and len(layout.rows) <= LARGEST_MATCHING:
        units = list(Counter(layout.copies).elements())
        pairs = (((t - 1, k), row.get(unit)) for t, row in layout.rows.items() for k, unit in enumerate(units))
        grids.append({pair: cell for pair, cell in pairs if isinstance(cell, Node)})
    for grid in filter(lambda grid: any(weights[cell] for cell in grid.values()), grids):
        if (cost := cheapest_matching({pair: weights[cell] for pair, cell in grid.items()})) is not None:
            yield cost
            for cell in grid.values():
                del weights[cell]
    for row in _rows(layout):
        costs = [weights.pop(cell, 0) for cell in row]
        yield min(costs)


def _term_of(node: Node, is_rising: bool, means: list[float]) -> Linear:
    """Gives a form of earlier nodes that is never above the node, or never below it unless `is_rising`."""
    match node:
        case g.Sum():
            return node.form
        case g.OneOf():
            return total(map(as_number, node.parts))
        case g.Maximum() if is_rising:
            return max(node.forms, key=lambda form: _mean(form, means))
        case g.Select() if is_rising:
            return total([node.lo, *(as_number(when) * (form.lo - node.lo) for when, form in node.cases)])
    return Linear({}, node.lo if is_rising else node.hi)


def _mean(form: Linear, means: list[float]) -> float:
    return form.constant + sum(weight * means[node.index] for node, weight in form.terms.items())


def _means(graph: g.Graph, cells: Mapping[Node, float]) -> list[float]:
    means: list[float] = []
    for node in graph.nodes:
        checkpoint()
        means.append(
            cells.get(node, node.lo) if isinstance(node, g.Cell) else _mean(_term_of(node, True, means), means)
        )
    return means


def _below(graph: g.Graph, form: Linear, means: list[float]) -> tuple[int, Weights]:
    """Gives a constant and weights of cells, whose sum is never above the form."""
    constant, weights = form.constant, Counter(form.terms)
    for node in reversed(graph.nodes):
        if not isinstance(node, g.Cell) and (weight := weights.pop(node, 0)):
            term = _term_of(node, weight > 0, means)
            constant += weight * term.constant
            for inner, times in term.terms.items():
                weights[inner] += weight * times
    return constant, weights
