"""Types the declarations of decisions."""

from __future__ import annotations

from fmsdsl.common.diagnostics import error
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.fields import type_element
from fmsdsl.typecheck.program import Assignment, Decision, Sequence, Variable
from fmsdsl.typecheck.terms import Clause, Constant, Term
from fmsdsl.typecheck.types import BOOL, DECIMAL, INT, Member


def type_decision(scope: Scope, node: n.Named) -> Decision:
    stage = scope.declared.names.stage_of[node.name]
    decision: Decision
    match node:
        case n.Assign():
            (source, items), (target, containers) = _table(scope, node.source), _table(scope, node.target)
            decision = Assignment(
                node.name, node.description, node.span, stage, source, target, items, containers, node.optional
            )
        case n.Sequence():
            decision = _sequence(scope, node, stage)
        case n.Var():
            decision = _variable(scope, node, stage)
    for part in decision.parts():
        if part.level >= 2 * stage:
            message = f"the shape of '{node.name}' depends on decisions that are not taken before it"
            raise error(message, part.span, "use data here and state the rest as a rule, or start a new 'stage'")
    return decision


def _table(scope: Scope, name: n.Name) -> tuple[Member, Term]:
    table = scope.declared.names.table(name).name
    return scope.declared.member_type(table), scope.declared.members(table, name.span)


def _sequence(scope: Scope, node: n.Sequence, stage: int) -> Sequence:
    source, items = _table(scope, node.source)
    each = scope.convert.clause_over(items)
    copies: Term = Constant(INT, 0, node.span, 1)
    if node.repeat:
        attribute = scope.declared.attribute(each.body, source.table, node.repeat, node.repeat.span)
        copies = scope.convert.to(attribute, INT)
    return Sequence(node.name, node.description, node.span, stage, source, Clause(each.binders, copies))


def _variable(scope: Scope, node: n.Var, stage: int) -> Variable:
    scope, indices = scope.bind(node.binders)
    type_, unit = type_element(scope, node.type)
    low: Term = Constant(INT, 0, node.span, 0)
    high: Term = Constant(INT, 0, node.span, 1)
    step, bounds = high, node.bounds
    if type_ not in (BOOL, INT, DECIMAL):
        remedy = "'assign' chooses a member of a table"
        raise error(f"a var is bool, int or decimal, not {type_}", node.type.span, remedy)
    if type_ == BOOL and bounds:
        raise error("a bool takes no bounds", bounds.span, "remove them, or make it an int")
    if type_ != BOOL:
        if not bounds or (type_ == DECIMAL and not bounds.step):
            needed, example = (
                ("bounds", "int in 0..100") if type_ == INT else ("bounds and a step", "decimal in 0..100 step 0.1")
            )
            raise error(f"'{node.name}' needs {needed}", node.type.span, f"write '{example}', say")
        low, high = scope.term(bounds.low, DECIMAL), scope.term(bounds.high, DECIMAL)
        step = scope.term(bounds.step, type_) if bounds.step else step
    return Variable(node.name, node.description, node.span, stage, indices, type_, unit, low, high, step)
