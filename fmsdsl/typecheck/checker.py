"""Types a whole model and puts the program together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from fmsdsl.common.diagnostics import Diagnostic, Errors, InputError, error, suggest
from fmsdsl.common.files import is_shipped
from fmsdsl.program.declarations import (
    Decision,
    Drawing,
    Lists,
    Objective,
    Preference,
    Program,
    Report,
    Rule,
    Sheets,
    SideProblem,
    Split,
    Stage,
    Table,
    Warmstart,
)
from fmsdsl.program.terms import Clause, Constant, Members, Term, fold, instances_of, level_of, stage_of
from fmsdsl.program.types import BOOL, DECIMAL, UNKNOWN, ListOf
from fmsdsl.syntax import Model, locate
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.built_ins import printable
from fmsdsl.typecheck.declarations import Declarations, Signature
from fmsdsl.typecheck.drawings import type_drawing
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.names import Mention, Names
from fmsdsl.typecheck.preferences import charged, type_preference, weighed, weight_check
from fmsdsl.typecheck.sheets import hidden_names, type_sheets
from fmsdsl.typecheck.units.checks import unit_errors

MOST_PASSES = 12

N = TypeVar("N", bound=n.Node)
T = TypeVar("T")
S = TypeVar("S", bound=Decision | Rule | Objective)


def check_types(model: Model) -> Program:
    """Gives the typed program, or raises every mistake in the model."""
    program, errors, _ = examine(model)
    errors.raise_if_any()
    return program


def examine(model: Model) -> tuple[Program, Errors, list[Mention]]:
    """Gives as much of the program as is sound, the mistakes, and what the local names and attributes mean.

    What a recurrence gives is found by iteration: assume nothing, and type again until that settles.
    """
    assumed: dict[str, Signature] = {}
    for turn in range(MOST_PASSES):
        checker = _Checker(model, assumed)
        program = checker.program()
        found = checker.declared.recurrences()
        if found.items() <= assumed.items():
            if turn < MOST_PASSES // 2 and any(repr(found[key]) != repr(assumed[key]) for key in found):
                assumed |= found  # the units have yet to settle
                continue
            for flaw in unit_errors(program):
                checker.errors.absorb(InputError(flaw))
            return program, checker.errors, checker.declared.mentions
        changing = program.functions[next(key for key in found if found[key] != assumed.get(key))]
        assumed |= found
    message = f"'{changing.name}' gives another kind of value at each step"
    return program, Errors([Diagnostic(message, changing.span, "make all its cases give the same kind of value")]), []


class _Checker:
    def __init__(self, model: Model, assumed: dict[str, Signature]) -> None:
        self.model = model
        self.errors = Errors(model.errors)
        self.names = Names(model.statements, self.errors)
        self.declared = Declarations(self.names, self.errors, assumed, model.extensions)
        self.scope = Scope(self.declared)
        self.stage_names = self.names.stages or [model.name]

    def program(self) -> Program:
        names = self.names
        params = self._each(names.of_kind(n.Field), self.declared.param)
        tables = self._each(names.of_kind(n.Table), self._table)
        decisions = self._each(
            (names.values[name] for name in names.stage_of), lambda d: self.declared.decision(d.name)
        )
        decisions.sort(key=lambda decision: isinstance(decision, Lists))  # after their assignments
        checks = self._each(self._statements(n.Check), self._check)
        rules = self._each((r for r in names.rules.values() if type(r) is n.Require), self._rule)
        preferences = self._each((p for p in names.rules.values() if isinstance(p, n.Prefer)), self._preference)
        objectives = self._each((o for o in names.rules.values() if isinstance(o, n.Objective)), self._objective)
        preferences = weighed(self.declared.convert.slots, preferences, objectives)
        reports = self._each((r for r in names.reports.values() if not self._is_built_in(r)), self._report)
        splits = dict(self._each(self._statements(n.Split), self._split))
        warmstarts = self._each(self._statements(n.Warmstart), self._warmstart)
        side_problems = self._each(names.of_kind(n.Solve), self._side_problem)
        functions: list[n.Let | n.Define] = [*names.of_kind(n.Let), *names.of_kind(n.Define)]
        functions = [one for one in functions if not one.spare]
        self._each((one for one in functions if not self._is_built_in(one)), self._function)
        self._each((s for s in names.forms.values() if not s.spare), self.scope.check_form)
        draws = {node.name: node for node in self._statements(n.Draw)}.values()  # a later one replaces an earlier one
        drawings = self._each((node for node in draws if not node.spare), partial(type_drawing, self.scope))
        reports += self._where_sound(filter(self._is_built_in, names.reports.values()), self._report)
        self._where_sound(filter(self._is_built_in, functions), self._function)
        drawings += self._where_sound((node for node in draws if node.spare), partial(type_drawing, self.scope))
        reports.sort(key=lambda report: list(names.reports).index(report.name))
        drawings.sort(key=lambda drawing: [node.name for node in draws].index(drawing.name))
        sheets = self._sheets([*reports, *drawings])
        hidden = frozenset(hidden_names(self.model.statements, self.model.source, self.errors))
        stages = tuple(
            Stage(
                name,
                number,
                _of_stage(decisions, number),
                _of_stage(rules, number),
                charged(_of_stage(objectives, number), _of_stage(preferences, number)),
                splits.get(number),
                _of_stage(preferences, number),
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
            (*checks, *map(weight_check, preferences)),
            stages,
            tuple(warmstarts),
            tuple(side_problems),
            tuple(reports),
            tuple(drawings),
            sheets,
            hidden,
            (*self.model.notes, *self._lost_reports(reports, hidden)),
        )

    def _statements(self, kind: type[N]) -> list[N]:
        return [statement for statement in self.model.statements if isinstance(statement, kind)]

    def _each(self, nodes: Iterable[N], check: Callable[[N], T]) -> list[T]:
        typed = []
        for node in nodes:
            with self.errors.gathering():
                try:
                    typed.append(check(node))
                except RecursionError:
                    raise error("this is nested too deeply", node.span, "name some of its parts with 'let'") from None
        return typed

    def _is_built_in(self, node: n.Node) -> bool:
        return node.span.source is not self.model.source and is_shipped(node.span.source)

    def _where_sound(self, nodes: Iterable[N], check: Callable[[N], T]) -> list[T]:
        """Types inherited outputs, and leaves one out if the model has dropped or changed what it shows.

        They come last, so that a mistake is their own.
        """
        typed = []
        for node in nodes:
            before, undo = list(self.errors), self.declared.undoing()
            self.errors.keep_only([])
            own = self._each([node], check)
            if any(self.errors):
                undo()
            else:
                typed += own
            self.errors.keep_only(before)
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
            if rule.key not in self.names.rules:
                remedy = suggest(rule.text, self.names.rules, "name a rule after 'given'")
                raise self.names.unknown(rule.text, f"there is no rule '{rule.text}'", rule.span, remedy)
        if body.level:
            raise error("a check is about the data, but this depends on decisions", body.span, "use 'require'")
        return Rule(node.message, None, node.span, instances_of(body), 0)

    def _rule(self, node: n.Require) -> Rule:
        instances = instances_of(self.scope.term(node.body, BOOL))
        return Rule(node.name, node.description, node.span, instances, self._stage(node, instances.parts()))

    def _preference(self, node: n.Prefer) -> Preference:
        instances, weight, weights = type_preference(self.scope, node)
        stage = self._stage(node, instances.parts())
        return Preference(node.name, node.description, node.span, instances, stage, weight, weights)

    def _objective(self, node: n.Objective) -> Objective:
        if node.simulator:
            if sum(isinstance(other, n.Objective) for other in self.names.rules.values()) > 1:
                raise error("a simulated objective must be the only one", node.span, "remove the others")
            options, stage = self.scope.term(node.body), len(self.stage_names)
            return Objective(node.name, node.description, node.span, options, node.maximize, stage, node.simulator.text)
        body = self.scope.term(node.body, DECIMAL)
        return Objective(node.name, node.description, node.span, body, node.maximize, self._stage(node, [body]))

    def _stage(self, node: n.Named, parts: Iterable[Term]) -> int:
        stage = stage_of(level_of(parts))
        if stage > len(self.stage_names):
            message = f"'{node.name}' uses something that is known only once its decisions are taken"
            raise error(
                message, node.span, "a table built from decisions, or a 'solve', is for reports and later stages"
            )
        return stage

    def _split(self, node: n.Split) -> tuple[int, Split]:
        """Types a `split`, and gives it to the first stage that decides something for the members of its table."""
        scope, [binder] = self.scope.bind([node.binder])
        if not isinstance(binder.source, Members) or binder.condition:
            raise error("'split' runs over a whole table", node.binder.span, "write 'split NAME: x in TABLE by x.key'")
        table, keys = binder.source.table, [printable(scope.term(key)) for key in node.keys]
        decisions = (self.declared.decision(name) for name in self.names.stage_of)
        stages = [decision.stage for decision in decisions if table in decision.tables()]
        if not stages or level_of(keys) >= 2 * min(stages):
            message = f"'{node.name}' needs decisions about {table}, and keys that are known before them"
            raise error(message, node.span, "split a table that is assigned or indexed, by its attributes")
        listed = fold("list", ListOf(UNKNOWN), node.span, [Clause((), key) for key in keys])
        return min(stages), Split(node.name, node.description, node.span, table, Clause((binder,), listed))

    def _warmstart(self, node: n.Warmstart) -> Warmstart:
        """Types a `warmstart`. An option may be a bare word, since quotes are awkward on a command line."""
        options: dict[str, Term] = {}
        for option in node.options:
            value = option.value
            if isinstance(value, n.Name) and not isinstance(self.names.values.get(value.key), n.Field | n.Let):
                value = n.Literal(value.span, value.text)
            options[option.name.text] = self._constant(value)
        return Warmstart(node.name, None, node.span, options)

    def _side_problem(self, node: n.Solve) -> SideProblem:
        return SideProblem(node.name, node.description, node.span, locate(node.reference), self._constant(node.data))

    def _constant(self, node: n.Expr) -> Term:
        term = printable(self.scope.term(node))
        if term.level:
            raise error("this is needed before the search, but depends on decisions", term.span, "use only data here")
        return term

    def _report(self, node: n.Report) -> Report:
        return Report(node.name, node.description, node.span, printable(self.scope.term(node.body)))

    def _lost_reports(self, reports: list[Report], hidden: frozenset[str]) -> Iterator[Diagnostic]:
        for name in sorted(self.names.reports.keys() - {report.name for report in reports} - hidden):
            message = f"the inherited report '{name}' is left out, since the model has dropped or changed what it shows"
            yield Diagnostic(message, self.names.reports[name].span, f"write 'drop {name}', or your own", "note")

    def _sheets(self, outputs: list[Report | Drawing]) -> tuple[Sheets, ...]:
        declared = [
            node.name for node in self._statements(n.Named) if isinstance(node, n.Report | n.Draw | n.Unreadable)
        ]
        latest = {node.name: node for node in self._statements(n.Sheets)}.values()
        typed = self._each(latest, lambda node: type_sheets(node, outputs, declared, self.model.source))
        return tuple(sheets for sheets in typed if sheets.parts)

    def _function(self, node: n.Let | n.Define) -> None:
        """Types a `let` or a `define` that nothing may have used.

        A `define` that is called has been checked for those arguments.
        """
        anything: Term = Constant(UNKNOWN, 0, node.span, None)
        if isinstance(node, n.Let):
            self.declared.call_let(node, [anything] * len(node.binders), node.span)
        elif not any(function.span is node.span for function in self.declared.functions.values()):
            self.declared.call_define(node, [anything] * len(node.parameters), node.span)


def _of_stage(parts: Iterable[S], number: int) -> tuple[S, ...]:
    return tuple(part for part in parts if part.stage == number)
