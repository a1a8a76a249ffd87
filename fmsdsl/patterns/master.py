"""Solves the master problem: the linear program that covers each kind's demand by the patterns found so far."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from fmsdsl.kernels.compiled import Array, zeros


class Solution(NamedTuple):
    cost: float
    uses: Array
    """How often each pattern is used."""
    values: Array
    """The dual value of each kind."""


class Master:
    def __init__(self, shortfalls: Array) -> None:
        """`shortfalls` is what it costs to leave one of each kind uncovered."""
        solver = self._solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so that it goes on from its last basis
        self._rows = [solver.Constraint(0, solver.infinity()) for _ in shortfalls]
        self.counts, self.costs = zeros(0, len(shortfalls)), zeros(0)
        self._columns: list[Any] = []
        self._is_open = np.zeros(0, bool)
        self._known: set[bytes] = set()
        for counts, cost in zip(np.eye(len(shortfalls), dtype=np.int64), shortfalls, strict=True):
            self._column(counts, cost)

    def add(self, counts: Array, costs: Array) -> bool:
        """Adds patterns, and says whether any of them is new."""
        new = [k for k, own in enumerate(counts) if own.tobytes() not in self._known]
        self._known.update(counts[k].tobytes() for k in new)
        self._columns += (self._column(counts[k], costs[k]) for k in new)
        self.counts, self.costs = np.vstack([self.counts, counts[new]]), np.append(self.costs, costs[new])
        self._is_open = np.append(self._is_open, np.ones(len(new), bool))
        return bool(new)

    def solve(self, demands: Array) -> Solution | None:
        """Solves with the patterns that hold no more of any kind than is asked for."""
        is_open = np.asarray((self.counts <= demands).all(axis=1))
        for k in np.flatnonzero(is_open != self._is_open):
            self._columns[k].SetUb(self._solver.infinity() if is_open[k] else 0)
        self._is_open = is_open
        for row, demand in zip(self._rows, demands.tolist(), strict=True):
            row.SetLb(demand)
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        uses = np.zeros(len(is_open))
        uses[is_open] = [self._columns[k].solution_value() for k in np.flatnonzero(is_open)]
        return Solution(self._solver.Objective().Value(), uses, np.array([row.dual_value() for row in self._rows]))

    def _column(self, counts: Array, cost: int) -> Any:
        column = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(column, float(cost))
        for kind in np.flatnonzero(counts):
            self._rows[kind].SetCoefficient(column, float(counts[kind]))
        return column
