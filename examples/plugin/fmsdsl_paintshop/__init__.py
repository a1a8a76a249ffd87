"""What a paint shop adds to fmsdsl."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator
from itertools import groupby, pairwise
from typing import Any

import fmsdsl


def encode_batches(group: Collection[str], order: list[dict[str, Any]], longest: int, shortest: int = 1) -> Any:
    """Yields the constraints of `batches`. `order[t][member]` is true if the member stands at that position."""
    import cpmpy as cp  # here, so that `fmsdsl check` does not wait for it

    inside = [cp.any([row[member] for member in row if member in group]) | cp.BoolVal(False) for row in order]
    for t, here in enumerate(inside):
        if t + longest < len(inside):
            yield ~cp.all(inside[t : t + longest + 1])
        starts = here & ~inside[t - 1] if t else here
        yield starts.implies(cp.all(inside[t : t + shortest]) if t + shortest <= len(inside) else False)


@fmsdsl.rule(
    "batches",
    grammar="batches.lark",
    takes={"group": "set", "order": "sequence", "longest": "int", "shortest": "int"},
    encoding=encode_batches,
)
def batches(group: Collection[str], order: list[str], longest: int, shortest: int = 1) -> bool:
    """Each unbroken run of the group's members is neither too short nor too long."""
    return all(shortest <= len(list(run)) <= longest for inside, run in groupby(order, group.__contains__) if inside)


@fmsdsl.function("purge", takes={"before": "text", "after": "text"}, gives="int")
def purge(before: str, after: str) -> int:
    """Litres of solvent between two colours. White shows every trace."""
    return 0 if before == after else 3 if after == "white" else 1


@fmsdsl.simulator("repaints", data=["cars.colour"], decisions=["order"])
def repaints(data: dict[str, Any], plan: dict[str, Any], samples: int, seed: int, risk: float = 0.1) -> Iterator[int]:
    """Samples how many cars are spoilt, if each one after a change of colour is at that risk."""
    rng, colours = random.Random(seed), [data["cars"][car]["colour"] for car in plan["order"]]
    for _ in range(samples):
        yield sum(rng.random() < risk and before != after for before, after in pairwise(colours))
