"""Works out the unit of a product, a quotient or a range, whose type has none. It is never used to convert."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from fmsdsl.common.units import Unit, find_unit, short_names
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Program, Variable
from fmsdsl.program.types import DECIMAL, INT, is_moment
from fmsdsl.typecheck.units.inference import KEEPING

_MADE_OF = {"area": {"length": 2}, "volume": {"length": 3}, "energy": {"power": 1, "time": 1}}
_KEEPING = {*KEEPING, ".."}
DEEPEST = 60


@dataclass(frozen=True)
class Product:
    """A product of powers of units. Without any, it is a plain number."""

    powers: frozenset[tuple[str, int]] = frozenset()
    size: Fraction = Fraction(1)
    words: str = ""
    factors: tuple[Fraction, ...] = ()
    """The written numbers that the value is multiplied by, of which one may be a conversion by hand."""
    is_sure: bool = True
    """Whether there is no decimal factor without a unit, which might be a rate such as grams for each kilogram."""

    def times(self, other: Product, power: int = 1) -> Product:
        ours, theirs = dict(self.powers), dict(other.powers)
        powers = {name: ours.get(name, 0) + power * theirs.get(name, 0) for name in ours | theirs}
        sign = " * " if power > 0 else " / "
        words = f"{self.words or 1}{sign}{other.words}".removeprefix("1 * ") if other.words else self.words
        return Product(
            frozenset(pair for pair in powers.items() if pair[1]),
            self.size * other.size**power,
            words,
            (*self.factors, *(one**power for one in other.factors))[-DEEPEST:],
            self.is_sure and other.is_sure,
        )

    @property
    def name(self) -> str | None:
        """The unit's name, if it has one that can follow `as`."""
        if self.words.isidentifier():
            return self.words
        named = (name for unit, name in short_names().items() if (_powers(unit), unit.size) == (self.powers, self.size))
        return next(named, None)

    def __str__(self) -> str:
        return self.name or self.words

    @property
    def is_evened_out(self) -> bool:
        """Whether, in a quotient of like units, they are the same or a written factor converts them."""
        return self.size in (1, *self.factors, math.prod(self.factors))

    def by_hand(self) -> Product:
        """Gives the unit that a written factor converts this to, as `/ 60` does minutes to hours; or else this."""
        others = (
            replace(self, size=self.size / one, words="", factors=()) for one in self.factors if one not in (0, 1)
        )
        return next((replace(one, words=one.name) for one in others if one.name), self)


def named(name: str) -> Product:
    unit = find_unit(name) or Unit(f"'{name.casefold().removesuffix('s')}'", Fraction(1))
    return Product(_powers(unit), unit.size, name)


def _powers(unit: Unit) -> frozenset[tuple[str, int]]:
    return frozenset(_MADE_OF.get(unit.dimension, {unit.dimension: 1}).items())


class Products:
    def __init__(self, program: Program, terms: list[t.Term]) -> None:
        self._program = program
        self._terms = terms
        self._known: dict[t.Term, Product] = {}
        self._depth = 0

    def of(self, term: t.Term) -> Product:
        if term not in self._known:
            own = named(term.type.unit) if term.type.unit and not is_moment(term.type) else None
            self._known[term] = own or Product(is_sure=False)  # for a recurrence that comes back to it
            if self._depth < DEEPEST:
                self._depth += 1
                found = self._from_parts(term)
                self._depth -= 1
                is_converted = own and (own.powers, own.size) != (found.powers, found.size)
                self._known[term] = replace(own, factors=() if is_converted else found.factors) if own else found
        return self._known[term]

    def sources(self, term: t.Term) -> list[t.Term]:
        """Gives the terms whose unit this one takes over."""
        match term:
            case t.Operation() if term.name in _KEEPING:
                return list(term.arguments[term.name == "if" :])
            case t.Operation(name="mod" | "item"):
                return [term.arguments[0]]
            case t.Fold() if term.name in _KEEPING:
                return [*(clause.body for clause in term.clauses), *filter(None, [term.default])]
            case t.Call() if term.name in self._program.functions:
                return [self._program.functions[term.name].body]
            case t.Local() if term.slot in self._ranges:
                return [self._ranges[term.slot]]
        return []

    def _from_parts(self, term: t.Term) -> Product:
        match term:
            case t.Constant(value=int() | Fraction() as value) if value and not term.type.unit:
                return Product(factors=(abs(Fraction(value)),))
            case t.Operation(name="*" | "/" | "div", arguments=[a, b]):
                return self._factor(a).times(self._factor(b), 1 if term.name == "*" else -1)
            case t.Operation(name="^", arguments=[base, t.Constant(value=2 | 3 as power)]):
                square = self.of(base).times(self.of(base))
                return square if power == 2 else square.times(self.of(base))
        parts = [one for one in map(self.of, self.sources(term)) if one.powers]
        if parts and all(one.powers == parts[0].powers for one in parts):
            if len({one.size for one in parts}) == 1:
                return replace(max(parts, key=lambda one: len(one.factors)), is_sure=all(p.is_sure for p in parts))
            if len({one.by_hand().size for one in parts}) == 1:
                return parts[0].by_hand()
        return Product(is_sure=not parts and term.type != DECIMAL)

    def _factor(self, term: t.Term) -> Product:
        """Gives the unit of a factor.

        In a product, `int people` is a count, and so may be a member of a range such as `0..days`.
        """
        found, unit = self.of(term), term.type.unit
        if unit and term.type == INT and not find_unit(unit):
            return Product(factors=found.factors)
        return replace(found, is_sure=False) if isinstance(term, t.Local) and found.powers and not unit else found

    @cached_property
    def _ranges(self) -> dict[int, t.Term]:
        """The set that each name runs over."""
        program = self._program
        groups = [
            *(clause.binders for term in self._terms if isinstance(term, t.Fold) for clause in term.clauses),
            *(rule.instances.binders for rule in (*program.checks, *program.rules, *program.preferences)),
            *(function.domain for function in program.functions.values()),
            *(one.indices for one in program.decisions.values() if isinstance(one, Variable)),
        ]
        return {binder.slot: binder.source for binders in groups for binder in binders}
