"""Has CP-SAT minimise a stage's objectives one after another, and draws the bounds and proofs from that."""

from __future__ import annotations

import math

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import Fault
from fmsdsl.compile import OtherSolver, Outcome, Solver
from fmsdsl.evaluate import Number, Plan, Verdict
from fmsdsl.ground import Goal, GroundModel
from fmsdsl.ground.comparisons import equal
from fmsdsl.ground.graph import Literal
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import all_of, negate
from fmsdsl.passes import formulate
from fmsdsl.search.exact.polling import AnySolver, run_solver
from fmsdsl.search.task import SharedIncumbent, Task

SOURCE = "cp-sat"
MOST_NEAR_TIES = 200


def ground_whole(task: Task, best: Verdict | None, most_nodes: float = math.inf) -> GroundModel:
    with task.deadline.enforced():
        return formulate(task.known, task.stage, most_nodes=most_nodes, to_beat=best)


class ExactSearch:
    def __init__(
        self,
        task: Task,
        model: GroundModel,
        incumbent: SharedIncumbent,
        enough: Deadline | None = None,
        other: str | None = None,
    ) -> None:
        """The search stops at the task's deadline, or at `enough` if there is a plan by then.

        `other` names a solver.
        """
        self._other, self._source = other, other or SOURCE
        self.task = task
        self.model = model
        self.incumbent = incumbent
        self.enough = enough or task.deadline
        self._best = incumbent.current()
        self._latest: Plan = {}
        self._kept: list[Literal] = []
        """The constraints that keep the objectives that have had their turn from getting worse."""
        if task.ceiling is not None:
            self._kept.append(model.goals[1].limit(model.graph, task.ceiling, strict=True))

    def run(self, solver: AnySolver | None = None) -> None:
        """Searches with a solver that has the model already, or else makes one."""
        goals, solver = self.model.goals, solver or self._solver()
        if not goals:
            outcome = self._solve(solver, self.enough)
            if outcome.finished and not outcome.found:
                self.incumbent.accept_proof(self._source)
            return
        proven = True
        for rank, goal in enumerate(goals):
            with self.task.deadline.enforced():
                solver.require(*self._kept)
                solver.minimize(goal.form)
                solver.hint(self.model.write(self._best.plan) if self._best else None)
            enough = self.enough.share(1 if goal is goals[-1] else 2 / 3)
            outcome = self._solve(solver, enough, bounding=goal if rank == 0 else None)
            if outcome.finished and not outcome.found and self._best:
                raise Fault(f"{self._source} finds no plan, though the evaluator has passed one")
            met = self._best is not None and self._best.cost[rank] <= _bound(goal, solver)
            proven &= met or (outcome.finished and (not outcome.found or self._rule_out_near_ties(rank)))
            if self._best is None:
                break
            if rank == 0 and proven:
                self.incumbent.raise_bound(self._best.cost[0], self._source)
            if goal is not goals[-1]:
                self._kept.append(goal.limit(self.model.graph, self._best.cost[rank], strict=False))
        if proven:
            self.incumbent.accept_proof(self._source)

    def _solver(self) -> AnySolver:
        with self.task.deadline.enforced():
            return OtherSolver(self.model, self._other) if self._other else Solver(self.model)

    def _rule_out_near_ties(self, rank: int) -> bool:
        """Judges exactly each plan that the solver's rounded objective could hide. Gives True if none is left."""
        model, goal, solver = self.model, self.model.goals[rank], self._solver()
        watched = {node: None for seen in model.goals for node in seen.exact.terms} | model.graph.rounded
        solver.require(*self._kept)
        solver.minimize(goal.form)
        for _ in range(MOST_NEAR_TIES):
            if self._best:
                solver.require(goal.limit(model.graph, self._best.cost[rank], strict=True))
            outcome = self._solve(solver, self.enough)
            if not (outcome.finished and outcome.found):
                return outcome.finished
            values = model.write(self._latest)
            again = (equal(model.graph, Linear({node: 1}), values[node.index]) for node in watched)
            solver.require(negate(all_of(model.graph, again)))
        return False

    def _solve(self, solver: AnySolver, enough: Deadline, bounding: Goal | None = None) -> Outcome:
        told: int | None = None

        def go_on() -> bool:
            nonlocal told
            if bounding and solver.bound != told:
                told = solver.bound
                self.incumbent.raise_bound(_bound(bounding, solver), self._source)
            return self._best is None or enough.left() > 0

        if bounding:
            self.incumbent.raise_bound(_bound(bounding, solver), self._source)
        outcome = run_solver(solver, self.task.deadline, self.task.options, self._offer, go_on)
        go_on()
        self._best = self.incumbent.current()
        return outcome

    def _offer(self, plan: Plan) -> None:
        self._latest = plan
        self.incumbent.offer(plan, self._source)
        self._best = self.incumbent.current()


def _bound(goal: Goal, solver: AnySolver) -> Number:
    least = goal.form.lo if solver.bound is None or not goal.form.terms else max(solver.bound, goal.form.lo)
    return goal.least_cost(least)
