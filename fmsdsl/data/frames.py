"""Reads pandas's DataFrames and Series. pandas is not imported: whoever has one of them has done that."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fmsdsl.common.diagnostics import Source, Span
from fmsdsl.data.sheets.workbooks.grid import typed_cell
from fmsdsl.data.tree import Cell, Sheet, cell

UNNAMED_INDEX = "index"


@dataclass(frozen=True, eq=False)
class FrameSource(Source):
    labels: tuple[Any, ...] = ()
    heads: tuple[Any, ...] = ()

    def place(self, line: int, column: int) -> str:
        head = repr(self.heads[column - 1])
        return f"{self.name}[{head}]" if line == 1 else f"{self.name}.loc[{self.labels[line - 2]!r}, {head}]"


def is_pandas(value: object, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def is_missing(value: Any) -> bool:
    """Says whether a value is one of pandas's empty cells: NaN, NaT or NA."""
    return not isinstance(value, Iterable) and bool(sys.modules["pandas"].isna(value))


def has_own_numbers(labelled: Any) -> bool:
    return _is_row_numbers(labelled.index) and list(labelled.index) == list(range(len(labelled)))


def _is_row_numbers(index: Any) -> bool:
    return list(index.names) == [None] and bool(index.dtype.kind == "i")


def as_sheet(frame: Any, name: str) -> Sheet:
    """Turns a DataFrame into a sheet.

    The index comes first, where the ids are looked for; but last if it is row numbers beside a column of text.
    """
    index, heads = frame.index, [" ".join(map(str, h)) if isinstance(h, tuple) else h for h in frame.columns.tolist()]
    columns = [(head, frame.iloc[:, position].tolist()) for position, head in enumerate(heads)]
    levels = [(own or UNNAMED_INDEX, index.get_level_values(k).tolist()) for k, own in enumerate(index.names)]
    levels = [(head, labels) for head, labels in levels if head not in heads]
    has_text = any(isinstance(value, str) for _, values in columns[:1] for value in values)
    columns = columns + levels if _is_row_numbers(index) and has_text else levels + columns
    source = FrameSource(name, labels=tuple(index.tolist()), heads=tuple(head for head, _ in columns))
    lines = enumerate(zip(*([head, *values] for head, values in columns), strict=True), 1)
    rows = [[frame_cell(Span(source, line, k), value) for k, value in enumerate(row, 1)] for line, row in lines]
    sheet = Sheet(name, Span(source), rows, None)
    sheet.used.update(head.span for row in rows[:1] for head in row if head.text == UNNAMED_INDEX)
    return sheet


def frame_cell(span: Span, value: Any) -> Cell:
    if isinstance(value, Mapping):
        return cell(span, "".join(f"{key}: {frame_cell(span, inner).text};" for key, inner in value.items()))
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        texts = [frame_cell(span, inner).text for inner in value]
        return cell(span, "".join(f"{text};" for text in (sorted(texts) if isinstance(value, set) else texts)))
    return typed_cell(span, None if is_missing(value) else value)
