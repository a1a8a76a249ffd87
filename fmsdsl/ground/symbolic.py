"""Defines what an expression can stand for while its decisions are open, besides a condition or a linear form."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any

from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground.graph import Graph, Literal
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import all_of, as_number, implies, negate, one_of
from fmsdsl.ground.node import Node


@dataclass(eq=False)
class Choice:
    """A choice is one of some constants, each under its condition. Where it has a value, just one condition holds.

    Choices with one `selector` hang on the same decision, so they combine option by option. That is what
    turns a constant table, looked up through a decision, into a linear sum.
    """

    selector: Hashable
    options: dict[Literal, Any]

    @cached_property
    def linear(self) -> Linear:
        scale = lcm(*{value.denominator for value in self.options.values()})
        least, most = (int(pick(self.options.values()) * scale) for pick in (min, max))
        form = total([least, *(as_number(when) * int(v * scale - least) for when, v in self.options.items())])
        return Linear(form.terms, form.constant, bounds=(least, most)) * Fraction(1, scale)

    @cached_property
    def key(self) -> Hashable:
        """Gives a key that is equal for equal choices, and keeps its hash."""
        return frozenset(self.options.items())

    def conditions(self, graph: Graph) -> dict[Any, Literal]:
        """Gives the condition under which the choice takes each value."""
        return gather(graph, ((value, when) for when, value in self.options.items()), one_of)

    def by_value(self, graph: Graph) -> Choice:
        """Gives the same choice with one option for each value."""
        options = {when: value for value, when in self.conditions(graph).items()}
        return self if len(options) == len(self.options) else Choice(object(), options)


@dataclass(eq=False)
class MaybeSet:
    """Holds a set as its possible members, each with the condition under which it is one."""

    members: dict[Any, Literal]


@dataclass(eq=False)
class Ratio:
    """A ratio is a division by a decision, left undone so that it compares and rounds exactly.

    The divisor is above 0.
    """

    dividend: Linear
    divisor: Linear


@dataclass(eq=False)
class Root:
    """A root is a square root that is left undone, so that it compares and rounds exactly."""

    square: Linear


@dataclass(eq=False)
class Shape:
    """A shape is a span or a rect: its corner, then its sizes."""

    numbers: tuple[Any, ...]


SYMBOLIC = (Node, Linear, Choice, MaybeSet, Ratio, Root, Shape)


def gather(
    graph: Graph, pairs: Iterable[tuple[Any, Literal]], combine: Callable[[Graph, list[Literal]], Literal]
) -> dict[Any, Literal]:
    """Combines each value's conditions into one."""
    grouped: dict[Any, list[Literal]] = {}
    for value, when in pairs:
        if when is not False:
            grouped.setdefault(value, []).append(when)
    return {value: whens[0] if len(whens) == 1 else combine(graph, whens) for value, whens in grouped.items()}


class Provisos:
    """Collects what must hold for the expression in hand to have a value. The nearest condition takes that in."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._open: list[Literal] = []

    def add(self, condition: Literal) -> None:
        if condition is False:
            raise Undefined
        if condition is not True:
            self._open.append(condition)

    def apart(self, run: Callable[..., Any], *arguments: Any) -> tuple[Any, Literal]:
        """Gives the result of `run`, and the condition under which that is a value."""
        mark = len(self._open)
        try:
            value = run(*arguments)
            return value, len(self._open) == mark or all_of(self._graph, self._open[mark:])
        except Undefined:
            return None, False
        finally:
            del self._open[mark:]

    def under(self, guard: Literal, run: Callable[..., Any], *arguments: Any) -> Any:
        """Gives the result of `run`, which is needed only if `guard` holds, or None if it never has a value."""
        value, defined = self.apart(run, *arguments)
        if defined is not True:
            self.add(negate(guard) if defined is False else implies(self._graph, guard, defined))
        return None if defined is False else value
