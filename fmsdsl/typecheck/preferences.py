"""Types `prefer` rules, and charges them to an objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fmsdsl.diagnostics import error
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.program import Objective, Preference, Rule
from fmsdsl.typecheck.terms import Binder, Clause, Constant, Term, fold, instances_of, operation
from fmsdsl.typecheck.types import BOOL, DECIMAL, INT


def type_preference(scope: Scope, node: n.Prefer) -> tuple[Clause, Term]:
    """Its instances, and its weight, which may use the names of the outer `forall`."""
    body, outer = node.body, tuple[Binder, ...]()
    while isinstance(body, n.Gather) and body.kind == "forall" and isinstance(body.items[0], n.Generator):
        scope, binders = scope.bind(body.items[0].binders)
        body, outer = body.items[0].body, outer + binders
    weight = scope.term(node.weight, DECIMAL) if node.weight else Constant(INT, 0, node.span, 1)
    if weight.level:
        raise error("a weight cannot depend on decisions", weight.span, "put such a cost in the objective")
    return instances_of(scope.term(body, BOOL), outer), weight


def weight_check(preference: Preference) -> Rule:
    """A negative weight would reward a breach, and void every bound."""
    weight, binders = preference.weight, list[Binder]()
    for binder in preference.instances.binders:
        if binder.source.level:
            break
        binders.append(binder if binder.condition and not binder.condition.level else replace(binder, condition=None))
    sound = operation("<=", BOOL, weight.span, Constant(INT, 0, weight.span, 0), weight)
    needed = () if isinstance(weight, Constant) else tuple(binders)
    return Rule(f"the weight of '{preference.name}' is not negative", None, weight.span, Clause(needed, sound), 0)


def charged(objectives: Sequence[Objective], preferences: Sequence[Preference]) -> tuple[Objective, ...]:
    """A stage's objectives, with its preferences in the first. Without any, they are the objective."""
    if not preferences:
        return tuple(objectives)
    span, stage = preferences[0].span, preferences[0].stage
    penalty = fold("sum", DECIMAL, span, map(_costs, preferences))
    name = "penalty" if stage == 1 else f"penalty_{stage}"
    first = objectives[0] if objectives else Objective(name, None, span, Constant(INT, 0, span, 0), False, stage)
    return replace(first, penalty=penalty), *objectives[1:]


def _costs(preference: Preference) -> Clause:
    span, instances = preference.span, preference.instances
    broken = operation("number", INT, span, operation("not", BOOL, span, instances.body))
    return Clause(instances.binders, operation("*", DECIMAL, span, preference.weight, broken))
