"""Merges every source of data in order."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from fmsdsl.common.diagnostics import Diagnostic, Errors, Source, Span, error, suggest
from fmsdsl.data.conversion import same_number
from fmsdsl.data.reading import DataSource, pulled, read_parts
from fmsdsl.data.sheets import Account, Pull, Shaper, Sheets
from fmsdsl.data.tree import Cell, Entries, Items, Labelled, Scalar, Written, by_labels, entries, is_empty
from fmsdsl.data.yaml_reader import read_yaml
from fmsdsl.program import Program


@dataclass(frozen=True)
class Given:
    """All the data as it was written, merged from its sources."""

    written: Entries
    notes: list[Diagnostic]
    used_heads: set[Span]
    """The heads of the columns that some table takes, since one that a table leaves spare may serve another."""
    accounts: list[Account]


def read_data(program: Program, sources: Iterable[DataSource], settings: Iterable[str] = ()) -> Given:
    """Merges the sources, then the settings. Later ones replace params, and add members and attributes to tables."""
    merger = _Merger(program)
    for source in sources:
        with merger.errors.gathering():
            merger.add(*read_parts(source, merger.sheets, merger.errors))
    for setting in settings:
        with merger.errors.gathering():
            merger.set(setting)
    return merger.given()


class _Merger:
    """The data so far. Each name is merged when first needed, since a matrix is known by another table's ids."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.errors = Errors()
        self.sheets = Sheets(program)
        self._spans: list[Span] = []
        self._notes: list[Diagnostic] = []
        self._shaper = Shaper(self._ids, self.errors, self._notes)
        self._waiting: dict[str, list[tuple[Scalar, Written | Pull]]] = {}
        self._merged: dict[str, tuple[Scalar, Written]] = {}

    def add(self, span: Span, parts: Iterable[tuple[Scalar, Written | Pull]]) -> None:
        self._spans.append(span)
        for key, value in parts:
            self._waiting.setdefault(key.text, []).append((key, value))

    def set(self, setting: str) -> None:
        """Applies `KEY=VALUE`, where KEY is a param, a table or `table.member.attribute`, and VALUE is YAML."""
        program, (key, equals, text) = self.program, setting.partition("=")
        span = Span(Source(f"--set {setting}"))
        if not equals:
            raise error("a setting needs a value", span, "write --set KEY=VALUE")
        name, _, rest = key.strip().partition(".")
        path = [name, *rest.rsplit(".", 1)] if rest else [name]
        known: list[Collection[str]] = [[*program.params, *program.tables]]
        if name in program.tables and rest:
            known += [self._ids(name), program.tables[name].fields]
        if len(path) > 1 and (len(path), len(known)) != (3, 3):
            raise error(f"cannot set '{key}'", span, "name a param, or write TABLE.MEMBER.ATTRIBUTE")
        for step, names in zip(path, known, strict=False):
            if step not in names:
                raise error(f"there is no '{step}' to set", span, suggest(step, names, "check the name"))
        value = read_yaml(Source(span.source.name, text), self.errors)
        for step in reversed(path):
            value = Entries(span, {step: (Scalar(span, step), value)})
        assert isinstance(value, Entries)
        self.add(span, pulled(value, self.sheets, Path(), self.errors))

    def given(self) -> Given:
        for name in list(self._waiting):
            self._merge(name)
        self.errors.raise_if_any(self._notes)
        sheets = [sheet for file in self.sheets.opened.values() for sheet in file]
        for source in dict.fromkeys(span.source for span in (*self._spans, *(sheet.span for sheet in sheets))):
            if source.guessed_encoding:
                message, remedy = (
                    f"this is not UTF-8, and is read as {source.guessed_encoding}",
                    "if it is not, pass --encoding",
                )
                self._notes.append(Diagnostic(message, Span(source), remedy, "note"))
        written = Entries(next(iter(self._spans), Span(Source(""))), self._merged)
        used = {span for sheet in sheets for span in sheet.used}
        return Given(written, list(dict.fromkeys(self._notes)), used, self._shaper.accounts)

    def _ids(self, table: str) -> Collection[str]:
        self._merge(table)
        members = self._merged.get(table, (None, None))[1]
        return members.entries if isinstance(members, Entries) else ()

    def _merge(self, name: str) -> None:
        for key, part in self._waiting.pop(name, ()):
            with self.errors.gathering():
                self._merged[name] = (key, self._with(name, part))

    def _with(self, name: str, part: Written | Pull) -> Written:
        program, errors = self.program, self.errors
        if name not in program.tables:
            if isinstance(part, Pull) and name in program.params:
                return self._shaper.param(part, program.params[name])
            return Scalar(part.span, "") if isinstance(part, Pull) else part
        old = self._merged.get(name, (None, None))[1]
        if not isinstance(part, Pull):
            new = _by_id(name, part, errors)
        else:
            new = self._shaper.table(part, name, program.tables[name].fields)
        if not isinstance(old, Entries):
            return new
        new = replace(new, entries={_known_as(key, old): (key, row) for key, row in new.entries.values()})
        for member in new.entries.keys() - old.entries.keys() if isinstance(part, Pull) and part.about else ():
            remedy = suggest(member, old.entries, f"add it to {name}")
            errors.add(f"'{member}' is not one of the {name}", new.entries[member][0].span, remedy)
        return _overlaid(old, new, depth=2)


def _known_as(key: Scalar, table: Entries) -> str:
    return (key.text not in table.entries and isinstance(key, Cell) and same_number(key, table.entries)) or key.text


def _overlaid(old: Written, new: Written, depth: int) -> Written:
    """Lays new data over old, merging mappings down to `depth`. An empty cell changes nothing."""
    if not (depth and isinstance(old, Entries) and isinstance(new, Entries)):
        return old if (depth or isinstance(new, Cell)) and is_empty(new) else new
    changed = {
        name: (old.entries[name][0], _overlaid(old.entries[name][1], value, depth - 1))
        if name in old.entries
        else (key, value)
        for name, (key, value) in new.entries.items()
    }
    return replace(old, entries=old.entries | changed)


def _by_id(name: str, table: Written, errors: Errors) -> Entries:
    """Gives a table as a mapping from id to attributes. It may be written as a list of ids, or of records with `id`."""
    if isinstance(table, Entries):
        return table
    if isinstance(table, Labelled) and not table.is_numbered and all(isinstance(one, Entries) for one in table.items):
        return by_labels(table)
    if isinstance(table, Scalar) and not table.empty:
        remedy = "list their ids, as in [A, B], or map each id to its attributes"
        errors.add(f"expected the members of {name}, but found {table}", table.span, remedy)
    pairs: list[tuple[Written, Written]] = []
    for item in table.items if isinstance(table, Items) else []:
        if not isinstance(item, Entries):
            pairs.append((item, Entries(item.span, {})))
        elif identity := item.get("id"):
            pairs.append((identity, item))
        else:
            errors.add(f"this member of {name} has no 'id'", item.span, "add 'id: ...'")
    return entries(table.span, pairs, errors)
