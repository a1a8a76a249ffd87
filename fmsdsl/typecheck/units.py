"""Follows units through expressions, to show them with the outputs and to warn where two meet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.common.units import factor
from fmsdsl.typecheck import terms as t
from fmsdsl.typecheck.program import Program, Variable
from fmsdsl.typecheck.types import INT

_KEEPING = {"+", "negate", "abs", "ceil", "floor", "round", "sum", "min", "max", "spread", "gcd", "set", "list"}
_MEETING = {"+", "min", "max", "==", "!=", "<", "<=", "in range"}


class Units:
    """None is for a plain number, and for whatever has no simple unit."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._of_function: dict[str, str | None] = {}

    def of_outputs(self) -> dict[str, str]:
        """By the name of a var, an objective or a report, or as `report.column`."""
        program = self.program
        units = {name: decision.unit for name, decision in program.decisions.items() if isinstance(decision, Variable)}
        units |= {objective.name: self.of(objective.body) for objective in program.objectives}
        for report in program.reports:
            row = self._row(report.body)
            columns = {f"{report.name}.{name}": self.of(value) for name, value in row.columns} if row else {}
            units |= columns or {report.name: self.of(report.body)}
        return {name: unit for name, unit in units.items() if unit}

    def warnings(self) -> Iterator[Diagnostic]:
        """Data is converted to its declared unit, and no further."""
        roots = [*(p for stage in self.program.stages for p in stage.parts()), *(r.body for r in self.program.reports)]
        for term in self.program.reachable(roots):
            if isinstance(term, t.Operation | t.Fold) and term.name in _MEETING:
                first, *others = [*filter(None, map(self.of, _operands(term)))] or [""]
                if other := next((unit for unit in others if factor(first, unit) != 1), None):
                    remedy = "declare both in one unit; the data may still use any"
                    yield Diagnostic(f"this takes {first} and {other} for the same", term.span, remedy, "warning")

    def of(self, term: t.Term) -> str | None:
        program = self.program
        match term:
            case t.Param():
                return program.params[term.name].unit
            case t.Attribute():
                table = program.tables[term.table]
                built = dict(table.rows.body.columns) if table.rows and isinstance(table.rows.body, t.Record) else {}
                return self.of(built[term.name]) if term.name in built else table.fields[term.name].unit
            case t.Entry():
                return decision.unit if isinstance(decision := program.decisions[term.name], Variable) else None
            case t.Call():
                if term.name not in self._of_function:
                    self._of_function[term.name] = None  # for a recurrence
                    self._of_function[term.name] = self.of(program.functions[term.name].body)
                return self._of_function[term.name]
            case t.Operation(name="lookup" | "item"):
                return self.of(term.arguments[0])
            case t.Operation(name="if"):
                return self._shared(term.arguments[1:])
            case t.Operation(name="*" | "/", arguments=[a, b]):
                return (
                    self.of(a) if self._is_count(b) else self.of(b) if term.name == "*" and self._is_count(a) else None
                )
            case t.Operation() | t.Fold() if term.name in _KEEPING:
                return self._shared(_operands(term))
        return None

    def _shared(self, terms: Iterable[t.Term]) -> str | None:
        units = set(map(self.of, terms)) - {None}
        return units.pop() if len(units) == 1 else None

    def _is_count(self, term: t.Term) -> bool:
        """Data without a unit might be a rate, which would change the unit."""
        if isinstance(term, t.Entry):
            return term.type == INT and not self.of(term)
        return isinstance(term, t.Constant) or (isinstance(term, t.Operation) and term.name == "number")

    def _row(self, term: t.Term) -> t.Record | None:
        if isinstance(term, t.Call) and not (function := self.program.functions[term.name]).recursive:
            return self._row(function.body)
        if isinstance(term, t.Fold) and term.clauses:
            return self._row(term.clauses[0].body)
        return term if isinstance(term, t.Record) else None


def _operands(term: t.Operation | t.Fold) -> Iterable[t.Term]:
    return term.arguments if isinstance(term, t.Operation) else (clause.body for clause in term.clauses)
