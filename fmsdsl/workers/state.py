"""One value of a plug-in's state, on its way to a spawned worker."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

_SCALARS = {type(None), bool, int, float, str, bytes, Fraction, Decimal}


@dataclass(frozen=True)
class Setting:
    owner: Any
    """The module, class or function that holds the value."""
    name: str | int
    """The name of an attribute; or the number of a cell in a function's closure."""
    value: Any
    if_different: bool = False
    """Whether an equal value is left in place, since other parts of its library may hold on to it."""

    def __str__(self) -> str:
        name = self.name if isinstance(self.name, str) else self.owner.__code__.co_freevars[self.name]
        return f"{self.owner.__name__}.{name}"

    def restore(self) -> None:
        if isinstance(self.name, int):
            self.owner.__closure__[self.name].cell_contents = self.value
            return
        fresh = getattr(self.owner, self.name, self)
        if fresh is not self.value and not (self.if_different and is_plain(fresh) and fresh == self.value):
            with suppress(AttributeError, TypeError):  # what cannot be set here was not set there
                setattr(self.owner, self.name, self.value)


def is_plain(value: Any, depth: int = 6) -> bool:
    """Says whether a value holds only numbers and text, in Python's own containers."""
    if type(value) in (dict, list, tuple, set, frozenset):
        members = [*value, *value.values()] if isinstance(value, dict) else value
        return depth > 0 and all(is_plain(member, depth - 1) for member in members)
    return type(value) in _SCALARS
