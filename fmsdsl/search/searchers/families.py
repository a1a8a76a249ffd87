"""Solves each family of a `split` by itself, and puts their plans together.

That the families are independent is the model's hint and no more. The evaluator judges the plan as a
whole, what is proven of the families proves nothing of the stage, and the solver goes on to all of it.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.common.diagnostics import Diagnostic, InputError
from fmsdsl.evaluate import Plan, Verdict, judge
from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground import BeyondSolver, TooLarge
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.passes.symmetry import renamed, renumbered
from fmsdsl.program.declarations import Assignment, Lists, Rule, Split
from fmsdsl.search.exact.lexicographic import SOURCE, ExactSearch, ground_whole
from fmsdsl.search.explanation.dead_ends import lowest_values
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.rules.fixing import named_in
from fmsdsl.search.task import SharedIncumbent, Task

FAMILIES_SHARE = 0.9
"""The share of the time that the families get, dealt out by their sizes."""


def solve_families(task: Task, shared: SharedIncumbent, most_nodes: float) -> Diagnostic | None:
    """Offers the families' plans as one, if together they pass. Gives a note if the hint cannot be followed."""
    split = task.stage.split if task.stage.takes(Shortcut.SPLIT) else None
    if split is None or any(isinstance(decision, Lists) for decision in task.stage.decisions):
        return None
    try:
        if whole := _solved(task, split, shared.current(), most_nodes):
            shared.offer(whole, SOURCE)
    except (TooLarge, BeyondSolver):
        pass
    except (InputError, Undefined, LookupError):  # a family is a smaller table than the model was written for
        message = f"the split '{split.name}' is passed over, since the model reaches from one family into another"
        return Diagnostic(message, split.span, severity="note")
    return None


def _solved(task: Task, split: Split, best: Verdict | None, most_nodes: float) -> Plan | None:
    waiting, plans = _families(task, split), list[Plan]()
    if len(waiting) < 2:
        return None
    for position, rules in enumerate(_rules_within(task, split.table, waiting)):
        members = waiting[position]
        part = replace(task, known=task.known.narrowed(split.table, members), stage=replace(task.stage, rules=rules))
        incumbent = Incumbent(part)
        if best:
            incumbent.consider(_share_of(part, best.plan, split.table, members), SOURCE)
        enough = task.deadline.share(FAMILIES_SHARE * len(members) / sum(map(len, waiting[position:])))
        with suppress(TooLarge):
            ExactSearch(part, ground_whole(part, incumbent.best, most_nodes), incumbent, enough).run()
        if incumbent.best is None:
            return None
        plans.append(incumbent.best.plan)
    whole = _joined(task, plans)
    return whole if judge(task.known, task.stage, whole).passed else None


def _families(task: Task, split: Split) -> list[list[Any]]:
    grouped = defaultdict(list)
    for env in task.known.bindings(split.keys.binders):
        grouped[task.known.value(split.keys.body, env)].append(env[split.keys.binders[0].slot])
    return sorted(grouped.values(), key=len)


def _rules_within(task: Task, table: str, families: list[list[Any]]) -> list[tuple[Rule, ...]]:
    """Gives each family the rules that name no member of another. What `--fix` holds is such a rule."""
    home = {member: number for number, members in enumerate(families) for member in members}
    rules: list[list[Rule]] = [[] for _ in families]
    for rule in task.stage.rules:
        homes = {home.get(member) for member in named_in(task.known, table, rule)}
        for number in range(len(families)) if not homes else homes if len(homes) == 1 else ():
            if number is not None:
                rules[number].append(rule)
    return list(map(tuple, rules))


def _used(task: Task, plan: Plan) -> dict[str, list[int]]:
    """Gives the containers that a plan uses, for each `up to` table."""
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
    """Joins the families' plans. Each family's containers are numbered on from those of the one before."""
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
    """Gives each var's missing entries, which are those of unused containers, their lowest value."""
    return plan | {name: lowest | plan[name] for name, lowest in lowest_values(task.known, task.stage).items()}
