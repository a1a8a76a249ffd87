"""Finds what the global names in compiled functions stand for, and gives each function and array its symbol."""

from __future__ import annotations

import ast
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from fmsdsl.native.machine.instructions import FLOAT, INT, VOID
from fmsdsl.native.machine.records import Array, Record, Table, zeros

_TYPES = {"int": INT, "bool": INT, "float": FLOAT}


@dataclass(frozen=True, eq=False)
class Function:
    symbol: str
    definition: ast.FunctionDef
    names: Mapping[str, Any]
    """Its global names."""

    @cached_property
    def decorators(self) -> list[str]:
        return [one.id for one in self.definition.decorator_list if isinstance(one, ast.Name)]

    @cached_property
    def gives(self) -> str:
        returns = self.definition.returns
        return _TYPES[returns.id] if isinstance(returns, ast.Name) else VOID

    @cached_property
    def parameters(self) -> dict[str, str]:
        """The name of each parameter's type in Python."""
        return {one.arg: one.annotation.id for one in self.definition.args.args if isinstance(one.annotation, ast.Name)}

    @cached_property
    def takes(self) -> list[str]:
        """The type of each parameter in LLVM's language. A record is passed as its row."""
        return [_TYPES.get(name, INT) for name in self.parameters.values()]


class Check(NamedTuple):
    """A place in the code where an index is checked."""

    function: str
    array: ast.expr
    size: int


class Symbols:
    def __init__(
        self, source: str, names: Mapping[str, Any], tables: Iterable[Table[Any]], checks_indices: bool
    ) -> None:
        self.functions: list[Function] = []
        """Those that have been asked for so far."""
        self.arrays: dict[int, tuple[str, Array]] = {}
        """Those that have been asked for so far, with their symbols, by their `id`."""
        self.checks: list[Check] | None = [] if checks_indices else None
        self.fault = zeros(2)
        """The number of the check that has failed, from 1, and the index that it failed on."""
        self._tables: dict[type[Record], Table[Any]] = {table.kind: table for table in tables}
        self._generated = dict(names)
        self._generated |= _functions("model", source, self._generated)

    def table(self, kind: type[Record]) -> Table[Any]:
        if kind not in self._tables:
            raise TypeError(f"there is no table of {kind.__name__}")
        return self._tables[kind]

    def function(self, named: Function | Callable[..., Any]) -> Function:
        """Gives the function to compile for what a name stands for, and notes that it is needed."""
        function = named if isinstance(named, Function) else _module(named.__module__)[named.__name__]
        if "generated" in function.decorators:
            function = self._generated[function.definition.name]
        if function not in self.functions:
            self.functions.append(function)
        return function

    def array(self, array: Array) -> str:
        """Gives an array's symbol, and notes that it is needed."""
        return self.arrays.setdefault(id(array), (f"fms.array.{len(self.arrays)}", array))[0]


def _functions(prefix: str, source: str, names: Mapping[str, Any]) -> dict[str, Function]:
    definitions = (one for one in ast.parse(source).body if isinstance(one, ast.FunctionDef))
    return {one.name: Function(f"fms.{prefix}.{one.name}", one, names) for one in definitions}


@cache
def _module(name: str) -> dict[str, Function]:
    return _functions(name, inspect.getsource(sys.modules[name]), vars(sys.modules[name]))
