"""Switches on the engine's ways to turn down a move early, where they prove right on a sample of moves."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.native import Engine
from fmsdsl.native.runtime import memory as m
from fmsdsl.native.runtime.sequences import NEAR, REVERSE

SAMPLES, FEWEST_SAMPLES = 400, 10


def trust_shortcuts(engine: Engine, rng: random.Random, deadline: Deadline) -> None:
    """The engine must have its weights."""
    if len(engine.seam_gain):
        _trust_seams(engine, rng, deadline)
    if engine.critical:
        scale = engine.critical.value.scale
        holds = [engine.tally[m.DELAY] <= max(0, round(change * scale)) for _, change in _moves(engine, rng, deadline)]
        engine.gauge[m.DELAY_WEIGHT] = engine.weight[0] / scale * (len(holds) >= FEWEST_SAMPLES and all(holds))


def _trust_seams(engine: Engine, rng: random.Random, deadline: Deadline) -> None:
    """Exchanges and reversals are judged apart, since only a reversal needs the costs to be the same both ways."""
    samples: dict[int, list[list[float]]] = {m.EXCHANGE_BY_SEAMS: [], m.REVERSAL_BY_SEAMS: []}
    engine.tally[list(samples)] = 1
    for kind, change in _moves(engine, rng, deadline):
        if np.isfinite(sample := [*engine.seam_gain, change]).all():
            samples[m.REVERSAL_BY_SEAMS if kind % NEAR == REVERSE else m.EXCHANGE_BY_SEAMS].append(sample)
    tables = {switch: np.reshape(own, (-1, len(engine.seam_gain) + 1)) for switch, own in samples.items()}
    exchanges = tables[m.EXCHANGE_BY_SEAMS]
    factors = np.linalg.lstsq(exchanges[:, :-1], exchanges[:, -1], rcond=None)[0]
    engine.seam_weight[:] = factors * engine.weight[0]
    for switch, table in tables.items():
        engine.tally[switch] = len(table) >= FEWEST_SAMPLES and np.allclose(table[:, :-1] @ factors, table[:, -1])


def _moves(engine: Engine, rng: random.Random, deadline: Deadline) -> Iterator[tuple[int, float]]:
    """The kind of each, and what it does to the objective. It is taken back afterwards."""
    for _ in range(SAMPLES * bool(len(engine.kind_of))):
        neighbourhood, engine.seam_gain[:] = rng.randrange(len(engine.kind_of)), math.nan
        if deadline.left() and engine.code.try_move(neighbourhood):
            yield int(engine.kind_of[neighbourhood]), engine.cost(is_new=True)[0] - engine.cost()[0]
            engine.code.conclude(False)
