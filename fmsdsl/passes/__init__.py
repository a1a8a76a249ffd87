"""Makes a stage easier to search, by rewritings and shortcuts. `Shortcut` lists them all, in order.

A pass has the name that switches it off, and so do its module and its fixture in `tests/passes/fixtures`.
"""

from fmsdsl.passes.formulation import formulate
from fmsdsl.passes.shortcuts import Shortcut

__all__ = ["Shortcut", "formulate"]
