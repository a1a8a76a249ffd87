"""Translates one Python function to LLVM's language.

It takes numbers, flat arrays that are global, `if`, `while`, `for` over a `range`, and calls. A local name
keeps the type of its first value. A `raise` jumps to the `except` of the nearest `try` in the same function.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fmsdsl.native.machine.instructions import BOOL, FLOAT, INT, VOID, Instructions, Operand, literal

_TYPES = {"int": INT, "bool": INT, "float": FLOAT, "None": VOID}
_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}


class Signature(NamedTuple):
    gives: str
    takes: list[str]

    @classmethod
    def of(cls, function: ast.FunctionDef) -> Signature:
        annotations = (function.returns, *(parameter.annotation for parameter in function.args.args))
        gives, *takes = (_TYPES[ast.unparse(one)] if one else VOID for one in annotations)
        return cls(gives, takes)


def element_type(array: np.ndarray[Any, Any]) -> str:
    return FLOAT if array.dtype.kind == "f" else f"i{8 * array.itemsize}"


class Translator(Instructions):
    def __init__(self, names: Mapping[str, Any], signature_of: Callable[[str], Signature]) -> None:
        """`names` has the global numbers and arrays. `signature_of` is asked about each function that is called."""
        super().__init__()
        self.arrays: set[str] = set()
        self._names = names
        self._signature_of = signature_of
        self._locals: dict[str, str] = {}
        self._loops: list[tuple[str, str]] = []
        """Where `continue` and `break` go."""
        self._handlers: list[str] = []
        self._gives = VOID

    def function(self, function: ast.FunctionDef, linkage: str, attributes: str) -> str:
        self._gives, takes = Signature.of(function)
        parameters = {
            one.arg: Operand(t, f"%{one.arg}.given") for one, t in zip(function.args.args, takes, strict=True)
        }
        for name, given in parameters.items():
            self._store_local(name, given)
        self._block(function.body)
        head = f"define {linkage} {self._gives} @fms.{function.name}({', '.join(map(str, parameters.values()))})"
        slots = (f"%{name}.local = alloca {type_}" for name, type_ in self._locals.items())
        end = "ret void" if self._gives == VOID else "unreachable"
        return "\n".join([f"{head} nounwind {attributes} {{", *slots, *self.lines, end, "}"])

    # Statements

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, operand in zip(targets, list(map(self._value, values)), strict=True):
                    self._store(target, operand)
            case ast.Assign(targets, value):
                operand = self._value(value)
                for target in targets:
                    self._store(target, operand)
            case ast.AugAssign(target, sign, value):
                self._store(target, self.arithmetic(_SIGNS[type(sign)], self._value(target), self._value(value)))
            case ast.If(test, then, otherwise):
                self._if(test, lambda: self._block(then), lambda: self._block(otherwise))
            case ast.While(test, body):
                self._loop(lambda: self._value(test), lambda: self._block(body), lambda: None)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body):
                self._for(name, bounds, body)
            case ast.Try(body, [handler]):
                self._try(body, handler.body)
            case ast.Raise():
                self.jump(self._handlers[-1])
            case ast.Continue() | ast.Break():
                self.jump(self._loops[-1][isinstance(statement, ast.Break)])
            case ast.Return(value):
                self.leave(f"ret {self.converted(self._value(value), self._gives)}" if value else "ret void")
            case ast.Expr(ast.Call() as call):
                self._value(call)
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case _:
                raise TypeError(f"this cannot be compiled: {ast.unparse(statement)}")

    def _if(self, test: ast.expr, then: Callable[[], object], otherwise: Callable[[], object]) -> None:
        if (known := self._known(test)) is not None:  # so that what a model has no use for is never compiled
            (then if known else otherwise)()
            return
        yes, no, end = self.label(), self.label(), self.label()
        self.branch(self._value(test), yes, no)
        self.begin(yes)
        then()
        self.jump(end)
        self.begin(no)
        otherwise()
        self.begin(end)

    def _known(self, test: ast.expr) -> bool | None:
        match test:
            case ast.Name(name) if name not in self._locals:
                return bool(self._names[name])
            case ast.BoolOp(ast.And(), [first, *_]) if self._known(first) is False:
                return False
        return None

    def _loop(self, test: Callable[[], Operand], body: Callable[[], None], step: Callable[[], None]) -> None:
        head, inside, again, end = (self.label() for _ in range(4))
        self.begin(head)
        self.branch(test(), inside, end)
        self.begin(inside)
        self._loops.append((again, end))
        body()
        self._loops.pop()
        self.begin(again)
        step()
        self.jump(head)
        self.begin(end)

    def _for(self, name: str, bounds: list[ast.expr], body: list[ast.stmt]) -> None:
        start, stop = [literal(0), *map(self._value, bounds[:2])][-2:]
        step, counter = int(self._value(bounds[2]).text) if bounds[2:] else 1, f"{name}.{self.label()}"
        self._store_local(counter, start)

        def turn() -> None:
            self._store_local(name, self._local(counter))
            self._block(body)

        self._loop(
            lambda: self.comparison("<" if step > 0 else ">", self._local(counter), stop),
            turn,
            lambda: self._store_local(counter, self.emit(INT, f"add nsw {self._local(counter)}, {step}")),
        )

    def _try(self, body: list[ast.stmt], handling: list[ast.stmt]) -> None:
        handler, end = self.label(), self.label()
        self._handlers.append(handler)
        self._block(body)
        self._handlers.pop()
        self.jump(end)
        self.begin(handler)
        self._block(handling)
        self.begin(end)

    # Names and arrays

    def _local(self, name: str) -> Operand:
        return self.emit(self._locals[name], f"load {self._locals[name]}, ptr %{name}.local")

    def _store_local(self, name: str, value: Operand) -> None:
        type_ = self._locals.setdefault(name, FLOAT if value.type == FLOAT else INT)
        self.lines.append(f"store {self.converted(value, type_)}, ptr %{name}.local")

    def _element(self, subscript: ast.Subscript) -> tuple[str, Operand]:
        name = ast.unparse(subscript.value)
        self.arrays.add(name)
        type_, index = element_type(self._names[name]), self.converted(self._value(subscript.slice), INT)
        return type_, self.emit("ptr", f"getelementptr inbounds {type_}, ptr @fms.{name}, {index}")

    def _store(self, target: ast.expr, value: Operand) -> None:
        if isinstance(target, ast.Subscript):
            type_, address = self._element(target)
            self.lines.append(f"store {self.converted(value, type_)}, {address}")
        else:
            self._store_local(ast.unparse(target), value)

    # Expressions

    def _value(self, expression: ast.expr) -> Operand:
        match expression:
            case ast.Constant(int(number) | float(number)):
                return literal(number)
            case ast.Name(name):
                return self._local(name) if name in self._locals else literal(self._names[name])
            case ast.Subscript():
                type_, address = self._element(expression)
                element = self.emit(type_, f"load {type_}, {address}")
                return element if type_ in (INT, FLOAT) else self.cast("sext", element, INT)
            case ast.BinOp(a, sign, b):
                return self.arithmetic(_SIGNS[type(sign)], self._value(a), self._value(b))
            case ast.UnaryOp(ast.USub(), ast.Constant(int(number) | float(number))):
                return literal(-number)
            case ast.UnaryOp(ast.USub(), x):
                return self.arithmetic("-", literal(0), self._value(x))
            case ast.UnaryOp(ast.Not(), x):
                return self.comparison("==", self._value(x), literal(0))
            case ast.Compare(a, [sign], [b]):
                return self.comparison(_SIGNS[type(sign)], self._value(a), self._value(b))
            case ast.Compare(a, [sign, *signs], [b, *rest]):
                return self._value(ast.BoolOp(ast.And(), [ast.Compare(a, [sign], [b]), ast.Compare(b, signs, rest)]))
            case ast.BoolOp(_, [x]):
                return self.converted(self._value(x), BOOL)
            case ast.BoolOp(ast.And() as kind, [first, *rest]):
                return self._value(ast.IfExp(first, ast.BoolOp(kind, rest), ast.Constant(0)))
            case ast.BoolOp(kind, [first, *rest]):
                return self._value(ast.IfExp(first, ast.Constant(1), ast.BoolOp(kind, rest)))
            case ast.IfExp(test, a, b):
                name = f"choice.{self.label()}"
                self._if(test, *(lambda x=x: self._store_local(name, self._value(x)) for x in (a, b)))
                return self._local(name)
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, list(map(self._value, arguments)))
        raise TypeError(f"this cannot be compiled: {ast.unparse(expression)}")

    def _call(self, name: str, arguments: list[Operand]) -> Operand:
        if result := self.built_in(name, arguments):
            return result
        gives, takes = self._signature_of(name)
        given = (self.converted(argument, type_) for argument, type_ in zip(arguments, takes, strict=True))
        call = f"call {gives} @fms.{name}({', '.join(map(str, given))})"
        if gives != VOID:
            return self.emit(gives, call)
        self.lines.append(call)
        return literal(0)
