"""Data as it was written, in any format: text, lists and mappings, each with its place.

Nothing is converted here. Only the declared type can say whether `010` is a number or an id.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from fmsdsl.diagnostics import Errors, Span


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


Written = Scalar | Items | Entries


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
            where = f", first on line {first.line}" if first.line else ""
            errors.add(f"'{key.text}' stands here twice{where}", key.span, "remove or rename one of them")
        else:
            found[key.text] = (key, value)
    return Entries(span, found)
