"""Writes the instructions of one function in LLVM's language."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

BOOL, INT, FLOAT, VOID = "i1", "i64", "double", "void"

_INTEGER = {"+": "add", "-": "sub", "*": "mul", "<<": "shl", ">>": "ashr", "&": "and", "|": "or", "^": "xor"}
_REAL = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_ORDER = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
INTRINSICS = "\n".join(f"declare double @llvm.{name}.f64(double)" for name in ("sqrt", "floor"))


class Operand(NamedTuple):
    type: str
    text: str

    def __str__(self) -> str:
        return f"{self.type} {self.text}"


def literal(number: float) -> Operand:
    if isinstance(number, float):
        return Operand(FLOAT, f"0x{struct.pack('>d', number).hex()}")
    return Operand(INT, str(int(number)))


class Instructions:
    """A function's instructions. Whole numbers have 64 bits and wrap round; the Python must see that they need not."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._numbers: Iterator[int] = count()

    def emit(self, type_: str, instruction: str) -> Operand:
        name = f"%.{next(self._numbers)}"
        self.lines.append(f"{name} = {instruction}")
        return Operand(type_, name)

    def label(self) -> str:
        return f"b{next(self._numbers)}"

    def begin(self, label: str) -> None:
        """Starts a block, which the one before falls into."""
        self.lines += [f"br label %{label}", f"{label}:"]

    def leave(self, instruction: str) -> None:
        """Ends a block. What follows cannot be reached, but needs a block of its own."""
        self.lines += [instruction, f"{self.label()}:"]

    def jump(self, label: str) -> None:
        self.leave(f"br label %{label}")

    def branch(self, test: Operand, yes: str, no: str) -> None:
        self.leave(f"br {self.converted(test, BOOL)}, label %{yes}, label %{no}")

    def converted(self, value: Operand, type_: str) -> Operand:
        if value.type == type_:
            return value
        if type_ == BOOL:
            return self.comparison("!=", value, literal(0))
        cast = {(BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, FLOAT): "sitofp"}.get((value.type, type_))
        if cast is None:
            raise TypeError("a float cannot stand for a whole number; write int(...)")
        return self.cast(cast, value, type_)

    def cast(self, how: str, value: Operand, type_: str) -> Operand:
        return self.emit(type_, f"{how} {value} to {type_}")

    def alike(self, a: Operand, b: Operand) -> tuple[Operand, Operand]:
        type_ = FLOAT if FLOAT in (a.type, b.type) else INT
        return self.converted(a, type_), self.converted(b, type_)

    def arithmetic(self, sign: str, a: Operand, b: Operand) -> Operand:
        a, b = self.alike(self.converted(a, FLOAT) if sign == "/" else a, b)
        if sign not in ("//", "%"):
            return self.emit(a.type, f"{(_REAL if a.type == FLOAT else _INTEGER)[sign]} {a}, {b.text}")
        quotient, rest = (self.emit(INT, f"{name} {a}, {b.text}") for name in ("sdiv", "srem"))
        differ = self.comparison("<", self.arithmetic("^", rest, b), literal(0))  # Python rounds down, LLVM to 0
        is_off = self.arithmetic("&", differ, self.converted(rest, BOOL))
        if sign == "//":
            return self.arithmetic("-", quotient, is_off)
        return self.arithmetic("+", rest, self.arithmetic("*", b, is_off))

    def comparison(self, sign: str, a: Operand, b: Operand) -> Operand:
        a, b = self.alike(a, b)
        if a.type == FLOAT:
            test = "fcmp " + ({"==": "oeq", "!=": "une"}.get(sign) or f"o{_ORDER[sign]}")
        else:
            test = "icmp " + ({"==": "eq", "!=": "ne"}.get(sign) or f"s{_ORDER[sign]}")
        return self.emit(BOOL, f"{test} {a}, {b.text}")

    def extreme(self, sign: str, a: Operand, b: Operand) -> Operand:
        a, b = self.alike(a, b)
        return self.emit(a.type, f"select {self.comparison(sign, a, b)}, {a}, {b}")

    def built_in(self, name: str, arguments: list[Operand]) -> Operand | None:
        """Writes a call of one of Python's own functions, or of `bits` or `real`. Gives None for any other name."""
        match name, arguments:
            case "min" | "max", [a, b]:
                return self.extreme("<" if name == "min" else ">", a, b)
            case "abs", [x]:
                return self.extreme(">", x, self.arithmetic("-", literal(0), x))
            case "int", [x]:
                return self.cast("fptosi", x, INT) if x.type == FLOAT else self.converted(x, INT)
            case "bool", [x]:
                return self.converted(x, BOOL)
            case "float", [x]:
                return self.converted(x, FLOAT)
            case "sqrt" | "floor", [x]:
                return self.emit(FLOAT, f"call double @llvm.{name}.f64({self.converted(x, FLOAT)})")
            case "bits", [x]:
                return self.cast("bitcast", self.converted(x, FLOAT), INT)
            case "real", [x]:
                return self.cast("bitcast", x, FLOAT)
        return None
