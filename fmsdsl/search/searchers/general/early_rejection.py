"""Switches on the engine's ways to turn down a move early, where they prove right on a sample of moves."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.native import Engine
from fmsdsl.native.runtime.sequences import reverse_stretch

SAMPLES, FEWEST_SAMPLES = 400, 10


def trust_shortcuts(engine: Engine, rng: random.Random, deadline: Deadline) -> None:
    """Tries delta evaluation and the critical path on sample moves. The engine must have been calibrated."""
    if engine.delta.sums:
        _trust_deltas(engine, rng, deadline)
    if engine.critical:
        scale = engine.critical.value.scale
        holds = [
            engine.critical_path.delay <= max(0, round(change * scale)) for _, change in _moves(engine, rng, deadline)
        ]
        engine.critical_path.weight = (
            engine.objectives.weight[0] / scale * (len(holds) >= FEWEST_SAMPLES and all(holds))
        )


def _trust_deltas(engine: Engine, rng: random.Random, deadline: Deadline) -> None:
    """Tries exchanges and reversals apart, since only a reversal needs the costs to be the same both ways."""
    delta, samples = engine.delta, (list[list[float]](), list[list[float]]())
    delta.judges_exchanges = delta.judges_reversals = True
    for is_reversal, change in _moves(engine, rng, deadline):
        if np.isfinite(sample := [*delta.gain, change]).all():
            samples[is_reversal].append(sample)
    exchanges, reversals = (np.reshape(own, (-1, delta.sums + 1)) for own in samples)
    factors = np.linalg.lstsq(exchanges[:, :-1], exchanges[:, -1], rcond=None)[0]
    delta.weight[:] = factors * engine.objectives.weight[0]
    delta.judges_exchanges, delta.judges_reversals = (
        len(table) >= FEWEST_SAMPLES and np.allclose(table[:, :-1] @ factors, table[:, -1])
        for table in (exchanges, reversals)
    )


def _moves(engine: Engine, rng: random.Random, deadline: Deadline) -> Iterator[tuple[bool, float]]:
    """Makes random moves, and takes each back. Gives whether it is a reversal, and what it adds to the objective."""
    neighbourhoods = engine.space.neighbourhoods
    for _ in range(SAMPLES * bool(neighbourhoods)):
        number, engine.delta.gain[:] = rng.randrange(len(neighbourhoods)), math.nan
        if deadline.left() and engine.code.try_move(number):
            yield neighbourhoods[number].function is reverse_stretch, engine.cost(is_new=True)[0] - engine.cost()[0]
            engine.code.conclude(False)
