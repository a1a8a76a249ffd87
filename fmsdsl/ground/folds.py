"""Grounds `sum`, `max`, `union` and the like, over items that may or may not be there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from fmsdsl.evaluate.operations import FOLDS
from fmsdsl.evaluate.values import Set
from fmsdsl.ground.arithmetic import gated, maximum
from fmsdsl.ground.cases import Cases
from fmsdsl.ground.comparisons import at_most, below, pairwise_distinct
from fmsdsl.ground.graph import Box, Disjoint, Distinct, Literal, Peak, beyond_solver
from fmsdsl.ground.linear import Linear, fixed, total
from fmsdsl.ground.loads import highest_load
from fmsdsl.ground.logic import all_of, any_of, as_number, both, implies, negate
from fmsdsl.ground.scaling import LARGEST, to_exact_whole, to_whole
from fmsdsl.ground.symbolic import SYMBOLIC, MaybeSet, Ratio, Root, gather
from fmsdsl.program.types import DECIMAL

Items = list[tuple[Literal, Any]]
"""Each item's value, after the condition under which it is there."""


class Folds:
    def __init__(self, cases: Cases) -> None:
        self.cases = cases
        self.graph = cases.graph

    def fold(self, name: str, items: Items, default: Callable[[], Any] | None) -> Any:
        if default and not items:
            return default()
        if all(there is True and not isinstance(value, SYMBOLIC) for there, value in items):
            return FOLDS[name](value for _, value in items)
        if name in ("min", "max"):
            return self._extreme(items, 1 if name == "max" else -1, default)
        return getattr(self, f"_{name}")(items)

    def _forall(self, items: Items) -> Literal:
        return all_of(self.graph, (implies(self.graph, there, holds) for there, holds in items))

    def _exists(self, items: Items) -> Literal:
        return any_of(self.graph, (both(self.graph, there, holds) for there, holds in items))

    def _sum(self, items: Items) -> Linear:
        return total(
            gated(self.graph, there, self.cases.linear(value))
            if isinstance(value, SYMBOLIC)
            else as_number(there) * value
            for there, value in items
        )

    def _extreme(self, items: Items, sign: int, default: Callable[[], Any] | None) -> Any:
        extreme, some = self._greatest(items, sign) * sign, self._any_there(items)
        if default is None or some is True:
            self.cases.provisos.add(some)
            return extreme
        fallback = self.cases.provisos.under(negate(some), default)
        if fallback is None:
            return extreme
        if not isinstance(fallback, SYMBOLIC) and fallback * sign <= self._bottom(items, sign).least():
            return self._greatest([*items, (True, fallback)], sign) * sign
        return self.cases.merge(some, {some: extreme, negate(some): fallback}, DECIMAL)

    def _any_there(self, items: Items) -> Literal:
        return any_of(self.graph, (there for there, _ in items))

    def _bottom(self, items: Items, sign: int) -> Linear:
        forms = (self.cases.linear(value) * sign for _, value in items)
        return fixed(min(form.least() - form.error for form in forms))

    def _greatest(self, items: Items, sign: int) -> Linear:
        """Gives the greatest of the items. One that is not there counts as the least that any of them can be."""
        bottom = self._bottom(items, sign)
        forms = [(there, self.cases.linear(value) * sign) for there, value in items]
        return maximum(
            self.graph, [f if there is True else gated(self.graph, there, f - bottom) + bottom for there, f in forms]
        )

    def _spread(self, items: Items) -> Linear:
        return maximum(self.graph, [self._greatest(items, 1) + self._greatest(items, -1), fixed(0)])

    def _gcd(self, items: Items) -> None:
        raise beyond_solver("'gcd' cannot depend on decisions", self.graph.span, "take it over the data")

    def _set(self, items: Items) -> MaybeSet:
        return MaybeSet(gather(self.graph, self._occurrences(items), any_of))

    def _union(self, items: Items) -> MaybeSet:
        graph, members = self.graph, self.cases.members
        pairs = ((m, both(graph, there, is_in)) for there, value in items for m, is_in in members(value))
        return MaybeSet(gather(graph, pairs, any_of))

    def _occurrences(self, items: Items) -> list[tuple[Any, Literal]]:
        return [
            (Set(option) if isinstance(option, range) else option, both(self.graph, there, when))
            for there, value in items
            for when, option in self.cases.choice(value).options.items()
        ]

    def _at_most_one(self, conditions: list[Literal]) -> Literal:
        return at_most(self.graph, total(map(as_number, conditions)), 1)

    def _same(self, items: Items) -> Literal:
        if _are_open_numbers(items):
            return at_most(self.graph, self._spread(items), 0)
        return self._at_most_one(list(self._set(items).members.values()))

    def _all_different(self, items: Items) -> Literal:
        if not _are_open_numbers(items):
            holders = defaultdict(list)
            for value, when in self._occurrences(items):
                holders[value].append(when)
            return all_of(self.graph, map(self._at_most_one, holders.values()))
        forms = [(there, self.cases.linear(value)) for there, value in items]
        if len(forms) < 3 or any(there is not True for there, _ in forms):
            return pairwise_distinct(self.graph, forms)
        whole = to_exact_whole(self.graph, [form for _, form in forms])
        return self.graph.share(tuple(form.key() for form in whole), Distinct(tuple(whole)))

    def _no_overlap(self, items: Items) -> Literal:
        boxes = tuple(box for box in self._boxes(items, len(self.cases.numbers(items[0][1])) // 2) if box)
        return len(boxes) < 2 or self.graph.share(boxes, Disjoint(boxes))

    def _peak(self, items: Items) -> Linear:
        amounts = (self.cases.linear((*self.cases.numbers(value), 1)[2]) for _, value in items)
        loads = [
            (box, one) for box, one in zip(self._boxes(items, 1), amounts, strict=True) if box and (one.lo or one.hi)
        ]
        spans, forms = tuple(box for box, _ in loads), [amount for _, amount in loads]
        if len(loads) < 2 or any(form.lo < 0 or form.error for form in forms):
            return highest_load(self.graph, spans, forms)
        whole, unit, error = to_whole(self.graph, forms)
        if error or (most := sum(form.hi for form in whole)) > LARGEST:
            return highest_load(self.graph, spans, forms)
        least = max((form.lo for span, form in zip(spans, whole, strict=True) if span.present is True), default=0)
        return Linear({self.graph.add(Peak(spans, tuple(whole), lo=least, hi=most)): 1}) * unit

    def _boxes(self, items: Items, axes: int) -> list[Box | None]:
        """Gives a box for each item, or None for one that never takes any room."""
        graph, count = self.graph, len(items)
        shapes = [[self.cases.linear(number) for number in self.cases.numbers(value)[: 2 * axes]] for _, value in items]
        scaled = [to_exact_whole(graph, [s[i] for i in (axis, axes + axis) for s in shapes]) for axis in range(axes)]
        boxes: list[Box | None] = []
        for item, (there, _) in enumerate(items):
            starts, sizes = tuple(axis[item] for axis in scaled), [axis[count + item] for axis in scaled]
            present = all_of(graph, [there, *(below(graph, -size, 0) for size in sizes)])
            at_least_one = (maximum(graph, [size, fixed(1)]) for size in sizes)
            boxes.append(None if present is False else Box(present, starts, tuple(at_least_one)))
        return boxes


def _are_open_numbers(items: Items) -> bool:
    return any(isinstance(value, Linear | Ratio | Root) for _, value in items)
