"""How a model differs from the one that a heuristic was written for.

Rules are compared by what they say, not by name or file. So a renamed copy of a built-in is the same
model, and a copy with an edited rule is not.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Decision, Objective, Program, Rule, Stage


@dataclass(frozen=True)
class Likeness:
    added: tuple[Rule, ...]
    """The rules that the original does not have."""
    keeps_rules: bool
    """Every decision and rule of the original is there, so no plan is allowed that the original forbids."""
    same_objectives: bool
    """It has the original's objectives first; it may have more after them."""
    is_bounded: bool
    """The same but for preferences, which only make a plan worse, so that a bound on the original holds."""


def compare(program: Program, stage: Stage, original: Program, original_stage: Stage) -> Likeness:
    numbers: dict[Hashable, int] = {}
    ours, theirs = Meanings(program, numbers), Meanings(original, numbers)
    rules = {rule: ours.clause(rule.instances, {}) for rule in stage.rules}
    original_rules = {theirs.clause(rule.instances, {}) for rule in original_stage.rules}
    decisions = set(map(ours.decision, stage.decisions)) >= set(map(theirs.decision, original_stage.decisions))
    objectives = list(map(theirs.objective, original_stage.objectives))
    is_bounded = list(map(ours.objective, stage.objectives))[: len(objectives)] == objectives
    preferred, original_preferred = ours.penalties(stage), theirs.penalties(original_stage)
    return Likeness(
        tuple(rule for rule, meaning in rules.items() if meaning not in original_rules),
        decisions and set(rules.values()) >= original_rules,
        is_bounded and preferred == original_preferred,
        is_bounded and bool(objectives) and original_preferred in ([], preferred),
    )


class Meanings:
    """Gives terms that say the same thing equal values. `slots` numbers the local names as they are met."""

    def __init__(self, program: Program, numbers: dict[Hashable, int]) -> None:
        self.program = program
        self._numbers = numbers
        """A number stands for a function's meaning, which written out could grow exponentially."""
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
