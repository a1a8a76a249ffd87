"""Tells where numbers of different units are taken for the same, and how to write them instead."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

from fmsdsl.common.diagnostics import Diagnostic, Span, listing
from fmsdsl.common.units import factor
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Program
from fmsdsl.program.types import INT, is_moment
from fmsdsl.typecheck.units.groups import UnitGroup, all_groups, all_terms, groups_at
from fmsdsl.typecheck.units.inference import moments_in
from fmsdsl.typecheck.units.products import Product, Products, named
from fmsdsl.typecheck.units.quantities import Inner

_ATOM = re.compile(r"[\w.]+(\[[^][]*\]|\([^()]*\)|\.\w+)*|[\d.]+ \w+")
"""The pattern of an expression that needs no brackets before `as`."""


class Mismatches:
    def __init__(self, program: Program) -> None:
        self._program = program

    @cached_property
    def _terms(self) -> list[t.Term]:
        return all_terms(self._program)

    @cached_property
    def _units(self) -> Products:
        return Products(self._program, self._terms)

    @cached_property
    def _enclosing(self) -> dict[t.Term, t.Term]:
        """The product that each factor is part of."""
        return {part: term for term in self._terms if _is_product(term) for part in term.parts()}

    def in_group(self, group: UnitGroup) -> Diagnostic | None:
        if len(group.numbers) < 2:
            return None
        if any(map(moments_in, group.numbers)):
            other = next((one for one in group.numbers if not moments_in(one)), None)
            if other is None or group.is_declared:
                return None
            remedy = "add the number to a date, or take the time of day with 'mod 1 d'"
            return _warning(f"this takes a date and '{other.span.written()}' for the same", group.span, remedy)
        return self.unconverted(group) or self._mismatch(group) or _bare_number(group)

    def unconverted(self, group: UnitGroup) -> Diagnostic | None:
        """Reports a written quantity whose group has no unit that it could take."""
        loose = next((one for one in group.numbers if one.type.is_loose), None)
        if loose is None:
            return None
        unit, quote = str(loose.type.unit), loose.span.written()
        for one in group.numbers:
            if one.type.unit and not factor(one.type.unit, unit) and not group.is_listing:
                message = f"{unit} cannot be converted to {one.type.unit}"
                return _warning(message, group.span, "give both in units of one kind")
            if not one.type.unit and group.is_declared and one is group.numbers[0]:
                return replace(self._dropped(loose, one), span=group.span)
            if not one.type.unit and not isinstance(one, t.Constant):
                one = _written(one, group.span)
                message = f"'{one.span.written()}' has no unit that '{quote}' could be converted to"
                return self.within(one) or _warning(message, group.span, self.unit_remedy(one, unit))
        return None

    def within(self, term: t.Term) -> Diagnostic | None:
        """Finds the mismatch by which a term has lost its unit."""
        mismatches = (
            self._mismatch(one) for part in self._without_unit(term) for one in groups_at(self._program, part)
        )
        return next((mismatch for mismatch in mismatches if mismatch and mismatch.severity == "warning"), None)

    def _without_unit(self, term: t.Term) -> Iterator[t.Term]:
        """Gives the term, and the parts from which its unit would come, as far as they have none."""
        pending, seen = [term], {term}
        while pending:
            yield (part := pending.pop())
            inner = [*part.parts()] if _is_product(part) else self._units.sources(part)
            pending += (one for one in inner if not one.type.unit and one not in seen)
            seen.update(inner)

    @cached_property
    def _compared(self) -> dict[t.Term, list[tuple[t.Term, Product]]]:
        """The values that each part without a unit goes into, with the unit that each is taken to be in."""
        pairs = [(next(iter(one.parts())), one) for one in self._terms if _is_label(one)]
        for group in all_groups(self._program, self._terms):
            typed = [one for one in group.numbers if one.type.unit][:1]
            pairs += ((one, other) for one in group.numbers if not one.type.unit for other in typed)
        found: dict[t.Term, list[tuple[t.Term, Product]]] = {}
        for whole, other in pairs:
            for part in self._without_unit(whole):
                found.setdefault(part, []).append((whole, self._units.of(other)))
        return found

    def unit_remedy(self, term: t.Term, unit: str) -> str:
        """Gives the remedy for a number that needs a unit like this one. `as` would label it with any."""
        own, wanted = self._units.of(term), named(unit)
        if isinstance(term, Inner):
            return "declare its unit, or say it with 'as' where it is made"
        if term.type.unit:
            return f"divide it by a rate, and say the unit of the result: '({term.span.written()} / ...) as {unit}'"
        if own.powers != wanted.powers:
            return f"declare its unit, or say which it is in; if that is {unit}, {_instead(term, f'as {unit}')}"
        if own.size != wanted.size and not _differ(own, wanted):
            return f"if its factor converts it from {own}, {_instead(term, f'as {unit}')}; if not, end it in 'as {own}'"
        return f"say which unit it is in: {self._conversion(term, own, own if own.name else wanted)}"

    def in_product(self, term: t.Term) -> Diagnostic | None:
        """Tells of like units that do not cancel, of a written one that is lost, and of an `as` that should convert."""
        if not _is_product(term):
            return None
        a, b = term.parts()
        ours, theirs, whole = map(self._units.of, (a, b, term))
        if term.type.unit and not _is_label(term):
            if not a.type.unit or a.type.is_loose or ours.size == whole.size or _differ(ours, whole):
                return None
            message = f"'{a.span.written()}' counts as {ours}, and is converted to {whole} here"
            return Diagnostic(message, term.span, "if its factor is meant to do that, take the factor out", "note")
        if _is_label(term):
            if not (ours.is_sure and _differ(ours, whole)):
                return None
            message = f"'{a.span.written()}' is in {ours}, and this 'as' calls it {whole} without converting it"
            return _warning(message, term.span, self._conversion(a, ours, ours if ours.name else whole))
        outer = [term]
        while outer[-1] in self._enclosing:
            outer.append(self._enclosing[outer[-1]])
        products = list(map(self._units.of, outer))
        if not any(one.is_sure and not one.powers for one in products):
            return next((self._dropped(one) for one in (a, b) if one.type.is_loose and self._is_lost(one, term)), None)
        if whole.powers or not ours.powers or any(replace(whole, factors=p.factors).is_evened_out for p in products):
            return None
        if ours.powers == theirs.powers:
            return self._mismatch(UnitGroup(term.span, [a, b]))
        return _warning(f"the units of {whole.words} do not cancel", term.span, "bring them to one unit with 'as'")

    def _is_lost(self, quantity: t.Term, product: t.Term) -> bool:
        """Tells whether a product loses a quantity's unit.

        It does not if it meets a unit that it can be held to, as `power * 8 h` does kWh.
        """
        own = self._units.of(quantity)
        for whole, unit in self._compared.get(product, ()):
            made = self._units.of(whole)
            if (made.is_sure and made.powers == unit.powers) or (own.powers, own.size) == (unit.powers, unit.size):
                return False
        return True

    def _dropped(self, quantity: t.Term, declared: t.Term | None = None) -> Diagnostic:
        own, meant = self._units.of(quantity), declared and self._units.of(declared)
        remedy = f"say in which unit it is to be counted; if that is {own}, {_instead(quantity, f'as {own}')}"
        if meant and meant.powers == own.powers and meant.name:
            remedy = _instead(quantity, f"as {meant}")
        return _warning(f"the unit of '{quantity.span.written()}' is dropped here", quantity.span, remedy)

    def _mismatch(self, group: UnitGroup) -> Diagnostic | None:
        units = {one: self._units.of(one) for one in group.numbers}
        units = {one: unit for one, unit in units.items() if unit.powers and (one.type.unit or unit.is_sure)}
        if any(map(moments_in, group.numbers)):
            return None
        note = None
        for a, b in combinations({(unit, one.type.unit): one for one, unit in units.items()}.values(), 2):
            message, are_declared = f"this takes {units[a]} and {units[b]} for the same", a.type.unit and b.type.unit
            if units[a].powers != units[b].powers:
                if are_declared and not group.is_listing:
                    return _warning(message, group.span, "declare both in one unit; the data may still use any")
            elif _differ(units[a], units[b]):
                alike = [one for one in units if units[one].powers == units[a].powers]
                return _warning(message, group.span, self._remedy(group, alike))
            elif are_declared and units[a].size != units[b].size:
                message = f"a factor here is taken to convert between {units[a]} and {units[b]}"
                remedy = "if it does, 'as' says so in its place; if it is a count, convert with 'as' too"
                note = Diagnostic(message, group.span, remedy, "note")
        return note

    def _remedy(self, group: UnitGroup, numbers: Sequence[t.Term]) -> str:
        """Says how to bring the numbers to one unit.

        That is the finest, so that whole numbers stay whole, unless a number cannot be rewritten.
        """
        units = {_written(one, group.span): self._units.of(one) for one in numbers}
        fixed = [one for one in units if isinstance(one, Inner) or one.span is group.span]
        fixed = list(units)[:1] if group.is_declared else fixed
        candidates = [units[one] for one in fixed or units]
        wanted = min([one for one in candidates if one.name] or candidates, key=lambda unit: unit.size)
        others = [one for one in units if units[one].size != wanted.size]
        if not wanted.name or any(isinstance(one, Inner) for one in others):
            return f"convert each part to {wanted} with 'as' where it is made"
        steps = Counter(self._conversion(one, units[one], wanted) for one in others)
        remedy = listing(step.replace("' for '", "' for each '") if steps[step] > 1 else step for step in steps)
        if group.is_declared and fixed[0].type == INT and any(units[one].size < wanted.size for one in others):
            remedy += ", and round it where a whole number is needed"
        return f"{remedy}; or declare both in one unit"

    def _conversion(self, term: t.Term, own: Product, wanted: Product) -> str:
        if term.type.unit:
            remedy = _instead(term, f"as {wanted}")
        elif own.name:
            remedy = _instead(term, f"as {own}" + f" as {wanted}" * (own.size != wanted.size))
        else:
            by, quote = own.size / wanted.size, term.span.written()
            times = f" * {by.numerator}" * (by.numerator != 1) + f" / {by.denominator}" * (by.denominator != 1)
            remedy = f"write '({_atom(quote)}{times}) as {wanted}' for '{quote}'"
        if (by_hand := own.by_hand()) is not own:
            remedy += f" (if a factor in it is meant to convert to {by_hand}, take that out first)"
        return remedy


def _is_label(term: t.Term) -> bool:
    """Tells whether a term is an `as` that gives a plain number its unit."""
    return _is_product(term) and bool(term.type.unit) and not any(part.type.unit for part in term.parts())


def _differ(one: Product, other: Product) -> bool:
    return bool(one.powers) and one.powers == other.powers and not one.times(other, -1).is_evened_out


def _bare_number(group: UnitGroup) -> Diagnostic | None:
    """Warns of a plain number among written quantities: in `1 h + 30`, nothing says what the 30 is."""
    units = [one.type for one in group.numbers if one.type.unit]
    bare = [one for one in group.numbers if isinstance(one, t.Constant) and one.value and not one.type.unit]
    if not (bare and units and all(one.is_loose and not is_moment(one) for one in units)):
        return None
    quote, unit = bare[0].span.written(), units[0].unit
    remedy = f"give it its unit; if that is {unit}, write '{quote} {unit}' for '{quote}'"
    return _warning(f"'{quote}' has no unit, and is taken to be in {unit}", group.span, remedy)


def _written(term: t.Term, around: Span) -> t.Term:
    """Gives the part of a term to quote. Within a form, only what fills a hole is the user's own text."""
    while isinstance(term, t.Fold) and term.span is around and len(term.clauses) == 1:
        term = term.clauses[0].body
    return term


def _is_product(term: t.Term) -> bool:
    return isinstance(term, t.Operation) and term.name in ("*", "/")


def _atom(quote: str) -> str:
    return quote if _ATOM.fullmatch(quote) else f"({quote})"


def _instead(term: t.Term, ending: str) -> str:
    if isinstance(term, Inner) or term.type.parts():
        return f"write '{ending}' after each of its numbers"
    quote = term.span.written()
    return f"write '{_atom(quote)} {ending}' for '{quote}'"


def _warning(message: str, span: Span, remedy: str) -> Diagnostic:
    return Diagnostic(message, span, remedy, "warning")
