"""Lets compiled searches see a model's rules: how far a plan breaks them, and what its objectives are.

The grounded rules are compiled to a *tape*, one array of instructions and their values. A kernel changes
cells with `put`, has the changes carried through with `settle`, reads `violation` and `objective`, and
then keeps the move or takes it back with `conclude`. Only what a move touches is worked
out again, and nothing has to be compiled for a new rule.
"""

from fmsdsl.steering.assembler import Steering, steer
from fmsdsl.steering.machine import conclude, objective, put, put_choice, settle, violation

__all__ = ["Steering", "conclude", "objective", "put", "put_choice", "settle", "steer", "violation"]
