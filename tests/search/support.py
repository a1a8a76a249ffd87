"""A run with a heuristic that the test writes, and a model of two stages."""

import fmsdsl
from fmsdsl import warmstart
from tests.support import EXAMPLES

GROUPING = EXAMPLES / "job_grouping.yaml"
GOOD = {"controller": 7, "keypad": 7, "logger": 7, "amplifier": 2, "mixer": 2, "filter": 2, "supply": 5, "switcher": 5}

CUT_AND_PACK = """
    items orders { size: int, wanted: int }
    stage cutting
    var made[o in orders]: int in 0..9
    require enough: forall o in orders: made[o] >= o.wanted
    minimize waste: sum(made[o] - o.wanted for o in orders)
    stage packing
    items pieces = [{order: o, size: o.size} for o in orders, k in 1..made[o]]
    containers crates up to count(pieces)
    assign crate: pieces -> crates
    require fits: forall c in crates: sum(p.size for p in contents(crate, c)) <= 10
    minimize crates_used: count(c for c in crates if used(crate, c))
"""
ORDERS = {"orders": {"A": {"size": 6, "wanted": 2}, "B": {"size": 4, "wanted": 3}}}


def run_with(function, model="job_grouping", data=GROUPING, declared=(), **options):
    warmstart("mine", **dict(declared))(function)
    return fmsdsl.run(model, data, warmstart="mine", **options)
