"""Sets that depend on decisions. Each kind can be run over, asked for a member, and counted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.operations import OPERATIONS
from fmsdsl.evaluate.values import written_out
from fmsdsl.native.choices import Choice, across, combinations, constant
from fmsdsl.native.code import Block, Code, Unsupported, plus
from fmsdsl.native.layouts import AssignmentLayout, numbered
from fmsdsl.native.numbers import Arithmetic, Number, either, truth
from fmsdsl.native.scope import Scope
from fmsdsl.program.types import Member, Type, is_numeric, is_text

MOST_GATHERED = 2_000_000
SMALL_TABLE = 30_000
"""The most entries that the evaluator may work out for a table that the code could do without."""

Body = Callable[[Scope, Any, int], None]
"""A function that writes the code for one member. It is told how many turns there can be."""


@dataclass(frozen=True)
class Contents:
    layout: AssignmentLayout
    container: Choice
    """The container's number."""


@dataclass(frozen=True)
class Stretch:
    """The whole numbers from `first` to `last`."""

    first: Number
    last: Number


@dataclass(frozen=True)
class Gathered:
    """Members that have been put in a scratch array, each once. Its first entry says how many there are."""

    array: str
    most: int
    kind: Number
    """The kind of an entry: the number itself, or else its place among `constants`."""
    constants: Sequence[Any] | None
    stamps: str | None
    """For each value that an entry can have, the filling in which it was last put in; last, the present filling."""


