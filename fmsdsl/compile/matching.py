"""Solves the assignment problem: the cheapest way to give each row a column of its own."""

from __future__ import annotations

from collections.abc import Mapping

from ortools.graph.python import linear_sum_assignment


def cheapest_matching(costs: Mapping[tuple[int, int], int]) -> int | None:
    """Gives the exact cost of the cheapest matching, or None if there is none or the costs are too large."""
    solver = linear_sum_assignment.SimpleLinearSumAssignment()
    if not costs or max(map(abs, costs.values())) >= 2**62:
        return None
    for (row, column), cost in costs.items():
        solver.add_arc_with_cost(row, column, cost)
    return int(solver.optimal_cost()) if solver.solve() == solver.OPTIMAL else None
