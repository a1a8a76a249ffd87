"""Lets compiled searches see a model's rules: how far a plan breaks them, and what its objectives are.

The grounded rules are compiled to a *tape*, one array of instructions and their values. A kernel changes
cells with `put`, has the changes carried through with `settle`, reads `violation` and `objective`, and
then keeps the move or takes it back with `conclude`. Only what a move touches is worked
out again, and nothing has to be compiled for a new rule.

A heuristic that builds its plan step by step takes a partial tape, and changes it with `decide` and `reopen`.
"""

from fmsdsl.steering.containers import Container
from fmsdsl.steering.machine import (
    conclude,
    decide,
    decide_choice,
    objective,
    put,
    put_choice,
    reopen,
    settle,
    violation,
)
from fmsdsl.steering.tapes import Steering, steer

__all__ = [
    "Container",
    "Steering",
    "conclude",
    "decide",
    "decide_choice",
    "objective",
    "put",
    "put_choice",
    "reopen",
    "settle",
    "steer",
    "violation",
]
