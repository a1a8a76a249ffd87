"""Decides what is worth keeping between moves, and makes families of it: long sums, lets and recurrences."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.closures import loop
from fmsdsl.evaluate.values import Env, Undefined
from fmsdsl.native.choices import Choice
from fmsdsl.native.code import Block, Code, Unsupported
from fmsdsl.native.families import Family, Order
from fmsdsl.native.folds import Folds, Items, Lower
from fmsdsl.native.layouts import numbered
from fmsdsl.native.loops import MOST_ROWS, Listing
from fmsdsl.native.numbers import LARGEST, Number
from fmsdsl.native.scope import Scope
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Function
from fmsdsl.program.types import BOOL, DECIMAL, INT, Member, Type

SHORTEST_SUM = 8
KEPT_COST = 3
"""The cost of redoing a term that is kept, in terms that are only added up."""
RECURRENCE_BOUND = 2**40
"""The bound that the code holds a recurrence to, since its own is not known. It says if that is passed."""
DEEPEST_DEMAND = 10_000
FINEST_SCALE = 10**6


class Keeping(Folds):
    def __init__(self, code: Code, known: Evaluator, decisions: Collection[str], is_wide: bool) -> None:
        """With `is_wide`, recurrences are worked out in floating point."""
        super().__init__(code, known, decisions)
        self.families: list[Family] = []
        self.constants: dict[Family, Sequence[Any]] = {}
        """For a family of members or texts, those that its numbers stand for."""
        self.approximate: set[Family] = set()
        self._is_wide = is_wide
        self._entries: dict[Function, tuple[Family, dict[tuple[Any, ...], int]]] = {}
        self._recurrences: list[Function] = []
        """The recurrences that are being written."""

    def new_family(self, name: str, size: int) -> Family:
        first = self.families[-1].first + self.families[-1].size if self.families else 0
        self.families.append(Family(len(self.families), name, first, size))
        return self.families[-1]

    def fill(
        self, family: Family, names: dict[int, Any], lower: Callable[[Scope], Number], missing: str = "UNDEFINED"
    ) -> None:
        """Writes the code for a family's cells."""
        code, outer = self.code, self.code.is_approximate
        family.body, family.readings, family.item_readings, code.is_approximate = Block(), [], [], False
        with code.within(family.body):
            with code.attempt() as attempt:
                family.value = lower(Scope(family, Choice("row", range(family.size)), names))
                code.line(
                    f"return bits({family.value.text} + 0.0)" if family.value.is_real else f"return {family.value.text}"
                )
            if attempt.may_fail:
                code.line("except Undefined: pass")
            code.line(f"return {missing}")
        family.is_partial = attempt.may_fail
        self.approximate |= {family} if code.is_approximate else set()
        code.is_approximate = outer

    def kept_value(self, family: Family, cells: Choice, scope: Scope) -> Any:
        code = self.code
        text = scope.read(code, family, cells)
        if family is scope.family and family.order is Order.ON_DEMAND:
            text = f"demand_{family.number}({code.looked_up(cells.index, cells.values)})"
        elif (
            family is scope.family
            and cells.index == "row"
            and all(at in (None, k - 1) for k, at in enumerate(cells.values))
        ):
            text = "previous"  # which is at hand, where a cell that was just written takes a while to read
        text = code.let(text)
        if family.is_partial:
            code.fail_if(f"{text} == UNDEFINED")
        if family in self.constants:
            return Choice(text, self.constants[family])
        return family.value.named(code.let(f"real({text})") if family.value.is_real else text)

    def is_in_recurrence(self, term: t.Term) -> bool:
        """Tells whether a term reads a recurrence that is being written, and so cannot be kept apart from it."""
        reached = self.known.program.reachable([term]) if self._recurrences else ()
        return any(
            isinstance(one, t.Call) and self.known.program.functions[one.name] in self._recurrences for one in reached
        )

    # Sums

    def rows_family(self, name: str, listing: Listing, scope: Scope) -> tuple[Family, dict[int, Any]]:
        inner = scope.nested("row", listing.parents, listing.columns)
        family = self.new_family(name, len(listing.parents))
        family.columns = dict(listing.columns)
        return family, {s: v for s, v in inner.names.items() if inner.is_fixed(v)}

    def sum_in_row(self, listing: Listing, body: t.Term, scope: Scope, lower: Lower | None = None) -> Number:
        before, items = self.code.hole(), Items()
        self.rest_of(listing, scope, self.collector(items, body, lower))
        return self.total(before, items)

    def kept_sum(self, fold: t.Fold, clause: t.Clause, scope: Scope) -> Number | None:
        """Gives a sum that keeps its terms and gains what they do; or None if adding them up again is as quick."""
        if not all(scope.is_fixed(scope.names[slot]) for slot in self.slots(fold)) or self.is_in_recurrence(fold):
            return None
        listing = self.listed(clause.binders, scope, past_tests=True)
        if listing is None or len(listing.parents) < SHORTEST_SUM * max(1, len(set(listing.parents))):
            return None
        owners = np.array(listing.parents)
        most = int(np.bincount(owners).max())
        gap = LARGEST // (most + 1)  # what a term without a value adds, which the total is far below otherwise
        terms, names = self.rows_family(f"the terms of {fold.span.written()[:40]}", listing, scope)
        self.fill(
            terms, names, lambda inner: self.alike([self.sum_in_row(listing, clause.body, inner)], most)[0], str(gap)
        )
        kind = terms.value
        if not _is_worth_keeping(terms, owners) or (terms.is_partial and (kind.is_real or 4 * most * kind.size > gap)):
            return None
        totals = self.new_family(fold.span.written()[:40], len(scope.rows.values))
        totals.terms, totals.owners, totals.gap = terms, owners, gap * terms.is_partial
        totals.value = replace(kind, low=most * min(kind.low, 0), high=most * max(kind.high, 0))
        total: Number = self.kept_value(totals, Choice(scope.rows.index, range(totals.size)), scope)
        if terms.is_partial:
            self.code.fail_if(f"{total.text} > {gap // 2}")
        return total

    # Lets

    def inside(self, function: Function, arguments: list[Any], scope: Scope) -> Scope:
        """Gives the scope of a function's body, which has no value outside the function's domain."""
        raise NotImplementedError

    def widest_domain(self, function: Function) -> tuple[t.Binder, ...] | None:
        """Gives all the indices that a `let` can have under any plan, as if each container held every item."""

        def widest(term: t.Term) -> t.Term:
            match term:
                case t.Query(name="contents") if not self.is_pure(term):
                    return next(iter(self.known.program.decisions[term.decision].parts()))
                case t.Operation(name="size" | "..", arguments=[*rest, last]):
                    return t.operation(term.name, term.type, term.span, *rest, widest(last))
            return term

        binders = tuple(
            replace(
                one,
                source=widest(one.source),
                condition=one.condition if one.condition and self.is_pure(one.condition) else None,
            )
            for one in function.domain
        )
        return binders if all(map(self.is_pure, t.binder_parts(binders))) else None

    def entries(self, function: Function, wanted: Sequence[Sequence[Any]]) -> tuple[Family, dict[tuple[Any, ...], int]]:
        """Gives a let's family, and the cell for each index. A `define` gets the `wanted`, and all they need."""
        kept = self._entries.get(function)
        is_open = function in self._recurrences
        if kept and (function.domain or is_open or all(key in kept[1] for key in wanted)):
            return kept
        if function.domain or not function.slots:
            keys = [
                tuple(env[slot] for slot in function.slots)
                for env in self.known.bindings(self.widest_domain(function) or ())
            ]
        else:
            keys = self._needed(function, wanted)
        if len(keys) > MOST_ROWS:
            raise Unsupported(f"'{function.name}' has more than {MOST_ROWS:,} entries")
        family = self.new_family(function.name, len(keys))
        try:
            if function.recursive:
                self._fill_recurrence(function, family, keys)
            else:
                self._fill_entries(function, family, keys)
        except Unsupported:
            self._entries.pop(function, None)
            raise
        return self._entries[function]

    def _fill_entries(
        self, function: Function, family: Family, keys: list[tuple[Any, ...]], like: Number | None = None
    ) -> None:
        def lower(scope: Scope) -> Number:
            if not all(map(self.is_pure, t.binder_parts(function.domain))):
                scope = self.inside(function, [scope.names[slot] for slot in function.slots], scope)
            [number], constants = self.coded([self.value(function.body, scope)], function.body.type)
            if constants is not None:
                self.constants[family] = constants
            if like is None:
                return number
            number = self.alike([number, replace(like, low=0, high=0)])[0]
            if not number.is_real and number.size > RECURRENCE_BOUND:
                with self.code.under(f"if abs({number.text}) > {RECURRENCE_BOUND}:"):
                    self.code.line("cells.has_overflowed = True")
                    self.code.line("return 0")
            return number

        self._entries[function] = family, numbered(keys)
        columns = {slot: Choice("row", [key[k] for key in keys]) for k, slot in enumerate(function.slots)}
        self.fill(family, columns, lower)

    def _fill_recurrence(self, function: Function, family: Family, keys: list[tuple[Any, ...]]) -> None:
        """Writes a recurrence with a guess at its order and kind of number, and again until the code bears that out."""
        type_, axes = function.body.type, self._axes(function)
        ranks = [numbered(_in_order(dict.fromkeys(key[axis] for key in keys))) for axis in axes]
        rising = sorted(keys, key=lambda key: [rank[key[axis]] for axis, rank in zip(axes, ranks, strict=True)])
        orders = [(Order.RISING, rising), (Order.RISING, rising[::-1]), (Order.ON_DEMAND, rising)]
        like, is_partial = self._first_guess(family, type_), False
        self._recurrences.append(function)
        try:
            while True:
                family.order, family.value = orders[0][0], like
                family.is_partial = is_partial = is_partial or family.order is Order.ON_DEMAND
                self._fill_entries(function, family, orders[0][1], like)
                pairs, found = family.pairs(family), family.value
                is_in_order = pairs is not None and (pairs[0] < pairs[1]).all()
                if family.order is Order.RISING and (
                    not is_in_order or any(r.source is family for r in family.item_readings)
                ):
                    del orders[0]
                elif (found.scale, found.is_real) != (like.scale, like.is_real) and family.size:
                    is_real = found.is_real or found.scale > FINEST_SCALE
                    like = _REAL if is_real else replace(like, scale=found.scale)
                elif family.is_partial and not is_partial:
                    is_partial = True
                else:
                    break
        finally:
            self._recurrences.pop()
        family.value, family.is_partial = like, is_partial
        if family.order is Order.ON_DEMAND and family.size > DEEPEST_DEMAND:
            raise Unsupported(f"'{function.name}' is a long recurrence that does not count one way")

    def _first_guess(self, family: Family, type_: Type) -> Number:
        if type_ in (INT, DECIMAL):
            return _REAL if self._is_wide else Number("", -RECURRENCE_BOUND, RECURRENCE_BOUND)
        if isinstance(type_, Member):
            self.constants[family] = list(self.known.members(type_.table))
            return Number("", 0, len(self.constants[family]))
        if type_ == BOOL:
            return Number("", 0, 1)
        raise Unsupported(f"'{family.name}' is a recurrence that gives {type_}")

    def _axes(self, function: Function) -> list[int]:
        """Orders a recurrence's axes. First come those that it counts along, led by one that indexes a decision."""
        terms = list(self.known.program.reachable([function.body]))
        calls = [one for one in terms if isinstance(one, t.Call) and self.known.program.functions[one.name] is function]
        asked = {
            slot for one in terms if isinstance(one, t.Entry) for part in one.arguments for slot in self.slots(part)
        }

        def innerness(axis: int) -> tuple[bool, bool]:
            return all(isinstance(call.arguments[axis], t.Local) for call in calls), function.slots[axis] not in asked

        return sorted(range(len(function.slots)), key=innerness)

    def _needed(self, function: Function, wanted: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
        keys = list(dict.fromkeys(map(tuple, wanted)))
        seen = set(keys)
        for key in keys:  # which grows
            for other in self._calls(function, function.body, dict(zip(function.slots, key, strict=True))):
                if other not in seen and len(keys) <= MOST_ROWS // 10:
                    seen.add(other)
                    keys.append(other)
        if len(keys) > MOST_ROWS // 10:
            raise Unsupported(f"the data does not say where '{function.name}' stops calling itself")
        return keys

    def _calls(self, function: Function, term: t.Term, env: Env) -> Iterator[tuple[Any, ...]]:
        """Gives the arguments with which a `define` may call itself from a term."""

        def is_known(part: t.Term) -> bool:
            return self.is_pure(part) and env.keys() >= set(self.slots(part))

        if self.is_pure(term):
            return
        parts = list(term.parts())
        with suppress(Undefined, InputError):
            if isinstance(term, t.Call) and (callee := self.known.program.functions[term.name]) is function:
                if not all(map(is_known, parts)):
                    raise Unsupported(f"'{callee.name}' calls itself with what depends on decisions")
                yield tuple(self.known.value(part, env) for part in parts)
            elif isinstance(term, t.Operation) and term.name in _GUARDS and is_known(parts[0]):
                holds = self.known.value(parts[0], env)
                parts = parts[2 - holds :][:1] if term.name == "if" else parts[1:] * (holds != (term.name == "or"))
            elif isinstance(term, t.Fold) and all(
                self.is_pure(p) for c in term.clauses for p in t.binder_parts(c.binders)
            ):
                parts = [term.default] if term.default else []
                for clause in term.clauses:
                    for _ in loop(self.known, clause.binders)(inner := dict(env)):
                        yield from self._calls(function, clause.body, inner)
            elif isinstance(term, t.Call) and self._reaches(term, function):
                raise Unsupported(f"'{function.name}' calls itself through another function")
            for part in parts:
                yield from self._calls(function, part, env)

    def _reaches(self, call: t.Call, function: Function) -> bool:
        functions = self.known.program.functions
        reached = self.known.program.reachable(functions[call.name].parts())
        return any(isinstance(one, t.Call) and functions[one.name] is function for one in reached)


_GUARDS = ("if", "and", "or", "implies")
_REAL = Number("", -(2**200), 2**200, is_real=True)


def _in_order(values: Collection[Any]) -> list[Any]:
    """Sorts numbers by size, and leaves members as the data has them."""
    return sorted(values) if all(isinstance(value, int) for value in values) else list(values)


def _is_worth_keeping(terms: Family, owners: Any) -> bool:
    """Weighs the terms against the whole sums that a change in one of the cells that they read would touch."""
    redone = added_again = 0.0
    for source in terms.sources():
        if (pairs := terms.pairs(source)) is None:
            return False
        read, readers = pairs
        sums = np.unique(read * (owners.max() + 1) + owners[readers]) % (owners.max() + 1)
        redone, added_again = redone + len(read), added_again + np.bincount(owners)[sums].sum()
    shortest = 1 if owners.min() == owners.max() else 4  # short sums are as quick as the book-keeping for a total
    return bool(terms.item_readings) or shortest * KEPT_COST * redone <= added_again
