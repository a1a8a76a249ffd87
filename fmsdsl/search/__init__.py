"""Step 6: finds the best plan that it can before the deadline."""

from fmsdsl.search.answer import Answer
from fmsdsl.search.following import Followed
from fmsdsl.search.options import Options
from fmsdsl.search.problem import Problem
from fmsdsl.search.scoring import score
from fmsdsl.search.stages import search

__all__ = ["Answer", "Followed", "Options", "Problem", "score", "search"]
