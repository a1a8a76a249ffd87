"""Defines what all nodes of the ground model have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import Span

Values = Sequence[int]


@dataclass(eq=False, slots=True)
class Node:
    lo: int = field(default=0, kw_only=True)
    hi: int = field(default=1, kw_only=True)
    index: int = field(default=-1, init=False)
    span: Span | None = field(default=None, init=False)
    uses: int = field(default=0, init=False)
    """How often the node was asked for. A condition that is asked for once needs no variable of its own."""
    negation: Node | None = field(default=None, init=False, repr=False)

    def value(self, values: Values) -> int:
        raise NotImplementedError
