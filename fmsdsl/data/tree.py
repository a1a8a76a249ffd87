"""Data as it was written, in any format: text, lists and mappings, each with its place.

Nothing is converted here. Only the declared type can say whether `010` is a number or an id.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fmsdsl.common.diagnostics import Errors, Span
from fmsdsl.common.limits import exceeded, limits

_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_][\w/.+ ]{1,24}[!?]|Err:5\d\d|#{4,}"
    r"|#(N/[ABD]|N[AV]|N\.D\.?|I/T|Н/Д|Δ/Υ|BRAK|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|NEDOSTUPNÝ|GETTING_DATA)"  # noqa: RUF001
)
"""The pattern of a spreadsheet's error values. In every language they end in a mark, but for "not available"."""


@dataclass(frozen=True, slots=True)
class Scalar:
    span: Span
    text: str
    empty: bool = False
    """Whether nothing was written, or a word for nothing such as `null`."""

    def __str__(self) -> str:
        return "nothing" if self.empty else repr(self.text if len(self.text) < 40 else self.text[:37] + "...")


@dataclass(frozen=True, slots=True)
class Items:
    span: Span
    items: list[Written]

    def __str__(self) -> str:
        return "a list"


@dataclass(frozen=True, slots=True)
class Entries:
    span: Span
    entries: dict[str, tuple[Scalar, Written]]
    """Each key as it was written, with its value, by the key's text."""

    def __str__(self) -> str:
        return "a mapping"

    def get(self, key: str) -> Written | None:
        return self.entries[key][1] if key in self.entries else None


@dataclass(frozen=True, slots=True)
class Labelled(Items):
    """A pandas Series: a list where the model wants one, and else a mapping by its labels."""

    labels: list[tuple[Scalar, ...]]
    is_numbered: bool
    """Whether the labels are pandas's own row numbers: 0, 1, 2 and so on."""


@dataclass(frozen=True, slots=True)
class Link:
    """A `!table`, with its options; or a DataFrame, with its sheet."""

    span: Span
    options: Entries
    sheet: Sheet | None = None

    def __str__(self) -> str:
        return "a !table, which can stand only right under the name of a table or a param"


Written = Scalar | Items | Entries | Link


@dataclass(frozen=True, slots=True)
class Cell(Scalar):
    """A spreadsheet's cell. It may hold a number with a decimal comma, or several values."""

    unit: str | None = None
    """The unit of the cell's format, or else of its column."""
    decimal: str | None = None
    """The decimal mark, if that is known."""
    flaw: str | None = None
    width: int = 1
    """The number of columns that the cell is merged across."""
    is_copy: bool = False
    """Whether the cell shows the value of the one above, with which it is merged."""


@dataclass(frozen=True, slots=True)
class Sum(Cell):
    """The sum of several cells, each of which may have its own unit."""

    terms: tuple[Cell, ...] = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    span: Span
    rows: list[list[Cell]]
    usual_mark: str | None
    """The decimal mark that the file's separator suggests."""
    hidden: frozenset[int] = frozenset()
    """The numbers of the rows that are hidden or filtered out."""
    is_hidden: bool = False
    used: set[Span] = field(default_factory=set)
    """The heads of the columns that some table takes."""


def cell(span: Span, text: str) -> Cell:
    text = text.strip().strip("\0\u200b\ufeff").strip()
    is_error = text.startswith(("#", "Err:")) and _ERROR.fullmatch(text) and text[3:] == text[3:].upper()
    return Cell(span, text, not text, flaw=f"is the spreadsheet error {text}" if is_error else None)


def is_empty(written: Written | None) -> bool:
    return written is None or (isinstance(written, Scalar) and written.empty)


def entries(span: Span, pairs: Iterable[tuple[Written, Written]], errors: Errors) -> Entries:
    """Makes a mapping of pairs, and reports a key that stands twice."""
    found: dict[str, tuple[Scalar, Written]] = {}
    for key, value in pairs:
        if not isinstance(key, Scalar):
            errors.add(f"expected a name here, but found {key}", key.span, "write a plain name or id")
        elif key.text in found:
            first = found[key.text][0].span
            where = f", first on {'line' if first.source.text else 'row'} {first.line}" if first.line else ""
            errors.add(f"'{key.text}' stands here twice{where}", key.span, "remove or rename one of them")
        else:
            found[key.text] = (key, value)
    return Entries(span, found)


def grouped(rows: Iterable[Sequence[Any]]) -> list[tuple[Scalar, list[list[Any]]]]:
    """Gives each key that a row starts with, and the rest of those rows."""
    groups: dict[str, tuple[Scalar, list[list[Any]]]] = {}
    for first, *rest in rows:
        groups.setdefault(first.text, (first, []))[1].append(rest)
    return list(groups.values())


def nested_entries(span: Span, rows: Sequence[Sequence[Any]], errors: Errors) -> Entries:
    """Makes nested mappings of rows that each have their keys, and then a value."""
    if all(len(row) == 2 for row in rows):
        return entries(span, ((key, value) for key, value in rows), errors)
    return entries(span, ((key, nested_entries(span, own, errors)) for key, own in grouped(rows)), errors)


def by_labels(series: Labelled) -> Entries:
    """Turns a Series into a mapping by its labels. Labels of several levels nest."""
    errors, pairs = Errors(), zip(series.labels, series.items, strict=True)
    mapping = nested_entries(series.span, [(*labels, value) for labels, value in pairs], errors)
    errors.raise_if_any()
    return mapping


def require_nesting(depth: int, span: Span) -> None:
    if depth > limits().nesting:
        raise exceeded("nesting", f"this is nested {depth} deep", span, "flatten it")
