"""Opens spreadsheet files, each once, and finds what in the model each sheet is for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fmsdsl.common.diagnostics import Source, Span, closest, error, listing, suggest
from fmsdsl.common.files import intake, read_source
from fmsdsl.data.sheets.csv_reader import read_csv
from fmsdsl.data.sheets.excel_reader import read_workbook
from fmsdsl.data.sheets.header import folded, spellings, split_unit
from fmsdsl.data.tree import Cell, Entries, Items, Link, Pull, Scalar, Sheet, Written, cell
from fmsdsl.typecheck import Program

WORKBOOKS = (".xlsx", ".xlsm")
UNREADABLE = (".xls", ".xlsb", ".ods", ".numbers")
SUFFIXES = (".csv", ".tsv", *WORKBOOKS, *UNREADABLE)
PARAMS = ("params", "parameters", "settings")
LONGEST_TITLE = 31
_OPTIONS = ("file", "sheet", "matrix", "encoding", "decimal")


class Sheets:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.opened: dict[Path, list[Sheet]] = {}

    def read(self, path: Path) -> Iterator[tuple[Scalar, Written | Pull]]:
        """Each sheet under the name of its table or param. Sheets of one attribute come last."""
        sheets = self._open(path, None, None)
        homes = {sheet: self._home(sheet.name) for sheet in sheets}
        tables = [name for name, table in self.program.tables.items() if table.in_data]
        if not any(homes.values()):
            if len(tables) != 1 or sheets[1:]:
                titles = listing(repr(sheet.name) for sheet in sheets)
                otherwise = f"name it after {listing(tables, 'or')}, or pull it into a YAML file with !table"
                remedy = suggest(sheets[0].name if sheets else "", tables, otherwise)
                raise error(f"{titles} is not a table of the model", Span(Source(str(path))), remedy)
            homes = {sheets[0]: (tables[0], None)}
        for sheet, home in sorted(homes.items(), key=lambda pair: bool(pair[1] and pair[1][1])):
            if home is None:
                yield Scalar(sheet.span, sheet.name), Scalar(sheet.span, "", empty=True)
            elif home[0] in PARAMS and home[0] not in (*self.program.params, *tables):
                yield from self._params(sheet)
            else:
                yield Scalar(sheet.span, home[0]), Pull(sheet.span, sheet, {}, intake().decimal, only=home[1])

    def pull(self, link: Link, name: str, folder: Path) -> Pull:
        """What a `!table` stands for."""
        given = dict(link.options.entries)
        nested = given.pop("columns", (None, None))[1]  # for an attribute that is called like an option
        columns = {n: entry for n, entry in given.items() if n not in _OPTIONS}
        columns |= nested.entries if isinstance(nested, Entries) else {}
        options = {option: _scalars(given[option][1], 1)[0] for option in _OPTIONS if option in given}
        if "file" not in options:
            raise error("this !table names no file", link.span, "write !table {file: parts.csv}")
        if (decimal := options.get("decimal")) and decimal.text not in (".", ","):
            raise error(f"the decimal mark cannot be {decimal}", decimal.span, 'write "." or ","')
        file, encoding = options["file"], options.get("encoding")
        sheets = self._open(folder / file.text.replace("\\", "/"), file.span, encoding.text if encoding else None)
        title = options.get("sheet", Scalar(link.span, name))
        fitting = [sheet for sheet in sheets if folded(sheet.name) == folded(title.text)]
        if not fitting and ("sheet" in options or len(sheets) != 1):
            titles = [sheet.name for sheet in sheets]
            remedy = suggest(title.text, titles, f"add 'sheet: ...', with {listing(titles, 'or')}")
            raise error(f"{file.text} has no sheet '{title.text}'", title.span, remedy)
        heads = {n: (key, _scalars(value, 1 if n == "id" else 9)) for n, (key, value) in columns.items()}
        mark = decimal.text if decimal else intake().decimal
        return Pull(link.span, (fitting or sheets)[0], heads, mark, options.get("matrix"))

    def _open(self, path: Path, wanted_at: Span | None, encoding: str | None) -> list[Sheet]:
        if path.suffix.lower() in UNREADABLE:
            raise error(
                f"cannot read a {path.suffix} file", wanted_at or Span(Source(str(path))), "save it as .xlsx or CSV"
            )
        if path not in self.opened:
            is_workbook = path.suffix.lower() in WORKBOOKS
            self.opened[path] = (
                read_workbook(path, wanted_at) if is_workbook else [read_csv(read_source(path, wanted_at, encoding))]
            )
        return self.opened[path]

    def _home(self, title: str) -> tuple[str, str | None] | None:
        """A table or a param, and the one attribute if the sheet is called `table.attribute` or `attribute`."""
        tables = {name: table for name, table in self.program.tables.items() if table.in_data}
        attributes = [(name, attribute) for name, table in tables.items() for attribute in table.fields]
        homes: list[tuple[set[str], tuple[str, str | None]]] = [
            *(({name, name[:LONGEST_TITLE]}, (name, None)) for name in (*tables, *self.program.params, *PARAMS)),
            *((spellings(name), (name, None)) for name in tables),
            *(({table + attribute}, (table, attribute)) for table, attribute in attributes),
            *(({a}, (t, a)) for t, a in attributes if sum(a == other for _, other in attributes) == 1),
        ]
        return next((home for names, home in homes if folded(title) in map(folded, names)), None)

    def _params(self, sheet: Sheet) -> Iterator[tuple[Scalar, Written]]:
        """A name and its value on each row; or the names on one row, and the values on the next."""
        known = {folded(name): name for name in self.program.params}
        rows = [row for row in sheet.rows if any(not one.empty for one in row)]
        indent = min((next(i for i, one in enumerate(row) if not one.empty) for row in rows), default=0)
        rows = [row[indent:] for row in rows]
        if rows[1:] and sum(folded(split_unit(one.text)[0]) in known for one in rows[-2]) > (len(rows[-2]) > 1):
            rows = [list(pair) for pair in zip(*rows[-2:], strict=False)]
        has_units = any(row[2:] and folded(row[2].text) in ("unit", "units") for row in rows)
        seen: dict[str, Cell] = {}
        for head, *rest in rows:
            text, unit = split_unit(head.text)
            name, value = known.get(folded(text), text), rest[0] if rest else cell(head.span, "")
            if name in seen:
                raise error(f"'{name}' stands here twice, first at {seen[name].span}", head.span, "remove one of them")
            if name in self.program.params or closest(name, known.values()) or value.text[:1].isdigit():
                if sheet.usual_mark and rest[1:] and value.text[-1:].isdigit() and rest[1].text.isdecimal():
                    raise error(f"a comma may have cut '{name}' in two", rest[1].span, "put the value in double quotes")
                seen[name] = head
                unit = unit or (rest[1].text if has_units and rest[1:] else None) or None
                mark = value.decimal or intake().decimal or ("," not in value.text and sheet.usual_mark) or None
                if not value.empty:
                    yield replace(head, text=name), replace(value, unit=unit, decimal=mark)


def _scalars(written: Written, most: int) -> list[Scalar]:
    items = written.items if isinstance(written, Items) else [written]
    if not 0 < len(items) <= most or not all(isinstance(item, Scalar) and item.text for item in items):
        raise error(f"expected a name here, but found {written}", written.span, "write one name")
    return [item for item in items if isinstance(item, Scalar)]
