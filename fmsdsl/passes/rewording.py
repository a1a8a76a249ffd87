"""Says in one way what can be written in several, so that the same problem in other words solves as well."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Program, Stage
from fmsdsl.program.types import BOOL, INT, SetOf


class Rewording:
    """Gives a term of the same meaning, changed at its top. Its new names have slots below 0."""

    def __init__(self, program: Program, stage: Stage) -> None:
        self._program, self._is_on = program, stage.takes(Shortcut.REWORDING)
        self._slots = count(-1, -1)
        self._done: dict[t.Term, t.Term] = {}

    def __call__(self, term: t.Term) -> t.Term:
        if term not in self._done:
            self._done[term] = self._reworded(term) if self._is_on else term
        return self._done[term]

    def _reworded(self, term: t.Term) -> t.Term:
        match term:
            case t.Operation(name="size", arguments=[t.Fold(name="set") as members]):
                match self(members):  # count({s for s in S if c}) is count(s for s in S if c)
                    case t.Fold(clauses=[t.Clause([binder], t.Local(slot=slot))]) if _is_set_of(binder, slot):
                        one = t.Constant(INT, 0, term.span, 1)
                        return self(t.fold("sum", INT, term.span, [t.Clause((binder,), one)]))
            case t.Fold(name="set" | "all_different", clauses=[t.Clause([binder], body)]) if not binder.condition:
                if assignment := self._assignment_of(body, binder):
                    return self._by_container(term, assignment)
        if isinstance(term, t.Fold):
            return replace(term, clauses=tuple(self.clause(_with_filter(term.name, one)) for one in term.clauses))
        return term

    def _assignment_of(self, body: t.Term, binder: t.Binder) -> Assignment | None:
        """Gives the assignment in `a[x] for x in` all its items, if none of them may stay out."""
        match body:
            case t.Entry(arguments=[t.Local(slot=binder.slot)]) if isinstance(binder.source, t.Members):
                decision = self._program.decisions[body.name]
                return decision if isinstance(decision, Assignment) and decision.is_total else None
        return None

    def _by_container(self, fold: t.Fold, assignment: Assignment) -> t.Term:
        """Restates the set of the items' containers as those that are used, and their differing as none holding two."""
        span, level = fold.span, 2 * assignment.stage
        container = t.Local(assignment.target, assignment.containers.level, span, next(self._slots))
        if fold.name == "set":
            used = t.Query(BOOL, level, span, "used", (container,), assignment.name)
            binder = t.Binder("container", container.slot, assignment.containers, used)
            return t.fold("set", fold.type, span, [t.Clause((binder,), container)])
        size = t.operation("size", INT, span, _contents(assignment, container))
        alone = t.operation("<=", BOOL, span, size, t.Constant(INT, 0, span, 1))
        return t.fold(
            "forall", BOOL, span, [t.Clause((t.Binder("container", container.slot, assignment.containers),), alone)]
        )

    def clause(self, clause: t.Clause) -> t.Clause:
        """Turns `j in jobs if machine[j] == m` into `j in contents(machine, m)`, whether j or m is bound first."""
        binders = list(clause.binders)
        for position, binder in enumerate(binders if self._is_on else ()):
            tests = list(t.conjuncts(binder.condition)) if binder.condition else []
            for test, assignment, item, container in self._placements(tests):
                own = next((k for k in range(position + 1) if binders[k].slot == item.slot), None)
                if own is None or not isinstance(binders[own].source, t.Members):
                    continue
                rest = [other for other in tests if other is not test]
                inner = replace(binders[own], source=_contents(assignment, container))
                if own == position and item.slot not in t.free_slots(container):
                    binders[own] = replace(inner, condition=t.all_of(rest))
                elif (
                    own == position - 1
                    and _is_set_of(binder, getattr(container, "slot", None))
                    and not binder.source.level
                ):
                    if item.slot in t.free_slots(binder.source):
                        continue
                    before = [*filter(None, [inner.condition]), *rest]
                    binders[own : own + 2] = replace(binder, condition=None), replace(inner, condition=t.all_of(before))
                else:
                    continue
                break
        return t.Clause(tuple(binders), clause.body)

    def _placements(self, tests: list[t.Term]) -> Iterator[tuple[t.Term, Assignment, t.Local, t.Term]]:
        """Yields the tests which say that an item is in a container that is sure to exist."""
        for test in tests:
            sides = test.arguments if isinstance(test, t.Operation) and test.name == "==" else ()
            for entry, container in zip(sides, reversed(sides), strict=True):
                if isinstance(entry, t.Entry) and isinstance(
                    decision := self._program.decisions[entry.name], Assignment
                ):
                    [item] = entry.arguments
                    if (
                        isinstance(item, t.Local)
                        and isinstance(decision.containers, t.Members)
                        and self._is_sure(container)
                    ):
                        yield test, decision, item, container

    def _is_sure(self, container: t.Term) -> bool:
        if isinstance(container, t.Entry):
            decision = self._program.decisions[container.name]
            is_total = isinstance(decision, Assignment) and decision.is_total
            return is_total and isinstance(container.arguments[0], t.Local)
        return isinstance(container, t.Local) or not container.level


def _is_set_of(binder: t.Binder, slot: int | None) -> bool:
    return binder.slot == slot and isinstance(binder.source.type, SetOf)


def _contents(assignment: Assignment, container: t.Term) -> t.Term:
    level = max(2 * assignment.stage, container.level)
    return t.Query(SetOf(assignment.source), level, container.span, "contents", (container,), assignment.name)


def _with_filter(fold: str, clause: t.Clause) -> t.Clause:
    """Makes a loop's condition of an equality without which an item counts for nothing: `size * (bin[j] == b)`."""
    body, span = clause.body, clause.body.span
    test: t.Term
    match fold, clause.body:
        case "sum", t.Operation(name="number", arguments=[test]) if test.type == BOOL:
            body = t.Constant(INT, 0, span, 1)
        case "sum", t.Operation(name="if", arguments=[test, then, t.Constant(value=0)]):
            body = then
        case "sum", t.Operation(
            name="*",
            arguments=[t.Operation(name="number", arguments=[test]), factor]
            | [factor, t.Operation(name="number", arguments=[test])],
        ) if test.type == BOOL and not factor.level:
            body = factor
        case "exists", _:
            test, body = body, t.Constant(BOOL, 0, span, True)
        case "forall", t.Operation(name="implies", arguments=[test, then]):
            body = then
        case _:
            return clause
    tests = list(t.conjuncts(test))
    if not clause.binders or not any(isinstance(one, t.Operation) and one.name == "==" for one in tests):
        return clause
    last = clause.binders[-1]
    return t.Clause(
        (*clause.binders[:-1], replace(last, condition=t.all_of([*filter(None, [last.condition]), test]))), body
    )
