"""Gives a conflict its numbers: how near a plan comes to one instance while it keeps all the others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.common.diagnostics import InputError, listing
from fmsdsl.evaluate import Plan
from fmsdsl.evaluate.values import NOTHING, show
from fmsdsl.evaluate.verdict import Breach, broken
from fmsdsl.ground import Constraint, GroundModel
from fmsdsl.ground.arithmetic import absolute
from fmsdsl.ground.graph import AtMostZero, IsZero, Not
from fmsdsl.ground.grounder import Grounder
from fmsdsl.ground.layouts import AssignmentLayout, VariableLayout
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import as_number
from fmsdsl.ground.scaling import LARGEST
from fmsdsl.program.declarations import Declared, Rule
from fmsdsl.program.terms import Operation
from fmsdsl.program.types import BOOL, DECIMAL, INT
from fmsdsl.search.explanation.trials import Trials

MOST_SHOWN = 12


def with_evidence(trials: Trials, conflict: set[int], deadline: Deadline) -> list[Breach]:
    """The first instances get it; and of those that differ only in a container's number, one."""
    breaches = {n: Breach(trials.instances[n].rule, trials.instances[n].where) for n in sorted(conflict)}
    firsts = sorted({min(trials.orbit[number] & conflict) for number in conflict})[:MOST_SHOWN]
    for position, number in enumerate(firsts):
        instance, allowed = trials.instances[number], deadline.share(1 / (len(firsts) - position))
        with suppress(OutOfTime, InputError):
            excess = _excess(trials, instance)
            for aim in (None, _distance(trials.model, instance, excess)):
                values = trials.plan(conflict - {number}, allowed, aim)
                plan = values and trials.model.read(values)
                if plan and (lone := _by_one_item(trials, instance, plan)):
                    breaches[number] = lone
                    break
                breaches[number] = (plan and _breach(trials, instance, plan)) or breaches[number]
            breaches[number] = _with_steps(trials.model, breaches[number], excess)
    return list(breaches.values())


def _by_one_item(trials: Trials, instance: Constraint, plan: Plan) -> Breach | None:
    """The breach, if a container keeps the instance while it is empty, and breaks it with just one of its items."""
    for layout, container in _containers(trials.model, instance):
        name = layout.decision.name
        rest = {item: to for item, to in plan[name].items() if to != container}
        if not _breach(trials, instance, plan | {name: rest}):
            alone = (plan | {name: rest | {item: container}} for item in plan[name] if item not in rest)
            return next(filter(None, (_breach(trials, instance, one) for one in alone)), None)
    return None


def _breach(trials: Trials, instance: Constraint, plan: Plan) -> Breach | None:
    evaluator = trials.task.known.under(plan, trials.task.stage.number)
    breaches = broken(evaluator, instance.rule) if isinstance(instance.rule, Rule) else ()
    breach = next((breach for breach in breaches if breach.where == instance.where or not instance.where), None)
    for layout, container in _containers(trials.model, instance) if breach else ():
        held = evaluator.contents(layout.decision.name).get(container, NOTHING)
        words = f"with {listing(map(show, held)) or 'nothing'} in {layout.decision.name} {show(container)}"
        return breach and replace(breach, detail=f"{words}, {breach.detail or 'it fails'}")
    return breach


def _excess(trials: Trials, instance: Constraint) -> Linear:
    """One side of a comparison less the other. A comparison that no values can meet has left no trace in the graph."""
    rule, model = instance.rule, trials.model
    if isinstance(rule, Rule) and len(instance.where) == len(rule.instances.binders):
        body, env = rule.instances.body, {binder.slot: instance.where[binder.name] for binder in rule.instances.binders}
        if isinstance(body, Operation) and body.name in ("==", "<=", "<") and body.arguments[0].type in (INT, DECIMAL):
            grounder = Grounder(model.graph, trials.task.known, trials.task.stage, model.layouts)
            left, right = (grounder.provisos.apart(grounder.compile(side), env)[0] for side in body.arguments)
            if left is not None and right is not None:
                return grounder.operations.linear(left) - grounder.operations.linear(right)
    node = instance.holds.node if isinstance(instance.holds, Not) else instance.holds
    if isinstance(node, AtMostZero):
        return node.form if node is instance.holds else -node.form
    return node.form if isinstance(node, IsZero) and node is instance.holds else Linear({})


def _is_equation(rule: Declared) -> bool:
    body = rule.instances.body if isinstance(rule, Rule) else None
    return isinstance(body, Operation) and body.name == "=="


def _with_steps(model: GroundModel, breach: Breach, excess: Linear) -> Breach:
    """An equation that is missed by less than one step of its vars lies between their values."""
    if not (_is_equation(breach.rule) and breach.amount and excess.lo < 0 < excess.hi):
        return breach
    coarse = {
        f"'{name}' moves in steps of {show(layout.domains[indices].step)}"
        for name, layout in model.layouts.items()
        if isinstance(layout, VariableLayout) and layout.decision.type != BOOL
        for indices, cell in layout.cells.items()
        if abs(excess.terms.get(cell, 0)) > breach.amount * excess.scale
    }
    hint = f"{breach.detail}, since {listing(sorted(coarse))}; take a finer step, or allow a tolerance"
    return replace(breach, detail=hint) if coarse else breach


def _distance(model: GroundModel, instance: Constraint, excess: Linear) -> Linear:
    """How far it is from holding; and among plans that are as far, how much its containers hold."""
    excess = excess.numerator()
    if _is_equation(instance.rule) or isinstance(instance.holds, IsZero):
        excess = absolute(model.graph, excess)
    cells = [cell for layout, to in _containers(model, instance) for cell in layout.contents(to).members.values()]
    aim = excess * (len(cells) + 1) + total(map(as_number, cells))
    return Linear(aim.terms if aim.magnitude() < LARGEST else {})


def _containers(model: GroundModel, instance: Constraint) -> Iterator[tuple[AssignmentLayout, object]]:
    binders = instance.rule.instances.binders if isinstance(instance.rule, Rule) and instance.where else ()
    for binder in binders:
        for layout in model.layouts.values():
            if isinstance(layout, AssignmentLayout) and layout.decision.target == binder.element:
                yield layout, instance.where[binder.name]
