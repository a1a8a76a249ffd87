"""Random numbers, from a linear congruential generator."""

from __future__ import annotations

import numpy as np

from fmsdsl.native.machine import Record, the

DRAWS = 2**31
"""The number of values that `draw` can give."""
QUANTILES = -np.log((np.arange(4096) + 0.5) / 4096)
"""Evenly spaced quantiles of the exponential distribution."""
QUANTILES.flags.writeable = False


class Generator(Record):
    state: int


generator = the(Generator)


def draw() -> int:
    """Gives 31 random bits, from the top of the state."""
    generator.state = generator.state * 6364136223846793005 + 1442695040888963407
    return (generator.state >> 33) & 0x7FFFFFFF


def pick(among: int) -> int:
    """Gives a number that is uniform in 0..among-1."""
    return (draw() * among) >> 31


def coin() -> bool:
    return bool(draw() & 1)


def direction() -> int:
    """Gives 1 or -1."""
    return 2 * coin() - 1


def exponential() -> float:
    """Gives a number that is exponentially distributed, with the mean 1."""
    return float(QUANTILES[draw() >> 19])
