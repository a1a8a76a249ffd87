"""Reasons by cases: splits a value into its possibilities, and merges the results again."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from math import gcd
from typing import Any, Protocol

from fmsdsl.common.deadline import checkpoint
from fmsdsl.evaluate.operations import OPERATIONS
from fmsdsl.evaluate.values import Undefined, simplest
from fmsdsl.ground.arithmetic import condensed, near_ratio, near_root, select
from fmsdsl.ground.comparisons import equal
from fmsdsl.ground.graph import Graph, Literal, beyond_solver
from fmsdsl.ground.linear import Linear, fixed
from fmsdsl.ground.logic import any_of, both, implies, negate, one_of
from fmsdsl.ground.node import Node
from fmsdsl.ground.scaling import inexact
from fmsdsl.ground.symbolic import SYMBOLIC, Choice, MaybeSet, Provisos, Ratio, Root, Shape, gather
from fmsdsl.program.types import BOOL, DECIMAL, INT, SHAPES, SetOf, Type

FEW = 64
"""Up to this many cases, spelling them out is the better encoding."""
MANY = 16
"""From this many options each, a lookup by two choices is not spelt out pair by pair."""
MOST_CASES = 100_000


def possible_numerators(form: Linear) -> range:
    step = gcd(*form.terms.values()) or 1
    return range(form.lo + (form.constant - form.lo) % step, form.hi + 1, step)


def has_few_values(form: Linear) -> bool:
    return not form.error and not possible_numerators(form)[FEW:]


def _has_many_options(value: Any) -> bool:
    return isinstance(value, Choice) and len(value.options) >= MANY


class Tour(Protocol):
    def beside(self, selector: Hashable, when: Literal, other: Choice) -> Choice: ...


class Cases:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.provisos = Provisos(graph)
        self.tour: Tour | None = None
        self._split: dict[Hashable, Choice] = {}
        self._rows: dict[Hashable, tuple[Any, Literal]] = {}

    def linear(self, number: Any) -> Linear:
        match number:
            case Linear():
                return number
            case Choice():
                return number.linear
            case Ratio(dividend, divisor) if has_few_values(divisor):
                return self.linear(self.across(lambda by: dividend * (1 / Fraction(by)), [divisor], DECIMAL))
            case Ratio(dividend, divisor):
                return near_ratio(self.graph, dividend, divisor)
            case Root(square):
                return near_root(self.graph, square)
        return fixed(number)

    def choice(self, value: Any) -> Choice:
        match value:
            case Choice():
                return value
            case Node():
                return Choice(value, {value: True, negate(value): False})
            case Linear():
                key = value.key()
                if key not in self._split:
                    self._split[key] = Choice(key, self._options(value))
                return self._split[key]
            case Ratio():
                return self.choice(self.across(OPERATIONS["/"], [value.dividend, value.divisor], None))
            case Root():
                return self.choice(self.across(OPERATIONS["sqrt"], [value.square], None))
            case MaybeSet() | Shape():
                message = "this depends on decisions in too many ways to be an index or a member of a set"
                raise beyond_solver(message, self.graph.span, "state the rule member by member, with 'forall'")
        return Choice(None, {True: value})

    def members(self, collection: Any) -> Iterable[tuple[Any, Literal]]:
        """Gives the possible members of a set, each with the condition under which it is one."""
        if isinstance(collection, MaybeSet):
            return collection.members.items()
        if not isinstance(collection, Choice):
            return ((member, True) for member in collection)
        pairs = [(member, when) for when, members in collection.options.items() for member in members]
        if any(isinstance(members, tuple) for members in collection.options.values()):
            return pairs  # a list may hold a value twice
        return gather(self.graph, pairs, one_of).items()

    def across(self, function: Callable[..., Any], arguments: Sequence[Any], result: Type | None) -> Any:
        """Applies a function of constants to every combination of values that the arguments can take."""
        if not any(isinstance(argument, SYMBOLIC) for argument in arguments):
            return function(*arguments)
        split = [self.choice(a) if isinstance(a, SYMBOLIC) else a for a in arguments]
        lead = next(argument for argument in split if isinstance(argument, Choice))
        tied = [i for i, a in enumerate(split) if isinstance(a, Choice) and a.selector == lead.selector]
        if result in (INT, DECIMAL) and len(split) == 2 and len(tied) == 1 and all(map(_has_many_options, split)):
            return self._by_rows(function, split[0], split[1], result)
        cases = {}
        for when in lead.options:
            checkpoint()
            if all(when in split[i].options for i in tied):
                case = [a.options[when] if i in tied else a for i, a in enumerate(split)]
                value = self.provisos.under(when, self.across, function, case, result)
                if value is not None:
                    cases[when] = value
        return self.merge(lead.selector, cases, result)

    def _by_rows(self, function: Callable[..., Any], first: Choice, second: Choice, result: Type) -> Any:
        """Grounds a lookup by two decisions. Each option of the first gives one number, which other lookups share.

        By neighbouring positions, that number goes by which member follows which, and so serves all positions.
        """
        cases = {}
        for when, row in first.options.items():
            checkpoint()
            other = self.tour.beside(first.selector, when, second) if self.tour else second
            key = function, row, other.key
            if key not in self._rows:
                value, defined = self.provisos.apart(self.across, function, [row, other], result)
                self._rows[key] = condensed(self.graph, value.linear) if isinstance(value, Choice) else value, defined
            value, defined = self._rows[key]
            self.provisos.add(implies(self.graph, when, defined))
            if defined is not False:
                cases[when] = value
        return self.merge(first.selector, cases, result)

    def merge(self, selector: Hashable, cases: dict[Literal, Any], result: Type | None) -> Any:
        """Makes one value of those for cases that exclude each other. Without a type, it is a `Choice`."""
        graph, values = self.graph, list(cases.values())
        if not values:
            raise Undefined
        if len(values) == 1 or all(value is values[0] for value in values):
            return values[0]
        if result == BOOL:
            if 2 * sum(value is True for value in values) > len(values):
                return negate(one_of(graph, (both(graph, when, negate(v)) for when, v in cases.items())))
            return one_of(graph, (both(graph, when, value) for when, value in cases.items()))
        if result in SHAPES:
            corners = [self.numbers(value) for value in values]
            axes = (dict(zip(cases, numbers, strict=True)) for numbers in zip(*corners, strict=True))
            return Shape(tuple(self.merge(selector, axis, DECIMAL) for axis in axes))
        if not any(isinstance(value, SYMBOLIC) for value in values):
            return Choice(selector, cases)
        if isinstance(result, SetOf):
            pairs = ((m, both(graph, when, is_in)) for when, v in cases.items() for m, is_in in self.members(v))
            return MaybeSet(gather(graph, pairs, any_of))
        if result in (INT, DECIMAL) and sum(map(_case_count, values)) > FEW:
            return select(graph, [(when, self.linear(value)) for when, value in cases.items()])
        options: dict[Literal, Any] = {
            condition: option
            for when, value in cases.items()
            for inner, option in self.choice(value).options.items()
            if (condition := both(graph, when, inner)) is not False
        }
        return self.merge(object(), options, None)

    def numbers(self, shape: Any) -> tuple[Any, ...]:
        numbers: tuple[Any, ...] = shape.numbers if isinstance(shape, Shape) else shape
        return numbers

    def _options(self, form: Linear) -> dict[Literal, Any]:
        numerators = possible_numerators(form)
        if form.error:
            raise inexact(self.graph)
        if numerators[MOST_CASES:]:
            message = f"this needs a case for each value that a decision can take, and there are over {MOST_CASES}"
            raise beyond_solver(message, self.graph.span, "narrow the decision's range")
        whole = form.numerator()
        options = ((equal(self.graph, whole, n), simplest(Fraction(n, form.scale))) for n in numerators)
        return {when: value for when, value in options if when is not False}


def _case_count(number: Any) -> int:
    if isinstance(number, Choice):
        return len(number.options)
    return FEW if isinstance(number, SYMBOLIC) else 1
