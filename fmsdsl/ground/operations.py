"""Grounds the operators and built-in functions, for arguments that depend on decisions."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import ceil, floor
from typing import Any

from fmsdsl.evaluate import Number
from fmsdsl.evaluate.operations import OPERATIONS
from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground import arithmetic
from fmsdsl.ground.cases import FEW, Cases, has_few_values
from fmsdsl.ground.circuits import NeedsPositions, Place
from fmsdsl.ground.comparisons import at_most, below, equal
from fmsdsl.ground.graph import Literal, Same
from fmsdsl.ground.linear import Linear, fixed, total
from fmsdsl.ground.logic import all_of, any_of, as_number, both, iff, negate
from fmsdsl.ground.node import Node
from fmsdsl.ground.scaling import inexact
from fmsdsl.ground.symbolic import SYMBOLIC, Choice, MaybeSet, Ratio, Root, Shape
from fmsdsl.program.types import BOOL, DECIMAL, SetOf, Type

HALF = Fraction(1, 2)
_OF_PLACES = ("+", "<", "<=", "==", "!=")


class Operations(Cases):
    def operation(self, name: str, operands: Sequence[Type], result: Type) -> Callable[..., Any]:
        """Gives the function that grounds an operation. Whatever has no encoding of its own goes case by case."""
        constant = OPERATIONS[name]
        equals = self.same_sets if isinstance(operands[0], SetOf) else self.equals
        encodings: dict[str, Callable[..., Any]] = {
            "+": self.add,
            "negate": partial(self.multiply, -1),
            "*": self.multiply,
            "/": self.divide,
            "div": lambda a, b: self.floor(self.divide(a, b)),
            "mod": self.modulo,
            "^": self.power,
            "abs": self.absolute,
            "floor": self.floor,
            "ceil": self.ceil,
            "round": self.round,
            "sqrt": self.sqrt,
            "not": negate,
            "==": equals,
            "!=": lambda a, b: negate(equals(a, b)),
            "<=": self.at_most,
            "<": self.below,
            "in": self.contains,
            "not in": lambda x, members: negate(self.contains(x, members)),
            "in range": self.between,
            "not in range": lambda x, low, high: negate(self.between(x, low, high)),
            "..": self.stretch,
            "size": lambda members: total(as_number(when) for _, when in self.members(members)),
            "provided": constant,
            "box": lambda *numbers: Shape(numbers),
            "number": lambda x: as_number(x) if isinstance(x, Node) else x,
        }
        encoding = encodings.get(name)

        def ground(*arguments: Any) -> Any:
            open_: list[Any] = [argument for argument in arguments if isinstance(argument, SYMBOLIC)]
            if Place in map(type, arguments) and (open_ or name not in _OF_PLACES):
                raise NeedsPositions
            if not open_:
                return constant(*arguments)
            if encoding and not all(isinstance(a, Choice) and a.selector == open_[0].selector for a in open_):
                return encoding(*arguments)
            return self.across(constant, arguments, result)

        return ground

    # Arithmetic

    def add(self, *numbers: Any) -> Any:
        open_ = [number for number in numbers if isinstance(number, SYMBOLIC)]
        constant = sum(number for number in numbers if not isinstance(number, SYMBOLIC))
        if len(open_) == 1 and isinstance(ratio := open_[0], Ratio):
            return Ratio(ratio.dividend + ratio.divisor * constant, ratio.divisor)
        return total([constant, *map(self.linear, open_)]) if open_ else constant

    def multiply(self, a: Any, b: Any) -> Any:
        for one, other in ((a, b), (b, a)):
            if not isinstance(one, SYMBOLIC):
                if isinstance(other, Ratio):
                    return Ratio(other.dividend * one, other.divisor)
                return self.linear(other) * one
        for one, other in ((a, b), (b, a)):
            if isinstance(one, Choice) and len(one.options) <= FEW:
                return self.across(self.linear(other).__mul__, [one], DECIMAL)
        return arithmetic.product(self.graph, self.linear(a), self.linear(b))

    def divide(self, a: Any, b: Any) -> Any:
        if not isinstance(b, SYMBOLIC):
            return self.multiply(a, OPERATIONS["/"](1, b))
        graph, dividend, divisor = self.graph, self.linear(a), self.linear(b)
        self.provisos.add(negate(equal(graph, divisor, 0)))
        if divisor.lo < 0:
            dividend -= arithmetic.gated(graph, below(graph, divisor, 0), dividend) * 2
        smallest = fixed(Fraction(1, divisor.scale))
        return Ratio(dividend, arithmetic.maximum(graph, [arithmetic.absolute(graph, divisor), smallest]))

    def modulo(self, a: Any, b: Any) -> Linear:
        rest = self.linear(a) - self.linear(self.multiply(self.floor(self.divide(a, b)), b))
        divisor = self.linear(b)
        low, high = min(divisor.least(), 0) * rest.scale, max(divisor.most(), 0) * rest.scale
        if isinstance(b, SYMBOLIC):  # where a decision makes it 0, the rest is not bound by the divisor
            return rest
        bounds = max(rest.lo, floor(low) + 1 if low else 0), min(rest.hi, ceil(high) - 1 if high else 0)
        return Linear(rest.terms, rest.constant, rest.scale, bounds)

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, SYMBOLIC):
            raised = partial(self.power if isinstance(base, SYMBOLIC) else OPERATIONS["^"], base)
            return self.across(raised, [exponent], DECIMAL)
        if exponent.denominator != 1:
            raise Undefined
        if exponent < 0:
            return self.divide(1, self.power(base, -exponent))
        if exponent < 2:
            return base if exponent else 1
        if isinstance(base, Root):
            return self.multiply(self.power(base.square, exponent // 2), base if exponent % 2 else 1)
        half = self.linear(self.power(base, exponent // 2))
        square = arithmetic.product(self.graph, half, half)
        return self.multiply(square, base) if exponent % 2 else square

    def absolute(self, x: Any) -> Any:
        if isinstance(x, Ratio):
            return Ratio(arithmetic.absolute(self.graph, x.dividend), x.divisor)
        return x if isinstance(x, Root) else arithmetic.absolute(self.graph, self.linear(x))

    def floor(self, x: Any) -> Linear:
        if isinstance(x, Root):
            return arithmetic.floor_of_root(self.graph, x.square)
        if isinstance(x, Ratio):
            return arithmetic.floor_of_ratio(self.graph, x.dividend, x.divisor)
        return arithmetic.floor_of_ratio(self.graph, self.linear(x), fixed(1))

    def ceil(self, x: Any) -> Linear:
        if isinstance(x, Root):
            return self.floor(x) + as_number(self.below(self.floor(x), x))
        return -self.floor(self.multiply(-1, x))

    def round(self, x: Any) -> Linear:
        if isinstance(x, Root):
            return self.floor((self.floor(Root(x.square * 4)) + 1) * HALF)
        size = self.floor(self.add(self.absolute(x), HALF))
        return size - arithmetic.gated(self.graph, self.below(x, 0), size) * 2

    def sqrt(self, x: Any) -> Any:
        square = self.linear(x)
        if has_few_values(square):
            return self.across(OPERATIONS["sqrt"], [square], DECIMAL)
        if square.lo >= 0:
            return Root(square)
        self.provisos.add(at_most(self.graph, -square, 0))
        return Root(arithmetic.maximum(self.graph, [square, fixed(0)]))

    # Comparisons

    def at_most(self, a: Any, b: Any) -> Literal:
        return self._compare(a, b, strict=False)

    def below(self, a: Any, b: Any) -> Literal:
        return self._compare(a, b, strict=True)

    def between(self, x: Any, low: Any, high: Any) -> Literal:
        return both(self.graph, self.at_most(low, x), self.at_most(x, high))

    def _compare(self, a: Any, b: Any, strict: bool) -> Literal:
        match a, b:
            case Root(), Root():
                return self._compare(a.square, b.square, strict)
            case Root(), int() | Fraction():
                return self._root_below(a.square, b, strict)
            case Root(), _:
                return both(self.graph, self.at_most(0, b), self._compare(a.square, self.power(b, 2), strict))
            case Ratio(), Ratio():
                return self._compare(self.multiply(a.dividend, b.divisor), self.multiply(b.dividend, a.divisor), strict)
            case _, Root() | Ratio():
                return negate(self._compare(b, a, not strict))
            case Ratio(), _:
                return self._compare(a.dividend, self.multiply(b, a.divisor), strict)
        return (below if strict else at_most)(self.graph, self.linear(a), self.linear(b))

    def _root_below(self, square: Linear, limit: Number, strict: bool) -> Literal:
        """Gives the condition that a root is below a limit. Bisection meets a limit that is itself a root exactly."""
        if square.error:
            raise inexact(self.graph)
        numerators = range(square.lo, square.hi + 1)
        bisect = bisect_left if strict else bisect_right
        count = bisect(numerators, limit, key=lambda n: OPERATIONS["sqrt"](Fraction(n, square.scale)))
        return below(self.graph, square.numerator(), square.lo + count)

    def equals(self, a: Any, b: Any) -> Literal:
        graph = self.graph
        if isinstance(a, Node | bool):
            return iff(graph, a, b)
        if isinstance(a, Ratio | Root) or isinstance(b, Ratio | Root):
            return self.between(a, b, b)
        if isinstance(a, Linear) or isinstance(b, Linear):
            return equal(graph, self.linear(a), self.linear(b))
        left, right = self.choice(a).conditions(graph), self.choice(b).conditions(graph)
        pairs = tuple((when, right.get(value, False)) for value, when in left.items())
        return any(other is not False for _, other in pairs) and graph.share(pairs, Same(pairs))

    # Sets

    def same_sets(self, a: Any, b: Any) -> Literal:
        left, right = dict(self.members(a)), dict(self.members(b))
        return all_of(self.graph, (iff(self.graph, left.get(m, False), right.get(m, False)) for m in left | right))

    def contains(self, x: Any, collection: Any) -> Literal:
        graph = self.graph
        if isinstance(collection, range):
            whole = self.equals(self.floor(x), x)
            return both(graph, whole, self.between(x, collection.start, collection.stop - 1))
        if isinstance(x, Linear | Ratio | Root | MaybeSet):
            equals = self.same_sets if isinstance(x, MaybeSet) else self.equals
            return any_of(graph, (both(graph, when, equals(x, m)) for m, when in self.members(collection)))
        if isinstance(collection, MaybeSet):
            members = collection.members
            found: Literal = self.across(lambda member: members.get(member, False), [x], BOOL)
        else:
            found = self.across(OPERATIONS["in"], [x, collection], BOOL)
        return found

    def stretch(self, low: Any, high: Any) -> MaybeSet:
        candidates = OPERATIONS[".."](self.linear(low).least(), self.linear(high).most())
        return MaybeSet({n: when for n in candidates if (when := self.between(n, low, high)) is not False})
