"""States a ground model through CPMpy's public interface alone, and hands it to any of CPMpy's solvers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import cpmpy
from cpmpy.expressions.utils import flatlist
from cpmpy.solvers.solver_interface import ExitStatus

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import error, listing, suggest
from fmsdsl.compile.encoder import Encoder, Side
from fmsdsl.compile.foreign import Unflattened
from fmsdsl.compile.solver import Outcome
from fmsdsl.ground import GroundModel
from fmsdsl.ground.graph import Cell, Literal
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node, Values

SOLVING_SHARE, BRIEFEST = 0.85, 0.01
"""The share of the time that a solver is told of, since a late one loses its plan; and the least it accepts."""


class Portable:
    def __init__(self, model: GroundModel, names: Mapping[Node, str] | None = None) -> None:
        self.model = model
        self._encoder = Encoder(model.graph, names)
        self.cells = {node: self._encoder.variable(node) for node in model.graph.nodes if isinstance(node, Cell)}
        self.cpmpy = cpmpy.Model()
        self.require(*model.structure, *model.symmetry, *(constraint.holds for constraint in model.constraints))

    def require(self, *literals: Literal) -> None:
        for literal in literals:
            self._encoder.require(literal)
        self.cpmpy += list(self._written())

    def expression(self, form: Linear) -> Any:
        """Gives the expression for a form that is to be least."""
        weighted = self._encoder.weighted_sum(form, Side.NOT_BELOW)
        self.require()
        return weighted

    def values(self) -> Values:
        """Gives the cells' values after a solve. One that no constraint has is at its lowest."""
        return [int(variable.value() or 0) for variable in self.cells.values()]

    def _written(self) -> Iterator[Any]:
        for constraint in self._encoder.take():
            if isinstance(constraint, Unflattened):
                yield constraint.constraint
            else:
                yield from constraint.portable() if isinstance(constraint, cpmpy.DirectConstraint) else [constraint]


class OtherSolver(Portable):
    """Stands in for `Solver` in the exact search, but tells of its plan only at the end, and takes no hint."""

    def __init__(self, model: GroundModel, name: str) -> None:
        super().__init__(model)
        self.name = name
        self.bound: int | None = None

    def minimize(self, form: Linear) -> None:
        self.cpmpy = cpmpy.Model(self.cpmpy.constraints)
        if form.terms:
            objective = self.expression(form)
            self.cpmpy.minimize(objective)

    def hint(self, values: Values | None) -> None:
        pass

    def stop(self) -> None:
        pass

    def solve(self, seconds: float, on_solution: Callable[[Values], None], **_: Any) -> Outcome:
        deadline, solver = Deadline(SOLVING_SHARE * seconds), self._loaded()
        if found := solver.solve(time_limit=max(deadline.left(), BRIEFEST)):
            on_solution(self.values())
        status = solver.status().exitstatus
        is_over = status in (ExitStatus.OPTIMAL, ExitStatus.UNSATISFIABLE) or (found and not self.cpmpy.has_objective())
        return Outcome(is_over, bool(found))

    def _loaded(self) -> Any:
        """Loads the model into the solver. One that takes a cumulative only with fixed sizes gets it spelt out."""
        with suppress(Exception):
            return cpmpy.SolverLookup.get(self.name, self.cpmpy)
        spelt_out = self.cpmpy.copy()
        spelt_out.constraints = [
            one.decompose() if isinstance(one, cpmpy.Cumulative) else one for one in flatlist(self.cpmpy.constraints)
        ]
        try:
            return cpmpy.SolverLookup.get(self.name, spelt_out)
        except Exception as refusal:
            message = f"the solver '{self.name}' cannot take this model: {refusal}"
            raise error(message, remedy="name another, or leave out --solver") from None


def require_installed(name: str) -> None:
    solvers, base = dict(cpmpy.SolverLookup.base_solvers()), name.partition(":")[0]
    if base not in solvers:
        raise error(f"CPMpy has no solver '{name}'", remedy=suggest(base, solvers) or f"it has {listing(solvers)}")
    if not solvers[base].supported():
        raise error(f"the solver '{name}' is not installed", remedy=f'pip install "cpmpy[{base}]"')
