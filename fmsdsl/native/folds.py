"""`sum`, `max`, `union` and the like, written as loops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fmsdsl.native.choices import Choice, across
from fmsdsl.native.code import Block, Unsupported
from fmsdsl.native.loops import Loops
from fmsdsl.native.numbers import Number, either, truth, whole
from fmsdsl.native.scope import Scope
from fmsdsl.native.sets import MOST_GATHERED
from fmsdsl.program import terms as t
from fmsdsl.program.types import DECIMAL, SHAPES, UNKNOWN, Collection, SetOf, Type

Items = list[tuple[Block, Any, int]]
"""For each value that a loop gives: a hole for the code that takes it in, and how often it can come up."""
Lower = Callable[[t.Term, Scope], Any]


class Folds(Loops):
    def items(self, clauses: Sequence[t.Clause], scope: Scope, lower: Lower | None = None) -> Items:
        items: Items = []
        for clause in clauses:
            self.over(clause.binders, scope, self.collector(items, clause.body, lower))
        return items

    def collector(self, items: Items, body: t.Term, lower: Lower | None = None) -> Callable[[Scope, int], None]:
        def collect(scope: Scope, most: int) -> None:
            value = (lower or self.value)(body, scope)
            items.append((self.code.hole(), value, most))

        return collect

    def looped(self, fold: t.Fold, scope: Scope) -> Any:
        before = self.code.hole()
        match fold.name:
            case "sum":
                return self.total(before, self.items(fold.clauses, scope))
            case "exists" | "forall":
                return self._quantified(before, fold, scope)
            case "min" | "max":
                return self._extreme(before, fold, scope)
            case "spread":
                items = self.items(fold.clauses, scope)
                (highest, some), (lowest, _) = (self.extreme(before, items, name) for name in ("max", "min"))
                spread = self.add(highest, self.negate(lowest))
                return Number(
                    self.code.let(f"{spread.text} if {some} else 0"),
                    0,
                    max(spread.high, 0),
                    spread.scale,
                    spread.is_real,
                )
            case "set":
                return self.gather(before, self.items(fold.clauses, scope), element_of(fold.type))
            case "union":
                return self.gather(before, self._members(fold.clauses, scope), element_of(fold.type))
            case "same" | "all_different" | "no_overlap":
                return truth(self.code.let(f"{self.clashes(fold, scope).text} == 0"))
            case "peak":
                return self._peak(before, self.items(fold.clauses, scope), fold.clauses[0].body.type)
        raise Unsupported(f"it takes a {fold.name} of what depends on decisions")

    def total(self, before: Block, items: Items) -> Number:
        if not items:
            return whole(0)
        numbers, _ = self.coded_within([(hole, value) for hole, value, _ in items], DECIMAL)
        numbers, name = self.alike(numbers, sum(most for *_, most in items)), self.code.name()
        with self.code.within(before):
            self.code.line(f"{name} = {'0.0' if numbers[0].is_real else 0}")
        low = high = 0
        for (hole, _, most), number in zip(items, numbers, strict=True):
            low, high = low + most * min(number.low, 0), high + most * max(number.high, 0)
            with self.code.within(hole):
                self.code.line(f"{name} += {number.text}")
        return Number(name, low, high, numbers[0].scale, numbers[0].is_real)

    def extreme(self, before: Block, items: Items, which: str) -> tuple[Number, str]:
        """Gives the `min` or `max`, and the name of whether there was any item."""
        if not items:
            return whole(0), "0"
        numbers, _ = self.coded_within([(hole, value) for hole, value, _ in items], DECIMAL)
        result, some = either(self.code.name(), numbers), self.code.name()
        start = result.low if which == "max" else result.high
        with self.code.within(before):
            self.code.line(f"{result.text}, {some} = {float(start) if result.is_real else start}, 0")
        for (hole, *_), number in zip(items, numbers, strict=True):
            with self.code.within(hole):
                self.code.line(f"{result.text}, {some} = {which}({result.text}, {number.text}), 1")
        return result, some

    def _extreme(self, before: Block, fold: t.Fold, scope: Scope) -> Any:
        result, some = self.extreme(before, self.items(fold.clauses, scope), fold.name)
        if any(not clause.binders for clause in fold.clauses) or self._always_has_items(fold, scope):
            return result
        if default := fold.default:
            return self.chosen(truth(some), lambda _: result, lambda inner: self.value(default, inner), DECIMAL, scope)
        self.code.fail_if(f"not {some}")
        return result

    def _always_has_items(self, fold: t.Fold, scope: Scope) -> bool:
        listing = self.listed(fold.clauses[0].binders, scope, past_tests=False)
        reached = {row for row, owner in enumerate(scope.rows.values) if owner is not None}
        return listing is not None and not listing.tests and not listing.rest and set(listing.parents) == reached

    def _quantified(self, before: Block, fold: t.Fold, scope: Scope) -> Number:
        name, is_forall = self.code.name(), fold.name == "forall"
        with self.code.within(before):
            self.code.line(f"{name} = {int(is_forall)}")
        for hole, value, _ in self.items(fold.clauses, scope):
            with self.code.within(hole):
                self.code.line(f"{name} {'&' if is_forall else '|'}= {self.number(value).text}")
        return truth(name)

    def _members(self, clauses: Sequence[t.Clause], scope: Scope) -> Items:
        items: Items = []
        for hole, (members, inner), most in self.items(clauses, scope, lambda body, s: (self.value(body, s), s)):
            self._take_in(items, hole, members, inner, most)
        return items

    def _take_in(self, items: Items, hole: Block, members: Any, scope: Scope, most: int) -> None:
        with self.code.within(hole):
            self.each(members, scope, lambda _, member, turns: items.append((self.code.hole(), member, most * turns)))

    def chosen(
        self, test: Any, then: Callable[[Scope], Any], otherwise: Callable[[Scope], Any], type_: Type, scope: Scope
    ) -> Any:
        """Gives one of two values, and works out only that one."""
        if isinstance(test, Choice) and test.is_constant:
            return (then if test.values[0] else otherwise)(scope)
        code, cases = self.code, list[tuple[Block, Any, Scope]]()
        before = code.hole()
        for header, side, lower in ((f"if {self.number(test).text}:", True, then), ("else:", False, otherwise)):
            with code.under(header):
                value = lower(inner := scope.where(test, side))
                cases.append((code.hole(), value, inner))
        if not cases:
            raise code.fail()
        if isinstance(type_, SetOf):
            items: Items = []
            for hole, members, inner in cases:
                self._take_in(items, hole, members, inner, 1)
            return self.gather(before, items, type_.element)
        if type_ in SHAPES:
            boxes = [(hole, self._box(hole, box, type_)) for hole, box, _ in cases]
            return tuple(
                self._merged([(hole, box[k]) for hole, box in boxes], DECIMAL) for k in range(len(boxes[0][1]))
            )
        return self._merged([(hole, value) for hole, value, _ in cases], type_)

    def _merged(self, cases: list[tuple[Block, Any]], type_: Type) -> Any:
        (numbers, constants), name = self.coded_within(cases, type_), self.code.name()
        for (hole, _), number in zip(cases, numbers, strict=True):
            with self.code.within(hole):
                self.code.line(f"{name} = {number.text}")
        return either(name, numbers) if constants is None else Choice(name, constants)

    def _box(self, hole: Block, box: Any, type_: Type) -> tuple[Any, ...]:
        """Gives a box's corner, and then its sizes."""
        with self.code.within(hole):
            if isinstance(box, Choice):
                box = tuple(across(self.code, lambda b, k=k: b[k], [box]) for k in range(SHAPES[type_]))
        return tuple(box)

    def clashes(self, fold: t.Fold, scope: Scope) -> Number:
        """Gives how far the items are from being all the same, all different, or clear of each other; 0 if they are."""
        before, type_ = self.code.hole(), fold.clauses[0].body.type
        items = self.items(fold.clauses, scope)
        if not items:
            return whole(0)
        if fold.name == "no_overlap":
            return self._overlap(before, items, type_)
        distinct = self.number(self.size(self.gather(before, items, type_), scope))
        if fold.name == "same":
            return Number(self.code.let(f"max(0, {distinct.text} - 1)"), 0, distinct.high)
        count = self.total(before, [(hole, whole(1), most) for hole, _, most in items])
        return Number(self.code.let(f"{count.text} - {distinct.text}"), 0, count.high)

    def _overlap(self, before: Block, items: Items, type_: Type) -> Number:
        """Adds up, for each two boxes, how far they reach into each other along the axis where that is least."""
        code, most = self.code, sum(most for *_, most in items)
        if most > MOST_GATHERED:
            raise Unsupported(f"it may keep over {MOST_GATHERED:,} shapes apart")
        parts = [(hole, number) for hole, box, _ in items for number in self._box(hole, box, type_)]
        numbers, width = self.alike(self.coded_within(parts, DECIMAL)[0], 4), len(parts) // len(items)
        kind, boxes, count, total = either("", numbers), code.scratch(most * width), code.name(), code.name()
        stored, read = ("bits({})", "real({})") if kind.is_real else ("{}", "{}")
        with code.within(before):
            code.line(f"{count}, {total} = 0, 0.0")
        for k, (hole, *_) in enumerate(items):
            own, other = [number.text for number in numbers[k * width : (k + 1) * width]], code.name()
            with code.within(hole):
                ends = [code.let(f"{own[axis]} + {own[width // 2 + axis]}") for axis in range(width // 2)]
                with code.under(f"for {other} in range({count}):"):
                    theirs = [read.format(f"{boxes}[{other} * {width} + {place}]") for place in range(width)]
                    depths = [
                        f"min({end}, {theirs[width // 2 + a]}) - max({own[a]}, {theirs[a]})"
                        for a, end in enumerate(ends)
                    ]
                    depth = code.let(depths[0] if width == 2 else f"min({', '.join(depths)})")
                    code.line(f"if {depth} > 0: {total} += {depth}")
                for place, text in enumerate([*own[: width // 2], *ends]):
                    code.line(f"{boxes}[{count} * {width} + {place}] = {stored.format(text)}")
                code.line(f"{count} += 1")
        return Number(code.let(f"{total} / {kind.scale}"), 0, 2 * kind.size * most * most, is_real=True)

    def _peak(self, before: Block, items: Items, type_: Type) -> Number:
        """Adds up the load at each span's start; and at each end, if an amount can be below 0."""
        code, most = self.code, sum(most for *_, most in items)
        if not items:
            return whole(0)
        if most > MOST_GATHERED:
            raise Unsupported(f"it may add up over {MOST_GATHERED:,} spans")
        spans = [(hole, (*self._box(hole, span, type_), whole(1))) for hole, span, _ in items]
        times = self.alike(self.coded_within([(hole, x) for hole, span in spans for x in span[:2]], DECIMAL)[0], 2)
        amounts = self.alike(self.coded_within([(hole, span[2]) for hole, span in spans], DECIMAL)[0], most)
        kind, listed = either("", amounts), code.scratch(3 * most)
        count, highest, one, other, load = (code.name() for _ in range(5))
        kinds, zero = (times[0], times[0], kind), "0.0" if kind.is_real else "0"
        with code.within(before):
            code.line(f"{count}, {highest} = 0, {zero}")
        for (hole, _), start, width, amount in zip(spans, times[::2], times[1::2], amounts, strict=True):
            with code.within(hole):
                for k, text in enumerate((start.text, f"{start.text} + {width.text}", amount.text)):
                    code.line(f"{listed}[3 * {count} + {k}] = {f'bits({text})' if kinds[k].is_real else text}")
                code.line(f"{count} += 1")

        def part(span: str, k: int) -> str:
            return ("real({})" if kinds[k].is_real else "{}").format(f"{listed}[3 * {span} + {k}]")

        for side in range(2 if kind.low < 0 else 1):
            with code.under(f"for {one} in range({count}):"):
                code.line(f"{load} = {zero}")
                with code.under(f"for {other} in range({count}):"):
                    covers = f"({part(other, 0)} <= {part(one, side)}) & ({part(one, side)} < {part(other, 1)})"
                    code.line(f"{load} += {part(other, 2)} * ({covers})")
                code.line(f"{highest} = max({highest}, {load})")
        return Number(highest, 0, most * max(kind.high, 0), kind.scale, kind.is_real)


def element_of(type_: Type) -> Type:
    return type_.element if isinstance(type_, Collection) else UNKNOWN
