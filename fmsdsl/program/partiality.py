"""Finds which terms may be without a value under some plan, as far as the program alone can tell."""

from __future__ import annotations

from functools import cached_property

from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Program, Sequence, Variable
from fmsdsl.program.meanings import Meanings

_PARTIAL = {"item", "member", "sqrt", "^", "column"}


class Partiality:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._within: dict[t.Term, bool] = {}
        self._at: dict[t.Term, bool] = {}

    def within(self, term: t.Term) -> bool:
        """Tells whether a term, a part of it, or a part of a `let` that it uses may be without a value."""
        if term not in self._within:
            self._within[term] = bool(term.level) and any(map(self.at, self._program.reachable([term])))
        return self._within[term]

    def at(self, term: t.Term) -> bool:
        """Tells whether a term may lack a value though all its parts have one.

        A constant may not: that is an error where it is used.
        """
        if term not in self._at:
            self._at[term] = bool(term.level) and self._may_fail(term)
        return self._at[term]

    def _may_fail(self, term: t.Term) -> bool:
        program = self._program
        match term:
            case t.Fold(name="min" | "max"):
                return not term.default and all(clause.binders for clause in term.clauses)
            case t.Operation(name="/" | "div" | "mod", arguments=[_, divisor]):
                return not (isinstance(divisor, t.Constant) and divisor.value)
            case t.Operation(name="^", arguments=[_, t.Constant(value=int(exponent))]):
                return exponent < 0
            case t.Operation(name="lookup", arguments=[mapping, _]):
                return not self._is_total(mapping)
            case t.Operation():
                return term.name in _PARTIAL
            case t.Call():
                return not all(map(self._admits, program.functions[term.name].domain, term.arguments))
            case t.Query(name="position"):
                sequence = program.decisions[term.decision]
                return (
                    not isinstance(sequence, Sequence)
                    or sequence.has_repeats
                    or not isinstance(sequence.members, t.Members)
                )
            case t.Entry():
                decision = program.decisions[term.name]
                if isinstance(decision, Assignment):
                    return not decision.is_total
                is_total = isinstance(decision, Variable) and all(map(self._admits, decision.indices, term.arguments))
                return not is_total and not program.has_fixed_indices(term)
        return isinstance(term, t.Foreign) and not term.extension.encode

    def _is_total(self, mapping: t.Term, depth: int = 0) -> bool:
        """Tells whether a mapping is data indexed by a whole table, with an entry or a default for each member."""
        match mapping:
            case t.Operation(name="lookup"):
                return self._is_total(mapping.arguments[0], depth + 1)
            case t.Param():
                field = self._program.params[mapping.name]
            case t.Attribute():
                field = self._program.tables[mapping.table].fields[mapping.name]
            case _:
                return False
        is_own = field.default is None or not field.default.type.parts()
        return is_own and depth < len(field.indices) and isinstance(field.indices[depth], t.Members)

    def _admits(self, declared: t.Binder, index: t.Term) -> bool:
        """Tells whether an index is declared over a whole table, or over the very set that the given name runs over."""
        if declared.condition or isinstance(declared.source, t.Members):
            return not declared.condition
        source = self._sources.get(index.slot) if isinstance(index, t.Local) else None
        if source is None or t.free_slots(source):
            return False
        meanings = Meanings(self._program, {})
        return meanings.term(source, {}) == meanings.term(declared.source, {}) and not t.free_slots(declared.source)

    @cached_property
    def _sources(self) -> dict[int, t.Term]:
        program = self._program
        rules = [rule.instances for rule in (*program.rules, *program.preferences)]
        terms = program.reachable(part for stage in program.stages for part in stage.parts())
        clauses = (clause for term in terms if isinstance(term, t.Fold) for clause in term.clauses)
        groups = (*(clause.binders for clause in (*rules, *clauses)), *(f.domain for f in program.functions.values()))
        return {binder.slot: binder.source for binders in groups for binder in binders}
