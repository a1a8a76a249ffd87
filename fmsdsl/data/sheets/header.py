"""Finds a sheet's table below its titles, and knows its columns by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest

from fmsdsl.common.diagnostics import error
from fmsdsl.common.units import find_unit
from fmsdsl.data.tree import Cell, Sheet, cell

LATEST_HEADER = 50
LONGEST_HEAD = 200
_UNIT = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]\W*", re.DOTALL)

Row = list[Cell]
Test = Callable[[str], bool]


def folded(name: str) -> str:
    """Strips a name of what people vary freely: letter case, spaces and marks."""
    return re.sub(r"[\W_]+", "", name.casefold())


def spellings(name: str) -> set[str]:
    """Gives a table's name, and what one of its members might be called."""
    plural = folded(name)
    return {plural, plural.removesuffix("s"), plural.removesuffix("es"), re.sub("ies$", "y", plural)} - {""}


@dataclass(frozen=True, eq=False)
class Column:
    head: Cell
    name: str
    """The head without its unit."""
    unit: str | None
    cells: list[Cell]
    constant: Cell | None = None
    """The value of all its cells, if the column is the file's or the sheet's name."""

    def is_called(self, names: Iterable[str]) -> bool:
        return not {folded(self.name), folded(self.head.text)}.isdisjoint(map(folded, names))


@dataclass(frozen=True)
class Body:
    """A table's header, and the rows below it."""

    header: Row
    rows: list[Row]
    columns: list[Column]


def split_unit(head: str) -> tuple[str, str | None]:
    """Splits a head such as `height (cm)` or `height [cm]` into its name and its unit."""
    match = _UNIT.fullmatch(head) if len(head) < LONGEST_HEAD else None
    return (match[1], match[2] or None) if match else (head, None)


def written_rows(sheet: Sheet) -> list[Row]:
    """Gives a sheet's rows without the empty ones, ruled lines and comments."""
    return [row for row in sheet.rows if "".join(filled(row)).strip("-=") and not _is_comment(row)]


def body_of(sheet: Sheet, is_name: Test, is_key: Test = lambda head: False) -> Body:
    if not (rows := written_rows(sheet)):
        raise error("this sheet is empty", sheet.span, "give it a row of column names, and a row for each member")
    header, own = _header(rows[:LATEST_HEADER], is_name, is_key)
    repeats = [filled(rows[position]) for position in own]  # as a printed list has them on each page
    body = [row for row in rows[own[-1] + 1 :] if filled(row) not in repeats]
    units = body.pop(0) if body and _is_units(body[0], header) else []
    columns = []
    for position, head in enumerate(header):
        name, unit = split_unit(head.text)
        unit = unit or (units[position].text.strip("()[]-") if units[position:] else None) or None
        cells = [row[position] if position < len(row) else cell(row[0].span, "") for row in body]
        if head.text or filled(cells):
            columns.append(Column(head, name, unit, cells))
    return Body(header, body, columns)


def one_called(columns: Iterable[Column], names: Iterable[str]) -> Column | None:
    names = list(names)
    found = [column for column in columns if column.is_called(names)]
    if found[1:]:
        raise error(f"there are two columns '{found[0].name}'", found[1].head.span, "remove or rename one of them")
    return found[0] if found else None


def _header(rows: list[Row], is_name: Test, is_key: Test) -> tuple[Row, range]:
    """Finds the header and the rows that it takes.

    It takes two if together they have more known names, or if the second only divides the first one's columns.
    """

    def is_known(head: str) -> bool:
        return is_name(head) or is_name(split_unit(head)[0])

    def known(row: Row) -> int:
        return sum(map(is_known, set(filled(row))))

    best = _header_row(rows, is_known, is_key)
    header, own = rows[best], range(best, best + 1)
    for top in range(max(best - 1, 0), min(best + 1, len(rows) - 1)):
        upper, lower = rows[top : top + 2]
        if both := _stacked(upper, lower, is_known):
            first = next(position for position, head in enumerate(upper) if not head.empty)
            divides = top == best and both[first].text == upper[first].text and not _is_units(lower, upper)
            if known(both) + divides > known(header):
                header, own = both, range(top, top + 2)
    return header, own


def _stacked(upper: Row, lower: Row, is_name: Test) -> Row | None:
    """Joins the heads of two rows as one. `Demand` over `1` and `2` gives `Demand 1` and `Demand 2`."""
    if len(filled(upper)) < 2 or lower[0].span.line != upper[0].span.line + 1:
        return None
    heads, group, texts = [], "", filled(lower)
    for above, below in zip_longest(upper, lower, fillvalue=cell(upper[0].span, "")):
        group = above.text or group
        if below.empty or below.is_copy:
            heads.append(above)
        elif is_name(joined := f"{group} {below.text}".strip()) or texts.count(below.text) > 1:
            heads.append(replace(below, text=joined))
        else:
            heads.append(below)
        if is_name(above.text) and not is_name(heads[-1].text):  # then this is a member, and no head
            return None
    return heads


def _header_row(rows: list[Row], is_name: Test, is_key: Test) -> int:
    """Picks the header's row: the first with the most known names; else with the most keys; else the widest.

    A title may be a known name too. It is narrower than the table; or, above a single column, it comes earlier.
    """
    texts = [set(filled(row)) for row in rows]
    names = [sum(map(is_name, own)) for own in texts]
    alone = [position for position, own in enumerate(texts) if len(own) == 1 and names[position]]
    if alone and max(names) == 1 and all(len(own) == 1 for own in texts[alone[0] :]):
        return alone[1] if alone[1:2] == [alone[0] + 1] else alone[0]

    def promise(position: int) -> tuple[int, ...]:
        own, known = texts[position], names[position]
        keys = sum(map(is_key, own))
        return len(own) > 1 or bool(keys and rows[position][0].empty), known, keys * (not known), len(own) * (not known)

    return max(range(len(rows)), key=promise)


def filled(row: Row) -> list[str]:
    return [one.text for one in row if not one.empty]


def _is_comment(row: Row) -> bool:
    return row[0].text.startswith("# ") and len(filled(row)) == 1


def _is_units(row: Row, header: Row) -> bool:
    """Says whether a row gives units: all in brackets, or under all but the first column, which likely holds
    the ids.
    """
    texts = [text for text in filled(row) if text != "-"]
    first = next(position for position, head in enumerate(header) if not head.empty)
    has_no_id = "".join(one.text for one in row[first : first + 1]).lower() in ("", "-", "unit", "units")
    in_brackets = all(text[0] + text[-1] in ("()", "[]") for text in texts)
    return in_brackets or (has_no_id and any(map(find_unit, texts)) and not any(text[0].isdigit() for text in texts))
