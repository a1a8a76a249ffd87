"""Writes the rule that a plan differs from another. Under such rules, the best plan is the next best for `--plans`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any

from fmsdsl.common.diagnostics import Span
from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.plain import plain
from fmsdsl.evaluate.values import Mapping, Set
from fmsdsl.passes.interchangeable import singled_out
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Decision, Lists, Rule, Sequence, Stage, Variable
from fmsdsl.program.terms import OWN_SLOTS
from fmsdsl.program.types import BOOL, INT, UNKNOWN, ListOf, MapOf, SetOf, Type
from fmsdsl.search.task import Difference


def other_than(known: Evaluator, stage: Stage, plan: Plan, decisions: list[Decision]) -> Rule:
    """Gives the rule that one of the decisions differs from a plan, by more than a renumbering of like containers."""
    writer = _Differences(known, stage, plan, span := decisions[0].span)
    differences = [difference for decision in decisions for difference in writer.of(decision)]
    some = t.operation("or", BOOL, span, t.Constant(BOOL, 0, span, False), *differences)
    return Difference("--plans", "Another plan than those found", span, t.Clause((), some), stage.number)


def alike(known: Evaluator, stage: Stage, assignment: Assignment) -> dict[Any, Set]:
    """Gives, for each container, those that the model cannot tell from it."""
    program, table = known.program, assignment.target.table
    containers = known.value(assignment.containers)
    if table in singled_out(program, stage):
        return {container: Set([container]) for container in containers}
    data = {c: plain([known.column(table, name)[c] for name in program.tables[table].fields]) for c in containers}
    return {container: Set(other for other in containers if data[other] == own) for container, own in data.items()}


class _Differences:
    def __init__(self, known: Evaluator, stage: Stage, plan: Plan, span: Span) -> None:
        self.known, self.stage, self.plan, self.span = known, stage, plan, span
        self._slots = count(2 * OWN_SLOTS, -1)

    def of(self, decision: Decision) -> Iterator[t.Term]:
        chosen, span = self.plan[decision.name], self.span
        if isinstance(decision, Assignment):
            yield from self._regrouped(decision, chosen)
        elif isinstance(decision, Sequence):
            position, was, binder = self._over(dict(enumerate(chosen, 1)), INT, decision.source)
            yield self._unless(binder, "==", self._entry(decision, decision.source, position), was)
        elif isinstance(decision, Lists):
            places = {member: place for members in chosen.values() for place, member in enumerate(members, 1)}
            member, was, binder = self._over(places, decision.source, INT)
            container = self._entry(decision.assignment, decision.assignment.target, member)
            now = t.Query(INT, self.stage.level, span, "position", (container, member), decision.name)
            yield self._unless(binder, "==", now, was)
        elif isinstance(decision, Variable):
            key, was, binder = self._over(chosen, ListOf(UNKNOWN), decision.type)
            indices = (
                t.operation("item", index.element, span, key, t.Constant(INT, 0, span, axis))
                for axis, index in enumerate(decision.indices, 1)
            )
            yield self._unless(binder, "==", self._entry(decision, decision.type, *indices), was)

    def _regrouped(self, assignment: Assignment, chosen: dict[Any, Any]) -> Iterator[t.Term]:
        """Yields the ways in which a grouping can differ.

        An item has left the first of its group, two groups have met, or a group is in another kind of container.
        """
        span, source, target, firsts = self.span, assignment.source, assignment.target, dict[Any, Any]()
        item, first, binder = self._over({i: firsts.setdefault(to, i) for i, to in chosen.items()}, source, source)
        yield self._unless(binder, "==", self._entry(assignment, target, item), self._entry(assignment, target, first))
        kinds = alike(self.known, self.stage, assignment)
        item, _, binder = self._over(dict.fromkeys(firsts.values(), True), source, BOOL)
        apart = t.fold("all_different", BOOL, span, [t.Clause((binder,), self._entry(assignment, target, item))])
        yield t.operation("not", BOOL, span, apart)
        if len(set(kinds.values())) > 1:
            item, kind, binder = self._over({i: kinds[to] for to, i in firsts.items()}, source, SetOf(target))
            yield self._unless(binder, "in", self._entry(assignment, target, item), kind)
        left_out = {i: False for i in self.known.value(assignment.items) if i not in chosen}
        item, was, binder = self._over(left_out, source, BOOL)
        yield self._unless(
            binder, "==", t.Query(BOOL, self.stage.level, span, "assigned", (item,), assignment.name), was
        )

    def _over(self, values: dict[Any, Any], key: Type, value: Type) -> tuple[t.Term, t.Term, t.Binder]:
        """Gives a name that runs over the keys, the value that goes with it, and the binder of that name."""
        span, name = self.span, t.Local(key, 0, self.span, next(self._slots))
        mapping = t.Constant(MapOf(key, value), 0, span, Mapping(values, None))
        binder = t.Binder("member", name.slot, t.Constant(SetOf(key), 0, span, Set(values)))
        return name, t.operation("lookup", value, span, mapping, name), binder

    def _entry(self, decision: Decision, type_: Type, *indices: t.Term) -> t.Term:
        return t.Entry(type_, self.stage.level, self.span, decision.name, indices)

    def _unless(self, binder: t.Binder, sign: str, now: t.Term, was: t.Term) -> t.Term:
        differs = t.operation("not", BOOL, self.span, t.operation(sign, BOOL, self.span, now, was))
        return t.fold("exists", BOOL, self.span, [t.Clause((binder,), differs)])
