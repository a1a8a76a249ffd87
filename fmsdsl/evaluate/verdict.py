"""Judges a plan: has it the right shape, does it keep every rule, and what is it worth?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fmsdsl.common.diagnostics import counted
from fmsdsl.evaluate.closures import loop
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.missing import why_missing
from fmsdsl.evaluate.shortfall import shortfall
from fmsdsl.evaluate.simulation import for_search
from fmsdsl.evaluate.values import Env, Number, Plan, Undefined, entry_words, show, show_as, simplest
from fmsdsl.program.declarations import Assignment, Decision, Declared, Lists, Rule, Sequence, Stage, Variable


@dataclass(frozen=True)
class Violation:
    """One instance of a rule that a plan breaks, or one way in which a decision is out of shape."""

    rule: Declared
    where: dict[str, Any]
    detail: str | None = None
    amount: Number | None = None

    def circumstances(self) -> str:
        """Says where and why the rule is broken, such as ` for s = 1: slots[s] = 93 is above capacity = 80`."""
        where = ", ".join(f"{name} = {show(value)}" for name, value in self.where.items())
        return (f" for {where}" if where else "") + (f": {self.detail}" if self.detail else "")

    def __str__(self) -> str:
        return f"'{self.rule.name}' is broken{self.circumstances()}"


@dataclass(frozen=True)
class Verdict:
    plan: Plan
    violations: tuple[Violation, ...]
    objectives: dict[str, Number]
    cost: tuple[Number, ...]
    """The objectives in order of priority, signed so that less is better."""

    @property
    def passed(self) -> bool:
        return not self.violations


def judge(known: Evaluator, stage: Stage, plan: Plan, explains: bool = True) -> Verdict:
    """Judges one stage's decisions. `known` has the data, and the decisions of the stages before.

    Unless it `explains`, a violation has no details, which take longer to work out than the verdict.
    """
    violations = misshapen(known, stage, plan)
    violations += (Violation(d, {}, fault) for d in stage.decisions for fault in _omissions(known, d, plan[d.name]))
    if violations:
        return Verdict(plan, tuple(violations), {}, ())
    evaluator = known.under(plan, stage.number)
    violations = [violation for rule in stage.rules for violation in broken(evaluator, rule, explains)]
    values: dict[str, Number] = {}
    for objective in stage.objectives:
        try:
            if objective.simulator:
                values[objective.name] = for_search(evaluator, objective)
            else:
                values[objective.name] = simplest(evaluator.value(objective.total))
        except Undefined:
            violations.append(
                Violation(objective, {}, why_missing(evaluator, objective.total, {}) if explains else None)
            )
    cost = tuple(-values[o.name] if o.maximize else values[o.name] for o in stage.objectives if o.name in values)
    return Verdict(plan, tuple(violations), values, cost)


def misshapen(known: Evaluator, stage: Stage, plan: Plan) -> list[Violation]:
    """Gives what is wrong with the decisions that a plan has, other than that entries of a var are open."""
    given = (decision for decision in stage.decisions if decision.name in plan)
    return [Violation(decision, {}, fault) for decision in given for fault in _faults(known, decision, plan)]


def broken(evaluator: Evaluator, rule: Rule, explains: bool = True) -> Iterator[Violation]:
    """Gives the instances of a rule that the plan breaks.

    Where a set of the outer `forall` has no value, that is one violation, for the names that are bound before it.
    """
    binders, body, env = rule.instances.binders, rule.instances.body, Env()
    holds = evaluator.compile(body)
    steps = [loop(evaluator, (binder,)) for binder in binders]

    def violation(bound: int) -> Violation:
        where = {binder.name: env[binder.slot] for binder in binders[:bound]}
        if not explains:
            return Violation(rule, where)
        if bound < len(binders):
            return Violation(rule, where, why_missing(evaluator, binders[bound].source, env))
        return Violation(rule, where, *shortfall(evaluator, body, env))

    def within(bound: int) -> Iterator[Violation]:
        try:
            for _ in steps[bound](env):
                if bound + 1 < len(binders):
                    yield from within(bound + 1)
                elif not holds(env):
                    yield violation(len(binders))
        except Undefined:
            yield violation(bound)

    if binders:
        yield from within(0)
    elif not holds(env):
        yield violation(0)


def _faults(known: Evaluator, decision: Decision, plan: Plan) -> Iterator[str]:
    chosen = plan[decision.name]
    match decision:
        case Assignment():
            items, containers = known.value(decision.items), known.value(decision.containers)
            for member, container in chosen.items():
                if member not in items or container not in containers:
                    yield f"it cannot send {show(member)} to {show(container)}"
            if not decision.optional:
                yield from (f"it leaves out {show(member)}" for member in items if member not in chosen)
        case Sequence():
            wanted, given = Counter(known.copies(decision)), Counter[Any](chosen)
            for member in (wanted - given) + (given - wanted):
                times = f"it has {show(member)} {counted(given[member], 'time')} instead of {wanted[member]}"
                yield "it leaves a position open" if member is None else times
        case Lists(assignment=assignment):
            held = Counter((known.plan | plan).get(assignment.name, {}).items())
            listed = Counter((member, container) for container, members in chosen.items() for member in members)
            for member, container in held - listed:
                yield f"{entry_words(decision.name, (container,))} leaves out {show(member)}"
            for member, container in listed - held:
                flaw = (
                    "more than once" if held[member, container] else f"though '{assignment.name}' does not put it there"
                )
                yield (
                    "it leaves a position open"
                    if member is None
                    else f"{entry_words(decision.name, (container,))} has {show(member)}, {flaw}"
                )
        case Variable():
            domains = known.domains(decision)
            for indices, value in chosen.items():
                if indices not in domains:
                    yield f"it has no entry {show(indices)}"
                elif value not in (steps := domains[indices]):
                    step = f" step {show(steps.step)}" * (steps.step != 1)
                    allowed = "..".join(show_as(steps[k], decision.type) for k in (0, steps.count - 1)) + step
                    entry = entry_words(decision.name, indices)
                    yield f"{entry} = {show_as(value, decision.type)} is outside {allowed}"


def _omissions(known: Evaluator, decision: Decision, chosen: Any) -> Iterator[str]:
    if isinstance(decision, Variable):
        yield from (f"it leaves out {show(indices)}" for indices in known.domains(decision) if indices not in chosen)
