"""Finds a valuable pattern for one layer, by many random tries. Good patterns are remembered and used again."""

from __future__ import annotations

import math
import random

import numpy as np

from fmsdsl.heuristics.furnace.patterns import Pattern
from fmsdsl.kernels.compiled import Array, chance, compiled, ints, new_dice, zeros

SQUARE_TRIES, CIRCLE_TRIES = 60, 12
MOST_CIRCLES = 80
MOST_REMEMBERED = 3000
KIND, X, Y = range(3)


class Packer:
    def __init__(self, outers: list[int], length: int, width: int, circles: bool, rng: random.Random) -> None:
        self.outers, self.length, self.width, self.circles = ints(outers), length, width, circles
        self.dice = new_dice(rng)
        self._patterns: list[Pattern] = []
        self._counts = zeros(MOST_REMEMBERED, len(outers))

    def __call__(self, values: list[float], allowed: list[int]) -> Pattern:
        worth, left = np.array(values), ints(allowed)
        most = min(sum(allowed), 2 * self.length * self.width // int(self.outers.min()) ** 2 + 1)
        trial, best = zeros(most, 3), zeros(most, 3)
        work = zeros(3, 2 * most + len(left) + 2)
        count = _best_of_tries(
            self.outers, worth, left, self.length, self.width, self.circles, self.dice, trial, best, work
        )
        counts, known = np.bincount(best[:count, KIND], minlength=len(left)), self._counts[: len(self._patterns)]
        scores = np.minimum(known, left) @ worth
        if len(scores) and scores.max() >= counts @ worth:
            return _within(self._patterns[scores.argmax()], allowed)
        pattern = [(kind, (x, y)) for kind, x, y in best[:count].tolist()]
        if len(self._patterns) < MOST_REMEMBERED:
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
    length: int,
    width: int,
    circles: bool,
    dice: Array,
    trial: Array,
    best: Array,
    work: Array,
) -> int:
    most, count, left = -1.0, 0, work[0]
    for attempt in range(SQUARE_TRIES + CIRCLE_TRIES * circles):
        for kind in range(len(allowed)):
            left[kind] = allowed[kind]
        turned = chance(dice) < 0.5
        along, across, greed = (width, length, 3 * chance(dice)) if turned else (length, width, 3 * chance(dice))
        if attempt < SQUARE_TRIES:
            placed = _squares(outers, values, left, along, across, greed, dice, trial, work[1], work[2])
        else:
            placed = _circles(outers, values, left, along, across, greed, dice, trial)
        worth = 0.0
        for i in range(placed):
            worth += values[trial[i, KIND]]
        if worth > most:
            most, count = worth, placed
            for i in range(placed):
                best[i, KIND], best[i, X + turned], best[i, Y - turned] = trial[i, KIND], trial[i, X], trial[i, Y]
    return count


@compiled
def _draw(outers: Array, values: Array, left: Array, largest: int, greed: float, dice: Array) -> int:
    """A kind of at most that diameter, the more likely the more it is worth; or -1."""
    chosen, total = -1, 0.0
    for kind in range(len(outers)):
        if left[kind] > 0 and outers[kind] <= largest:
            weight = values[kind] ** greed
            total += weight
            if chance(dice) * total <= weight:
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
    dice: Array,
    placed: Array,
    widths: Array,
    depths: Array,
) -> int:
    """Keep the skyline of what is placed, and always fill its deepest notch; or give it up if nothing fits."""
    count, notches = 0, 1
    widths[0], depths[0] = across, 0
    while count < len(placed):
        at = y = offset = 0
        for notch in range(notches):
            if depths[notch] < depths[at]:
                at, y = notch, offset
            offset += widths[notch]
        kind = _draw(outers, values, left, min(widths[at], along - depths[at]), greed, dice)
        if kind >= 0:
            outer, far_side = outers[kind], chance(dice) < 0.3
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
    """Exact: twice a centre is a whole number."""
    for i in range(count):
        other = outers[placed[i, KIND]]
        dx, dy = 2 * (x - placed[i, X]) + outer - other, 2 * (y - placed[i, Y]) + outer - other
        if dx * dx + dy * dy < (outer + other) ** 2:
            return False
    return True


@compiled
def _circles(
    outers: Array, values: Array, left: Array, along: int, across: int, greed: float, dice: Array, placed: Array
) -> int:
    """Put each circle as far back as it goes, where it touches two things: walls, or circles already there."""
    count, largest, slant = 0, min(along, across), 0.3 * chance(dice) ** 3
    while count < min(len(placed), MOST_CIRCLES):
        kind = _draw(outers, values, left, largest, greed, dice)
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
