"""CP-SAT on the whole model: the objectives one after another, and the proofs."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from fractions import Fraction

from fmsdsl.compile import Outcome, Solver
from fmsdsl.deadline import Deadline
from fmsdsl.diagnostics import Fault, InputError
from fmsdsl.evaluate import Number
from fmsdsl.ground import Goal, GroundModel
from fmsdsl.ground.comparisons import at_most, below, equal
from fmsdsl.ground.graph import Literal, Values
from fmsdsl.ground.linear import Linear, fixed
from fmsdsl.ground.logic import all_of, negate
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.options import Options

FEWEST_WORKERS = 8
"""With fewer, CP-SAT leaves out strategies that matter more than a core of their own does."""
MOST_NEAR_TIES = 200


class ExactSearch:
    def __init__(self, model: GroundModel, incumbent: Incumbent, deadline: Deadline, options: Options) -> None:
        self.model = model
        self.incumbent = incumbent
        self.deadline = deadline
        self.options = options
        self._kept: list[Literal] = []
        """What keeps the objectives that have had their turn from getting worse."""
        self._latest: Values | None = None
        self._judged: Values | None = None

    def run(self) -> None:
        incumbent, goals = self.incumbent, self.model.goals
        with self.deadline.enforced():
            solver = Solver(self.model)
        if not goals:
            incumbent.settled = self._solve(solver, self.deadline).finished
        proven = True
        for rank, goal in enumerate(goals):
            with self.deadline.enforced():
                solver.require(*self._kept[-1:])
                solver.minimize(goal.form)
                solver.hint(self.model.write(incumbent.best.plan) if incumbent.best else None)
            outcome = self._solve(solver, self.deadline.share(1 if goal is goals[-1] else 2 / 3))
            if incumbent.best is None:
                incumbent.settled = outcome.finished
                return
            bound = goal.offset + goal.unit * (goal.form.lo if outcome.bound is None else outcome.bound) - goal.error
            if rank == 0:
                incumbent.raise_bound(bound)
            proven &= incumbent.best.cost[rank] <= bound or (outcome.finished and self._rule_out_near_ties(rank))
            if rank == 0 and proven:
                incumbent.raise_bound(incumbent.best.cost[0])
            incumbent.settled = proven and goal is goals[-1]
            if goal is not goals[-1]:
                self._kept.append(self._limit(goal, incumbent.best.cost[rank], strict=False))

    def _limit(self, goal: Goal, cost: Number, strict: bool) -> Literal:
        """Holds for every plan that costs at most, or less than, this; if possible, for no other."""
        compare = below if strict else at_most
        with suppress(InputError):
            return compare(self.model.graph, goal.exact, fixed(cost))
        return compare(self.model.graph, goal.form, fixed(Fraction(cost + goal.error - goal.offset, goal.unit)))

    def _rule_out_near_ties(self, rank: int) -> bool:
        """The solver saw a rounded objective. Judge exactly each plan that rounding could hide, until none is left."""
        model, goal = self.model, self.model.goals[rank]
        watched = {node: None for seen in model.goals[: rank + 1] for node in seen.exact.terms} | model.graph.rounded
        with self.deadline.enforced():
            solver = Solver(model)
            solver.require(*self._kept)
            solver.minimize(goal.form)
        for _ in range(MOST_NEAR_TIES):
            assert self.incumbent.best
            solver.require(self._limit(goal, self.incumbent.best.cost[rank], strict=True))
            outcome = self._solve(solver, self.deadline)
            if not (outcome.finished and outcome.found):
                return outcome.finished
            values = model.write(model.read(self._latest or ()))
            again = (equal(model.graph, Linear({node: 1}), values[node.index]) for node in watched)
            solver.require(negate(all_of(model.graph, again)))
        return False

    def _solve(self, solver: Solver, enough: Deadline) -> Outcome:
        """Solve until the deadline, or until `enough` if there is a plan by then.

        The solver gets a thread, so that this one can judge its plans and hear Ctrl-C.
        """
        workers = self.options.workers or max(FEWEST_WORKERS, os.cpu_count() or 1)
        parameters = {"num_workers": workers, "random_seed": self.options.seed}
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, self.deadline.left(), self._receive, **parameters)
            try:
                while not wait([solving], timeout=0.05).done:
                    self._judge_latest()
                    if self.incumbent.best and enough.left() <= self.incumbent.seconds_to_judge:
                        solver.stop()
            finally:
                while not solving.done():
                    solver.stop()
                    wait([solving], timeout=0.02)
                self._judge_latest()
        return solving.result()

    def _receive(self, cells: Values) -> None:
        self._latest = cells

    def _judge_latest(self) -> None:
        """Each solution is better than the one before, so those that came meanwhile can be skipped."""
        latest = self._latest
        if latest is not None and latest is not self._judged:
            verdict = self.incumbent.offer(self.model.read(latest))
            self._judged = latest
            if not verdict.passed:
                raise Fault(f"the evaluator refuses the solver's plan: {verdict.breaches[0]}")
