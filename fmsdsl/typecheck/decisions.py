"""Types the declarations of decisions."""

from __future__ import annotations

from fmsdsl.common.diagnostics import InputError, error
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence, Variable
from fmsdsl.program.terms import Call, Clause, Constant, Members, Term
from fmsdsl.program.types import BOOL, DECIMAL, INT, UNKNOWN, Member, SetOf, Type, is_moment
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.fields import type_element
from fmsdsl.typecheck.units.inference import MINUTES, converted
from fmsdsl.typecheck.units.quantities import fitted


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
        case n.Lists():
            decision = _lists(scope, node, stage)
        case n.Var():
            decision = _variable(scope, node, stage)
    for part in decision.parts():
        if part.level >= 2 * stage:
            message = f"the shape of '{node.name}' depends on decisions that are not taken before it"
            raise error(message, part.span, "use data here and state the rest as a rule, or start a new 'stage'")
    return decision


def _table(scope: Scope, name: n.Name) -> tuple[Member, Term]:
    """Gives the type and the set of the members of a table, or of a `let` that is a set of a table's members."""
    if isinstance(scope.declared.names.values.get(name.key), n.Let):
        members = scope.term(name)
        if members.type == UNKNOWN:
            raise InputError()
        if not (isinstance(members.type, SetOf) and isinstance(members.type.element, Member)):
            raise error(
                f"'{name.text}' is not a table", name.span, "name a table, or a 'let' that is a set of its members"
            )
        return members.type.element, members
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


def _lists(scope: Scope, node: n.Lists, stage: int) -> Lists:
    inner, [binder] = scope.bind([node.binder])
    members, name = node.members, node.binder.name.text
    usage = f"write 'sequence {node.name}[{name} in CONTAINERS]: contents(ASSIGNMENT, {name})'"
    match members:
        case n.Call(function=n.Name(text="contents"), arguments=[n.Name() as of, n.Name(text=index)]) if index == name:
            if inner.term(members).type == UNKNOWN:
                raise InputError()
        case _:
            raise error("a sequence with an index orders what a container holds", members.span, usage)
    assignment = scope.declared.decision(of.text)
    assert isinstance(assignment, Assignment)
    if binder.condition or _name_of(binder.source) != _name_of(assignment.containers):
        message = f"'{node.name}' must be indexed by all the containers of '{assignment.name}'"
        raise error(message, node.binder.span, f"write '{name} in {_name_of(assignment.containers)}'")
    if assignment.stage > stage:
        raise error(f"'{node.name}' is decided before '{assignment.name}'", node.span, "move it to that stage")
    return Lists(node.name, node.description, node.span, stage, assignment)


def _name_of(members: Term) -> str | None:
    return members.table if isinstance(members, Members) else members.name if isinstance(members, Call) else None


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
            needed, example = ("bounds", "int in 0..100")
            if type_ == DECIMAL:
                needed, example = "bounds and a step", "decimal in 0..100 step 0.1"
            example = "datetime in first..last step 15 min" if is_moment(type_) else example
            raise error(f"'{node.name}' needs {needed}", node.type.span, f"write '{example}', say")
        ends = (fitted(scope.convert.slots, scope.term(end), type_) for end in (bounds.low, bounds.high))
        low, high = map(scope.convert.number, ends)
        step = _step(scope, bounds.step, type_) if bounds.step else step
    return Variable(node.name, node.description, node.span, stage, indices, type_, unit, low, high, step)


def _step(scope: Scope, node: n.Expr, type_: Type) -> Term:
    step = scope.term(node)
    if not is_moment(type_):
        return scope.convert.to(fitted(scope.convert.slots, step, type_), type_)
    if not step.type.unit and step.type != UNKNOWN:
        raise error("the step of a date needs a unit of time", node.span, "write 'step 15 min' or 'step 1 d', say")
    return converted(scope.convert.number(step), MINUTES, node.span)
