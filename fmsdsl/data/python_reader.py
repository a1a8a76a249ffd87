"""Reads data given as Python objects. A value's place is its path, such as `data['jobs']['J1']`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set

from fmsdsl.common.diagnostics import Errors, Source, Span
from fmsdsl.data.tree import Items, Scalar, Written, entries, require_nesting


def read_python(value: object, errors: Errors, path: str = "data", depth: int = 0) -> Written:
    span = Span(Source(path))
    require_nesting(depth, span)

    def child(key: object, item: object) -> Written:
        return read_python(item, errors, f"{path}[{key!r}]", depth + 1)

    if isinstance(value, Mapping):
        return entries(span, ((child(key, key), child(key, item)) for key, item in value.items()), errors)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        items = sorted(value, key=str) if isinstance(value, Set) else value
        return Items(span, [child(index, item) for index, item in enumerate(items)])
    return Scalar(span, "" if value is None else str(value), value is None)
