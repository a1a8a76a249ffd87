"""Writes a condition's degree of violation, which gives a search a slope. It is 0 just when the condition holds."""

from __future__ import annotations

import operator
from itertools import pairwise
from typing import Any

from fmsdsl.native.choices import Choice
from fmsdsl.native.expressions import Expressions
from fmsdsl.native.layouts import SequenceLayout
from fmsdsl.native.numbers import Number
from fmsdsl.native.scope import Scope
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program import terms as t
from fmsdsl.program.types import DECIMAL, INT

MET, VIOLATED = Number("0.0", 0, 0, is_real=True), Number("1.0", 1, 1, is_real=True)
FARTHEST = 2**64


class Distances(Expressions):
    """The writer of degrees of violation. They are floats, yet exact in that none which should be above 0 is not."""

    def distance(self, term: t.Term, scope: Scope, is_sure: bool = False) -> Number:
        """Gives how far a condition is from holding. With `is_sure`, each feasible plan must meet it in every row."""
        found: Number = self.or_else(lambda: self._distance(term, scope, is_sure), VIOLATED)
        return found

    def _distance(self, term: t.Term, scope: Scope, is_sure: bool) -> Number:
        code = self.code
        match self.reworded(term) if not self.is_pure(term) else None:
            case t.Operation(name="and", arguments=[first, *rest]) as both:
                return self._both(
                    first, t.operation("and", both.type, both.span, *rest) if rest else None, scope, is_sure
                )
            case t.Operation(name="or", arguments=parts):
                distances = [self.distance(part, scope) for part in parts]
                text = distances[0].text
                for other in distances[1:]:
                    text = code.let(f"min({text}, {other.text})")
                return _real(text)
            case t.Operation(name="implies" | "if", arguments=[premise, then, *otherwise]):
                test = self.value(premise, scope)
                is_sure = is_sure and scope.is_fixed(test)
                found: Number = self.chosen(
                    test,
                    lambda inner: self.distance(then, inner, is_sure),
                    lambda inner: self.distance(otherwise[0], inner, is_sure) if otherwise else MET,
                    DECIMAL,
                    scope,
                )
                return found
            case t.Operation(name="<" | "<=" | "==", arguments=[a, b]) as comparison if {a.type, b.type} <= {
                INT,
                DECIMAL,
            }:
                left, right = self.value(a, scope), self.value(b, scope)
                if is_sure and self._is_kept_by_the_moves(comparison.name, left, right, scope):
                    return MET
                return self._excess(comparison.name, self.number(left), self.number(right))
            case t.Operation(name="in range", arguments=parts):
                x, low, high = (self.number(self.value(part, scope)) for part in parts)
                return _real(code.let(f"{self._excess('<=', low, x).text} + {self._excess('<=', x, high).text}"))
            case t.Fold(name="forall", clauses=clauses):
                return self.total(code.hole(), self.items(clauses, scope, self.distance))
            case t.Fold(name="exists", clauses=clauses):
                least, some = self.extreme(code.hole(), self.items(clauses, scope, self.distance), "min")
                return _real(code.let(f"float({least.text}) if {some} else 1.0"))
            case t.Fold(name="same" | "all_different" | "no_overlap") as fold:
                return _real(code.let(f"float({self.clashes(fold, scope).text})"))
            case t.Call() as call if not (function := self.known.program.functions[call.name]).recursive:
                inner = self.inside(function, [self.value(part, scope) for part in call.arguments], scope)
                return self.distance(function.body, inner, is_sure)
        holds = self.value(term, scope)
        if isinstance(holds, Choice) and holds.is_constant:
            return MET if holds.values[0] else VIOLATED
        return _real(code.let(f"1.0 - {self.number(holds).text}"))

    def _both(self, first: t.Term, rest: t.Term | None, scope: Scope, is_sure: bool) -> Number:
        own = self.distance(first, scope, is_sure)
        others = self.distance(rest, scope, is_sure) if rest else MET
        return others if own is MET else own if others is MET else _real(self.code.let(f"{own.text} + {others.text}"))

    def _excess(self, sign: str, a: Number, b: Number) -> Number:
        a, b = self.alike([a, b], 2)
        if sign == "==":
            excess = f"abs({a.text} - {b.text})"
        elif sign == "<" and a.is_real:
            excess = f"(0.0 if {a.text} < {b.text} else {a.text} - {b.text} + 1e-9)"
        else:
            excess = f"max(0, {a.text} - {b.text}{' + 1' * (sign == '<')})"
        return _real(self.code.let(f"{excess} * {1 / a.scale!r}"))

    def _is_kept_by_the_moves(self, sign: str, left: Any, right: Any, scope: Scope) -> bool:
        """Notes a precedence, however it is worded. In a sequence no move breaks one, so it needs no code."""
        if not self.stage.takes(Shortcut.KEPT_PRECEDENCES) or not (
            isinstance(left, Choice) and isinstance(right, Choice) and {left.index, right.index} <= self.places.keys()
        ):
            return False
        (layout, earlier), (other, later) = self.places[left.index], self.places[right.index]
        a, b, holds = left.values, right.values, {"<": operator.lt, "<=": operator.le}.get(sign)
        if (
            layout is not other
            or not holds
            or not (scope.is_fixed(earlier) and scope.is_fixed(later))
            or None in (*a, *b)
        ):
            return False
        if any(x > y for values in (a, b) for x, y in pairwise(values)) or any(map(holds, a[1:], b)):
            return False
        rows = zip(scope.rows.values, scope.column(earlier), scope.column(later), strict=True)
        pairs = [(x, y) for owner, x, y in rows if None not in (owner, x, y)]
        is_strict = all(map(holds, a, b[1:])) and all(x != y for x, y in pairs)
        if isinstance(layout, SequenceLayout) and (layout.has_repeats or not is_strict):
            return False
        layout.precedences += [(x, y) for x, y in pairs if x != y]
        return isinstance(layout, SequenceLayout)


def _real(text: str) -> Number:
    return Number(text, 0, FARTHEST, is_real=True)
