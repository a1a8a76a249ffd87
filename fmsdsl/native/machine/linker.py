"""Puts translated functions together with their arrays, and has LLVM make machine code of them."""

from __future__ import annotations

import ast
import ctypes
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import llvmlite.binding as llvm

from fmsdsl.native.machine.instructions import FLOAT, INT, INTRINSICS, VOID
from fmsdsl.native.machine.translator import Signature, Translator, element_type

_C_TYPES: dict[str, Any] = {INT: ctypes.c_int64, FLOAT: ctypes.c_double, VOID: None}
_ATTRIBUTES = {"seldom": "noinline minsize optsize", "inline": "alwaysinline"}
"""By decorator. A function that seldom runs is not worth the time that it takes to make it fast."""


class Library:
    """Compiled functions by name. It keeps alive all that they point to."""

    def __init__(self, functions: dict[str, Callable[..., Any]], kept_alive: list[Any]) -> None:
        self._functions = functions
        self._kept_alive = kept_alive

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return self._functions[name]


def link(sources: Iterable[str], names: Mapping[str, Any], exported: Collection[str]) -> Library:
    """Compile the exported functions and all that they call. Of two with one name, the later counts.

    `names` has the numbers and the NumPy arrays that they use. A function that is there too is called in Python.
    """
    functions = {f.name: f for source in sources for f in ast.parse(source).body if isinstance(f, ast.FunctionDef)}
    needed, texts, addresses, kept_alive = list(exported), [INTRINSICS], dict[str, int](), list[Any]()

    def signature_of(name: str) -> Signature:
        if name not in needed:
            needed.append(name)
        return Signature.of(functions[name])

    for name in needed:  # which grows
        if callable(names.get(name)):
            gives, takes = signature_of(name)
            kept_alive.append(callback := _c_type(signature_of(name))(names[name]))
            addresses[name] = ctypes.cast(callback, ctypes.c_void_p).value or 0
            texts.append(f"declare {gives} @fms.{name}({', '.join(takes)})")
            continue
        translator = Translator(names, signature_of)
        attributes = " ".join(_ATTRIBUTES[ast.unparse(decorator)] for decorator in functions[name].decorator_list)
        texts.append(translator.function(functions[name], "" if name in exported else "internal", attributes))
        for array_name in sorted(translator.arrays - addresses.keys()):
            kept_alive.append(array := names[array_name])
            addresses[array_name], kind = array.ctypes.data, "global" if array.flags.writeable else "constant"
            texts.append(f"@fms.{array_name} = external {kind} [{max(len(array), 1)} x {element_type(array)}], align 1")
    engine = _engine("\n".join(texts), addresses)
    made = {name: _c_type(signature_of(name))(engine.get_function_address(f"fms.{name}")) for name in exported}
    return Library(made, [engine, *kept_alive])


def _c_type(signature: Signature) -> Any:
    return ctypes.CFUNCTYPE(_C_TYPES[signature.gives], *(_C_TYPES[type_] for type_ in signature.takes))


def _engine(text: str, addresses: Mapping[str, int]) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    machine = target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = (
        False  # they cost more than they gain
    )
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    engine = llvm.create_mcjit_compiler(module, machine)
    for symbol in (*module.global_variables, *module.functions):
        if (name := symbol.name.removeprefix("fms.")) in addresses and name != symbol.name:
            engine.add_global_mapping(symbol, addresses[name])
    engine.finalize_object()
    return engine
