"""Gives every param and attribute its value, and tests the model's checks."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import VERY_ALIKE, Diagnostic, Errors, InputError, Span, closest, counted, error, listing
from fmsdsl.data.conversion import Converter
from fmsdsl.data.merging import Given
from fmsdsl.data.numbers import require_one_currency
from fmsdsl.data.start import remembered
from fmsdsl.data.times import order_of
from fmsdsl.data.tree import Cell, Entries, Scalar, Written, is_empty
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.before import Remembered
from fmsdsl.evaluate.sizing import require_moderate_size
from fmsdsl.evaluate.values import Set
from fmsdsl.evaluate.verdict import Violation, broken
from fmsdsl.program import Program
from fmsdsl.program.declarations import Field, Rule, Table
from fmsdsl.program.types import DECIMAL, INT, MapOf, Member, has_moments
from fmsdsl.program.types import Collection as CollectionType
from fmsdsl.typecheck.units.checks import unit_warnings

MOST_PER_CHECK = 5

T = TypeVar("T")


def bind_data(program: Program, given: Given, start: Entries | None = None) -> BoundData:
    data = BoundData(program, given, remembered(program, start) if start else {})
    data.bind()
    return data


class BoundData:
    """The values of a model's data. Each is converted when first needed, since an index or a default may need
    others.
    """

    def __init__(self, program: Program, given: Given, start: Remembered) -> None:
        self.program = program
        self.evaluator = Evaluator(program, self)
        self.notes = [*program.notes, *unit_warnings(program), *given.notes]
        self.start = start
        self._written = given.written
        self._used_heads = given.used_heads
        self._from_sheets = [
            name
            for name, (_, rows) in given.written.entries.items()
            if isinstance(rows, Entries) and any(isinstance(key, Cell) for key, _ in rows.entries.values())
        ]
        self._spare_columns: dict[str, None] = {}
        self._errors = Errors()
        self._values: dict[tuple[str, ...], Any] = {}
        self._open: set[tuple[str, ...]] = set()
        self._misspelt: set[tuple[str, ...]] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles only the values, since a spawned worker does not need how they were written."""
        return _Values, (self._values, self.start)

    def bind(self) -> None:
        tables = [table for table in self.program.tables.values() if table.in_data]
        self._look_for_strays(tables)
        for name in self.program.params:
            with self._errors.gathering():
                self.param(name)
        for table in tables:
            with self._errors.gathering():
                self.members(table.name)
            for attribute in table.fields:
                with self._errors.gathering():
                    self.column(table.name, attribute)
        if not any(self._errors):
            require_moderate_size(self.evaluator)
        for check in self.program.checks:
            with self._errors.gathering():
                for violation in islice(broken(self.evaluator, check), MOST_PER_CHECK):
                    self._report(check, violation)
        self._errors.raise_if_any(self.notes)

    def param(self, name: str) -> Any:
        field = self.program.params[name]
        return self._once((name,), field.span, lambda: self._param(field))

    def members(self, table: str) -> Set:
        declared = self.program.tables[table]
        return self._once((table,), declared.span, lambda: Set(self._rows(declared).entries))

    def column(self, table: str, attribute: str) -> dict[Any, Any]:
        declared = self.program.tables[table]
        field = declared.fields[attribute]
        return self._once((table, attribute), field.span, lambda: self._column(declared, field))

    def _once(self, key: tuple[str, ...], span: Span, make: Callable[[], T]) -> T:
        """Makes a value on first use. If that fails it is reported once, and what needs the value fails silently."""
        if key not in self._values:
            if key in self._open:
                raise error(f"the default of '{key[-1]}' depends on itself", span, "break the circle")
            self._open.add(key)
            try:
                self._values[key] = make()
            except InputError as failure:
                self._errors.absorb(failure)
                self._values[key] = None
            finally:
                self._open.remove(key)
        value: T | None = self._values[key]
        if value is None:
            raise InputError()
        return value

    def _param(self, field: Field) -> Any:
        written = self._written.get(field.name)
        if not _is_given(written, field):
            if field.default:
                return self.evaluator.default(field)
            raise self._missing(field, f"add '{field.name}: ...' to the data, or pass --set {field.name}=...")
        assert written
        converter = Converter(
            self.evaluator, field, None, f"'{field.name}'", self._from_sheets, _order(field, [written])
        )
        return converter.convert(written, field.type)

    def _rows(self, table: Table) -> Entries:
        rows = self._written.get(table.name)
        if not isinstance(rows, Entries):
            raise self._missing(table, f"add '{table.name}:' to the data, with its members")
        for key, row in rows.entries.values():
            if not key.text.strip():
                self._errors.add(f"this member of {table.name} has an empty id", key.span, "give it an id")
            if not isinstance(row, Entries) and not is_empty(row):
                example = f"{key.text}: {{{next(iter(table.fields), 'name')}: ...}}"
                self._errors.add(
                    f"expected the attributes of {key.text}, but found {row}", row.span, f"write {example}"
                )
        return rows

    def _missing(self, declared: Field | Table, remedy: str) -> InputError:
        if (declared.name,) in self._misspelt:
            return InputError()
        file = self._written.span.source.name
        if not file:
            return error(f"'{declared.name}' needs data", declared.span, "name a data file after the model")
        key = self._written.entries.get(declared.name)
        place = key[0].span if key else self._written.span
        return error(f"the data gives no '{declared.name}', which {declared.span} declares", place, remedy)

    def _column(self, table: Table, field: Field) -> dict[Any, Any]:
        self.members(table.name)
        rows = self._written.get(table.name)
        assert isinstance(rows, Entries)
        column, errors, lacking = {}, Errors(), []
        given = [row.get(field.name) for _, row in rows.entries.values() if isinstance(row, Entries)]
        order = _order(field, given)
        if field.type in (INT, DECIMAL):
            require_one_currency(one for one in given if isinstance(one, Scalar))
        for member, (key, row) in rows.entries.items():
            checkpoint()
            if errors.is_full:
                break
            written = row.get(field.name) if isinstance(row, Entries) else None
            try:
                if written and _is_given(written, field):
                    converter = Converter(
                        self.evaluator, field, member, f"'{field.name}' of {member}", self._from_sheets, order
                    )
                    column[member] = converter.convert(written, field.type)
                elif field.default:
                    column[member] = self.evaluator.default(field, member)
                elif (isinstance(row, Entries) or is_empty(row)) and (
                    table.name,
                    member,
                    field.name,
                ) not in self._misspelt:
                    lacking.append(replace(key, span=written.span) if isinstance(written, Cell) else key)
            except InputError as failure:
                errors.absorb(failure)
        if lacking:
            others = f", nor have {counted(len(lacking) - 1, 'other')}" if lacking[1:] else ""
            remedy = f"add '{field.name}: ...' ({field.type}), or give it a default in the model"
            if isinstance(lacking[0], Cell):
                remedy = f"fill in a column '{field.name}' ({field.type}), or give it a default in the model"
            errors.add(f"{lacking[0].text} in {table.name} has no '{field.name}'{others}", lacking[0].span, remedy)
        if len(column) < len(rows.entries):
            raise InputError(*errors)
        return column

    def _look_for_strays(self, tables: list[Table]) -> None:
        """Reports the names that the model does not declare: as an error if one looks misspelt, and else in a note."""
        ignored = self._strays((), self._written, [*self.program.params, *(table.name for table in tables)])
        for table in tables:
            rows = self._written.get(table.name)
            for member, (_, row) in rows.entries.items() if isinstance(rows, Entries) else ():
                if isinstance(row, Entries):
                    strays = self._strays((table.name, member), row, table.fields)
                    ignored += strays
        if spare := self._spare_columns:
            ignored.append(f"the column{'s' * (len(spare) > 1)} {listing(spare)}")
        if ignored:
            message = f"the model does not use {listing(dict.fromkeys(ignored))}"
            self.notes.append(Diagnostic(message, Span(self._written.span.source), severity="note"))

    def _strays(self, path: tuple[str, ...], written: Entries, declared: Collection[str]) -> list[str]:
        ignored = []
        absent = [name for name in declared if name not in written.entries]
        for name, (key, _) in written.entries.items():
            if name in declared or key.span in self._used_heads:
                continue
            if not path and name in self.program.tables:
                self._errors.add(f"the model makes {name} itself", key.span, "remove them from the data")
            elif absent and name != "id" and (meant := _likely_meant(name, tuple(absent))):
                self._misspelt.add((*path, meant))
                where = f"an attribute of {path[0]}" if path else "a param or table of the model"
                self._errors.add(f"'{name}' is not {where}", key.span, f"did you mean '{meant}'?")
            elif path and isinstance(key, Cell):
                self._spare_columns[f"'{name}'" if name else "(no head)"] = None
            elif not (path and name == "id"):
                ignored.append(f"{path[0]}.{name}" if path else name)
        return ignored

    def _report(self, check: Rule, violation: Violation) -> None:
        """Adds the error for a check that fails, at the member's place in the data."""
        span = check.span
        for binder in reversed(check.instances.binders):
            rows = self._written.get(binder.element.table) if isinstance(binder.element, Member) else None
            if isinstance(rows, Entries) and violation.where[binder.name] in rows.entries:
                span = rows.entries[violation.where[binder.name]][0].span
        message = f'the check "{check.name}" fails{violation.circumstances()}'
        self._errors.add(
            message, span, "mend the data" + (f"; the check is at {check.span}" * (span is not check.span))
        )


@dataclass
class _Values:
    values: dict[tuple[str, ...], Any]
    start: Remembered

    def param(self, name: str) -> Any:
        return self.values[name,]

    members = param

    def column(self, table: str, attribute: str) -> Any:
        return self.values[table, attribute]


@lru_cache(maxsize=256)
def _likely_meant(name: str, absent: tuple[str, ...]) -> str | None:
    return closest(name.replace(" ", "_"), absent, VERY_ALIKE)


def _order(field: Field, column: Iterable[Written | None]) -> str | None:
    return order_of(column) if has_moments(field.type) else None


def _is_given(written: Written | None, field: Field) -> bool:
    """Says whether a value is written. Nothing after the colon leaves it out, or is the empty set or mapping."""
    if isinstance(written, Scalar) and written.empty:
        return not field.default and isinstance(field.type, CollectionType | MapOf)
    return written is not None
