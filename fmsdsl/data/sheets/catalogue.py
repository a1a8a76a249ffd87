"""Opens spreadsheet files, each once, and finds what in the model each sheet is for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from fmsdsl.common.diagnostics import Source, Span, closest, error, listing, suggest
from fmsdsl.common.files import intake
from fmsdsl.data.sheets.header import folded, spellings, split_unit
from fmsdsl.data.sheets.opening import matching, read_sheets
from fmsdsl.data.sheets.options import Pull, read_options
from fmsdsl.data.tree import Cell, Link, Scalar, Sheet, Written, cell
from fmsdsl.program import Program

PARAMS = ("params", "parameters", "settings")
LONGEST_TITLE = 31


class Sheets:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.opened: dict[Path, list[Sheet]] = {}

    def read(self, path: Path) -> Iterator[tuple[Scalar, Written | Pull]]:
        """Yields each sheet under the name of its table or param. Sheets of one attribute come last."""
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
                yield Scalar(sheet.span, home[0]), Pull(sheet.span, [[sheet]], about=home[1])

    def pull(self, link: Link, name: str, folder: Path) -> Pull:
        """Opens the sheets that a `!table` or a DataFrame stands for."""
        if link.sheet:
            self.opened[Path(link.span.source.name)] = [link.sheet]
            return Pull(link.span, [[link.sheet]])
        table = self.program.tables.get(name)
        pull, names = read_options(link, table.fields if table else [name])
        if "file" not in names:
            raise error("this !table names no file", link.span, "write !table {file: parts.csv}")
        encoding = names["encoding"][0].text if "encoding" in names else None
        paths = {path: file for file in names["file"] for path in matching(folder, file.text, file.span)}
        books = {path: self._open(path, file.span, encoding) for path, file in paths.items()}
        files = [own for path, book in books.items() for own in _chosen(path, book, names.get("sheet", []), name)]
        return replace(pull, files=files)

    def _open(self, path: Path, wanted_at: Span | None, encoding: str | None) -> list[Sheet]:
        if path not in self.opened:
            self.opened[path] = read_sheets(path, wanted_at, encoding)
        return self.opened[path]

    def _home(self, title: str) -> tuple[str, str | None] | None:
        """Finds a sheet's table or param, and its one attribute if it is called `table.attribute` or `attribute`."""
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
        """Yields a sheet's params: a name and its value on each row, or the names on one row above the values."""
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
                unit = value.unit or unit or (rest[1].text if has_units and rest[1:] else None) or None
                mark = value.decimal or intake().decimal or ("," not in value.text and sheet.usual_mark) or None
                if not value.empty:
                    yield replace(head, text=name), replace(value, unit=unit, decimal=mark)


def _chosen(path: Path, book: list[Sheet], titles: list[Scalar], table: str) -> Iterator[list[Sheet]]:
    """Yields the candidates for each sheet that is to be read. A pattern passes over hidden sheets."""
    shown = [sheet for sheet in book if not sheet.is_hidden] or book
    if not titles:
        yield [sheet for sheet in book if folded(sheet.name) == folded(table)][:1] or shown
    for title in titles:
        if "*" in title.text:
            fitting = [sheet for sheet in shown if fnmatchcase(sheet.name.casefold(), title.text.casefold())]
        else:
            fitting = [sheet for sheet in book if folded(sheet.name) == folded(title.text)][:1]
        if not fitting:
            raise error(f"{path} has no sheet {title}", title.span, suggest(title.text, [one.name for one in book]))
        yield from ([sheet] for sheet in fitting)
