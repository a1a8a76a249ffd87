"""Step 5: turns a ground model into CPMpy constraints, and hands those to CP-SAT. Importing it loads both."""

from fmsdsl.compile.hitting import smallest_hitting_set
from fmsdsl.compile.portable import OtherSolver, Portable, require_installed
from fmsdsl.compile.sizes import Size, exported, measured
from fmsdsl.compile.solver import Outcome, Solver

__all__ = [
    "OtherSolver",
    "Outcome",
    "Portable",
    "Size",
    "Solver",
    "exported",
    "measured",
    "require_installed",
    "smallest_hitting_set",
]
