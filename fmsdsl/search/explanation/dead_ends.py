"""Finds what the stages before have built that leaves a stage without a plan, such as a layer too heavy to lift."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.verdict import Violation, broken
from fmsdsl.ground import TooLarge
from fmsdsl.passes.interchangeable import interchangeable
from fmsdsl.passes.one_container import ground_container
from fmsdsl.program.declarations import Assignment, Rule, Stage, Variable
from fmsdsl.program.types import BOOL, Member
from fmsdsl.search.task import Task

MOST_NODES = 50_000


@dataclass(frozen=True)
class DeadEnd:
    """A dead end is an instance of a rule that no plan for its stage can keep."""

    rule: Rule
    violation: Violation
    culprits: list[tuple[str, Any]]
    """The members of built tables that the instance is about, each with its table."""


def dead_ends(known: Evaluator, stage: Stage) -> list[DeadEnd]:
    """Finds the broken rules that the stage has no say in, and those that an item breaks whatever joins it."""
    found: list[DeadEnd] = []
    with suppress(InputError):  # the search will say what is wrong
        alone = _each_alone(known, stage)
        for rule, violations in _violations(known, stage, alone, stage.rules):
            if not _asked(known, stage, rule):
                found += (DeadEnd(rule, violation, _named(known, rule, violation)) for violation in violations)
            for assignment in (one for one in stage.decisions if isinstance(one, Assignment) and one.name in alone):
                items = {container: item for item, container in alone[assignment.name].items()}
                ends = [(violation, _item_of(assignment, items, rule, violation)) for violation in violations]
                if ends[0][1] is not None and _is_beyond_help(known, stage, assignment, rule, ends[0][1]):
                    found += (
                        DeadEnd(rule, violation, [(assignment.source.table, item)]) for violation, item in ends if item
                    )
    return found


def dead_end_test(task: Task, assignment: Assignment) -> Callable[[Collection[Any]], bool] | None:
    """Gives a test of whether a container with some items, and nothing else, breaks one of the rules `ahead`."""
    if not task.ahead:
        return None
    known, stage, following = task.known, task.stage, task.known.program.stages[task.stage.number]
    nothing: Plan = {decision.name: {} for decision in stage.decisions} | lowest_values(known, stage)
    container = next(iter(known.value(assignment.containers)))

    @cache
    def test(items: frozenset[Any]) -> bool:
        after = known.under(nothing | {assignment.name: dict.fromkeys(items, container)}, stage.number)
        with suppress(InputError):
            return any(_violations(after, following, _each_alone(after, following), task.ahead))
        return False

    return lambda items: test(frozenset(items))


def _each_alone(known: Evaluator, stage: Stage) -> Plan:
    """Gives a plan with vars at their lowest, and a container for each item where there are enough like ones."""
    plan, alike = lowest_values(known, stage), interchangeable(known.program, stage)
    for decision in stage.decisions:
        if isinstance(decision, Assignment) and not decision.optional and decision.target.table in alike:
            items, containers = known.value(decision.items), known.value(decision.containers)
            if len(items) <= len(containers):
                plan[decision.name] = dict(zip(items, containers, strict=False))
    return plan


def lowest_values(known: Evaluator, stage: Stage) -> Plan:
    """Gives every entry of the stage's vars at its lowest value."""
    return {
        one.name: {key: False if one.type == BOOL else steps.low for key, steps in known.domains(one).items()}
        for one in stage.decisions
        if isinstance(one, Variable)
    }


def _violations(
    known: Evaluator, stage: Stage, plan: Plan, rules: Iterable[Rule]
) -> Iterator[tuple[Rule, list[Violation]]]:
    """Yields the violations of each rule that asks for no more than the plan has."""
    evaluator = known.under(plan, stage.number)
    for rule in rules:
        if _asked(known, stage, rule) <= plan.keys() and (violations := list(broken(evaluator, rule))):
            yield rule, violations


def _asked(known: Evaluator, stage: Stage, rule: Rule) -> set[str]:
    return known.program.decisions_asked([rule.whole]) & {decision.name for decision in stage.decisions}


def _members(rule: Rule, violation: Violation) -> Iterator[tuple[str, Any]]:
    for binder in rule.instances.binders:
        if isinstance(binder.element, Member) and binder.name in violation.where:
            yield binder.element.table, violation.where[binder.name]


def _named(known: Evaluator, rule: Rule, violation: Violation) -> list[tuple[str, Any]]:
    return [(table, member) for table, member in _members(rule, violation) if known.program.tables[table].rows]


def _item_of(assignment: Assignment, items: dict[Any, Any], rule: Rule, violation: Violation) -> Any:
    members = dict(_members(rule, violation))
    return members.get(assignment.source.table) or items.get(members.get(assignment.target.table))


def _is_beyond_help(known: Evaluator, stage: Stage, assignment: Assignment, rule: Rule, item: Any) -> bool:
    with suppress(TooLarge):
        model = ground_container(known, stage, assignment, [rule], holding=[item], most_nodes=MOST_NODES)
        return any(constraint.holds is False for constraint in model.constraints)
    return False
