"""Tells whether two terms say the same thing, whatever their local names, `let`s and `define`s are called."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Decision, Objective, Program, Stage


class Meanings:
    """Gives terms that say the same thing equal values. `slots` numbers the local names as they are met."""

    def __init__(self, program: Program, numbers: dict[Hashable, int]) -> None:
        self.program = program
        self._numbers = numbers
        """The number that stands for each function's meaning, which written out could grow exponentially."""
        self._known: dict[str, int] = {}
        self._open: list[str] = []
        self._outermost_again = math.inf

    def objective(self, objective: Objective) -> Hashable:
        return objective.maximize, objective.simulator, self.term(objective.body, {})

    def penalties(self, stage: Stage) -> list[Hashable]:
        return [self.term(objective.penalty, {}) for objective in stage.objectives if objective.penalty]

    def decision(self, decision: Decision) -> Hashable:
        slots: dict[int, int] = {}
        optional = isinstance(decision, Assignment) and decision.optional
        return type(decision).__name__, decision.name, optional, self._all(decision.parts(), slots)

    def clause(self, clause: t.Clause, slots: dict[int, int]) -> Hashable:
        return self._binders(clause.binders, slots), self.term(clause.body, slots)

    def term(self, term: t.Term, slots: dict[int, int]) -> Hashable:
        match term:
            case t.Constant():
                return term.type, term.value
            case t.Local():
                return slots.setdefault(term.slot, len(slots))
            case t.Param() | t.SideResult():
                return term.name, term.type
            case t.Before():
                return t.Before, term.decision, term.is_keys
            case t.Whole():
                return term.decision
            case t.Members():
                table = self.program.tables[term.table]
                return term.table, table.size and self.term(table.size, {}), table.rows and self.clause(table.rows, {})
            case t.Fold():
                clauses = tuple(self.clause(clause, slots) for clause in term.clauses)
                return term.name, clauses, term.default and self.term(term.default, slots)
            case t.Call():
                return self._function(term.name), self._all(term.arguments, slots)
            case t.Record():
                return tuple(dict(term.columns)), self._all(term.parts(), slots)
        assert isinstance(term, t.Applied)
        asked = term.decision if isinstance(term, t.Query) else None
        return type(term).__name__, term.name, term.type, asked, self._all(term.arguments, slots)

    def _all(self, terms: Iterable[t.Term], slots: dict[int, int]) -> Hashable:
        return tuple(self.term(term, slots) for term in terms)

    def _binders(self, binders: Iterable[t.Binder], slots: dict[int, int]) -> Hashable:
        return tuple((slots.setdefault(b.slot, len(slots)), self._all(t.binder_parts([b]), slots)) for b in binders)

    def _function(self, key: str) -> Hashable:
        depth = len(self._open)
        if key in self._open:
            self._outermost_again = min(self._outermost_again, self._open.index(key))
            return "again", depth - self._open.index(key)
        if key in self._known:
            return self._known[key]
        function, before = self.program.functions[key], self._outermost_again
        slots = {slot: position for position, slot in enumerate(function.slots)}
        self._open.append(key)
        self._outermost_again = math.inf
        meaning = self._binders(function.domain, slots), self.term(function.body, slots)
        self._open.pop()
        number = -1 - self._numbers.setdefault(meaning, len(self._numbers))  # below 0, unlike a slot
        if self._outermost_again >= depth:  # else its meaning depends on who calls it
            self._known[key] = number
        self._outermost_again = min(self._outermost_again, before)
        return number
