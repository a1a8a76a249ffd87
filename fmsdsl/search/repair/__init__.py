"""Makes a feasible plan of one that is partial or broken: it holds most of the plan, and has the solver redo the rest.

`freeing` chooses that rest, and `resolving` solves it. A repair starts with the entries that a few broken instances
read, and frees ever more around them, up to the whole plan.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.data import is_whole
from fmsdsl.evaluate import Plan, judge
from fmsdsl.evaluate.reading import Question
from fmsdsl.evaluate.verdict import Violation
from fmsdsl.ground import Constraint, TooLarge
from fmsdsl.passes import formulate
from fmsdsl.program.declarations import Lists, Rule, Sequence
from fmsdsl.search.repair.freeing import Neighbourhood, take_violations
from fmsdsl.search.repair.resolving import changes, cost, resolve
from fmsdsl.search.task import Task

FEW_ENTRIES = 60
"""A plan with no more entries than this is freed whole at once."""
LOCAL_SHARE, NEAREST_SHARE = 0.8, 0.7
"""The shares of the time left that go to local repairs, and then to the nearest plan of all."""
RADII = (0, 1, 2, 4, 8)
SECONDS, MOST_NODES = 0.3, 30_000
"""The limits on one solve at the radius 0. Each step of radius adds as much again."""


def complete(task: Task, given: Plan, on_plan: Callable[[Plan], object]) -> bool:
    """Keeps what is given and makes the best of the rest. Gives True if it is proven that there is no way to."""
    for decision in task.stage.decisions:
        if isinstance(decision, Sequence):
            chosen, copies = given.get(decision.name, []), Counter(task.known.copies(decision))
            if len(chosen) > copies.total() or Counter(m for m in chosen if m is not None) - copies:
                return True
    with task.deadline.enforced():
        model = formulate(task.known, task.stage, given)
    plan, is_proven = resolve(task, model, [cost(model)], on_plan=on_plan)
    return is_proven and plan is None


def repair(task: Task, given: Plan, on_plan: Callable[[Plan], object]) -> None:
    """Changes as little as possible: around the violations if the plan is large and that will do, or else anywhere."""
    known, stage = task.known, task.stage
    if is_whole(known, stage, given) and sum(map(len, given.values())) > FEW_ENTRIES:
        with suppress(OutOfTime), (allowed := task.deadline.share(LOCAL_SHARE)).enforced():
            if plan := repaired_locally(replace(task, deadline=allowed), given):
                on_plan(plan)
                return
    with task.deadline.enforced():
        model = formulate(known, stage, {})
    first = replace(task, deadline=task.deadline.share(NEAREST_SHARE))
    nearest = resolve(first, model, [changes(model, stage, given)], given, on_plan).plan
    held = [one.name for one in stage.leading if one.name in given] or list(given)
    if nearest and len(held) < len(stage.decisions):
        complete(task, {name: nearest[name] for name in held}, on_plan)


def repaired_locally(task: Task, plan: Plan) -> Plan | None:
    """Repairs a whole plan a few violations at a time. Gives None if they reach too far for that."""
    known, stage, rng = task.known, task.stage, random.Random(task.options.seed)
    task = replace(task, options=replace(task.options, workers=1))
    while waiting := list(judge(known, stage, plan, explains=False).violations):
        if any(isinstance(one, Lists) for one in stage.decisions) or not all(isinstance(b.rule, Rule) for b in waiting):
            return None
        while waiting:
            asked = take_violations(known, stage, plan, waiting)
            tries = (
                _resolved(task, Neighbourhood(known, stage, plan, rng, radius), asked, waiting) for radius in RADII
            )
            if (repaired := next(filter(None, tries), None)) is None:
                return None
            plan = repaired
    return plan


def _resolved(task: Task, around: Neighbourhood, asked: list[Question], waiting: list[Violation]) -> Plan | None:
    """Solves one neighbourhood for the fewest changes and then the least cost. Violations still `waiting` may stay."""
    held, size = around.held(asked), 1 + around.radius
    whole = {violation.rule for violation in waiting if not violation.where}
    later = set(map(_instance, waiting))
    with suppress(TooLarge), task.deadline.enforced():
        model = formulate(task.known, around.narrowed_stage(), held, around.usable, MOST_NODES * size)
        due = [one for one in model.constraints if not one.where or _instance(one) not in later]
        model = replace(model, constraints=[one for one in due if one.rule not in whole])
        if all(constraint.holds is not False for constraint in model.constraints):
            aims = changes(model, task.stage, around.plan), *(goal.form for goal in model.goals[:1])
            return resolve(task, model, aims, around.plan, seconds_each=SECONDS * size).plan
    return None


def _instance(one: Violation | Constraint) -> tuple[object, ...]:
    """Names a rule's instance in a way that stays the same when the rule is narrowed to some containers."""
    return one.rule.span, one.rule.name, *one.where.values()
