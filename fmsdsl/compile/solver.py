"""Loads a ground model into CP-SAT, and runs it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import mul
from typing import Any

from cpmpy.expressions.core import Comparison, Operator
from cpmpy.solvers.ortools import CPM_ortools
from ortools.sat.python import cp_model

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Fault
from fmsdsl.compile.encoder import Encoder, Side
from fmsdsl.compile.foreign import Unflattened
from fmsdsl.ground import GroundModel
from fmsdsl.ground.graph import Cell, Literal, beyond_solver
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Values

WIDEST_TOTAL = 2**62
SAFE_FOR_PRESOLVE = 2**32
"""With larger coefficients, CP-SAT's presolve has been seen to cut off the optimum and still claim a proof."""
SAFE_FOR_INCLUSION = 2**27
"""One step of presolve adds up a conditional rule's coefficients in 32 bits (or-tools issue 5293).

That step is left out well below 2^31, since the steps before it put one sum into another, and make rules conditional.
"""


@dataclass(frozen=True)
class Outcome:
    finished: bool
    """The solver's last solution is the best, or there is none."""
    found: bool


@dataclass
class _Sizes:
    """Holds the largest coefficient in any linear constraint, and the most that the terms of one can add up to."""

    coefficient: int = 0
    total: int = 0

    def note(self, side: Any) -> None:
        if isinstance(side, Operator) and side.name == "wsum":
            weights, variables = side.args
            reaches = (max(-variable.lb, variable.ub) for variable in variables)
            self.coefficient = max(self.coefficient, *map(abs, weights))
            self.total = max(self.total, sum(map(mul, map(abs, weights), reaches)))


class _FlatSolver(CPM_ortools):  # type: ignore[misc]
    """Loads constraints that are flat already, for which CPMpy's passes would only double the time."""

    def __init__(self) -> None:
        self.sizes = _Sizes()
        super().__init__()

    def _post_constraint(self, constraint: Any, reifiable: bool = False) -> Any:
        """Posts a constraint and notes its size. Every constraint comes through here, a plug-in's too."""
        if isinstance(constraint, Comparison):
            self.sizes.note(constraint.args[0])
        return super()._post_constraint(constraint, reifiable)

    def post(self, constraints: Iterable[Any]) -> None:
        for constraint in constraints:
            checkpoint()
            if isinstance(constraint, Unflattened):
                with constraint.blamed():
                    self.add(constraint.constraint)
            else:
                self._post_constraint(constraint)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, cells: int, on_solution: Callable[[Values], None]) -> None:
        super().__init__()
        self._cells = cells
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(list(self.response_proto.solution)[: self._cells])


