"""Has the solver complete a partial plan, or repair one that breaks a rule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.compile import Solver
from fmsdsl.data import is_whole
from fmsdsl.evaluate import Plan
from fmsdsl.ground import GroundModel
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node
from fmsdsl.passes import formulate
from fmsdsl.program.declarations import Sequence, Variable
from fmsdsl.search.exact.polling import run_solver
from fmsdsl.search.repair.freeing import changes_from, patched
from fmsdsl.search.task import Task

FEW_ENTRIES = 60
PATCHING_SHARE = 0.8
NEAREST_SHARE = 0.7


def complete(task: Task, given: Plan, on_plan: Callable[[Plan], object]) -> bool:
    """Keep what is given and make the best of the rest. Gives whether there is no way to."""
    for decision in task.stage.decisions:
        if isinstance(decision, Sequence):
            chosen, copies = given.get(decision.name, []), Counter(task.known.copies(decision))
            if len(chosen) > copies.total() or Counter(m for m in chosen if m is not None) - copies:
                return True
    with task.deadline.enforced():
        model = formulate(task.known, task.stage, given)
    return _solve(task, model, model.goals[0].form if model.goals else Linear({}), on_plan)


def repair(task: Task, given: Plan, on_plan: Callable[[Plan], object]) -> None:
    """Change as little as possible: around the breaches if the plan is large and that will do, or else anywhere."""
    if is_whole(task.known, task.stage, given) and sum(map(len, given.values())) > FEW_ENTRIES:
        with suppress(OutOfTime), (allowed := task.deadline.share(PATCHING_SHARE)).enforced():
            if plan := patched(replace(task, deadline=allowed), given):
                on_plan(plan)
                return
    with task.deadline.enforced():
        model = formulate(task.known, task.stage, {})
    decisions = [decision for decision in task.stage.decisions if decision.name in given]
    leading = [decision for decision in decisions if not isinstance(decision, Variable)] or decisions
    found: list[Plan] = []

    def keep(plan: Plan) -> None:
        found.append(plan)
        on_plan(plan)

    cells = {cell: n for d in decisions for cell, n in model.layouts[d.name].write(given[d.name]).items()}
    first = replace(task, deadline=task.deadline.share(NEAREST_SHARE))
    _solve(first, model, changes_from(model, task.stage, given), keep, cells)
    if found and len(leading) < len(task.stage.decisions):
        complete(task, {decision.name: found[-1][decision.name] for decision in leading}, on_plan)


def _solve(
    task: Task, model: GroundModel, aim: Linear, on_plan: Callable[[Plan], object], near: dict[Node, int] | None = None
) -> bool:
    with task.deadline.enforced():
        solver = Solver(model)
        solver.minimize(aim)
        solver.hint(model.graph.values(near) if near else None)
    outcome = run_solver(solver, task.deadline, task.options, on_plan)
    return outcome.finished and not outcome.found
