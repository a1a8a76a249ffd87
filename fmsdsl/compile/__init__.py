"""Step 5: from a ground model to CPMpy constraints, and on to CP-SAT. Importing it loads both libraries."""

from fmsdsl.compile.solver import Outcome, Solver

__all__ = ["Outcome", "Solver"]
