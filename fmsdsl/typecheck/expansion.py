"""The book-keeping for forms, whose meaning is typed in the place of each use."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

from fmsdsl.common.diagnostics import InputError, Span
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.syntax import nodes as n


class Expansions:
    def __init__(self) -> None:
        self.sound: dict[n.Syntax, bool] = {}
        self._count = 0

    def count(self, span: Span) -> None:
        """Counts a filled hole against the limit.

        Each mention of a hole is typed anew, so forms within forms can multiply.
        """
        self._count += 1
        if self._count == limits().expansions + 1:
            what = f"the model's 'syntax' rules fill {self._count:,} holes"
            raise exceeded("expansions", what, span, "name what is passed on with 'let' or 'define'")
        if self._count > limits().expansions:
            raise InputError()


def moved(part: Any, span: Span) -> Any:
    """Gives a copy of a form's meaning that stands at the use, so that errors point there."""
    if isinstance(part, tuple):
        return tuple(moved(one, span) for one in part)
    if not isinstance(part, n.Node):
        return part
    return replace(part, **{f.name: moved(getattr(part, f.name), span) for f in fields(part)} | {"span": span})
