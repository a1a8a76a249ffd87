"""The estimate of a simulated objective, which is merged batch by batch."""

import random
import statistics

import pytest

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import simulation


def test_the_batches_give_the_mean_and_the_interval_of_all_their_samples(monkeypatch):
    drawn = []

    def sample(evaluator, objective, samples, seed):
        rng = random.Random(seed)
        drawn.extend(rng.gauss(100 + seed, 10) for _ in range(samples))
        return drawn[-samples:]

    monkeypatch.setattr(simulation, "_sample", sample)
    monkeypatch.setattr(simulation, "MOST_SAMPLES", 5 * simulation.BATCH)
    found = simulation.estimate(None, None, 0, Deadline(600))
    mean, margin = statistics.fmean(drawn), simulation.Z_95 * statistics.stdev(drawn) / len(drawn) ** 0.5
    assert found.samples == len(drawn) == 5 * simulation.BATCH
    assert (found.mean, *found.interval) == pytest.approx((mean, mean - margin, mean + margin), rel=1e-12)
