"""Data as it was written, in any format: text, lists and mappings, each with its place.

Nothing is converted here. Only the declared type can say whether `010` is a number or an id.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import Errors, Span
from fmsdsl.common.limits import exceeded, limits

_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"}


@dataclass(frozen=True, slots=True)
class Scalar:
    span: Span
    text: str
    empty: bool = False
    """Nothing was written, or a word for nothing such as `null`."""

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
    """Each key as text, then as written, with its value."""

    def __str__(self) -> str:
        return "a mapping"

    def get(self, key: str) -> Written | None:
        return self.entries[key][1] if key in self.entries else None


@dataclass(frozen=True, slots=True)
class Link:
    """A `!table`, with its options."""

    span: Span
    options: Entries

    def __str__(self) -> str:
        return "a !table, which can stand only right under the name of a table or a param"


Written = Scalar | Items | Entries | Link


@dataclass(frozen=True, slots=True)
class Cell(Scalar):
    """Of a spreadsheet. It may hold a number with a decimal comma, or several values."""

    unit: str | None = None
    """Its column's."""
    decimal: str | None = None
    """The decimal mark, if that is known."""
    flaw: str | None = None


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    span: Span
    rows: list[list[Cell]]
    usual_mark: str | None
    """The decimal mark that the file's separator suggests."""
    used: set[Span] = field(default_factory=set)
    """The heads of the columns that some table takes."""


@dataclass(frozen=True)
class Pull:
    """A sheet, and what the user says about its columns."""

    span: Span
    sheet: Sheet
    columns: dict[str, tuple[Scalar, list[Scalar]]]
    """By attribute, or `id`: that name as it was written, and the heads of its columns."""
    decimal: str | None
    matrix: Scalar | None = None
    only: str | None = None
    """The one attribute that the sheet is about."""


def cell(span: Span, text: str) -> Cell:
    text = text.strip().strip("\0\u200b\ufeff").strip()
    return Cell(span, text, not text, flaw=f"is the spreadsheet error {text}" if text in _ERRORS else None)


def is_empty(written: Written | None) -> bool:
    return written is None or (isinstance(written, Scalar) and written.empty)


def entries(span: Span, pairs: Iterable[tuple[Written, Written]], errors: Errors) -> Entries:
    """A mapping, in which no key may stand twice."""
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


def require_nesting(depth: int, span: Span) -> None:
    if depth > limits().nesting:
        raise exceeded("nesting", f"this is nested {depth} deep", span, "flatten it")
