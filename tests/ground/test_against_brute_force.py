"""The encoding against the evaluator, on generated models."""

from itertools import count, islice

import pytest

from tests.generators.models import FleetWriter
from tests.ground.support import compare, usable_cases
from tests.support import seeds

BATCHES, PER_BATCH = 4, 20


@pytest.mark.parametrize("batch", seeds(BATCHES))
def test_solver_agrees_with_brute_force(batch):
    for case in islice(usable_cases(count(batch * 1000)), PER_BATCH):
        compare(*case)


@pytest.mark.parametrize("batch", seeds(2))
def test_solver_agrees_with_brute_force_on_lines_and_crews(batch):
    for case in islice(usable_cases(count(70_000 + 1000 * batch), FleetWriter), 25):
        compare(*case)
