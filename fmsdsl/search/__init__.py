"""Step 6: finds the best plan that it can before the deadline."""

from fmsdsl.search.options import Options
from fmsdsl.search.problem import Problem
from fmsdsl.search.stages import Answer, search

__all__ = ["Answer", "Options", "Problem", "search"]
