"""Finds a sheet's table among its titles, notes and totals, and knows its columns by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from fmsdsl.common.diagnostics import Diagnostic, InputError, Span, error, suggest
from fmsdsl.common.units import find_unit
from fmsdsl.data.tree import Cell, Sheet, cell

LATEST_HEADER = 50
_UNIT = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]\W*", re.DOTALL)
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totale|sum|summe|gesamt)\W*", re.IGNORECASE)


def folded(name: str) -> str:
    """Without what people vary freely: letter case, spaces and marks."""
    return re.sub(r"[\W_]+", "", name.casefold())


def spellings(name: str) -> set[str]:
    """A table's name, and what one of its members might be called."""
    plural = folded(name)
    return {plural, plural.removesuffix("s"), plural.removesuffix("es"), re.sub("ies$", "y", plural)} - {""}


@dataclass(frozen=True, eq=False)
class Column:
    head: Cell
    name: str
    """The head without its unit."""
    unit: str | None
    cells: list[Cell]

    def is_called(self, names: Iterable[str]) -> bool:
        return not {folded(self.name), folded(self.head.text)}.isdisjoint(map(folded, names))


def split_unit(head: str) -> tuple[str, str | None]:
    """`height (cm)` or `height [cm]`."""
    match = _UNIT.fullmatch(head) if len(head) < 200 else None
    return (match[1], match[2] or None) if match else (head, None)


def columns_of(
    sheet: Sheet, is_name: Callable[[str], bool], is_key: Callable[[str], bool], notes: list[Diagnostic]
) -> list[Column]:
    rows = [row for row in sheet.rows if "".join(_filled(row)).strip("-=") and not _is_comment(row)]
    if not rows:
        raise error("this sheet is empty", sheet.span, "give it a row of column names, and a row for each member")
    start = _header_row(rows[:LATEST_HEADER], is_name, is_key)
    header, heads = rows[start], _filled(rows[start])
    body = [row for row in rows[start + 1 :] if _filled(row) != heads]  # a printed list repeats its header
    _require_heads(header, body)
    units = body.pop(0) if body and _is_units(body[0], header) else []
    if body[1:] and _is_total(body[-1]):
        notes.append(Diagnostic("this row is taken for a total, and left out", body.pop()[0].span, severity="note"))
    columns = []
    for position, head in enumerate(header):
        name, unit = split_unit(head.text)
        unit = unit or (units[position].text.strip("()[]-") if units[position:] else None) or None
        cells = [row[position] if row[position:] else cell(row[0].span, "") for row in body]
        if head.text or _filled(cells):
            columns.append(Column(head, name, unit, [replace(one, unit=unit) for one in cells] if unit else cells))
    return columns


def one_called(columns: Iterable[Column], names: Iterable[str]) -> Column | None:
    names = list(names)
    found = [column for column in columns if column.is_called(names)]
    if found[1:]:
        raise error(f"there are two columns '{found[0].name}'", found[1].head.span, "remove or rename one of them")
    return found[0] if found else None


def no_column(name: str, columns: list[Column], span: Span) -> InputError:
    heads, sheet = [column.head.text for column in columns], columns[0].head.span.source.name
    return error(f"{sheet} has no column '{name}'", span, suggest(name, heads))


def _header_row(rows: list[list[Cell]], is_name: Callable[[str], bool], is_key: Callable[[str], bool]) -> int:
    """The first of the rows with the most known names; else with the most keys; else the widest.

    A title may be a known name too. It is narrower than the table; or, above a single column, it comes earlier.
    """
    texts = [set(_filled(row)) for row in rows]
    names = [sum(is_name(text) or is_name(split_unit(text)[0]) for text in own) for own in texts]
    alone = [position for position, own in enumerate(texts) if len(own) == 1 and names[position]]
    if alone and max(names) == 1 and all(len(own) == 1 for own in texts[alone[0] :]):
        return alone[1] if alone[1:2] == [alone[0] + 1] else alone[0]

    def promise(position: int) -> tuple[int, ...]:
        own, known = texts[position], names[position]
        keys = sum(map(is_key, own))
        return len(own) > 1 or bool(keys and rows[position][0].empty), known, keys * (not known), len(own) * (not known)

    return max(range(len(rows)), key=promise)


def _filled(row: list[Cell]) -> list[str]:
    return [one.text for one in row if not one.empty]


def _is_comment(row: list[Cell]) -> bool:
    return row[0].text.startswith("# ") and len(_filled(row)) == 1


def _is_units(row: list[Cell], header: list[Cell]) -> bool:
    """All in brackets; or units under all but the first column, which is likely to be the ids'."""
    texts = [text for text in _filled(row) if text != "-"]
    first = next(position for position, head in enumerate(header) if not head.empty)
    has_no_id = "".join(one.text for one in row[first : first + 1]).lower() in ("", "-", "unit", "units")
    in_brackets = all(text[0] + text[-1] in ("()", "[]") for text in texts)
    return in_brackets or (has_no_id and any(map(find_unit, texts)) and not any(text[0].isdigit() for text in texts))


def _is_total(row: list[Cell]) -> bool:
    words = [text for text in _filled(row) if text[0].isalpha()]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))


def _require_heads(header: list[Cell], body: list[list[Cell]]) -> None:
    """In a text file, a cell beyond the header means that a separator has cut a value in two."""
    for row in body if header[0].span.source.text else ():
        if beyond := next((one for one in row[len(header) :] if not one.empty), None):
            remedy = "put a value that holds the separator in double quotes, or give its column a name"
            raise error(f"this row has more cells than the header's {len(header)}", beyond.span, remedy)
