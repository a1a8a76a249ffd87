"""Remembers the values of `let` and `define`, and lets a recurrence run deeper than Python's stack."""

from __future__ import annotations

import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Diagnostic, InputError
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.evaluate.values import show
from fmsdsl.program.declarations import Function

STACK_DEPTH = 16
BITS_A_CALL = 1024
"""The bits of arguments that count as one more call. Open calls keep their arguments, so huge numbers add up."""

Key = tuple[Function, tuple[Any, ...]]


class Circular(InputError):
    """The error that a `let` or a `define` needs its own value."""

    function: Function


class _Unwind(Exception):
    """The signal that the stack is deep: the open calls are left, and taken up again from the innermost."""


class Memo(threading.local):
    def __init__(self, compute: Callable[[Function, tuple[Any, ...]], Any]) -> None:
        self._compute = compute
        self._values: dict[Key, Any] = {}
        self._open: dict[Key, int] = {}
        """The calls that have begun and not ended, each with its depth."""
        self._depth = 0

    def __call__(self, function: Function, arguments: tuple[Any, ...]) -> Any:
        key = (function, arguments)
        found = self._values.get(key)
        if found is not None:
            return found
        checkpoint()
        self._begin(key)
        if self._depth >= STACK_DEPTH:
            raise _Unwind
        if self._depth:
            return self._finish(key)
        try:
            while self._open:
                try:
                    self._finish(next(reversed(self._open)))
                except _Unwind:
                    continue
        finally:
            self._open.clear()
        return self._values[key]

    def _begin(self, key: Key) -> None:
        function, arguments = key
        remedy = "make each step count towards a case that needs no other, as in 'if t == 0 then ...'"
        if key in self._open:
            where = f" at {', '.join(map(show, arguments))}" if arguments else ""
            circle = Circular(Diagnostic(f"'{function.name}'{where} is defined by itself", function.span, remedy))
            circle.function = function
            raise circle
        weight = 1 + sum(_bits(function, argument) for argument in arguments) // BITS_A_CALL
        self._open[key] = weight + (next(reversed(self._open.values())) if self._open else 0)
        if self._open[key] > limits().recursion:
            self._open.clear()
            raise exceeded("recursion", f"'{function.name}' goes too many calls deep", function.span, remedy)

    def _finish(self, key: Key) -> Any:
        self._depth += 1
        try:
            value = self._values[key] = self._compute(*key)
        finally:
            self._depth -= 1
        _bits(key[0], value)
        self._open.popitem()
        return value


def _bits(function: Function, value: object) -> int:
    if type(value) is int:
        bits = value.bit_length()
    elif type(value) is Fraction:
        bits = max(value.numerator.bit_length(), value.denominator.bit_length())
    else:
        return 0
    if bits > BITS_A_CALL and bits > limits().bits:
        raise exceeded("bits", f"'{function.name}' reaches a number of {bits:,} bits", function.span, "keep it smaller")
    return bits
