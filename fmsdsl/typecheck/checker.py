"""Types a whole model and puts the program together."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from fmsdsl.diagnostics import Errors, error, suggest
from fmsdsl.syntax import Model
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.built_ins import printable
from fmsdsl.typecheck.declarations import Declarations, Signature
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.names import Names
from fmsdsl.typecheck.program import Objective, Program, Report, Rule, Stage, Table
from fmsdsl.typecheck.terms import Clause, Constant, Fold, Term, level_of, stage_of
from fmsdsl.typecheck.types import BOOL, DECIMAL, UNKNOWN

MOST_PASSES = 12

N = TypeVar("N", bound=n.Node)
T = TypeVar("T")


def check_types(model: Model) -> Program:
    """The typed program, or every mistake in the model.

    What a recurrence gives is found by iteration: assume nothing, and type again until that settles.
    """
    assumed: dict[str, Signature] = {}
    for _ in range(MOST_PASSES):
        checker = _Checker(model, assumed)
        program = checker.program()
        found = checker.declared.recurrences()
        if found.items() <= assumed.items():
            checker.errors.raise_if_any()
            return program
        unsettled = program.functions[next(key for key in found if found[key] != assumed.get(key))]
        assumed |= found
    message = f"'{unsettled.name}' gives another kind of value at each step"
    raise error(message, unsettled.span, "make all its cases give the same kind of value")


class _Checker:
    def __init__(self, model: Model, assumed: dict[str, Signature]) -> None:
        self.model = model
        self.errors = Errors(model.errors)
        self.names = Names(model.statements, self.errors)
        self.declared = Declarations(self.names, self.errors, assumed)
        self.scope = Scope(self.declared)
        self.stage_names = self.names.stages or [model.name]

    def program(self) -> Program:
        names = self.names
        params = self._each(names.of_kind(n.Field), self.declared.param)
        tables = self._each(names.of_kind(n.Table), self._table)
        decisions = self._each(
            (names.values[name] for name in names.stage_of), lambda d: self.declared.decision(d.name)
        )
        checks = self._each((s for s in self.model.statements if isinstance(s, n.Check)), self._check)
        rules = self._each((r for r in names.rules.values() if isinstance(r, n.Require)), self._rule)
        objectives = self._each((o for o in names.rules.values() if isinstance(o, n.Objective)), self._objective)
        reports = self._each(names.reports.values(), self._report)
        self._each(names.of_kind(n.Let), self._let)
        self._each(names.of_kind(n.Define), self._unused_define)
        stages = tuple(
            Stage(
                name,
                number,
                tuple(decision for decision in decisions if decision.stage == number),
                tuple(rule for rule in rules if rule.stage == number),
                tuple(objective for objective in objectives if objective.stage == number),
            )
            for number, name in enumerate(self.stage_names, 1)
        )
        return Program(
            self.model.name,
            self.model.description,
            {param.name: param for param in params},
            {table.name: table for table in tables},
            self.declared.functions,
            {decision.name: decision for decision in decisions},
            tuple(checks),
            stages,
            tuple(reports),
        )

    def _each(self, nodes: Iterable[N], check: Callable[[N], T]) -> list[T]:
        typed = []
        for node in nodes:
            with self.errors.gathering():
                try:
                    typed.append(check(node))
                except RecursionError:
                    raise error("this is nested too deeply", node.span, "name some of its parts with 'let'") from None
        return typed

    def _table(self, node: n.Table) -> Table:
        size, rows = self.declared.size(node.name), self.declared.rows(node.name)
        fields = {}
        for name in self.declared.attribute_names(node.name):
            with self.errors.gathering():
                fields[name] = self.declared.field(node.name, name)
        for field in node.fields:
            if (size or rows) and not field.default:
                message = f"'{field.name}' needs a default, since {node.name} do not come from the data"
                self.errors.add(message, field.span, "add '= ...'")
        level = self.declared.members(node.name, node.span).level
        return Table(node.name, node.description, node.span, node.role, fields, size, rows, level)

    def _check(self, node: n.Check) -> Rule:
        body = self.scope.term(node.body, BOOL)
        for rule in node.given:
            if rule.text not in self.names.rules:
                remedy = suggest(rule.text, self.names.rules, "name a rule after 'given'")
                raise self.names.unknown(rule.text, f"there is no rule '{rule.text}'", rule.span, remedy)
        if body.level:
            raise error("a check is about the data, but this depends on decisions", body.span, "use 'require'")
        return Rule(node.message, None, node.span, _instances(body), 0)

    def _rule(self, node: n.Require) -> Rule:
        instances = _instances(self.scope.term(node.body, BOOL))
        return Rule(node.name, node.description, node.span, instances, self._stage(node, instances.parts()))

    def _objective(self, node: n.Objective) -> Objective:
        body = self.scope.term(node.body, DECIMAL)
        return Objective(node.name, node.description, node.span, body, node.maximize, self._stage(node, [body]))

    def _stage(self, node: n.Named, parts: Iterable[Term]) -> int:
        stage = stage_of(level_of(parts))
        if stage > len(self.stage_names):
            message = f"'{node.name}' uses a table that is built from the decisions it is about"
            raise error(message, node.span, "such a table serves reports and later stages only")
        return stage

    def _report(self, node: n.Report) -> Report:
        return Report(node.name, node.description, node.span, printable(self.scope.term(node.body)))

    def _let(self, node: n.Let) -> None:
        self.declared.call_let(node, [Constant(UNKNOWN, 0, node.span, None)] * len(node.binders), node.span)

    def _unused_define(self, node: n.Define) -> None:
        called = any(function.span is node.span for function in self.declared.functions.values())
        if not called and node.name not in self.model.imported:
            self.declared.call_define(node, [Constant(UNKNOWN, 0, node.span, None)] * len(node.parameters), node.span)


def _instances(body: Term) -> Clause:
    """Take the outer `forall`s off a rule."""
    clause = Clause((), body)
    while isinstance(clause.body, Fold) and clause.body.name == "forall":
        [inner] = clause.body.clauses
        clause = Clause(clause.binders + inner.binders, inner.body)
    return clause