class Sets(Arithmetic):
    def __init__(self, code: Code, known: Evaluator) -> None:
        super().__init__(code)
        self.known = known
        self._texts: dict[Any, int] = {}

    def coded(self, values: Sequence[Any], type_: Type) -> tuple[list[Number], Sequence[Any] | None]:
        """Gives single values as numbers that are equal just when they are, and any constants that these stand for."""
        if isinstance(type_, Member):
            numbers = numbered(self.known.members(type_.table))
        elif is_text(type_):
            numbers = self._texts
            for text in (text for value in values for text in value.values if text is not None):
                numbers.setdefault(text, len(numbers))
        elif is_numeric(type_):
            return list(map(self.number, values)), None
        else:
            raise Unsupported(f"it compares or chooses between values that are each {type_}")
        places = (self.code.looked_up(value.index, list(map(numbers.get, value.values))) for value in values)
        return [Number(text, 0, len(numbers) - 1) for text in places], list(numbers)

    def coded_within(
        self, holes: Sequence[tuple[Block, Any]], type_: Type
    ) -> tuple[list[Number], Sequence[Any] | None]:
        """Does as `coded` for values that each exist only in their own block, and makes the numbers alike."""
        numbers, constants = list[Number](), None
        for hole, value in holes:
            with self.code.within(hole):
                [number], constants = self.coded([value], type_)
                numbers.append(number)
        return self.alike(numbers), constants

    def equals(self, a: Any, b: Any, type_: Type) -> Number:
        return self.compare("==", *self.coded([a, b], type_)[0])

    def each(self, members: Any, scope: Scope, body: Body) -> None:
        code, turn = self.code, self.code.name()
        match members:
            case Contents(layout, container):
                reading, first = scope.note(layout.sizes, container), layout.family.first
                if reading.read is not None:
                    scope = replace(scope, holders={**scope.holders, turn: (layout.family, reading)})
                sizes_cell = plus(code.looked_up(container.index, container.values), layout.sizes.first)
                code.line(f"{turn} = contents.head[{sizes_cell}]")
                with code.under(f"while {turn} >= 0:"):
                    with code.within(code.hole()):
                        body(scope, Choice(turn, list(layout.keys)), len(layout.keys))
                    code.line(f"{turn} = contents.after[{plus(turn, first)}]")
            case Stretch(first_, last):
                with code.under(f"for {turn} in range({first_.text}, {last.text} + 1):"):
                    body(
                        scope, Number(turn, first_.low, max(last.high, first_.low)), max(0, last.high - first_.low + 1)
                    )
            case Gathered(array, most, kind, constants):
                with code.under(f"for {turn} in range({array}[0]):"):
                    entry = code.let(("real({})" if kind.is_real else "{}").format(f"{array}[{turn} + 1]"))
                    body(scope, kind.named(entry) if constants is None else Choice(entry, constants), most)
            case Choice(index, collections):
                distinct = numbered(dict.fromkeys(one for one in collections if one is not None))
                starts = [0, *accumulate(len(written_out(one)) for one in distinct)]
                start, stop = (
                    code.looked_up(index, [starts[distinct[c] + k] if c is not None else None for c in collections])
                    for k in (0, 1)
                )
                places = numbered(dict.fromkeys(member for one in distinct for member in one))
                if places:
                    with code.under(f"for {turn} in range({start}, {stop}):"):
                        place = code.looked_up(turn, [places[member] for one in distinct for member in one])
                        code.line(f"{(name := code.name())} = {place}")
                        body(scope, Choice(name, list(places)), max(map(len, distinct)))
            case _:
                raise Unsupported("it runs over a list that depends on decisions")

    def size(self, members: Any, scope: Scope) -> Any:
        match members:
            case Contents(layout, container):
                return Number(self.code.let(scope.read(self.code, layout.sizes, container)), 0, len(layout.keys))
            case Stretch(first, last):
                return Number(
                    self.code.let(f"max(0, {last.text} - {first.text} + 1)"), 0, max(0, last.high - first.low + 1)
                )
            case Gathered(array, most):
                return Number(self.code.let(f"{array}[0]"), 0, most)
        return across(self.code, len, [members])

    def contains(self, x: Any, members: Any, type_: Type, scope: Scope) -> Any:
        code = self.code
        if isinstance(members, Choice) and isinstance(x, Choice) and combinations([x, members]) <= 30 * SMALL_TABLE:
            return across(code, OPERATIONS["in"], [x, members], False)
        if isinstance(members, Choice) and all(isinstance(one, range | None) for one in members.values):
            ends = (across(code, end, [members]) for end in (lambda r: r.start, lambda r: r.stop - 1))
            members = Stretch(*map(self.number, ends))
        if isinstance(members, Stretch):
            x = self.number(x)
            tests = [("<=", members.first, x), ("<=", x, members.last), ("==", x, self.floor(x))]
            return truth(code.let(" & ".join(self.compare(*test).text for test in tests)))
        if isinstance(members, Contents):
            layout, container = members.layout, self.number(members.container)
            if not layout.keys:
                return constant(False)
            holder = scope.read(code, layout.family, across(code, lambda item: layout.keys.get(item, 0), [x]))
            is_item = self.number(across(code, layout.keys.__contains__, [x]))
            return truth(code.let(f"({holder} == {container.text}) & {is_item.text}"))
        if isinstance(members, Gathered) and members.stamps and members.constants is not None:
            [place], _ = self.coded([x], type_)
            stamps, known = members.stamps, len(members.constants)
            return truth(code.let(f"{place.text} < {known} and {stamps}[{place.text}] == {stamps}[{known}]"))
        code.line(f"{(found := code.name())} = 0")
        self.each(members, scope, lambda _, member, most: code.line(f"{found} |= {self.equals(x, member, type_).text}"))
        return truth(found)

    def same_sets(self, a: Any, b: Any, type_: Type, scope: Scope) -> Number:
        code = self.code
        sizes = self.compare("==", *(self.number(self.size(members, scope)) for members in (a, b)))
        code.line(f"{(alike := code.name())} = {sizes.text}")
        self.each(
            a,
            scope,
            lambda inner, x, most: code.line(f"{alike} &= {self.number(self.contains(x, b, type_, inner)).text}"),
        )
        return truth(alike)

    def gather(self, before: Block, items: Sequence[tuple[Block, Any, int]], type_: Type) -> Gathered | Choice:
        """Gives the set of the values that come up in those blocks, each at most so many times."""
        if not items:
            return constant(frozenset())
        code = self.code
        numbers, constants = self.coded_within([(hole, value) for hole, value, _ in items], type_)
        kind, most = either("", numbers), sum(most for *_, most in items)
        span = kind.high - kind.low + 1
        stamps = code.scratch(span + 1) if not kind.is_real and span <= MOST_GATHERED else None
        most = min(most, span) if stamps else most
        if most > MOST_GATHERED:
            raise Unsupported(f"it may gather a set of over {MOST_GATHERED:,} members")
        array, count, filling = code.scratch(most + 2), code.name(), code.name()
        with code.within(before):
            code.line(f"{count} = 0")
            if stamps:
                code.line(f"{filling} = {stamps}[{span}] = {stamps}[{span}] + 1")
        for (hole, *_), number in zip(items, numbers, strict=True):
            with code.within(hole):
                entry = code.let(f"bits({number.text} + 0.0)" if kind.is_real else number.text)
                code.line(f"{array}[{count} + 1] = {entry}")
                if stamps:
                    code.line(f"{count} += {stamps}[{plus(entry, -kind.low)}] != {filling}")
                    code.line(f"{stamps}[{plus(entry, -kind.low)}] = {filling}")
                else:
                    code.line(f"{(at := code.name())} = 1")
                    code.line(f"while {array}[{at}] != {entry}: {at} += 1")
                    code.line(f"{count} += {at} > {count}")
        code.line(f"{array}[0] = {count}")
        return Gathered(array, most, kind, constants, stamps)
