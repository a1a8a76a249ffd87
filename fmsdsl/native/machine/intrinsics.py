"""The decorators and functions that the translator knows by name. In Python they do nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def seldom(function: F) -> F:
    """Marks a function that runs too seldom to be worth the time that it takes to make it fast."""
    return function


def inline(function: F) -> F:
    """Marks a function that is always written out where it is called."""
    return function


def shared(function: F) -> F:
    """Marks a function that is never written out where it is called, since its many copies would compile slowly."""
    return function


def generated(function: F) -> F:
    """Marks a declaration, whose body is the function of the same name in the source that is given to `link`."""
    return function


def bits(x: float) -> int:
    """Gives a float's 64 bits as a whole number."""
    raise NotImplementedError


def real(bits: int) -> float:
    """Gives the float that has these 64 bits."""
    raise NotImplementedError
