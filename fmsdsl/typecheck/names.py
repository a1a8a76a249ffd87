"""Finds which statement each name stands for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from fmsdsl.common.diagnostics import Errors, InputError, Span, error, suggest
from fmsdsl.program.types import Type
from fmsdsl.syntax import nodes as n

RESERVED = ("not", "if", "forall", "exists", "true", "false")

N = TypeVar("N", bound=n.Named)


class Mention(NamedTuple):
    """A use of a local name, a form or an attribute, as an editor needs it.

    For an attribute, the type is its owner's.
    """

    span: Span
    type: Type
    declared_at: Span | None = None
    form: n.Syntax | None = None
    is_owner: bool = False


class Names:
    """The model's global names.

    Values, rules and reports are named apart, so a rule may be called after what it limits.
    """

    def __init__(self, statements: Iterable[n.Statement], errors: Errors) -> None:
        self.values: dict[str, n.Named] = {}
        self.rules: dict[str, n.Require | n.Objective] = {}
        self.reports: dict[str, n.Report] = {}
        self.forms: dict[str, n.Syntax] = {}
        self.stages: list[str] = []
        self.stage_of: dict[str, int] = {}
        self._unreadable: set[str] = set()
        self._spare: list[n.Function] = []
        self._stage = 1
        for statement in statements:
            with errors.gathering():
                self._enter(statement)
        taken = set(self.values)
        for spare in {spare.span: spare for spare in self._spare if spare.name not in taken}.values():
            with errors.gathering():
                declare(self.values, spare)

    def find(self, name: n.Name, local_names: Iterable[str] = ()) -> n.Named:
        """Gives the declaration of a value. Objectives and reports can be used as values too."""
        for scope in (self.values, self.rules, self.reports):
            if (found := scope.get(name.key)) and not isinstance(found, n.Require):
                return found
        remedy: str | None
        owners = [t.name for t in self.of_kind(n.Table) if any(f.name == name.text for f in t.fields)]
        if owners:
            remedy = f"it is an attribute of {owners[0]}: name the member, as in x.{name.text}"
            raise self.unknown(name.text, f"unknown name '{name.text}'", name.span, remedy)
        otherwise = f'declare it; an id from the data goes in quotes: "{name.text}"'
        remedy = suggest(name.text, [*local_names, *self.values], otherwise)
        raise self.unknown(name.text, f"unknown name '{name.text}'", name.span, remedy)

    def table(self, name: n.Name) -> n.Table:
        found = self.values.get(name.key)
        if isinstance(found, n.Table):
            return found
        tables = [table.name for table in self.of_kind(n.Table)]
        remedy = suggest(name.text, tables, "declare it with 'items', or with 'containers ... up to N'")
        raise self.unknown(name.text, f"'{name.text}' is not a table", name.span, remedy)

    def unknown(self, name: str, message: str, span: Span, remedy: str | None) -> InputError:
        """Gives the error for a name that is not there; silent if a statement that we could not read declares it."""
        return InputError() if self._unreadable & {name, "*"} else error(message, span, remedy)

    def of_kind(self, kind: type[N]) -> list[N]:
        return [statement for statement in self.values.values() if isinstance(statement, kind)]

    def _enter(self, statement: n.Statement) -> None:
        match statement:
            case n.Unreadable():
                self._unreadable.add(statement.name)
            case n.Stage():
                if not self.stages and self.stage_of:
                    self.stages.append("start")
                if statement.name not in self.stages:
                    self.stages.append(statement.name)
                self._stage = self.stages.index(statement.name) + 1
            case n.Require() | n.Objective():
                declare(self.rules, statement)
            case n.Report():
                declare(self.reports, statement)
            case n.Table():
                self._enter_table(statement)
            case n.Assign() | n.Sequence() | n.Lists() | n.Var():
                declare(self.values, statement)
                self.stage_of[statement.name] = self._stage
            case n.Syntax():
                self.forms.setdefault(statement.name, statement)
            case n.Function(spare=True):
                self._spare.append(statement)
            case n.Field() | n.Function() | n.Solve():
                declare(self.values, statement)

    def _enter_table(self, table: n.Table) -> None:
        earlier = self.values.get(table.name)
        if not isinstance(earlier, n.Table):
            declare(self.values, earlier := replace(table, fields=()))
        fields = {field.name: field for field in earlier.fields}
        merged = replace(earlier, size=table.size, rows=table.rows) if table.size or table.rows else earlier
        own: dict[str, n.Field] = {}
        try:
            for field in table.fields:
                declare(own, field)
        finally:
            self.values[table.name] = replace(merged, fields=tuple((fields | own).values()))


def declare(scope: dict[str, N], statement: N) -> None:
    if statement.name in RESERVED:
        raise error(f"'{statement.name}' is a word of the language", statement.span, "choose another name")
    earlier = scope.setdefault(statement.name, statement)
    if earlier is not statement:
        inherited = earlier.span.source is not statement.span.source
        remedy = f"rename it, or replace the inherited one with 'drop {earlier.name}'"
        message = f"'{statement.name}' is already declared at {earlier.span}"
        raise error(message, statement.span, remedy if inherited else "rename one of them")
