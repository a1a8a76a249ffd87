"""Types the declarations, each when it is first needed, so that their order in a model does not matter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from fmsdsl.common.diagnostics import Errors, InputError, Span, error, suggest
from fmsdsl.program.declarations import OWNER, Decision, Field, Function, Lists, Sequence, Variable
from fmsdsl.program.terms import (
    AFTER_SEARCH,
    Attribute,
    Binder,
    Call,
    Clause,
    Constant,
    Entry,
    Fold,
    Local,
    Members,
    OneList,
    Param,
    SideResult,
    Term,
    fold,
    level_of,
    operation,
)
from fmsdsl.program.types import DECIMAL, INT, UNKNOWN, Handle, ListOf, Member, Row, SetOf, Type, with_unit
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.extensions import Extensions
from fmsdsl.typecheck.conversions import Conversions, mismatch
from fmsdsl.typecheck.decisions import type_decision
from fmsdsl.typecheck.environment import Environment
from fmsdsl.typecheck.expansion import Expansions
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.fields import type_field
from fmsdsl.typecheck.lists import one_list
from fmsdsl.typecheck.names import Mention, Names

DEEPEST_DEFINE = 20

T = TypeVar("T")
Signature = tuple[Type, int]
"""The type and the level of a function's value."""


class Declarations(Environment):
    def __init__(self, names: Names, errors: Errors, assumed: dict[str, Signature], extensions: Extensions) -> None:
        self.extensions = extensions
        self.mentions: list[Mention] = []
        self.forms = Expansions()
        self.names = names
        self.errors = errors
        self.convert = Conversions(self.members, count(OWNER + 1))
        self.functions: dict[str, Function] = {}
        self.assumed = assumed
        """The signature that each function is taken to have while its own body is being typed."""
        self._recursive: set[str] = set()
        self._open_functions: list[str] = []
        self._open: list[str] = []
        self._done: dict[str, Any] = {}

    def recurrences(self) -> dict[str, Signature]:
        """Gives what the functions that use themselves were found to give."""
        return {key: _signature(f) for key, f in self.functions.items() if f.recursive}

    def undoing(self) -> Callable[[], None]:
        """Gives the means to forget all that is typed from now on."""
        kept = [(memory, len(memory)) for memory in (self.functions, self._done)]

        def undo() -> None:
            for memory, size in kept:
                while len(memory) > size:
                    memory.popitem()

        return undo

    def value(self, declaration: n.Named, span: Span) -> Term:
        name = declaration.name
        match declaration:
            case n.Field():
                return Param(self.param(declaration).type, 0, span, name)
            case n.Table():
                return self.members(name, span)
            case n.Define():
                parameters = ", ".join(parameter.text for parameter in declaration.parameters)
                raise error(f"'{name}' is a function", span, f"write {name}({parameters})")
            case n.Assign() | n.Sequence() | n.Lists() | n.Var(binders=[_, *_]) | n.Let(binders=[_, *_]):
                kinds: dict[type, str] = {
                    n.Assign: "assignment",
                    n.Sequence: "sequence",
                    n.Lists: "sequences",
                    n.Var: "var",
                }
                return Constant(Handle(name, kinds.get(type(declaration), "let")), 0, span, None)
            case n.Solve():
                return SideResult(Row((("objective", DECIMAL), ("bound", DECIMAL))), AFTER_SEARCH, span, name)
            case n.Objective() if declaration.simulator:
                raise error(f"'{name}' is only estimated, so nothing can be built on it", span, "remove this use")
            case n.Var():
                variable = self.decision(name)
                assert isinstance(variable, Variable)
                return Entry(variable.type, 2 * variable.stage, span, name, ())
        return self.call_let(declaration, [], span)

    # Data

    def param(self, node: n.Field) -> Field:
        return self._once(node.name, node.span, lambda: type_field(Scope(self), node))

    def member_type(self, table: str) -> Member:
        return Member(table, self._table(table).size is not None)

    def members(self, table: str, span: Span) -> Term:
        size, rows = self.size(table), self.rows(table)
        level = level_of([size] if size else rows.parts() if rows else [])
        return Members(SetOf(self.member_type(table)), level and level | 1, span, table)

    def size(self, table: str) -> Term | None:
        node = self._table(table)
        size = node.size
        return self._once(table, node.span, lambda: Scope(self).term(size, INT)) if size else None

    def rows(self, table: str) -> Clause | None:
        node = self._table(table)
        rows = node.rows
        return self._once(table, node.span, lambda: self._rows(rows)) if rows else None

    def attribute_names(self, table: str) -> list[str]:
        return [*self._columns(table), *(field.name for field in self._table(table).fields)]

    def tables_with(self, attribute: str) -> list[Member]:
        tables = self.names.of_kind(n.Table)
        return [self.member_type(t.name) for t in tables if any(f.name == attribute for f in t.fields)]

    def is_other_attribute(self, owner: Term, name: str) -> bool:
        if not isinstance(owner.type, Member):
            return isinstance(owner.type, Row) and name in dict(owner.type.columns)
        table = owner.type.table
        return name in self.attribute_names(table) and self._open[-1:] != [f"{table}.{name}"]

    def field(self, table: str, name: str) -> Field:
        declaration = self._table(table)
        if name in (columns := self._columns(table)):
            return Field(name, None, declaration.span, columns[name])
        node = next(field for field in declaration.fields if field.name == name)
        owner = Local(self.member_type(table), self.members(table, node.span).level, node.span, OWNER)
        return self._once(f"{table}.{name}", node.span, lambda: type_field(Scope(self, owner=owner), node))

    def attribute(self, owner: Term, table: str, name: n.Name, span: Span) -> Term:
        known = self.attribute_names(table)
        if name.text not in known:
            remedy = suggest(name.text, known, f"declare it: {self._table(table).role} {table} {{ {name.text}: ... }}")
            raise self.names.unknown(table, f"{table} have no attribute '{name.text}'", name.span, remedy)
        level = max(owner.level, self.members(table, span).level)
        return Attribute(self.field(table, name.text).type, level, span, name.text, (owner,), table)

    # Decisions

    def decision(self, name: str) -> Decision:
        node = self.names.values[name]
        return self._once(name, node.span, lambda: type_decision(Scope(self), node))

    def positions(self, sequence: Sequence, span: Span) -> Term:
        def typed() -> tuple[tuple[int, ...], tuple[Binder, ...], Term]:
            length = fold("sum", INT, span, [sequence.copies])
            return (), (), operation("..", SetOf(INT), span, Constant(INT, 0, span, 1), length)

        return self._call(f"positions({sequence.name})", self.names.values[sequence.name], [], span, typed)

    def one_list(self, name: str, container: Term, span: Span) -> OneList:
        lists = self.decision(name)
        assert isinstance(lists, Lists)
        return one_list(self.convert, lists, self.convert.to(container, lists.assignment.target), span)

    # Functions

    def domain(self, name: str) -> tuple[Binder, ...]:
        return self._bound_indices(name)[1]

    def _bound_indices(self, name: str) -> tuple[Scope, tuple[Binder, ...]]:
        let = self.names.values[name]
        assert isinstance(let, n.Let)
        return self._once(f"{name}[...]", let.span, lambda: Scope(self).bind(let.binders))

    def call_let(self, node: n.Named, indices: list[Term], span: Span) -> Term:
        assert isinstance(node, n.Let | n.Objective | n.Report)
        key = node.name if isinstance(node, n.Let) else f"{type(node).__name__} {node.name}"
        if not indices and key in self._open_functions:
            raise error(f"'{node.name}' is defined by itself", span, "a recurrence needs an index to count down")
        scope, domain = self._bound_indices(node.name) if indices else (Scope(self), ())
        slots = tuple(binder.slot for binder in domain)
        return self._call(key, node, indices, span, lambda: (slots, domain, scope.term(node.body)))

    def call_define(self, node: n.Define, arguments: list[Term], span: Span) -> Term:
        def typed() -> tuple[tuple[int, ...], tuple[Binder, ...], Term]:
            if sum(open_.startswith(f"{node.name}(") for open_ in self._open_functions) > DEEPEST_DEFINE:
                message = f"'{node.name}' calls itself with ever new kinds of argument"
                raise error(message, node.span, "pass it the kinds of value that it was given")
            scope, slots = Scope(self), []
            for parameter, argument in zip(node.parameters, arguments, strict=True):
                given = argument.container if isinstance(argument, OneList) else argument
                scope, local = scope.with_local(parameter, given.type, given.level)
                slots.append(local.slot)
                if isinstance(argument, OneList):  # what is handed over is its container
                    scope = replace(
                        scope,
                        local={**scope.local, parameter.text: self.one_list(argument.decision, local, parameter.span)},
                    )
            return tuple(slots), (), scope.term(node.body)

        lists = [argument.decision for argument in arguments if isinstance(argument, OneList)]
        passed = [argument.container if isinstance(argument, OneList) else argument for argument in arguments]
        key = f"{node.name}({[(argument.type, argument.level) for argument in (*arguments, *passed)]}{lists})"
        return self._call(key, node, passed, span, typed)

    def shared(self, name: str, arguments: list[Term], span: Span, body: Callable[..., Term]) -> Term:

        def typed() -> tuple[tuple[int, ...], tuple[Binder, ...], Term]:
            own = [Local(with_unit(one.type, None), one.level, span, next(self.convert.slots)) for one in arguments]
            return tuple(local.slot for local in own), (), body(*own)

        return self._call(f"{name} {next(self.convert.slots)}", n.Named(span, name, None), arguments, span, typed)

    def _call(
        self,
        key: str,
        node: n.Named,
        arguments: list[Term],
        span: Span,
        typed: Callable[[], tuple[tuple[int, ...], tuple[Binder, ...], Term]],
    ) -> Term:
        if key in self._open_functions:
            self._recursive.add(key)
            type_, level = self.assumed.get(key, (UNKNOWN, 0))
        else:
            if key not in self.functions:
                self._open_functions.append(key)
                try:
                    parts = typed()
                finally:
                    self._open_functions.pop()
                self.functions[key] = Function(node.name, node.description, node.span, *parts, key in self._recursive)
            type_, level = _signature(self.functions[key])
        return Call(type_, max(level, level_of(arguments)), span, key, tuple(arguments))

    def _table(self, name: str) -> n.Table:
        table = self.names.values[name]
        assert isinstance(table, n.Table)
        return table

    def _columns(self, table: str) -> dict[str, Type]:
        rows = self.rows(table)
        return dict(rows.body.type.columns) if rows and isinstance(rows.body.type, Row) else {}

    def _rows(self, node: n.Expr) -> Clause:
        rows = Scope(self).term(node)
        if rows.type == UNKNOWN or rows.type == ListOf(UNKNOWN):
            raise InputError()
        match rows:
            case Fold(type=ListOf(Row()), clauses=[clause]) if clause.binders:
                return clause
        raise mismatch(rows, "rows made by a 'for'", "write [{part: p} for p in parts, k in 1..p.quantity], say")

    def _once(self, key: str, span: Span, make: Callable[[], T]) -> T:
        """Makes a declaration's typed form once. If that fails, later uses fail silently."""
        if key in self._open:
            circle = " -> ".join([*self._open[self._open.index(key) :], key])
            raise error(f"this declaration depends on itself: {circle}", span, "break the circle")
        if key not in self._done:
            self._open.append(key)
            try:
                self._done[key] = make()
            except InputError as failure:
                self.errors.absorb(failure)
                self._done[key] = None
            finally:
                self._open.pop()
        if self._done[key] is None:
            raise InputError()
        result: T = self._done[key]
        return result


def _signature(function: Function) -> Signature:
    return function.body.type, function.level
