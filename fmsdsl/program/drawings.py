"""The kinds of picture that `draw` knows, with the columns and options of each."""

from __future__ import annotations

from typing import NamedTuple

from fmsdsl.program.terms import Term
from fmsdsl.program.types import ListOf, Row, Type


class Kind(NamedTuple):
    """The columns that a kind of picture needs and may have, and its options, each as words with spaces between."""

    needed: str
    optional: str
    options: str
    axes: str
    """The columns and options that share a unit, with a comma between one axis and the next."""


KINDS = {
    "shapes": Kind(
        "x y", "width height diameter hole label colour panel", "width height title", "x y width height diameter hole"
    ),
    "blocks": Kind("x y width height", "label colour", "across up", "x width, y height"),
    "gantt": Kind("row start end", "label colour level", "across levels", "start end"),
    "lines": Kind("x y", "series ideal", "across up", "x, y ideal"),
    "columns": Kind("category value", "series mark", "across up marks", "value mark"),
    "lists": Kind("group label", "colour amount", "title capacity", "amount capacity"),
}
SHEET = "sheet"
"""The column that says on which sheet a row is drawn. Without it, the first of the `PLACES` does."""
PLACES = ("panel", "group", "row", "category", "series")
"""The columns that say where in a picture a row is drawn."""
NUMBERS = "x y width height diameter hole start end level ideal value mark amount capacity".split()
"""The columns and options that must be numbers."""


def columns_of(rows: Term) -> dict[str, Type]:
    element = rows.type.element if isinstance(rows.type, ListOf) else None
    return dict(element.columns) if isinstance(element, Row) else {}
