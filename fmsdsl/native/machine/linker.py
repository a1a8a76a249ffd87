"""Puts translated functions together with their memory, and has LLVM make machine code of them."""

from __future__ import annotations

import ast
import ctypes
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import llvmlite.binding as llvm

from fmsdsl.native.machine.instructions import FLOAT, INT, INTRINSICS, VOID
from fmsdsl.native.machine.records import Table
from fmsdsl.native.machine.symbols import Function, Symbols
from fmsdsl.native.machine.translator import Translator, element_type

CHECK_INDICES = "FMSDSL_CHECK_INDICES"
"""The environment variable that, set to 1, has every index checked. Such code is not optimised, so it compiles fast."""
_C_TYPES: dict[str, Any] = {INT: ctypes.c_int64, FLOAT: ctypes.c_double, VOID: None}


class Library:
    """Compiled functions by name. It keeps alive all that they point to."""

    def __init__(self, functions: dict[str, Callable[..., Any]], kept_alive: list[Any]) -> None:
        self._functions = functions
        self._kept_alive = kept_alive

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return self._functions[name]


def link(
    exported: Iterable[Callable[..., Any]],
    tables: Iterable[Table[Any]],
    source: str = "",
    names: Mapping[str, Any] | None = None,
    callbacks: Mapping[Callable[..., Any], Callable[..., Any]] | None = None,
) -> Library:
    """Compiles the exported functions and all that they call, to work on the records in `tables`.

    `source` has the bodies of the `@generated` functions, and `names` its global names. A call of a function that is
    a key of `callbacks` goes to its value, in Python.
    """
    symbols = Symbols(source, names or {}, tables, checks_indices=os.environ.get(CHECK_INDICES) == "1")
    entries = [symbols.function(function) for function in exported]
    in_python = {(one := symbols.function(key)): _c_type(one)(value) for key, value in (callbacks or {}).items()}
    texts, addresses = [INTRINSICS], dict[str, int]()
    for function in symbols.functions:  # which grows
        if function in in_python:
            addresses[function.symbol] = ctypes.cast(in_python[function], ctypes.c_void_p).value or 0
            texts.append(f"declare {function.gives} @{function.symbol}({', '.join(function.takes)})")
        else:
            texts.append(Translator(function, symbols).text(is_exported=function in entries))
    for symbol, array in symbols.arrays.values():
        addresses[symbol], kind = array.ctypes.data, "global" if array.flags.writeable else "constant"
        texts.append(f"@{symbol} = external {kind} [{max(len(array), 1)} x {element_type(array)}], align 1")
    engine = _compiled("\n".join(texts), addresses, optimises=symbols.checks is None)
    made = {one.definition.name: _c_type(one)(engine.get_function_address(one.symbol)) for one in entries}
    if symbols.checks is not None:
        made = {name: _raising(function, symbols) for name, function in made.items()}
    return Library(made, [engine, in_python, symbols.arrays])


def _raising(function: Callable[..., Any], symbols: Symbols) -> Callable[..., Any]:
    """Wraps a compiled function, so that a failed check of an index raises `IndexError`."""

    def checked(*arguments: Any) -> Any:
        result = function(*arguments)
        number, index = symbols.fault.tolist()
        if number and symbols.checks:
            symbols.fault[:] = 0
            name, array, size = symbols.checks[number - 1]
            raise IndexError(f"in {name}, line {array.lineno}: {ast.unparse(array)}[{index}], but its length is {size}")
        return result

    return checked


def _c_type(function: Function) -> Any:
    return ctypes.CFUNCTYPE(_C_TYPES[function.gives], *(_C_TYPES[type_] for type_ in function.takes))


def _compiled(text: str, addresses: Mapping[str, int], optimises: bool) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    machine = target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2 if optimises else 0, jit=True)
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    if optimises:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        # These three cost more than they gain.
        tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    engine = llvm.create_mcjit_compiler(module, machine)
    for symbol in (*module.global_variables, *module.functions):
        if symbol.name in addresses:
            engine.add_global_mapping(symbol, addresses[symbol.name])
    engine.finalize_object()
    return engine
