"""Reads every source of data and merges them in order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from fmsdsl.data.json_reader import read_json
from fmsdsl.data.python_reader import read_python
from fmsdsl.data.tree import Entries, Items, Scalar, Written, entries, is_empty
from fmsdsl.data.yaml_reader import read_yaml
from fmsdsl.diagnostics import Errors, Source, Span, error, suggest
from fmsdsl.files import read_source
from fmsdsl.typecheck import Program

DataSource = str | PathLike[str] | Mapping[str, Any]


def read_data(program: Program, sources: Iterable[DataSource], settings: Iterable[str] = ()) -> Entries:
    """Later sources replace params, and add members and attributes to tables. Settings come last."""
    errors = Errors()
    merged: Entries | None = None
    for source in sources:
        with errors.gathering():
            merged = _merge(program, merged, read_entries(source, errors), errors)
    for setting in settings:
        with errors.gathering():
            merged = _merge(program, merged, _setting(program, merged, setting, errors), errors)
    errors.raise_if_any()
    return merged or Entries(Span(Source("")), {})


def read_entries(source: DataSource, errors: Errors) -> Entries:
    if isinstance(source, Mapping):
        written = read_python(source, errors)
    elif isinstance(source, str | PathLike):
        path = Path(source)
        if path.suffix.lower() in (".fms", ".csv", ".tsv", ".xls", ".xlsx"):
            raise error(f"cannot take '{path}' as data", remedy="give a YAML or JSON file")
        written = (read_json if path.suffix.lower() == ".json" else read_yaml)(read_source(path), errors)
    else:
        raise error(f"cannot take {type(source).__name__} as data", remedy="give a path or a dict")
    if is_empty(written):
        return Entries(written.span, {})
    if not isinstance(written, Entries):
        message = f"expected the names of params and tables, but found {written}"
        raise error(message, written.span, "start each with 'name:' in the first column")
    return written


def _setting(program: Program, data: Entries | None, setting: str, errors: Errors) -> Entries:
    """`KEY=VALUE`, where KEY is a param, a table or `table.member.attribute`, and VALUE is YAML."""
    key, equals, text = setting.partition("=")
    span = Span(Source(f"--set {setting}"))
    if not equals:
        raise error("a setting needs a value", span, "write --set KEY=VALUE")
    name, _, rest = key.strip().partition(".")
    path = [name, *rest.rsplit(".", 1)] if rest else [name]
    known: list[Iterable[str]] = [[*program.params, *program.tables]]
    if name in program.tables:
        table = data and data.get(name)
        known += [table.entries if isinstance(table, Entries) else (), program.tables[name].fields]
    if len(path) > 1 and (len(path), len(known)) != (3, 3):
        raise error(f"cannot set '{key}'", span, "name a param, or write TABLE.MEMBER.ATTRIBUTE")
    for step, names in zip(path, known, strict=False):
        if step not in names:
            raise error(f"there is no '{step}' to set", span, suggest(step, names))
    value = read_yaml(Source(span.source.name, text), errors)
    for step in reversed(path):
        value = Entries(span, {step: (Scalar(span, step), value)})
    assert isinstance(value, Entries)
    return value


def _merge(program: Program, old: Entries | None, new: Entries, errors: Errors) -> Entries:
    merged = dict(old.entries if old else {})
    for name, (key, value) in new.entries.items():
        if name in program.tables:
            value = _by_id(name, value, errors)
            if name in merged:
                value = _overlaid(merged[name][1], value, depth=2)
        merged[name] = (key, value)
    return Entries((old or new).span, merged)


def _overlaid(old: Written, new: Written, depth: int) -> Written:
    if not (depth and isinstance(old, Entries) and isinstance(new, Entries)):
        return old if depth and is_empty(new) else new
    changed = {
        name: (old.entries[name][0], _overlaid(old.entries[name][1], value, depth - 1))
        if name in old.entries
        else (key, value)
        for name, (key, value) in new.entries.items()
    }
    return replace(old, entries=old.entries | changed)


def _by_id(name: str, table: Written, errors: Errors) -> Entries:
    """A table as a mapping from id to attributes. It may also be a list of ids, or of records with `id`."""
    if isinstance(table, Entries):
        return table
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
