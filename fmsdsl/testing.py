"""For plug-in authors: holds an encoding to its evaluator, on every plan of a small model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product
from os import PathLike
from typing import Any

from fmsdsl.common.diagnostics import Source
from fmsdsl.compile import Solver
from fmsdsl.data import DataSource, bind_data, read_data
from fmsdsl.evaluate import Evaluator, Plan, judge
from fmsdsl.evaluate.plain import decisions_of, plain
from fmsdsl.ground.comparisons import equal
from fmsdsl.ground.graph import Cell
from fmsdsl.ground.linear import Linear
from fmsdsl.passes import formulate
from fmsdsl.plugins import load_plugins
from fmsdsl.plugins.programs import load_program
from fmsdsl.program.declarations import Assignment, Decision, Lists, Stage, Variable
from fmsdsl.program.declarations import Sequence as Order
from fmsdsl.program.types import BOOL

MOST_PLANS = 50_000


def check_encoding(
    model: str | PathLike[str], data: DataSource | None = None, *, plugins: Sequence[str | PathLike[str]] = ()
) -> tuple[int, int]:
    """Raises `AssertionError` with the first plan that the solver and the evaluator disagree on.

    `model` is a path, or a model's text. Gives how many plans keep the rules, and how many do not.
    """
    load_plugins(plugins)
    program = load_program(Source("the model", model) if isinstance(model, str) and "\n" in model else model)
    known, stage = bind_data(program, read_data(program, [data or {}])).evaluator, program.stages[0]
    plans = list(islice(every_plan(known, stage), MOST_PLANS + 1))
    if len(plans) > MOST_PLANS:
        raise ValueError(f"this model has more than {MOST_PLANS} plans: give it less data")
    grounded = formulate(known, stage, given={})
    solver, kept = Solver(grounded), 0
    cells = [node for node in grounded.graph.nodes if isinstance(node, Cell)]
    for plan in plans:
        values, verdict = grounded.write(plan), judge(known, stage, plan)
        solver.switch_on([solver.switch(equal(grounded.graph, Linear({c: 1}), values[c.index])) for c in cells])
        if solver.solve(60, lambda solution: None, num_workers=1).found != verdict.passed:
            shown = decisions_of(program, plan, plain)
            if verdict.passed:
                raise AssertionError(f"the encoding forbids {shown}, which the evaluator passes")
            raise AssertionError(f"the encoding allows {shown}, though {verdict.violations[0]}")
        kept += verdict.passed
    return kept, len(plans) - kept


def every_plan(known: Evaluator, stage: Stage) -> Iterator[Plan]:
    """Yields each plan of the right shape, whether or not it keeps the rules."""
    lists = {decision.name: decision for decision in stage.decisions if isinstance(decision, Lists)}
    options = {
        d.name: list(islice(_every_value(known, d), MOST_PLANS + 1)) for d in stage.decisions if d.name not in lists
    }
    for values in product(*options.values()):
        plan = dict(zip(options, values, strict=True))
        for orders in product(*(_every_order(known, decision, known.plan | plan) for decision in lists.values())):
            yield plan | dict(zip(lists, orders, strict=True))


def _every_order(known: Evaluator, lists: Lists, plan: Plan) -> Iterator[dict[Any, list[Any]]]:
    containers, chosen = known.value(lists.assignment.containers), plan[lists.assignment.name]
    options = (islice(_orders({item: 1 for item in chosen if chosen[item] == to}), MOST_PLANS + 1) for to in containers)
    return (dict(zip(containers, orders, strict=True)) for orders in product(*options))


def _every_value(known: Evaluator, decision: Decision) -> Iterator[Any]:
    if isinstance(decision, Assignment):
        items, targets = known.value(decision.items), [*known.value(decision.containers), *[None] * decision.optional]
        for choice in product(targets, repeat=len(items)):
            yield {item: to for item, to in zip(items, choice, strict=True) if to is not None}
    elif isinstance(decision, Order):
        yield from _orders(known.copies(decision))
    elif isinstance(decision, Variable):
        domains, kind = known.domains(decision), bool if decision.type == BOOL else lambda value: value
        ranges = [[kind(steps[k]) for k in range(min(steps.count, MOST_PLANS + 1))] for steps in domains.values()]
        yield from (dict(zip(domains, values, strict=True)) for values in product(*ranges))


def _orders(copies: dict[Any, int]) -> Iterator[list[Any]]:
    if not any(copies.values()):
        yield []
    for member, left in copies.items():
        if left:
            yield from ([member, *rest] for rest in _orders(copies | {member: left - 1}))
