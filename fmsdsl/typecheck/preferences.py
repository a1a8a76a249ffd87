"""Types `prefer` rules, and charges them to an objective."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fmsdsl.common.diagnostics import error
from fmsdsl.program.declarations import Objective, Preference, Rule
from fmsdsl.program.terms import Binder, Clause, Constant, Local, Query, Term, fold, free_slots, instances_of, operation
from fmsdsl.program.types import BOOL, DECIMAL, INT, Member, with_unit
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.units.quantities import in_common_unit


def type_preference(scope: Scope, node: n.Prefer) -> tuple[Clause, Term, Clause]:
    """Gives a preference's instances, its weight, and all that the weight can be.

    The weight may use the names of the outer `forall`.
    """
    body, written = node.body, list[n.Binder]()
    while isinstance(body, n.Gather) and body.kind == "forall" and isinstance(body.items[0], n.Generator):
        written += body.items[0].binders
        body = body.items[0].body
    inner, binders = scope.bind(written)
    weight = inner.term(node.weight, DECIMAL) if node.weight else Constant(INT, 0, node.span, 1)
    weights = _weights(scope, written, node.weight) if node.weight and free_slots(weight) else Clause((), weight)
    if weights.body.level:
        remedy = "let it use only data, and names for the members of a table; put any other cost in the objective"
        raise error("a weight cannot depend on decisions", weight.span, remedy)
    return instances_of(inner.term(body, BOOL), binders), weight, weights


def _weights(scope: Scope, written: Sequence[n.Binder], weight: n.Expr) -> Clause:
    """Gives the weight for whatever its names could stand for.

    A set that decisions fill is taken for its whole table.
    """
    binders, before_decisions = list[Binder](), None
    for binder in written:
        source = scope.term(binder.source)
        element = Binder("", 0, source).element
        if source.level and before_decisions is None:
            before_decisions = len(binders)
        if source.level and isinstance(element, Member):
            source = scope.declared.members(element.table, source.span)
        scope, local = scope.with_local(binder.name, element, source.level)
        condition = scope.term(binder.condition, BOOL) if binder.condition else None
        if not source.level:
            known = condition if condition and not condition.level else None
            binders.append(Binder(binder.name.text, local.slot, source, known))
    body = scope.term(weight, DECIMAL)
    needed = max((k for k, binder in enumerate(binders, 1) if binder.slot in free_slots(body)), default=0)
    return Clause(tuple(binders if before_decisions is None else binders[: max(needed, before_decisions)]), body)


def weighed(
    slots: Iterator[int], preferences: Sequence[Preference], objectives: Sequence[Objective]
) -> list[Preference]:
    """Converts each written weight to the unit of the objective it is charged to, or else of the other weights."""

    def fit(preference: Preference) -> Preference:
        aims = [one.body for one in objectives if one.stage == preference.stage][:1]
        aims = [replace(aim, type=with_unit(aim.type, aim.type.unit)) for aim in aims]
        others = aims or [one.weight for one in preferences if one.stage == preference.stage]
        *_, weight, any_weight = in_common_unit(slots, [*others, preference.weight, preference.weights.body])
        return replace(preference, weight=weight, weights=replace(preference.weights, body=any_weight))

    return list(map(fit, preferences))


def weight_check(preference: Preference) -> Rule:
    """Makes the check that no weight is negative, which would reward a violation and void every bound."""
    weights, span = preference.weights, preference.weight.span
    sound = operation("<=", BOOL, span, Constant(INT, 0, span, 0), weights.body)
    return Rule(f"the weight of '{preference.name}' is not negative", None, span, replace(weights, body=sound), 0)


def charged(objectives: Sequence[Objective], preferences: Sequence[Preference]) -> tuple[Objective, ...]:
    """Gives a stage's objectives, with its preferences in the first. Without any, they are the objective."""
    if not preferences:
        return tuple(objectives)
    span, stage = preferences[0].span, preferences[0].stage
    penalty = fold("sum", DECIMAL, span, map(_costs, preferences))
    name = "penalty" if stage == 1 else f"penalty_{stage}"
    first = objectives[0] if objectives else Objective(name, None, span, Constant(INT, 0, span, 0), False, stage)
    return replace(first, penalty=penalty), *objectives[1:]


def _costs(preference: Preference) -> Clause:
    """Gives the cost of each instance of a preference.

    A set that has no value counts as one broken instance. Left to itself, it would take the objective's value away.
    """
    span, binders = preference.span, preference.instances.binders
    broken = operation("number", INT, span, operation("not", BOOL, span, preference.instances.body))
    costs = Clause((), operation("*", DECIMAL, span, preference.weight, broken))
    for bound, binder in reversed(list(enumerate(binders))):
        costs = Clause((binder, *costs.binders), costs.body)
        if _may_have_no_value(binder.source):
            exists = operation("<=", BOOL, span, Constant(INT, 0, span, 0), operation("size", INT, span, binder.source))
            rest = fold("sum", DECIMAL, span, [costs])
            costs = Clause((), operation("if", DECIMAL, span, exists, rest, preference.weight_with(bound)))
    return costs


def _may_have_no_value(source: Term) -> bool:
    return bool(source.level) and not (isinstance(source, Query) and isinstance(source.arguments[0], Local))
