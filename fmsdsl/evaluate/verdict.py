"""Judges a plan: has it the right shape, does it keep every rule, and what is it worth?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.simulation import for_search
from fmsdsl.evaluate.values import Env, Number, Plan, Undefined, show, simplest
from fmsdsl.typecheck.program import Assignment, Decision, Declared, Rule, Sequence, Stage, Variable
from fmsdsl.typecheck.terms import Operation, Term

_FAILURES = {"<=": "is above", "<": "is not below", "==": "is not", "!=": "is"}


@dataclass(frozen=True)
class Breach:
    """One instance of a rule that a plan breaks, or one way in which a decision is out of shape."""

    rule: Declared
    where: dict[str, Any]
    detail: str | None = None

    def circumstances(self) -> str:
        """Such as ` for j = "J7": 93 is above 80`."""
        where = ", ".join(f"{name} = {show(value)}" for name, value in self.where.items())
        return (f" for {where}" if where else "") + (f": {self.detail}" if self.detail else "")

    def __str__(self) -> str:
        return f"'{self.rule.name}' is broken{self.circumstances()}"


@dataclass(frozen=True)
class Verdict:
    plan: Plan
    breaches: tuple[Breach, ...]
    objectives: dict[str, Number]
    cost: tuple[Number, ...]
    """The objectives in order of priority, signed so that less is better."""

    @property
    def passed(self) -> bool:
        return not self.breaches


def judge(known: Evaluator, stage: Stage, plan: Plan) -> Verdict:
    """Judge one stage's decisions. `known` has the data, and the decisions of the stages before."""
    breaches = [
        Breach(decision, {}, fault)
        for decision in stage.decisions
        for fault in _faults(known, decision, plan[decision.name])
    ]
    if breaches:
        return Verdict(plan, tuple(breaches), {}, ())
    evaluator = known.under(plan, stage.number)
    breaches = [breach for rule in stage.rules for breach in broken(evaluator, rule)]
    values: dict[str, Number] = {}
    for objective in stage.objectives:
        try:
            if objective.simulator:
                values[objective.name] = for_search(evaluator, objective)
            else:
                values[objective.name] = simplest(evaluator.value(objective.body))
        except Undefined:
            breaches.append(Breach(objective, {}, "it has no value"))
    cost = tuple(-values[o.name] if o.maximize else values[o.name] for o in stage.objectives if o.name in values)
    return Verdict(plan, tuple(breaches), values, cost)


def broken(evaluator: Evaluator, rule: Rule) -> Iterator[Breach]:
    binders, holds = rule.instances.binders, evaluator.compile(rule.instances.body)
    try:
        for env in evaluator.bindings(binders):
            if not holds(env):
                yield Breach(
                    rule,
                    {binder.name: env[binder.slot] for binder in binders},
                    _detail(evaluator, rule.instances.body, env),
                )
    except Undefined:
        yield Breach(rule, {}, "it runs over a set that has no value")


def _detail(evaluator: Evaluator, condition: Term, env: Env) -> str | None:
    """The two sides of a comparison that fails."""
    if not (isinstance(condition, Operation) and condition.name in _FAILURES):
        return None
    try:
        left, right = (show(evaluator.value(side, env)) for side in condition.arguments)
    except Undefined:
        return "a part of it has no value"
    return f"{left} {_FAILURES[condition.name]} {right}"


def _faults(known: Evaluator, decision: Decision, chosen: Any) -> Iterator[str]:
    match decision:
        case Assignment():
            items, containers = known.value(decision.items), known.value(decision.containers)
            for member, container in chosen.items():
                if member not in items or container not in containers:
                    yield f"it cannot send {show(member)} to {show(container)}"
            if not decision.optional:
                yield from (f"it leaves out {show(member)}" for member in items if member not in chosen)
        case Sequence():
            wanted, given = Counter(known.copies(decision)), Counter(chosen)
            for member in (wanted - given) + (given - wanted):
                yield f"it has {show(member)} {given[member]} times instead of {wanted[member]}"
        case Variable():
            domains = known.domains(decision)
            yield from (f"it has no entry {show(indices)}" for indices in chosen if indices not in domains)
            for indices, steps in domains.items():
                if indices not in chosen:
                    yield f"it leaves out {show(indices)}"
                elif chosen[indices] not in steps:
                    yield f"it cannot be {show(chosen[indices])} at {show(indices)}"
