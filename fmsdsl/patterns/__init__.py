"""Covers an assignment's items by *patterns*: the contents that one container can have.

It serves any model whose containers are alike and whose objective adds up over them. Importing it loads numba.
"""

from fmsdsl.patterns.contents import Contents, contents_of
from fmsdsl.patterns.generation import Generation

__all__ = ["Contents", "Generation", "contents_of"]
