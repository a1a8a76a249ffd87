"""Makes numba's cache notice a change in anything that a function is compiled from.

Numba looks only at the function's own file, though it also builds in the functions and constants of other files.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakSet

import numpy as np
from numba.core.caching import Cache

KERNELS = WeakSet[Any]()
"""The functions that `compiled` has been given."""

_numba_key: Any = Cache._index_key


def _index_key(cache: Any, signature: Any, codegen: Any) -> Any:
    """Adds a stamp to the key of a kernel and of whatever calls one. Other functions keep numba's key."""
    key, reached = _numba_key(cache, signature, codegen), set[FunctionType]()
    parts = [*_described(cache._py_func, (), reached), *_fields(getattr(signature, "args", signature))]
    if reached.isdisjoint(KERNELS):
        return key
    return (*key, hashlib.sha256(repr(parts).encode()).hexdigest())


def _described(value: Any, names: tuple[str, ...], reached: set[Any]) -> Iterator[object]:
    """Yields what the compiler takes from a value. Of a module, that is the attributes with these names."""
    if isinstance(value, ModuleType):
        if (value, names) not in reached and value.__name__.partition(".")[0] not in ("numpy", "numba", "llvmlite"):
            reached.add((value, names))
            yield from _described([vars(value)[name] for name in names if name in vars(value)], names, reached)
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in reached:
            reached.add(value)
            names = tuple(_names(value.__code__))
            used = [value.__globals__[name] for name in names if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _described([value.__code__, value.__defaults__, used, cells], names, reached)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _described(value.co_consts, names, reached)
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for member in value:
            yield from _described(member, names, reached)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | None):
        yield value
    elif isinstance(value, type):
        members = getattr(value, "__members__", {})
        yield value.__qualname__, getattr(value, "_fields", None), list(map(repr, members.items()))
    elif function := getattr(value, "py_func", None) or getattr(value, "_defn", None):  # a dispatcher or an intrinsic
        yield sorted((name, str(option)) for name, option in getattr(value, "targetoptions", {}).items())
        yield from _described(function, names, reached)
    else:
        yield getattr(value, "__name__", None)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _fields(types: Any) -> Iterator[object]:
    """Yields the field names of the named tuples among the arguments, whose order numba's key leaves out."""
    for one in types if isinstance(types, tuple | list) else ():
        yield getattr(one, "fields", None)
        yield from _fields(getattr(one, "types", None))


# A plug-in's own `numba.njit(cache=True)` never passes through `compiled`, so the key is changed for the class.
Cache._index_key = _index_key  # type: ignore[method-assign]
