"""Finds a valuable pattern for one layer, by many random tries. Good patterns are remembered and used again."""

from __future__ import annotations

import math
import random

import numpy as np

from fmsdsl.heuristics.furnace.guidance import Guidance, Guide, empty, takes
from fmsdsl.heuristics.furnace.patterns import BROKEN, Pattern
from fmsdsl.kernels.compiled import Array, chance, compiled, ints, new_prng, pick, zeros

SQUARE_TRIES, CIRCLE_TRIES = 60, 12
FRESH_TRIES = 0.4
MOST_GREED = 3
"""The highest power of its value with which a kind is weighted in a draw."""
FAR_SIDE = 0.3
"""The chance that a square goes to the other end of its notch."""
MOST_SLANT = 0.3
"""The steepest slope of the front along which circles are laid."""
MOST_CIRCLES = 80
MOST_REMEMBERED = 3000
KIND, X, Y = range(3)


class Packer:
    def __init__(
        self, outers: list[int], length: int, width: int, circles: bool, rng: random.Random, guidance: Guidance | None
    ) -> None:
        self.outers, self.circles, self.guidance = ints(outers), circles, guidance
        self.areas = ints([[0, 0, length, width]] * 2)
        """The corner and the sides of the whole layer, and of what is left of it within the margins."""
        for axis, side in ((X, length), (Y, width)) if guidance and guidance.reads_places else ():
            near, far = guidance.margins(axis, [side - outer for outer in outers]) if guidance else (0, 0)
            self.areas[1, [axis - 1, axis + 1]] = near, max(side - near - far, 0)
        self.most = 2 * length * width // min(outers) ** 2 + 1
        self.prng = new_prng(rng)
        self._patterns: list[Pattern] = []
        self._counts = zeros(MOST_REMEMBERED, len(outers))

    def __call__(self, values: list[float], allowed: list[int]) -> Pattern:
        worth, left, most, guidance = np.array(values), ints(allowed), min(sum(allowed), self.most), self.guidance
        trial, best, work = zeros(most, 3), zeros(most, 3), zeros(5, 2 * most + len(left) + 2)
        guide = guidance.guide if guidance else None
        count = _best_of_tries(self.outers, worth, left, self.areas, self.circles, guide, self.prng, trial, best, work)
        pattern = [(kind, (x, y)) for kind, x, y in best[:count].tolist()] or [(int(left.argmax()), (0, 0))]
        pattern = guidance.without_dead_end(pattern) if guidance else pattern
        counts = np.bincount([kind for kind, _ in pattern], minlength=len(left))
        scores = np.minimum(self._counts[: len(self._patterns)], left) @ worth
        if len(scores) and scores.max() >= counts @ worth:
            return _within(self._patterns[scores.argmax()], allowed)
        if len(self._patterns) < MOST_REMEMBERED and not (guidance and guidance.cost(pattern) == BROKEN):
            self._counts[len(self._patterns)] = counts
            self._patterns.append(pattern)
        return pattern


def _within(pattern: Pattern, allowed: list[int]) -> Pattern:
    left, kept = list(allowed), []
    for kind, place in pattern:
        left[kind] -= 1
        if left[kind] >= 0:
            kept.append((kind, place))
    return kept


@compiled
def _best_of_tries(
    outers: Array,
    values: Array,
    allowed: Array,
    areas: Array,
    circles: bool,
    guide: Guide | None,
    prng: Array,
    trial: Array,
    best: Array,
    work: Array,
) -> int:
    """Puts the most valuable of many random patterns in `best`, and gives its length.

    Under added rules, a try mostly takes no more of a kind than the try before could keep of it.
    """
    most, count, left, quota, kept = -1.0, 0, work[0], work[3], work[4]
    for attempt in range(SQUARE_TRIES + CIRCLE_TRIES * circles):
        is_fresh = attempt == 0 or chance(prng) < FRESH_TRIES
        for kind in range(len(allowed)):
            left[kind] = quota[kind] = allowed[kind] if is_fresh else quota[kind]
        area, turned, greed = areas[attempt & 1], int(chance(prng) < 0.5), MOST_GREED * chance(prng)
        along, across = area[2 + turned], area[3 - turned]
        if attempt < SQUARE_TRIES:
            placed = _squares(outers, values, left, along, across, greed, prng, trial, work[1], work[2])
        else:
            placed = _circles(outers, values, left, along, across, greed, prng, trial)
        for i in range(placed):
            trial[i, X], trial[i, Y] = area[0] + trial[i, X + turned], area[1] + trial[i, Y - turned]
        if guide is not None:
            _mirror(outers, area, trial, placed, pick(prng, 4))
            placed = _admitted(guide, values, trial, placed, quota, kept)
        worth = 0.0
        for i in range(placed):
            worth += values[trial[i, KIND]]
        if worth > most:
            most, count = worth, placed
            for i in range(placed):
                best[i, KIND], best[i, X], best[i, Y] = trial[i, KIND], trial[i, X], trial[i, Y]
    return count


@compiled
def _mirror(outers: Array, area: Array, trial: Array, placed: int, axes: int) -> None:
    """Mirrors a pattern along each axis whose bit is set in `axes`."""
    for axis in range(2):
        for i in range(placed * (axes >> axis & 1)):
            trial[i, X + axis] = 2 * area[axis] + area[2 + axis] - outers[trial[i, KIND]] - trial[i, X + axis]


