"""Plain bounds, against brute force and on cases with a known answer."""

from itertools import count, islice

import pytest

from fmsdsl.passes import formulate
from fmsdsl.search.bounds import plain_bounds
from tests.ground.support import usable_cases
from tests.support import COOKBOOK, bound, brute_force, seeds


@pytest.mark.parametrize("batch", seeds(2))
def test_plain_bounds_never_exceed_the_optimum(batch):
    for seed, _, _, known, model in islice(usable_cases(count(70_000 + 1000 * batch)), 25):
        costs = [verdict.cost[0] for verdict in brute_force(known) if verdict.passed and verdict.cost]
        assert not costs or all(one <= min(costs) for one in plain_bounds(model, known.program.stages[0])), (
            f"seed {seed}"
        )


@pytest.mark.parametrize(
    ("model", "data", "least"),
    [
        ("flow_shop", {"machines": 3, "jobs": {f"J{k}": {"time": [1 + k, 10, 5 - k]} for k in range(5)}}, 52),
        ("machine_loading", {"machines": {"M": {"hours": 9}, "N": {"hours": 9}}, "jobs": {j: {"cost": [3, c], "takes": [5, 4]} for j, c in (("A", 2), ("B", 7))}}, 5),
        ("crews", {"trades": {"fitter": {"people": 3}}, "tasks": {f"T{k}": {"time": 4, "needs": [1 + k % 2], "after": []} for k in range(5)}}, 10),
        ("crews", {"trades": {"fitter": {"people": 9}}, "tasks": {f"T{k}": {"time": 4, "needs": [2], "after": [f"T{k - 1}"] * (0 < k < 3)} for k in range(5)}}, 12),
        ("job_shop", {"machines": ["M", "N"], "operations": {f"O{k}": {"time": {"M": 3, "N": 4}, "after": []} for k in range(6)}}, 8),
    ],
)  # fmt: skip
def test_the_cheapest_choices_the_busiest_machine_and_the_longest_chain(model, data, least):
    known = bound(COOKBOOK / f"{model}.fms", data)
    [stage] = known.program.stages
    assert max(plain_bounds(formulate(known, stage), stage)) == least
