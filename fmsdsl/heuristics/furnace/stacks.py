"""Finds a valuable stack of layers for one basket, by many greedy tries with some chance in them."""

from __future__ import annotations

import random

import numpy as np

from fmsdsl.heuristics.furnace.guidance import Guidance, Guide, empty, takes
from fmsdsl.heuristics.furnace.patterns import Pattern
from fmsdsl.kernels.compiled import Array, chance, compiled, copy, ints, new_prng, pick, zeros

TRIES = 100
MOST_SKIPPED = 0.95
"""The highest chance that a try takes fewer of a kind than would fit."""


class Stacker:
    def __init__(self, heights: list[int], room: int, rng: random.Random, guidance: Guidance | None) -> None:
        self.heights, self.room, self.guidance = ints(heights), room, guidance
        self.prng = new_prng(rng)

    def __call__(self, values: list[float], allowed: list[int]) -> Pattern:
        worth, left, (counts, best) = np.array(values), ints(allowed), zeros(2, len(allowed))
        kinds = np.flatnonzero(left)
        kinds = kinds[np.argsort(-worth[kinds] / self.heights[kinds], kind="stable")]
        guide = self.guidance.guide if self.guidance else None
        _best_of_tries(self.heights, worth, left, kinds, self.room, guide, self.prng, counts, best)
        pattern: Pattern = [(kind, None) for kind in np.repeat(np.arange(len(best)), best).tolist() or [int(kinds[0])]]
        return self.guidance.without_dead_end(pattern) if self.guidance else pattern


@compiled
def _best_of_tries(
    heights: Array,
    values: Array,
    allowed: Array,
    kinds: Array,
    room: int,
    guide: Guide | None,
    prng: Array,
    counts: Array,
    best: Array,
) -> None:
    """Puts the most valuable of many stacks in `best`.

    `kinds` are by falling value for their height. A try goes through them twice, the second time without chance.
    """
    most = 0.0
    for attempt in range(TRIES):
        free, worth, skipping = room, 0.0, MOST_SKIPPED * chance(prng) * (attempt > 0)
        for kind in range(len(counts)):
            counts[kind] = 0
        for turn in range(2 * len(kinds)):
            kind = kinds[turn % len(kinds)]
            wanted = min(allowed[kind] - counts[kind], free // heights[kind])
            if wanted and turn < len(kinds) and chance(prng) < skipping:
                wanted = pick(prng, wanted)
            for _ in range(wanted):
                is_taken = True
                if guide is not None:
                    is_taken = takes(guide, guide.starts[kind] + counts[kind], 0, 0, values[kind], free == room)
                if not is_taken:
                    break
                counts[kind], free, worth = counts[kind] + 1, free - heights[kind], worth + values[kind]
        if guide is not None:
            empty(guide, counts)
        if worth > most:
            most = worth
            copy(counts, best, 0, len(counts))
