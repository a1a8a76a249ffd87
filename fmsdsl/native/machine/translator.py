"""Translates one Python function to LLVM's language.

It takes numbers, global flat arrays, records, `if`, `while`, `for` over a `range` or a table, and calls. A local name
keeps the type of its first value. A `raise` jumps to the `except` of the nearest `try` in the same function. A branch
that a constant rules out is not translated, so what a model has no use for is never compiled.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from fmsdsl.native.machine.instructions import BOOL, FLOAT, INT, VOID, Instructions, Operand, literal
from fmsdsl.native.machine.records import Array, Placeholder, Record, Table
from fmsdsl.native.machine.symbols import Check, Function, Symbols

_ATTRIBUTES = {"seldom": "noinline minsize optsize", "inline": "alwaysinline", "shared": "noinline"}
"""LLVM's attributes for each decorator."""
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


def element_type(array: Array) -> str:
    return FLOAT if array.dtype.kind == "f" else f"i{8 * array.itemsize}"


class Translator(Instructions):
    def __init__(self, function: Function, symbols: Symbols) -> None:
        super().__init__()
        self._function, self._symbols = function, symbols
        self._locals: dict[str, str] = {}
        self._records: dict[str, Table[Any]] = {}
        """The table of each local name that stands for a record."""
        self._loops: list[tuple[str, str]] = []
        """The labels that `continue` and `break` go to."""
        self._handlers: list[str] = []

    def text(self, is_exported: bool) -> str:
        function, parameters = self._function, []
        for (name, annotation), type_ in zip(function.parameters.items(), function.takes, strict=True):
            parameters.append(given := Operand(type_, f"%{name}.given"))
            self._store_local(name, given)
            if kind := function.names.get(annotation):
                self._records[name] = self._symbols.table(kind)
        self._block(function.definition.body)
        head = f"{function.gives} @{function.symbol}({', '.join(map(str, parameters))})"
        attributes = " ".join(_ATTRIBUTES.get(decorator, "") for decorator in function.decorators)
        slots = (f"%{name}.local = alloca {type_}" for name, type_ in self._locals.items())
        end = ["ret void" if function.gives == VOID else "unreachable"]
        if self._symbols.checks is not None:
            end += ["fault:", "ret void" if function.gives == VOID else f"ret {function.gives} zeroinitializer"]
        linkage = "" if is_exported else "internal"
        return "\n".join([f"define {linkage} {head} nounwind {attributes} {{", *slots, *self.lines, *end, "}"])

    # Statements

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, value, operand in zip(targets, values, list(map(self._value, values)), strict=True):
                    self._store(target, operand, self._table_of(value))
            case ast.Assign(targets, value):
                operand = self._value(value)
                for target in targets:
                    self._store(target, operand, self._table_of(value))
            case ast.AugAssign(target, sign, value):
                self._store(target, self.arithmetic(_SIGNS[type(sign)], self._value(target), self._value(value)))
            case ast.If(test, then, otherwise):
                self._if(test, lambda: self._block(then), lambda: self._block(otherwise))
            case ast.While(test, body):
                self._loop(lambda: self._value(test), lambda: self._block(body), lambda: None)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body):
                self._for(name, list(map(self._value, bounds)), body)
            case ast.For(ast.Name(name), ast.Name() as records, body) if (table := self._table_of(records)) is not None:
                self._records[name] = table
                if table:
                    self._for(name, [literal(len(table))], body)
            case ast.Try(body, [handler]):
                self._try(body, handler.body)
            case ast.Raise():
                self.jump(self._handlers[-1])
            case ast.Continue() | ast.Break():
                self.jump(self._loops[-1][isinstance(statement, ast.Break)])
            case ast.Return(value):
                self.leave(f"ret {self.converted(self._value(value), self._function.gives)}" if value else "ret void")
            case ast.Expr(ast.Call() as call):
                self._value(call)
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case _:
                raise TypeError(f"this cannot be compiled: {ast.unparse(statement)}")

    def _if(self, test: ast.expr, then: Callable[[], object], otherwise: Callable[[], object]) -> None:
        if (known := self._known(test)) is not None:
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
        """Gives the truth of a test that constants decide, or None."""
        match test:
            case ast.Name(name) if name not in self._locals:
                return bool(self._function.names[name])
            case ast.Attribute(owner, name) if name in (constants := self._owner(owner).constants):
                return bool(constants[name])
            case ast.BoolOp(ast.And(), parts):
                return next((known for known in map(self._known, parts) if known is not True), True)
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

    def _for(self, name: str, bounds: list[Operand], body: list[ast.stmt]) -> None:
        start, stop = [literal(0), *bounds[:2]][-2:]
        step, counter = int(bounds[2].text) if bounds[2:] else 1, f"{name}.{self.label()}"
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

    # Names, arrays and records

    def _local(self, name: str) -> Operand:
        return self.emit(self._locals[name], f"load {self._locals[name]}, ptr %{name}.local")

    def _store_local(self, name: str, value: Operand) -> None:
        type_ = self._locals.setdefault(name, FLOAT if value.type == FLOAT else INT)
        self.lines.append(f"store {self.converted(value, type_)}, ptr %{name}.local")

    def _table_of(self, expression: ast.expr) -> Table[Any] | None:
        """Gives the table of the record that an expression stands for, or None if it stands for something else."""
        match expression:
            case ast.Name(name) if name in self._locals:
                return self._records.get(name)
            case ast.Name(name) | ast.Subscript(ast.Name(name)):
                named = self._function.names.get(name)
                return self._symbols.table(named.kind) if isinstance(named, Placeholder) else None
            case ast.Attribute(owner, name):
                field = self._owner(owner).kind.scalars.get(name)
                return self._symbols.table(field.type) if field and issubclass(field.type, Record) else None
        return None

    def _owner(self, expression: ast.expr) -> Table[Any]:
        if (table := self._table_of(expression)) is None:
            raise TypeError(f"this is not a record: {ast.unparse(expression)}")
        return table

    def _array(self, expression: ast.expr) -> Array:
        match expression:
            case ast.Name(name):
                array = self._function.names[name]
            case ast.Attribute(owner, name) if len(table := self._owner(owner)) == 1:
                array = getattr(table[0], name)
            case _:
                raise TypeError(f"this is no global array, nor one of a class's only record: {ast.unparse(expression)}")
        assert isinstance(array, np.ndarray)
        return array

    def _address(self, array: Array, index: Operand) -> Operand:
        return self.emit(
            "ptr", f"getelementptr inbounds {element_type(array)}, ptr @{self._symbols.array(array)}, {index}"
        )

    def _place(self, expression: ast.Subscript | ast.Attribute) -> tuple[str, Operand]:
        """Gives the type and the address of an array's element or a record's field."""
        if isinstance(expression, ast.Subscript):
            array = self._array(expression.value)
            index = self._checked(self._value(expression.slice), len(array), expression.value)
            return element_type(array), self._address(array, index)
        table = self._owner(expression.value)
        field = table.kind.scalars[expression.attr]
        row, index = self._checked(self._value(expression.value), len(table), expression.value), literal(field.column)
        if len(table) > 1:
            index = self.arithmetic("+", self.arithmetic("*", row, literal(len(table.kind.scalars))), index)
        return FLOAT if field.type is float else INT, self._address(table.memory, index)

    def _store(self, target: ast.expr, value: Operand, table: Table[Any] | None = None) -> None:
        """Assigns a value. If that is a record, `table` is the one that it lies in."""
        match target:
            case ast.Name(name):
                self._store_local(name, value)
                if table is not None:
                    self._records[name] = table
            case ast.Attribute(owner, name) if self._owner(owner).kind.scalars[name].is_final:
                raise TypeError(f"this is final: {ast.unparse(target)}")
            case ast.Subscript() | ast.Attribute():
                type_, address = self._place(target)
                self.lines.append(f"store {self.converted(value, type_)}, {address}")
            case _:
                raise TypeError(f"this cannot be assigned to: {ast.unparse(target)}")

    # Checks of indices. One that fails notes its number and the index, and every function on the stack returns at once.

    def _checked(self, index: Operand, size: int, array: ast.expr) -> Operand:
        index, checks = self.converted(index, INT), self._symbols.checks
        if checks is not None and not (index.text.isdecimal() and int(index.text) < size):
            checks.append(Check(self._function.definition.name, array, size))
            is_inside, good, bad = self.emit(BOOL, f"icmp ult {index}, {size}"), self.label(), self.label()
            self.lines += [f"br {is_inside}, label %{good}, label %{bad}", f"{bad}:"]
            for at, value in enumerate((literal(len(checks)), index)):
                address = self._address(self._symbols.fault, literal(at))
                self.lines.append(f"store {value}, {address}")
            self.lines += ["br label %fault", f"{good}:"]
        return index

    def _return_after_fault(self) -> None:
        if self._symbols.checks is not None:
            fault = self.emit(INT, f"load {INT}, ptr @{self._symbols.array(self._symbols.fault)}")
            has_failed, good = self.converted(fault, BOOL), self.label()
            self.lines += [f"br {has_failed}, label %fault, label %{good}", f"{good}:"]

    # Expressions

    def _value(self, expression: ast.expr) -> Operand:
        match expression:
            case ast.Constant(int(number) | float(number)):
                return literal(number)
            case ast.Name(name) if name in self._locals:
                return self._local(name)
            case ast.Name(name):
                named = self._function.names[name]
                return literal(0 if isinstance(named, Placeholder) else named)
            case ast.Attribute(owner, name) if name in (constants := self._owner(owner).constants):
                self._value(owner)
                return literal(constants[name])
            case ast.Subscript(records, row) if (table := self._table_of(records)) is not None:
                return self._checked(self._value(row), len(table), records)
            case ast.Subscript() | ast.Attribute():
                type_, address = self._place(expression)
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
        callee = self._symbols.function(self._function.names[name])
        given = (self.converted(argument, type_) for argument, type_ in zip(arguments, callee.takes, strict=True))
        call = f"call {callee.gives} @{callee.symbol}({', '.join(map(str, given))})"
        if callee.gives == VOID:
            self.lines.append(call)
        result = literal(0) if callee.gives == VOID else self.emit(callee.gives, call)
        self._return_after_fault()
        return result
