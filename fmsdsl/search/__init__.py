"""Step 6: finds the best plan that it can before the deadline, explains why there is none, or scores a given one."""

from fmsdsl.search.answer import Answer
from fmsdsl.search.options import Options
from fmsdsl.search.portfolio.loop import Afterwards
from fmsdsl.search.scoring import baseline, score
from fmsdsl.search.searchers.following import Followed
from fmsdsl.search.searchers.hook import Problem, choose_heuristics
from fmsdsl.search.stages.loop import search

__all__ = ["Afterwards", "Answer", "Followed", "Options", "Problem", "baseline", "choose_heuristics", "score", "search"]