@compiled
def _admitted(guide: Guide, values: Array, trial: Array, placed: int, quota: Array, kept: Array) -> int:
    """Leaves out the pieces that the added rules refuse. Gives how many stay."""
    count = 0
    for kind in range(len(values)):
        kept[kind] = 0
    for i in range(placed):
        kind = trial[i, KIND]
        if takes(guide, guide.starts[kind] + kept[kind], trial[i, X], trial[i, Y], values[kind], count == 0):
            trial[count, KIND], trial[count, X], trial[count, Y] = kind, trial[i, X], trial[i, Y]
            count, kept[kind] = count + 1, kept[kind] + 1
        else:
            quota[kind] = kept[kind]
    empty(guide, kept)
    return count


@compiled
def _draw(outers: Array, values: Array, left: Array, largest: int, greed: float, prng: Array) -> int:
    """Draws a kind of at most that diameter, the more likely the more it is worth; or gives -1."""
    chosen, total = -1, 0.0
    for kind in range(len(outers)):
        if left[kind] > 0 and outers[kind] <= largest:
            weight = values[kind] ** greed
            total += weight
            if chance(prng) * total <= weight:
                chosen = kind
    return chosen


@compiled
def _squares(
    outers: Array,
    values: Array,
    left: Array,
    along: int,
    across: int,
    greed: float,
    prng: Array,
    placed: Array,
    widths: Array,
    depths: Array,
) -> int:
    """Places squares on a skyline, always in its deepest notch, which is given up if nothing fits."""
    count, notches = 0, 1
    widths[0], depths[0] = across, 0
    while count < len(placed):
        at = y = offset = 0
        for notch in range(notches):
            if depths[notch] < depths[at]:
                at, y = notch, offset
            offset += widths[notch]
        kind = _draw(outers, values, left, min(widths[at], along - depths[at]), greed, prng)
        if kind >= 0:
            outer, far_side = outers[kind], chance(prng) < FAR_SIDE
            placed[count, KIND], placed[count, X] = kind, depths[at]
            placed[count, Y] = y + (widths[at] - outer) * far_side
            count, left[kind] = count + 1, left[kind] - 1
            for notch in range(notches, at, -1):
                widths[notch], depths[notch] = widths[notch - 1], depths[notch - 1]
            notches += 1
            widths[at + far_side], depths[at + far_side] = outer, depths[at] + outer
            widths[at + 1 - far_side] -= outer
        elif notches == 1:
            break
        else:
            depths[at] = min(depths[at - 1] if at else along, depths[at + 1] if at + 1 < notches else along)
        kept = 0
        for notch in range(notches):
            if kept and depths[kept - 1] == depths[notch]:
                widths[kept - 1] += widths[notch]
            elif widths[notch]:
                widths[kept], depths[kept], kept = widths[notch], depths[notch], kept + 1
        notches = kept
    return count


@compiled
def _is_free(outers: Array, placed: Array, count: int, outer: int, x: int, y: int) -> bool:
    """Says whether a circle overlaps none that is placed. The test is exact, as twice a centre is a whole number."""
    for i in range(count):
        other = outers[placed[i, KIND]]
        dx, dy = 2 * (x - placed[i, X]) + outer - other, 2 * (y - placed[i, Y]) + outer - other
        if dx * dx + dy * dy < (outer + other) ** 2:
            return False
    return True


@compiled
def _circles(
    outers: Array, values: Array, left: Array, along: int, across: int, greed: float, prng: Array, placed: Array
) -> int:
    """Puts each circle as far back as it goes, where it touches two things: walls, or circles already there."""
    count, largest, slant = 0, min(along, across), MOST_SLANT * chance(prng) ** 3
    while count < min(len(placed), MOST_CIRCLES):
        kind = _draw(outers, values, left, largest, greed, prng)
        if kind < 0:
            break
        outer, nearest = outers[kind], 1e300
        radius, x_end, y_end = outer / 2, along - outer, across - outer
        for i in range(-1, count):
            for j in range(-4, max(i, 0)):
                for side in (-1.0, 1.0):
                    if i < 0:  # a corner
                        x, y = float(x_end * (j & 1)), float(y_end * (j >> 1 & 1))
                    else:
                        ri = outers[placed[i, KIND]] / 2
                        xi, yi, reach = placed[i, X] + ri - radius, placed[i, Y] + ri - radius, ri + radius + 1
                        if j < -2:  # a wall at either end
                            x = float(x_end * (j & 1))
                            y = yi + side * math.sqrt(max(reach**2 - (x - xi) ** 2, 0))
                        elif j < 0:
                            y = float(y_end * (j & 1))
                            x = xi + side * math.sqrt(max(reach**2 - (y - yi) ** 2, 0))
                        else:
                            rj = outers[placed[j, KIND]] / 2
                            dx, dy = placed[j, X] + rj - radius - xi, placed[j, Y] + rj - radius - yi
                            apart = dx * dx + dy * dy
                            ahead = (reach**2 - (rj + radius + 1) ** 2 + apart) / (2 * apart)
                            if reach**2 / apart < ahead**2:
                                break
                            aside = side * math.sqrt(reach**2 / apart - ahead**2)
                            x, y = xi + ahead * dx - aside * dy, yi + ahead * dy + aside * dx
                    column, row, depth = int(x + 0.5), int(y + 0.5), x + slant * y
                    inside = x > -0.5 and y > -0.5 and column <= x_end and row <= y_end
                    if inside and depth < nearest and _is_free(outers, placed, count, outer, column, row):
                        nearest, placed[count, X], placed[count, Y] = depth, column, row
        if nearest < 1e300:
            placed[count, KIND], left[kind], count = kind, left[kind] - 1, count + 1
        else:
            largest = outer - 1
    return count
