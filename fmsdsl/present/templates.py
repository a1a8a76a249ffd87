"""Data for a model to start from, with what each value is for: empty, or pulled from the user's files."""

from __future__ import annotations

import glob
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from fmsdsl.common.files import with_slashes
from fmsdsl.common.units import column_head
from fmsdsl.data.sheets.opening import matching
from fmsdsl.data.sheets.options import OPTIONS
from fmsdsl.data.survey import Proposal
from fmsdsl.present.declarations import declared_type
from fmsdsl.present.sections import Section
from fmsdsl.present.spreadsheets import as_workbook, saved
from fmsdsl.present.words import harmless
from fmsdsl.program import Program
from fmsdsl.program.declarations import Field, Table
from fmsdsl.program.types import DATE, DISTRIBUTION, MapOf, SetOf, is_moment

COMMENT_COLUMN = 28


def yaml_template(program: Program, pulled: Mapping[str, list[str]] | None = None) -> str:
    """Writes commented YAML to fill in. `pulled` has the lines of the tables that stand in the user's files."""
    lines = [
        f"# Data for {program.name}" + (f": {program.description}" if program.description else ""),
        "# Fill in each value. A line that is commented out has a default.",
        "",
        *(_line("", field) for field in program.params.values()),
    ]
    for table in _tables(program):
        fields = "".join(f", {name}: COLUMN" for name in list(table.fields)[:1])
        lines += (pulled or {}).get(table.name) or [
            "",
            _commented(f"{table.name}:", table.description),
            f"  # Or from a spreadsheet: {table.name}: !table {{file: {table.name}.csv, id: COLUMN{fields}}}",
            _commented(f"  {table.name[0].upper()}1:", "an id; repeat this for each member"),
            *(_line("    ", field) for field in table.fields.values()),
        ]
    return harmless("\n".join(lines)) + "\n"


def pull_lines(table: Table, proposal: Proposal, folder: Path) -> list[str]:
    """Writes the lines of a `!table` for a YAML file in `folder`."""
    shared = [dict(one.options) for one in proposal.found]
    options = {"file": _files([one.path for one in proposal.found], folder)}
    options |= {name: value for name, value in shared[0].items() if all(own.get(name) == value for own in shared)}
    clashing = {name: proposal.options[name] for name in OPTIONS if name in proposal.options}
    options |= {name: value for name, value in proposal.options.items() if name not in clashing}
    lines = ["", _commented(f"{table.name}: !table", table.description)]
    for name, value in (options | ({"columns": clashing} if clashing else {})).items():
        text = yaml.safe_dump([value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf)
        guess = proposal.guesses.get(name)
        lines.append(_commented(f"  {name}: {text.strip()[1:-1]}", guess and f"GUESS: {guess}"))
    for field in (field for name, field in table.fields.items() if name not in proposal.options):
        needed = "" if field.default else "NEEDED: "
        lines.append(_commented(f"  # {field.name}: COLUMN", needed + _help(field, in_cell=True)))
    others = ", ".join(" ".join(head.split()) for head in proposal.other_heads())
    return lines + [f"  # Other columns: {others}"] * bool(others)


def _files(paths: list[Path], folder: Path) -> Any:
    """Names the files by a pattern if they are all that it matches, so that one more is found too; else one by one."""
    names = [with_slashes(os.path.relpath(path, folder)) for path in paths]
    parent = PurePosixPath(names[0]).parent
    pattern = str(PurePosixPath(glob.escape(str(parent))) / f"*{paths[0].suffix}")
    if names[1:] and set(matching(folder, pattern)) == {folder / name for name in names}:
        return pattern
    return names if names[1:] else names[0]


def workbook_template(program: Program) -> bytes:
    from openpyxl.comments import Comment

    params = [[_head(field), None, _help(field, in_cell=True)] for field in program.params.values()]
    tables = [Section(t.name, None, ["id", *map(_head, t.fields.values())], []) for t in _tables(program)]
    sheets = [Section("params", None, ["name", "value", "what it is"], params)] * bool(params or not tables)
    book = as_workbook([*sheets, *tables])
    for table, sheet in zip(_tables(program), book.worksheets[len(sheets) :], strict=True):
        sheet.column_dimensions["A"].number_format = "@"  # so that 0402 stays 0402
        notes = [table.description or "One row for each member", *(_help(f, True) for f in table.fields.values())]
        for head, note in zip(sheet[1], notes, strict=True):
            head.comment = Comment(harmless(note), "fmsdsl", height=120, width=320)
    return saved(book)


def _tables(program: Program) -> Iterator[Table]:
    return (table for table in program.tables.values() if table.in_data)


def _head(field: Field) -> str:
    return column_head(field.name, field.unit)


def _line(indent: str, field: Field) -> str:
    return _commented(f"{indent}{'# ' * bool(field.default)}{field.name}:", _help(field, in_cell=False))


def _commented(line: str, comment: str | None) -> str:
    return f"{line:<{COMMENT_COLUMN}}  # {comment}" if comment else line


def _help(field: Field, in_cell: bool) -> str:
    example = None
    if isinstance(field.type, SetOf):
        example = "A, B" if in_cell else "[A, B]"
    elif isinstance(field.type, MapOf):
        example = "A: 1; B: 2" if in_cell else "{A: 1, B: 2}"
    elif is_moment(field.type):
        example = "2027-03-01" + " 06:00" * (field.type.unit != DATE.unit)
    elif field.type == DISTRIBUTION:
        example = "uniform: 10; 90" if in_cell else "{uniform: [10, 90]}"
    return "; ".join(filter(None, (field.description, declared_type(field), example and f"as in {example}")))
