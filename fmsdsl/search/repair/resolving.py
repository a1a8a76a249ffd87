"""Has the solver minimise some aims in turn, on a model in which part of a plan is held."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fmsdsl.compile import Solver
from fmsdsl.evaluate import Plan
from fmsdsl.ground import GroundModel
from fmsdsl.ground.comparisons import at_most, equal
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import as_number, negate
from fmsdsl.program.declarations import Stage, Variable
from fmsdsl.search.exact.polling import run_solver
from fmsdsl.search.task import Task


class Resolved(NamedTuple):
    plan: Plan | None
    is_proven: bool
    """The plan is the best in every aim, or there is none."""


def resolve(
    task: Task,
    model: GroundModel,
    aims: Sequence[Linear],
    near: Plan | None = None,
    on_plan: Callable[[Plan], object] = lambda plan: None,
    seconds_each: float | None = None,
) -> Resolved:
    """Starts from the plan that is `near`, which may be partial. No aim gets worse once it has had its turn."""
    found, is_proven = list[Plan](), True

    def keep(plan: Plan) -> None:
        found.append(plan)
        on_plan(plan)

    with task.deadline.enforced():
        solver = Solver(model)
    values = model.write(near) if near else None
    for rank, aim in enumerate(aims):
        with task.deadline.enforced():
            if rank:
                values = model.write(found[-1])
                solver.require(at_most(model.graph, aims[rank - 1], aims[rank - 1].value(values)))
            solver.minimize(Linear(aim.terms))
            solver.hint(values)
        deadline = task.deadline.within(seconds_each) if seconds_each else task.deadline
        is_proven &= run_solver(solver, deadline, task.options, keep).finished
        if not found:
            return Resolved(None, is_proven)
    return Resolved(found[-1], is_proven)


def cost(model: GroundModel) -> Linear:
    """Gives the first objective as an aim, or an aim that every plan meets if there is none."""
    return model.goals[0].form if model.goals else Linear({})


def violations(model: GroundModel) -> Linear:
    """Counts the rule instances that a plan breaks."""
    return total(as_number(negate(constraint.holds)) for constraint in model.constraints)


def changes(model: GroundModel, stage: Stage, plan: Plan) -> Linear:
    """Counts the entries that differ from a plan's, up to a constant. Vars count only if the plan has nothing else."""
    counted = [one for one in stage.leading if one.name in plan] or [one for one in stage.decisions if one.name in plan]
    return -total(
        as_number(equal(model.graph, Linear({cell: 1}), value) if isinstance(decision, Variable) else cell)
        for decision in counted
        for cell, value in model.layouts[decision.name].write(plan[decision.name]).items()
    )
