"""The exact meaning of a program: works out constants, and judges every plan before a user sees it.

It reads the typed program and knows nothing of how decisions are encoded for the solver.
"""

from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.values import Number, Plan
from fmsdsl.evaluate.verdict import Verdict, judge

__all__ = ["Evaluator", "Number", "Plan", "Verdict", "judge"]
