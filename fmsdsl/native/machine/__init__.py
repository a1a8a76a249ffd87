"""Compiles plain Python over numbers, arrays and records to machine code, in the run and in a fraction of a second.

Numba does the same job and far more, but takes seconds for each new function, and a model's functions are
new in every run. So this writes LLVM's own language, and has llvmlite, which Numba is built on, do the rest.
"""

from fmsdsl.native.machine.intrinsics import bits, generated, inline, real, seldom, shared
from fmsdsl.native.machine.linker import CHECK_INDICES, Library, link
from fmsdsl.native.machine.records import Floats, Ints, Record, Table, every, floats, ints, the, zeros

__all__ = [
    "CHECK_INDICES",
    "Floats",
    "Ints",
    "Library",
    "Record",
    "Table",
    "bits",
    "every",
    "floats",
    "generated",
    "inline",
    "ints",
    "link",
    "real",
    "seldom",
    "shared",
    "the",
    "zeros",
]
