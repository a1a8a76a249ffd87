"""Reads one source of data, in any format, to names and what is written under them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from fmsdsl.common.diagnostics import Errors, Source, Span, error
from fmsdsl.common.files import read_source
from fmsdsl.data.json_reader import read_json
from fmsdsl.data.python_reader import read_python
from fmsdsl.data.sheets import SUFFIXES, Pull, Sheets
from fmsdsl.data.tree import Entries, Link, Scalar, Written, is_empty
from fmsdsl.data.yaml_reader import read_yaml

DataSource = str | PathLike[str] | Mapping[str, Any]


def as_spreadsheet(source: DataSource) -> Path | None:
    return Path(source) if isinstance(source, str | PathLike) and Path(source).suffix.lower() in SUFFIXES else None


def read_parts(source: DataSource, sheets: Sheets, errors: Errors) -> tuple[Span, list[tuple[Scalar, Written | Pull]]]:
    if path := as_spreadsheet(source):
        return Span(Source(str(source))), list(sheets.read(path))
    written = read_entries(source, errors)
    return written.span, list(pulled(written, sheets, Path(written.span.source.name).parent, errors))


def pulled(written: Entries, sheets: Sheets, folder: Path, errors: Errors) -> Iterator[tuple[Scalar, Written | Pull]]:
    for name, (key, value) in written.entries.items():
        with errors.gathering():
            yield key, sheets.pull(value, name, folder) if isinstance(value, Link) else value


def read_entries(source: DataSource, errors: Errors) -> Entries:
    if isinstance(source, Mapping):
        written = read_python(source, errors)
    elif isinstance(source, str | PathLike):
        path = Path(source)
        if path.suffix.lower() == ".fms":
            raise error(f"cannot take '{path}' here", remedy="give a YAML or JSON file, or a spreadsheet")
        written = (read_json if path.suffix.lower() == ".json" else read_yaml)(read_source(path), errors)
    else:
        remedy = "give a path, or a dict by the names of params and tables, as in {'jobs': frame}"
        raise error(f"cannot take {type(source).__name__} as data", remedy=remedy)
    if is_empty(written):
        return Entries(written.span, {})
    if not isinstance(written, Entries):
        message = f"expected the names of params and tables, but found {written}"
        raise error(message, written.span, "start each with 'name:' in the first column")
    return written


def listed_sources(data: DataSource | Sequence[DataSource]) -> Sequence[DataSource]:
    return data if isinstance(data, Sequence) and not isinstance(data, str | Mapping) else [data]
