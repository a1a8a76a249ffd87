"""Projects a stage onto one container of an assignment: what it says of that one, whatever the others hold.

In the projection the assignment has that container alone, and any item may stay out of it. The contents of that
container in any feasible plan keep the projected rules. A rule that reaches further is weakened, or left out.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from fmsdsl.passes.rewording import Rewording
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Objective, Program, Rule, Stage, Variable
from fmsdsl.program.types import BOOL, DECIMAL, INT, Member


class _Is(Enum):
    CONTAINER = auto()
    HELD = auto()
    """The name stands for an item that is in the container."""


_Names = Mapping[int, _Is]


@dataclass(frozen=True)
class Cost:
    """Holds an objective as `constant` plus what each container adds, and perhaps some preferences besides."""

    constant: t.Term
    of_container: t.Term


class Projection:
    def __init__(self, program: Program, stage: Stage, assignment: Assignment, containers: Any) -> None:
        """`containers` is the set that the assignment is to have in place of all its own."""
        self._program, self._stage, self._assignment = program, stage, assignment
        self.containers = t.Constant(assignment.containers.type, 0, assignment.span, containers)
        self._open = {decision.name: decision for decision in stage.decisions}
        self._reworded = Rewording(program, stage)
        self._functions: dict[tuple[str, tuple[_Is | None, ...]], bool] = {}

    def stage(self, rules: Iterable[Rule], objective: Objective | None = None) -> Stage:
        """Gives the projected stage, with the vars that it reads and this container's part of an additive objective."""
        kept = [replace(rule, instances=t.instances_of(term)) for rule in rules if (term := self.rule(rule))]
        cost = objective and self.cost(objective)
        aims = [replace(objective, body=cost.of_container, penalty=None)] if objective and cost else []
        stage = replace(self._stage, decisions=(), rules=tuple(kept), objectives=tuple(aims), preferences=())
        asked = self._program.decisions_asked(stage.parts())
        own = self._assignment
        alone = replace(own, target=Member(own.target.table, False), containers=self.containers, optional=True)
        variables = (one for one in self._stage.decisions if isinstance(one, Variable) and one.name in asked)
        return replace(stage, decisions=(alone, *variables))

    def rule(self, rule: Rule) -> t.Term | None:
        """Gives what a rule says of a container by itself, or None if that is nothing."""
        return self._weakened(rule.whole, {})

    def by_container(self, rule: Rule) -> Rule | None:
        """Narrows a rule to these containers, if it runs over containers and looks at each by itself."""
        binders = rule.instances.binders
        if binders and self._is_over(binders[0], self._assignment.target):
            narrow = t.Clause((replace(binders[0], source=self.containers), *binders[1:]), rule.instances.body)
            if self._is_local_clause(narrow, {binders[0].slot: _Is.CONTAINER}):
                return replace(rule, instances=narrow)
        return None

    def cost(self, objective: Objective) -> Cost | None:
        """Splits an objective by container.

        Preferences that reach further are left out, which can only make a plan look better.
        """
        if objective.simulator or (cost := self._cost(objective.body)) is None:
            return None
        clauses = objective.penalty.clauses if isinstance(objective.penalty, t.Fold) else ()
        charges = [charge for clause in clauses if (charge := self._summed(clause, objective.body))]
        signed = [_mapped("negate", [charge]) if objective.maximize else charge for charge in charges]
        return _mapped("+", [cost, *signed])

    # Rules

    def _weakened(self, term: t.Term, names: _Names) -> t.Term | None:
        """Gives a condition about this container that follows from the term, or None if none is known."""
        if self._is_local(term, names):
            return term
        span = term.span
        match self._reworded(term):
            case t.Operation(name="and", arguments=parts):
                return t.all_of([kept for part in parts if (kept := self._weakened(part, names))])
            case t.Operation(name="or", arguments=parts):
                options = [kept for part in parts if (kept := self._weakened(part, names))]
                return t.operation("or", BOOL, span, *options) if len(options) == len(parts) else None
            case t.Operation(name="implies", arguments=[premise, then]) if self._is_local(premise, names):
                return (kept := self._weakened(then, names)) and t.operation("implies", BOOL, span, premise, kept)
            case t.Operation(name="==", arguments=[a, b]) if both := self._are_here([a, b], names):
                return t.operation("==", BOOL, span, *both)
            case (
                t.Operation(name="!=", arguments=[a, b])
                | t.Operation(name="not", arguments=[t.Operation(name="==", arguments=[a, b])])
            ) if both := self._are_here([a, b], names):
                return t.operation("not", BOOL, span, t.operation("and", BOOL, span, *both))
            case t.Fold(name="forall", clauses=[clause]):
                return self._for_all(clause, names, term)
            case t.Fold(name="same" | "all_different" as name, clauses=clauses):
                return self._of_group(name, clauses, names, term)
            case t.Call(name=name, arguments=()) if not self._program.functions[name].recursive:
                return self._weakened(self._program.functions[name].body, {})
        return None

    def _for_all(self, clause: t.Clause, names: _Names, term: t.Term) -> t.Term | None:
        if not clause.binders:
            return self._weakened(clause.body, names)
        if narrow := self._narrowed(clause, names):
            return t.fold("forall", BOOL, term.span, [narrow])
        binder, inner = self._bound(clause.binders[0], names)
        if not all(self._is_local(part, inner) for part in t.binder_parts([binder])):
            return None
        body = self._for_all(t.Clause(clause.binders[1:], clause.body), inner, term)
        return body and t.fold("forall", BOOL, term.span, [t.Clause((binder,), body)])

    def _of_group(self, name: str, clauses: Iterable[t.Clause], names: _Names, term: t.Term) -> t.Term | None:
        """Projects a rule on a group: items that share are all here or none, and at most one of those kept apart."""
        placed = []
        for clause in clauses:
            binders = tuple(map(self._without_assigned, clause.binders))
            here = self._are_here([clause.body], names)
            if not (here and all(self._is_local(part, names) for part in t.binder_parts(binders))):
                return None
            placed.append(
                t.Clause(binders, here[0] if name == "same" else t.operation("number", INT, term.span, *here))
            )
        if name == "same":
            return t.fold(name, BOOL, term.span, placed)
        return t.operation("<=", BOOL, term.span, t.fold("sum", INT, term.span, placed), _number(1, term))

    def _without_assigned(self, binder: t.Binder) -> t.Binder:
        """Drops the test of whether an item has a container, where every item must have one."""
        if not (binder.condition and self._assignment.is_total):
            return binder
        tests = t.conjuncts(binder.condition)
        return replace(binder, condition=t.all_of([one for one in tests if not self._asks(one, "assigned")]))

    def _are_here(self, entries: list[t.Term], names: _Names) -> list[t.Term] | None:
        """Turns the containers of some items into tests of whether each of those items is in this one."""
        items = [one.arguments[0] for one in entries if isinstance(one, t.Entry) and one.name == self._assignment.name]
        is_plain = len(items) == len(entries) and all(self._is_local(item, names) for item in items)
        return list(map(self._is_here, items)) if is_plain else None

    def _is_here(self, item: t.Term) -> t.Term:
        return t.Query(BOOL, max(self._stage.level, item.level), item.span, "assigned", (item,), self._assignment.name)

    def _narrowed(self, clause: t.Clause, names: _Names) -> t.Clause | None:
        """Cuts a loop over all containers, or all items, down to this container, if then it asks about no other."""
        first, inner = self._bound(clause.binders[0], names)
        if first is clause.binders[0] and first.element == self._assignment.source and self._assignment.is_total:
            here = self._is_here(t.Local(first.element, first.source.level, first.source.span, first.slot))
            rest = t.Clause((first, *clause.binders[1:]), clause.body)
            guarded = replace(first, condition=t.all_of([here, *filter(None, [first.condition])]))
            is_local = not first.source.level >= self._stage.level and self._is_local_clause(
                rest, {**names, first.slot: _Is.HELD}
            )
            return t.Clause((guarded, *clause.binders[1:]), clause.body) if is_local else None
        narrow = t.Clause((first, *clause.binders[1:]), clause.body)
        return narrow if first is not clause.binders[0] and self._is_local_clause(narrow, inner) else None

    def _bound(self, binder: t.Binder, names: _Names) -> tuple[t.Binder, _Names]:
        """Binds a loop's name. The first that runs over all containers comes to stand for this one."""
        if self._is_over(binder, self._assignment.target) and not names:
            return replace(binder, source=self.containers), {binder.slot: _Is.CONTAINER}
        return binder, {**names, binder.slot: _Is.HELD} if self._asks(binder.source, "contents") else names

    def _is_over(self, binder: t.Binder, members: Member) -> bool:
        is_whole = isinstance(self._assignment.containers, t.Members)
        return is_whole and isinstance(binder.source, t.Members) and binder.source.table == members.table

    # Costs

    def _cost(self, term: t.Term) -> Cost | None:
        if term.level < self._stage.level:
            return Cost(term, _number(0, term))
        match self._reworded(term):
            case t.Operation(name="+" | "negate" as name, arguments=parts):
                return _mapped(name, list(map(self._cost, parts)))
            case t.Operation(name="*", arguments=[a, b]) if min(a.level, b.level) < self._stage.level:
                factor, rest = sorted((a, b), key=lambda part: part.level)
                return _mapped("*", [Cost(factor, factor), self._cost(rest)])
            case t.Fold(name="sum", clauses=clauses):
                return _mapped("+", [self._summed(clause, term) for clause in clauses])
            case t.Call(name=name, arguments=()) if not self._program.functions[name].recursive:
                return self._cost(self._program.functions[name].body)
        return None

    def _summed(self, clause: t.Clause, term: t.Term) -> Cost | None:
        if not clause.binders:
            return self._cost(clause.body)
        narrow = self._narrowed(clause, {})
        return Cost(_number(0, term), t.fold("sum", DECIMAL, term.span, [narrow])) if narrow else None

    # What looks no further than this container

    def _is_local(self, term: t.Term, names: _Names) -> bool:
        if term.level < self._stage.level:
            return True
        decision = self._open.get(str(t.decision_asked(term)))
        match term:
            case t.Query(name="contents" | "used", arguments=[container]) if decision is self._assignment:
                return self._kind(container, names) is _Is.CONTAINER
            case t.Entry(arguments=indices) if isinstance(decision, Variable):
                return all(
                    self._kind(index, names) is _Is.CONTAINER
                    if table == self._assignment.target.table
                    else self._is_local(index, names)
                    for index, table in zip(indices, decision.tables(), strict=True)
                )
            case _ if decision:
                return self._kind(term, names) is _Is.CONTAINER
            case t.Operation(name="==", arguments=[a, b]) if any(
                self._kind(one, names) is _Is.CONTAINER and self._are_here([other], names)
                for one, other in ((a, b), (b, a))
            ):
                return True  # an item that is elsewhere has no container here, which makes this false, as it should be
            case t.Call(name=name, arguments=arguments):
                kinds = tuple(self._kind(argument, names) for argument in arguments)
                return all(self._is_local(one, names) for one in arguments) and self._is_local_function(name, kinds)
            case t.Fold(clauses=clauses, default=default):
                are_local = all(self._is_local_clause(clause, names) for clause in clauses)
                return are_local and (default is None or self._is_local(default, names))
        return all(self._is_local(part, names) for part in term.parts())

    def _is_local_clause(self, clause: t.Clause, names: _Names) -> bool:
        held = {binder.slot: _Is.HELD for binder in clause.binders if self._asks(binder.source, "contents")}
        return all(self._is_local(part, {**names, **held}) for part in clause.parts())

    def _is_local_function(self, name: str, kinds: tuple[_Is | None, ...]) -> bool:
        if (name, kinds) not in self._functions:
            function, self._functions[name, kinds] = self._program.functions[name], True  # where it calls itself
            names = {slot: kind for slot, kind in zip(function.slots, kinds, strict=True) if kind}
            self._functions[name, kinds] = all(self._is_local(part, names) for part in function.parts())
        return self._functions[name, kinds]

    def _kind(self, term: t.Term, names: _Names) -> _Is | None:
        if isinstance(term, t.Entry) and term.name == self._assignment.name:
            return _Is.CONTAINER if self._kind(term.arguments[0], names) is _Is.HELD else None
        return names.get(term.slot) if isinstance(term, t.Local) else None

    def _asks(self, term: t.Term, question: str) -> bool:
        return isinstance(term, t.Query) and (term.name, term.decision) == (question, self._assignment.name)


def _number(value: int, near: t.Term) -> t.Term:
    return t.Constant(INT, 0, near.span, value)


def _mapped(name: str, costs: Sequence[Cost | None]) -> Cost | None:
    """Applies an operation to the constants, and to the containers' parts. Gives None if any cost is None."""
    sides = [(cost.constant, cost.of_container) for cost in costs if cost]
    if len(sides) < len(costs):
        return None
    if name == "+" and len(costs) == 1:
        return costs[0]
    return Cost(*(t.operation(name, DECIMAL, side[0].span, *side) for side in zip(*sides, strict=True)))
