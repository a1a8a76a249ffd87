"""A stage lowered to machine code that follows each move, and redoes only what that touches.

The code is as long as the model is written, and needs no ground model. Importing this loads LLVM.
"""

from fmsdsl.native.code import Unsupported
from fmsdsl.native.engine import Engine

__all__ = ["Engine", "Unsupported"]
