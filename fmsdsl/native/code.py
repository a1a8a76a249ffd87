"""The Python that is being written for a model, and the tables of data that it reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from fmsdsl.common.deadline import checkpoint

Array = np.ndarray[Any, Any]
MOST_LINES = 6000


class Unsupported(Exception):
    """A rule or an objective has no native form, for the reason given. The evaluator works it out instead."""


class NoValue(Exception):
    """What is being written has no value under any plan. The code that says so has been written."""


@dataclass(eq=False)
class Block:
    """Lines under a header. Without one they stand where the block does, so it can be filled in later."""

    header: str | None = None
    lines: list[str | Block] = field(default_factory=list)
    may_fail: bool = False

    def text(self, indent: str = "") -> Iterator[str]:
        inner = indent + "    " * bool(self.header)
        lines = [one for line in self.lines for one in ([inner + line] if isinstance(line, str) else line.text(inner))]
        if self.header:
            yield indent + self.header
        yield from lines or [f"{inner}pass"] * bool(self.header)


class Code:
    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self.is_approximate = False
        """Whether floating point has been used since this was last cleared."""
        self._block = Block()
        self._attempt = Block()
        self._numbers = count(1)
        self._tables: dict[tuple[str, bytes], str] = {}
        self._lines = 0

    def name(self, stem: str = "v") -> str:
        return f"{stem}{next(self._numbers)}"

    def line(self, text: str) -> None:
        checkpoint()
        self._lines += 1
        if self._lines > MOST_LINES:
            raise Unsupported("it is too long once its lets are written out")
        self._block.lines.append(text)

    def begin_part(self) -> None:
        self.is_approximate, self._lines = False, 0

    def let(self, expression: str) -> str:
        """Gives a name for a value, so that it is worked out here and once."""
        if expression.isidentifier() or expression.isdecimal():
            return expression
        self.line(f"{(name := self.name())} = {expression}")
        return name

    def hole(self) -> Block:
        self._block.lines.append(hole := Block())
        return hole

    @contextmanager
    def within(self, block: Block) -> Iterator[Block]:
        """Has the lines go into a block. That ends early, and quietly, at something that can never have a value."""
        outer, self._block = self._block, block
        try:
            with suppress(NoValue):
                yield block
        finally:
            self._block = outer

    @contextmanager
    def under(self, header: str) -> Iterator[Block]:
        with self.within(self.hole()) as block:
            block.header = header
            yield block

    @contextmanager
    def attempt(self) -> Iterator[Block]:
        """Opens a block that becomes a `try` if a value may be missing in it. The caller then writes the `except`."""
        outer, self._attempt = self._attempt, self.hole()
        try:
            with self.within(self._attempt) as block:
                yield block
            block.header = "try:" if block.may_fail else None
        finally:
            self._attempt = outer

    def fail_if(self, test: str) -> None:
        self._attempt.may_fail = True
        self.line(f"if {test}: raise Undefined")

    def fail(self) -> NoValue:
        self.fail_if("1")
        return NoValue()

    def scratch(self, size: int) -> str:
        self.arrays[name := self.name("scratch")] = np.zeros(size, np.int64)
        return name

    def table(self, values: Sequence[float] | Array) -> str:
        """Names a constant array, in as few bytes as will do, so that more of it stays in the processor's cache."""
        array = np.array(values)
        if array.dtype.kind != "f":
            widest = max(-int(array.min(initial=0)) - 1, int(array.max(initial=0)))
            array = array.astype(np.min_scalar_type(-widest - 1))
        array.flags.writeable = False
        name = self._tables.setdefault((array.dtype.str, array.tobytes()), self.name("table"))
        self.arrays.setdefault(name, array)
        return name

    def looked_up(self, index: str, values: Sequence[int | None]) -> str:
        """Gives the text of `values[index]`, where None is never asked for. Values in even steps need no table."""
        known = (k for k, value in enumerate(values) if value is not None)
        first = next(known, 0)
        second, start = next(known, None), (values[first] if values else 0) or 0
        step = 0 if second is None else ((values[second] or 0) - start) // (second - first)
        start -= step * first
        if abs(start) < 2**62 and all(v is None or v == start + step * k for k, v in enumerate(values)):
            return plus(times(index, step), start)
        return f"{self.table([value or 0 for value in values])}[{index}]"


def plus(text: str, number: int) -> str:
    if text.lstrip("-").isdecimal():
        return str(int(text) + number)
    return f"({text} {'+' if number > 0 else '-'} {abs(number)})" if number else text


def times(text: str, number: int) -> str:
    if text.lstrip("-").isdecimal() or not number:
        return str(number and int(text) * number)
    return text if number == 1 else f"({text} * {number})"
