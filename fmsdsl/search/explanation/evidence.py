"""Gives a conflict its numbers: how near a plan comes to one instance while it keeps all the others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.common.diagnostics import InputError, listing
from fmsdsl.evaluate import Plan
from fmsdsl.evaluate.values import NOTHING, show
from fmsdsl.evaluate.verdict import Violation, broken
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
from fmsdsl.search.explanation.subset_solver import SubsetSolver

MOST_SHOWN = 12


def with_evidence(subsets: SubsetSolver, conflict: set[int], deadline: Deadline) -> list[Violation]:
    """Gives a conflict's violations, the first ones with evidence.

    Of those that differ only in a container's number, just one gets it.
    """
    violations = {n: Violation(subsets.instances[n].rule, subsets.instances[n].where) for n in sorted(conflict)}
    firsts = sorted({min(subsets.orbit[number] & conflict) for number in conflict})[:MOST_SHOWN]
    for position, number in enumerate(firsts):
        instance, allowed = subsets.instances[number], deadline.share(1 / (len(firsts) - position))
        with suppress(OutOfTime, InputError):
            excess = _excess(subsets, instance)
            for aim in (None, _distance(subsets.model, instance, excess)):
                values = subsets.plan(conflict - {number}, allowed, aim)
                plan = values and subsets.model.read(values)
                if plan and (lone := _by_one_item(subsets, instance, plan)):
                    violations[number] = lone
                    break
                violations[number] = (plan and _violation(subsets, instance, plan)) or violations[number]
            violations[number] = _with_steps(subsets.model, violations[number], excess)
    return list(violations.values())


def _by_one_item(subsets: SubsetSolver, instance: Constraint, plan: Plan) -> Violation | None:
    """Gives the violation if a container keeps the instance while it is empty, and breaks it with just one item."""
    for layout, container in _containers(subsets.model, instance):
        name = layout.decision.name
        rest = {item: to for item, to in plan[name].items() if to != container}
        if not _violation(subsets, instance, plan | {name: rest}):
            alone = (plan | {name: rest | {item: container}} for item in plan[name] if item not in rest)
            return next(filter(None, (_violation(subsets, instance, one) for one in alone)), None)
    return None


def _violation(subsets: SubsetSolver, instance: Constraint, plan: Plan) -> Violation | None:
    evaluator = subsets.task.known.under(plan, subsets.task.stage.number)
    violations = broken(evaluator, instance.rule) if isinstance(instance.rule, Rule) else ()
    violation = next(
        (violation for violation in violations if violation.where == instance.where or not instance.where), None
    )
    for layout, container in _containers(subsets.model, instance) if violation else ():
        held = evaluator.contents(layout.decision.name).get(container, NOTHING)
        words = f"with {listing(map(show, held)) or 'nothing'} in {layout.decision.name} {show(container)}"
        return violation and replace(violation, detail=f"{words}, {violation.detail or 'it fails'}")
    return violation


def _excess(subsets: SubsetSolver, instance: Constraint) -> Linear:
    """Gives one side of a comparison less the other.

    It is grounded anew, since a comparison that no values can meet leaves no trace in the graph.
    """
    rule, model = instance.rule, subsets.model
    if isinstance(rule, Rule) and len(instance.where) == len(rule.instances.binders):
        body, env = rule.instances.body, {binder.slot: instance.where[binder.name] for binder in rule.instances.binders}
        if isinstance(body, Operation) and body.name in ("==", "<=", "<") and body.arguments[0].type in (INT, DECIMAL):
            grounder = Grounder(model.graph, subsets.task.known, subsets.task.stage, model.layouts)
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


def _with_steps(model: GroundModel, violation: Violation, excess: Linear) -> Violation:
    """Adds a hint to an equation that is missed by less than one step of its vars, and so lies between their values."""
    if not (_is_equation(violation.rule) and violation.amount and excess.lo < 0 < excess.hi):
        return violation
    coarse = {
        f"'{name}' moves in steps of {show(layout.domains[indices].step)}"
        for name, layout in model.layouts.items()
        if isinstance(layout, VariableLayout) and layout.decision.type != BOOL
        for indices, cell in layout.cells.items()
        if abs(excess.terms.get(cell, 0)) > violation.amount * excess.scale
    }
    hint = f"{violation.detail}, since {listing(sorted(coarse))}; take a finer step, or allow a tolerance"
    return replace(violation, detail=hint) if coarse else violation


def _distance(model: GroundModel, instance: Constraint, excess: Linear) -> Linear:
    """Gives an aim: first how far the instance is from holding, and then how much its containers hold."""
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
