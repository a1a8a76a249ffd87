"""`split`: solves each family by itself, and puts their plans together.

That the families are independent is the model's hint and no more. The evaluator judges the plan as a
whole, and what is proven of the families proves nothing of the stage.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.evaluate import Plan, judge
from fmsdsl.ground import TooLarge
from fmsdsl.ground.symmetry import renamed, renumbered
from fmsdsl.search.exact import SOURCE, ExactSearch, ground_whole
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.task import Board, Task
from fmsdsl.typecheck.program import Assignment, Variable
from fmsdsl.typecheck.types import BOOL


def families(task: Task) -> list[list[Any]]:
    split, grouped = task.stage.split, defaultdict(list)
    if split:
        for env in task.known.bindings(split.keys.binders):
            grouped[task.known.value(split.keys.body, env)].append(env[split.keys.binders[0].slot])
    return sorted(grouped.values(), key=len)


def solve_families(task: Task, board: Board, most_nodes: float) -> bool:
    """Whether each family got its best plan, and these together pass."""
    assert task.stage.split
    table, waiting, best = task.stage.split.table, families(task), board.current()
    parts = [Incumbent(replace(task, known=task.known.narrowed(table, members))) for members in waiting]
    for part, members in zip(parts, waiting, strict=True):
        if best:
            part.consider(_share_of(part.task, best.plan, table, members), SOURCE)
    for position, part in enumerate(parts):
        enough = task.deadline.share(0.9 * len(waiting[position]) / sum(map(len, waiting[position:])))
        with suppress(TooLarge):
            ExactSearch(part.task, ground_whole(part.task, part.best, most_nodes), part, enough).run()
        if part.best is None:
            return False
    whole = _joined(task, [part.best.plan for part in parts if part.best])
    if passed := judge(task.known, task.stage, whole).passed:
        board.offer(whole, SOURCE)
    return passed and all(part.settled for part in parts)


def _used(task: Task, plan: Plan) -> dict[str, list[int]]:
    """The containers that a plan uses, of each `up to` table."""
    used = defaultdict[str, list[int]](list)
    for decision in task.stage.decisions:
        if isinstance(decision, Assignment) and decision.target.numbered:
            used[decision.target.table] += plan[decision.name].values()
    return {table: sorted(set(containers)) for table, containers in used.items()}


def _share_of(task: Task, plan: Plan, table: str, members: list[Any]) -> Plan:
    plan = renamed(task.stage, plan, table, {member: member for member in members})
    for name, containers in _used(task, plan).items():
        plan = renamed(task.stage, plan, name, {old: new for new, old in enumerate(containers, 1)})
    plan = _filled(task, plan)
    return renumbered(task.known, task.stage, plan) if judge(task.known, task.stage, plan).passed else plan


def _joined(task: Task, plans: list[Plan]) -> Plan:
    """Each family's containers are numbered on from those of the one before."""
    whole, taken = Plan(), defaultdict[str, int](int)
    for plan in plans:
        for name, containers in _used(task, plan).items():
            plan = renamed(task.stage, plan, name, {old: new for new, old in enumerate(containers, taken[name] + 1)})
            taken[name] += len(containers)
        for name, chosen in plan.items():
            if isinstance(chosen, list):
                whole.setdefault(name, []).extend(chosen)
            else:
                whole.setdefault(name, {}).update(chosen)
    return _filled(task, whole)


def _filled(task: Task, plan: Plan) -> Plan:
    """Entries of containers that nobody uses take their lowest value."""
    for decision in task.stage.decisions:
        if isinstance(decision, Variable):
            lowest = {i: False if decision.type == BOOL else s.low for i, s in task.known.domains(decision).items()}
            plan = plan | {decision.name: lowest | plan[decision.name]}
    return plan
