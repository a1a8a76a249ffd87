"""What a `!table` says: its files, the columns for the id and each attribute, and which rows to take."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from fmsdsl.common.diagnostics import Span, error, listing, suggest
from fmsdsl.common.files import intake
from fmsdsl.data.tree import Cell, Entries, Items, Link, Scalar, Sheet, Written

OPTIONS = ("file", "sheet", "matrix", "encoding", "decimal")
FILTERS = ("skip", "only", "keep")
YIELDING = (*FILTERS, "under")
"""The options that give way to an attribute of the same name."""
COMBINING, OVER_ROWS = ("any", "join"), ("sum", "same")
MOST_INDICES = 8


@dataclass(frozen=True)
class Combined:
    """A column that is made of several: `{any: [A, B]}` or `{join: [A, B]}`."""

    how: Scalar
    parts: list[Head]


Head = Scalar | Combined


@dataclass(frozen=True)
class Mapped:
    """The source of an attribute or of the id: a column for each index, and then one for the value."""

    name: Scalar
    heads: list[Head]
    over_rows: str | None = None
    """What to make of the rows of one id: `sum` or `same`."""


@dataclass(frozen=True)
class Condition:
    """A column, `id` or an attribute, with the values that it is compared to."""

    subject: Scalar
    values: list[str]

    def holds(self, one: Cell) -> bool:
        text = one.text.casefold()
        return any(text == value or ("*" in value and fnmatchcase(text, value)) for value in self.values)


@dataclass(frozen=True)
class Pull:
    """The sheets for a table, and what the user says about them."""

    span: Span
    files: list[list[Sheet]] = field(default_factory=list)
    """For each file, the sheets of which the first that has the columns is read."""
    decimal: str | None = field(default_factory=lambda: intake().decimal)
    columns: dict[str, Mapped] = field(default_factory=dict)
    filters: Mapping[str, list[Condition]] = field(default_factory=dict)
    under: Scalar | None = None
    matrix: Scalar | None = None
    about: str | None = None
    """The one attribute that the sheet is about."""

    def named_heads(self) -> Iterator[Scalar]:
        return (name for mapped in self.columns.values() for head in mapped.heads for name in names_in(head))


def names_in(head: Head) -> list[Scalar]:
    return [head] if isinstance(head, Scalar) else [name for part in head.parts for name in names_in(part)]


def read_options(link: Link, attributes: Collection[str]) -> tuple[Pull, dict[str, list[Scalar]]]:
    """Reads a `!table` to a pull without sheets, and the `file`, `sheet` and `encoding` by which those are found."""
    given = dict(link.options.entries)
    nested = given.pop("columns", (None, None))[1]  # for an attribute that is called like an option
    yielding = [name for name in YIELDING if name in given and (name not in attributes or _is_filter(given[name][1]))]
    options = {name: given.pop(name)[1] for name in (*OPTIONS, *yielding) if name in given}
    given |= nested.entries if isinstance(nested, Entries) else {}
    filters = {name: _conditions(name, options.pop(name)) for name in FILTERS if name in options}
    names = {option: _names(value, many=option in ("file", "sheet")) for option, value in options.items()}
    decimal, under, matrix = (names[name][0] if name in names else None for name in ("decimal", "under", "matrix"))
    if decimal and decimal.text not in (".", ","):
        raise error(f"the decimal mark cannot be {decimal}", decimal.span, 'write "." or ","')
    columns = {name: _mapped(key, value) for name, (key, value) in given.items()}
    return Pull(link.span, [], decimal.text if decimal else intake().decimal, columns, filters, under, matrix), names


def _is_filter(written: Written) -> bool:
    return isinstance(written, Entries) and written.entries.keys().isdisjoint((*COMBINING, *OVER_ROWS))


def _mapped(name: Scalar, written: Written) -> Mapped:
    """Reads the columns of one attribute. In `[tool, {sum: minutes}]`, it is the value that is added up."""
    *keys, value = _listed(written, 1 if name.text == "id" else MOST_INDICES + 1)
    over_rows = None
    if isinstance(value, Entries) and len(value.entries) == 1 and name.text != "id":
        [(word, (_, inner))] = value.entries.items()
        over_rows, value = (word, inner) if word in OVER_ROWS else (None, value)
    return Mapped(name, [*map(_head, keys), _head(value)], over_rows)


def _head(written: Written) -> Head:
    if not isinstance(written, Entries) or len(written.entries) != 1:
        return _names(written, many=False)[0]
    [(how, parts)] = written.entries.values()
    if how.text not in COMBINING:
        forms = listing((f"{{{word}: ...}}" for word in (*COMBINING, *OVER_ROWS)), "or")
        otherwise = "it is for an attribute's value, and stands outermost" if how.text in OVER_ROWS else None
        raise error(f"{how} cannot stand here", how.span, otherwise or suggest(how.text, COMBINING, f"write {forms}"))
    return Combined(how, list(map(_head, _listed(parts))))


def _conditions(option: str, written: Written) -> list[Condition]:
    usage = f'write {option}: {{COLUMN: [VALUE, ...]}}, with "" for an empty cell'
    if not isinstance(written, Entries):
        raise error(f"expected columns and their values, but found {written}", written.span, usage)
    conditions = []
    for subject, given in written.entries.values():
        values = _listed(given)
        if odd := next((value for value in values if not isinstance(value, Scalar)), None):
            raise error(f"expected a value, but found {odd}", odd.span, usage)
        conditions.append(
            Condition(subject, [one.text.strip().casefold() for one in values if isinstance(one, Scalar)])
        )
    return conditions


def _listed(written: Written, most: int | None = None) -> list[Written]:
    items: list[Written] = written.items if isinstance(written, Items) else [written]
    if not 0 < len(items) <= (most or len(items)):
        remedy = "write one name, or make one value of several columns with {join: [A, B]}"
        raise error(f"expected a name here, but found {written}", written.span, remedy if items else "write one name")
    return items


def _names(written: Written, many: bool) -> list[Scalar]:
    items = _listed(written, None if many else 1)
    if not all(isinstance(item, Scalar) and item.text for item in items):
        raise error(f"expected a name here, but found {written}", written.span, "write one name")
    return [item for item in items if isinstance(item, Scalar)]
