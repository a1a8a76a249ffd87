"""Runs over binders. Those that the data decides are listed beforehand, and the others become loops."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.closures import loop
from fmsdsl.evaluate.values import Undefined
from fmsdsl.native.choices import Choice
from fmsdsl.native.code import Code, Unsupported
from fmsdsl.native.scope import Scope
from fmsdsl.native.sets import Sets
from fmsdsl.program import terms as t

MOST_ROWS = 2_000_000


@dataclass(frozen=True)
class Listing:
    """Every binding of the first binders, within each row of a scope."""

    parents: list[int]
    columns: dict[int, list[Any]]
    tests: list[t.Term]
    """The binders' conditions that decisions have a part in."""
    rest: tuple[t.Binder, ...]


class Loops(Sets):
    def __init__(self, code: Code, known: Evaluator, decisions: Collection[str]) -> None:
        super().__init__(code, known)
        self._decisions = decisions
        self._is_pure: dict[t.Term, bool] = {}
        self._slots: dict[t.Term, tuple[int, ...]] = {}

    def value(self, term: t.Term, scope: Scope) -> Any:
        """Writes the code for a term, and gives what stands for its value."""
        raise NotImplementedError

    def is_pure(self, term: t.Term) -> bool:
        """Tells whether a term asks nothing of the open decisions, though its names may stand for their answers."""
        if term not in self._is_pure:
            reached = self.known.program.reachable([term]) if term.level > self.known.level else ()
            self._is_pure[term] = not any(t.decision_asked(part) in self._decisions for part in reached)
        return self._is_pure[term]

    def slots(self, term: t.Term) -> tuple[int, ...]:
        if term not in self._slots:
            self._slots[term] = t.free_slots(term)
        return self._slots[term]

    def over(
        self, binders: Sequence[t.Binder], scope: Scope, body: Callable[[Scope, int], None], most: int = 1
    ) -> None:
        """Has `body` write its code inside the loops. It is told how many turns there can be."""
        code = self.code
        if not binders:
            body(scope, most)
        elif listing := self.listed(binders, scope, past_tests=False):
            counts = [0] * len(scope.rows.values)
            for parent in listing.parents:
                counts[parent] += 1
            starts, turn = [0, *accumulate(counts)], code.name("row")
            start, stop = (code.looked_up(scope.rows.index, ends) for ends in (starts[:-1], starts[1:]))
            if listing.parents:
                with code.under(f"for {turn} in range({start}, {stop}):"):
                    self.rest_of(
                        listing, scope.nested(turn, listing.parents, listing.columns), body, most * max(counts)
                    )
        else:
            binder, tests = binders[0], [binders[0].condition] if binders[0].condition else []

            def each(inner: Scope, member: Any, turns: int) -> None:
                self.rest_of(
                    Listing([], {}, tests, tuple(binders[1:])), inner.with_name(binder.slot, member), body, most * turns
                )

            self.each(self.value(binder.source, scope), scope, each)

    def rest_of(self, listing: Listing, scope: Scope, body: Callable[[Scope, int], None], most: int = 1) -> None:
        """Writes what is left to do in each row: the tests, the other binders, and the body."""
        if not listing.tests:
            self.over(listing.rest, scope, body, most)
            return
        test, further = self.value(listing.tests[0], scope), replace(listing, tests=listing.tests[1:])
        self.branch(test, True, scope, lambda inner: self.rest_of(further, inner, body, most))

    def branch(self, test: Any, truth: bool, scope: Scope, body: Callable[[Scope], None]) -> None:
        if isinstance(test, Choice) and test.is_constant:
            if bool(test.values[0]) == truth:
                body(scope)
            return
        with self.code.under(f"if {'' if truth else 'not '}{self.number(test).text}:"):
            body(scope.where(test, truth))

    def listed(self, binders: Sequence[t.Binder], scope: Scope, past_tests: bool) -> Listing | None:
        """Lists as many of the first binders as the data decides; unless `past_tests`, up to one with an open test."""
        fixed, taken, tests = {slot for slot, value in scope.names.items() if scope.is_fixed(value)}, [], list[t.Term]()

        def is_fixed(term: t.Term) -> bool:
            return self.is_pure(term) and fixed.issuperset(self.slots(term))

        for binder in binders:
            if not is_fixed(binder.source) or (tests and not past_tests):
                break
            fixed.add(binder.slot)
            parts = list(t.conjuncts(binder.condition)) if binder.condition else []
            tests += [part for part in parts if not is_fixed(part)]
            taken.append(replace(binder, condition=t.all_of(list(filter(is_fixed, parts)))))
        return self._listing(tuple(taken), scope, tests, tuple(binders[len(taken) :])) if taken else None

    def _listing(
        self, binders: tuple[t.Binder, ...], scope: Scope, tests: list[t.Term], rest: tuple[t.Binder, ...]
    ) -> Listing:
        outer = {slot: scope.column(value) for slot, value in scope.names.items() if scope.is_fixed(value)}
        parents, columns, steps = list[int](), {b.slot: list[Any]() for b in binders}, loop(self.known, binders)
        for row, owner in enumerate(scope.rows.values):
            env = {slot: column[row] for slot, column in outer.items()}
            if owner is None or None in env.values():
                continue
            try:
                for _ in steps(env):
                    parents.append(row)
                    for slot, column in columns.items():
                        column.append(env[slot])
                    if len(parents) > MOST_ROWS:
                        raise Unsupported(f"it runs over more than {MOST_ROWS:,} items")
            except (Undefined, InputError):
                raise Unsupported("it runs over a set of the data that does not always have a value") from None
        return Listing(parents, columns, tests, rest)
