"""Small things that several families need."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Annotated, Any

from fmsdsl.plugins import Between

Plans = Iterator[dict[str, Any]]
Count = Annotated[int, Between(1, 10**9)]
Share = Annotated[float, Between(0, 1)]
Seconds = Annotated[float, Between(0, 10**9)]
CANDIDATES = 100
"""The number of the jobs left from which a greedy first plan picks the next."""


def common_scale(numbers: Iterable[int | Fraction]) -> int:
    """Gives the least factor that makes all these whole."""
    return math.lcm(*{number.denominator for number in numbers})
