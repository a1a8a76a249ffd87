"""Objectives that a simulator estimates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.foreign import blaming
from fmsdsl.evaluate.plain import decisions_of, exact
from fmsdsl.plugins import find_simulator
from fmsdsl.program.declarations import Objective

SEARCH_SEED = 0
"""The seed of the samples on which all plans are compared. The final estimate never uses it."""
SEARCH_SAMPLES = 400
BATCH = 2000
MOST_SAMPLES = 200_000
PRECISION = 0.0005
Z_95 = 1.959964


@dataclass(frozen=True)
class Estimate:
    mean: float
    interval: tuple[float, float]
    """The interval that holds the expected value with a confidence of 95%."""
    samples: int


def for_search(evaluator: Evaluator, objective: Objective) -> Fraction:
    return Fraction(math.fsum(_sample(evaluator, objective, SEARCH_SAMPLES, SEARCH_SEED)) / SEARCH_SAMPLES)


def estimate(evaluator: Evaluator, objective: Objective, seed: int, deadline: Deadline) -> Estimate:
    """Estimates an objective from fresh samples.

    The search picks the plan that was lucky on its own, so those would flatter it.
    """
    samples, mean, squares = 0, 0.0, 0.0
    for number in count(1):
        batch = _sample(evaluator, objective, BATCH, SEARCH_SEED + number + seed * (MOST_SAMPLES // BATCH))
        own = math.fsum(batch) / BATCH  # each batch is merged in by Chan, Golub and LeVeque's update
        squares += math.fsum((x - own) ** 2 for x in batch) + (own - mean) ** 2 * samples / number
        samples, mean = samples + BATCH, mean + (own - mean) / number
        margin = Z_95 * math.sqrt(squares / (samples - 1) / samples)
        if margin <= PRECISION * abs(mean) or samples >= MOST_SAMPLES or not deadline.left():
            break
    return Estimate(mean, (mean - margin, mean + margin), samples)


def _sample(evaluator: Evaluator, objective: Objective, samples: int, seed: int) -> list[float]:
    simulator = find_simulator(objective)
    plan = decisions_of(evaluator.program, evaluator.plan, exact)
    options = simulator.checked(exact(evaluator.value(objective.body)), objective.span)
    with blaming(f"the simulator '{simulator.name}'", objective.span):
        values = [float(x) for x in simulator.function(evaluator.plain_data(), plan, samples, seed, **options)]
        if len(values) != samples or not all(map(math.isfinite, values)):
            raise ValueError(f"it must give {samples} finite numbers")
    charge = float(evaluator.value(objective.total)) if objective.penalty else 0
    return [value + charge for value in values]
