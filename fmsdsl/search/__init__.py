"""Step 6: finds the best plan that it can before the deadline."""

from fmsdsl.search.answer import Answer
from fmsdsl.search.following import Followed
from fmsdsl.search.options import Options
from fmsdsl.search.portfolio import Afterwards
from fmsdsl.search.problem import Problem, choose_heuristics
from fmsdsl.search.scoring import baseline, score
from fmsdsl.search.stages import search

__all__ = ["Afterwards", "Answer", "Followed", "Options", "Problem", "baseline", "choose_heuristics", "score", "search"]
