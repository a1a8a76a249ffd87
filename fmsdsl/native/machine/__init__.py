"""Compiles plain Python over numbers and arrays to machine code, in the run and in a fraction of a second.

Numba does the same job and far more, but takes seconds for each new function, and a model's functions are
new in every run. So this writes LLVM's own language, and has llvmlite, which Numba is built on, do the rest.
"""

from fmsdsl.native.machine.linker import Library, link

__all__ = ["Library", "link"]