class Solver:
    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self._encoder = Encoder(model.graph)
        self._cpmpy = _FlatSolver()
        self.native: cp_model.CpModel = self._cpmpy.native_model
        self._running: cp_model.CpSolver | None = None
        self._switched_on: int | None = None
        self._objective = Linear({})
        self.bound: int | None = None
        """No solution has a smaller objective. It rises while the solver runs."""
        cells = [node for node in model.graph.nodes if isinstance(node, Cell)]
        self._cells = len(cells)
        for cell in cells:  # first, so that a cell's index in the graph is its index in a solution
            checkpoint()
            self._cpmpy.solver_var(self._encoder.variable(cell))
        self.require(*model.structure, *model.symmetry, *(constraint.holds for constraint in model.constraints))

    def require(self, *literals: Literal) -> None:
        for literal in literals:
            self._encoder.require(literal)
            self._cpmpy.post(self._encoder.take())

    def switch(self, literal: Literal) -> int:
        """Gives a solver literal that, once it is switched on, requires this condition."""
        made = literal if isinstance(literal, bool) else self._encoder.variable(literal, Side.NOT_ABOVE)
        self._cpmpy.post(self._encoder.take())
        return int((self.native.new_constant(made) if isinstance(made, bool) else self._cpmpy.solver_var(made)).index)

    def switch_on(self, switches: Iterable[int]) -> None:
        """Switches these on, and all others off.

        Unlike assumptions, this leaves CP-SAT its presolve and its threads.
        """
        if self._switched_on is None:
            self._switched_on = self.native.add_bool_and([]).index
        literals = self.native.proto.constraints[self._switched_on].bool_and.literals
        literals.clear()
        literals.extend(list(switches))

    def minimize(self, form: Linear) -> None:
        """Minimises a form of scale 1 without a constant."""
        self.native.clear_objective()
        self._objective, self.bound = form, None
        if form.terms:
            weights, variables = self._encoder.weighted_sum(form, Side.NOT_BELOW).args
            self._cpmpy.post(self._encoder.take())
            self.native.minimize(cp_model.LinearExpr.weighted_sum(self._cpmpy.solver_vars(variables), weights))

    def hint(self, values: Values | None) -> None:
        """Starts from these values. CP-SAT takes a hint at once only if it is complete, so newer nodes get theirs."""
        self.native.clear_hints()
        if values is not None:
            values, solver_var = self.model.graph.extended(values), self._cpmpy.solver_var
            hinted = {solver_var(v).index: values[node.index] for node, v in self._encoder.variables.items()}
            self.native.proto.solution_hint.vars.extend(list(hinted))
            self.native.proto.solution_hint.values.extend(list(hinted.values()))

    def solve(self, seconds: float, on_solution: Callable[[Values], None], **parameters: Any) -> Outcome:
        """Solves, and lets other threads run meanwhile. `on_solution` gets the cells of each better solution."""
        self._check_widths()
        solver = self._running = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.catch_sigint_signal = False
        for name, value in (self._presolve() | parameters).items():
            setattr(solver.parameters, name, value)
        solver.best_bound_callback = self._note_bound
        status = solver.solve(self.native, _Listener(self._cells, on_solution))
        if status == cp_model.MODEL_INVALID:
            raise Fault(f"CP-SAT refuses the model: {self.native.validate() or solver.solution_info()}")
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        if found:
            self._note_bound(solver.best_objective_bound)
        return Outcome(status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), found)

    def better_without_presolve(self, values: Values | None, seconds: float) -> Values | None:
        """Looks briefly for the cells of a solution that beats these values, or of any. It may run beside `solve`."""
        aim = self._objective
        if self._presolve().get("cp_model_presolve") is False or (values and aim.value(values) <= aim.lo):
            return None
        copy, solver = self.native.clone(), cp_model.CpSolver()
        copy.clear_hints()
        if values:
            copy.proto.objective.domain.extend([aim.lo, aim.value(values) - 1])
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.catch_sigint_signal = solver.parameters.cp_model_presolve = False
        solver.parameters.stop_after_first_solution = True
        solver.parameters.num_workers = 1
        is_found = solver.solve(copy) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return list(solver.response_proto.solution)[: self._cells] if is_found else None

    def _presolve(self) -> dict[str, Any]:
        """Gives the parameters that keep presolve to the steps which are safe for numbers of this size."""
        sizes = self._cpmpy.sizes
        if not self.model.may_presolve or sizes.coefficient >= SAFE_FOR_PRESOLVE:
            return {"cp_model_presolve": False}
        return {"presolve_inclusion_work_limit": 0} if sizes.total >= SAFE_FOR_INCLUSION else {}

    def _note_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self.bound = math.ceil(bound - 1e-6)

    def stop(self) -> None:
        if self._running:
            self._running.stop_search()

    def _check_widths(self) -> None:
        nodes = self._encoder.variables
        if sum(max(node.hi, 0) - min(node.lo, 0) for node in nodes) > WIDEST_TOTAL:
            widest = max(nodes, key=lambda node: node.hi - node.lo)
            message = "the ranges of these values add up to more than the solver's 64 bits hold"
            raise beyond_solver(message, widest.span, "narrow the ranges, or use fewer decimals")
