"""Holds a shortcut to the evaluator before any of its bounds or proofs counts.

The evaluator catches a shortcut that lets a wrong plan in. One that shuts a right plan out is caught here: sample
plans must be judged alike by both, rule by rule and at the same cost, and none may beat what is claimed.
"""

from fmsdsl.search.guard.incumbent import Claim, Guard

__all__ = ["Claim", "Guard"]
