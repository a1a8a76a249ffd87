"""Reads data given as Python objects. A value's place is its path, such as `data['jobs']['J1']`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any

from fmsdsl.common.diagnostics import Errors, Source, Span
from fmsdsl.data.frames import as_sheet, frame_cell, has_own_numbers, is_missing, is_pandas
from fmsdsl.data.tree import Entries, Items, Labelled, Link, Scalar, Written, entries, require_nesting


def read_python(value: object, errors: Errors, path: str = "data", depth: int = 0) -> Written:
    span = Span(Source(path))
    require_nesting(depth, span)

    def child(key: object, item: object) -> Written:
        return read_python(item, errors, f"{path}[{key!r}]", depth + 1)

    if is_pandas(value, "DataFrame"):
        return _frame(value, errors, path, depth)
    if is_pandas(value, "Series"):
        return _series(value, errors, path, depth)
    if isinstance(value, Mapping):
        return entries(span, ((child(key, key), child(key, item)) for key, item in value.items()), errors)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        items = sorted(value, key=str) if isinstance(value, Set) else value
        return Items(span, [child(index, item) for index, item in enumerate(items)])
    return Scalar(span, "" if value is None else str(value), value is None)


def _frame(frame: Any, errors: Errors, path: str, depth: int) -> Written:
    """Reads a DataFrame: as a sheet right under a name, and further in as a mapping by index and then by column."""
    span = Span(Source(path))
    if depth == 1:
        return Link(span, Entries(span, {}), as_sheet(frame, path))
    return read_python(dict(frame.iterrows()), errors, f"{path}.loc", depth)


def _series(series: Any, errors: Errors, path: str, depth: int) -> Labelled:
    labels, items = [], []
    for label, value in zip(series.index.tolist(), series.tolist(), strict=True):
        span = Span(Source(f"{path}[{label!r}]"))
        labels.append(tuple(frame_cell(span, level) for level in (label if isinstance(label, tuple) else [label])))
        if isinstance(value, Iterable) or is_missing(value):
            items.append(read_python(None if is_missing(value) else value, errors, span.source.name, depth + 1))
        else:
            items.append(frame_cell(span, value))
    return Labelled(Span(Source(path)), items, list(labels), has_own_numbers(series))
