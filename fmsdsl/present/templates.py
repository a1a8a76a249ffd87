"""Empty data for a model, with what each value is for."""

from __future__ import annotations

from collections.abc import Iterator

from fmsdsl.present.declarations import declared_type
from fmsdsl.present.sections import Section
from fmsdsl.present.spreadsheets import as_workbook, saved
from fmsdsl.present.words import harmless
from fmsdsl.typecheck import Program
from fmsdsl.typecheck.program import Field, Table
from fmsdsl.typecheck.types import DATE, DISTRIBUTION, MapOf, SetOf, is_moment

COMMENT_COLUMN = 28


def yaml_template(program: Program) -> str:
    lines = [
        f"# Data for {program.name}" + (f": {program.description}" if program.description else ""),
        "# Fill in each value. A line that is commented out has a default.",
        "",
        *(_line("", field) for field in program.params.values()),
    ]
    for table in _tables(program):
        fields = "".join(f", {name}: COLUMN" for name in list(table.fields)[:1])
        lines += [
            "",
            _commented(f"{table.name}:", table.description),
            f"  # Or from a spreadsheet: {table.name}: !table {{file: {table.name}.csv, id: COLUMN{fields}}}",
            _commented(f"  {table.name[0].upper()}1:", "an id; repeat this for each member"),
            *(_line("    ", field) for field in table.fields.values()),
        ]
    return harmless("\n".join(lines)) + "\n"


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
    return field.name + (f" ({field.unit})" if field.unit else "")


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
