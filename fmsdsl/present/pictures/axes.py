"""Scales with round ticks, and the frame of a chart."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from fmsdsl.common.moments import DAY, moment_words
from fmsdsl.present.pictures.canvas import FAINT, LINE, PALE, SIZE, Canvas, shortened, width_of
from fmsdsl.present.words import words

_CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 240, 360, 720, DAY, 2 * DAY)


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float = 0
    end: float = 1
    is_whole: bool = False
    is_dated: bool = False

    @staticmethod
    def over(values: Iterable[float], margin: float = 0, is_dated: bool = False) -> Scale:
        """Makes a scale that spans these values, with a margin that never takes it below 0."""
        listed = list(values)
        low, high = min(listed), max(listed)
        spare = (high - low) * margin if high > low else max(abs(high) / 10, 1)
        return Scale(
            max(low - spare, 0) if low >= 0 else low - spare,
            high + spare,
            is_whole={v % 1 for v in listed} in ({0}, {0.5}),
            is_dated=is_dated,
        )

    def onto(self, start: float, end: float) -> Scale:
        return replace(self, start=start, end=end)

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self, about: int) -> list[tuple[float, str]]:
        if self.is_dated:
            return self._dated_ticks(about)
        rough = max((self.high - self.low) / about, self.is_whole, abs(self.high) * 1e-9, 1e-300)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(times * power for times in (1, 2, 5, 10, 20) if times * power >= rough)
        values = (n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1))
        return [(value, f"{value:,.10g}") for value in values]

    def words(self, value: float) -> str:
        return moment_words(value) if self.is_dated else words(value)

    def _dated_ticks(self, about: int) -> list[tuple[float, str]]:
        """Gives ticks at round times of day, of which the first of each day names that day."""
        rough = (self.high - self.low) / about
        step = next((step for step in _CLOCK_STEPS if step >= rough), 7 * DAY * math.ceil(rough / (7 * DAY)))
        ticks, last_day = list[tuple[float, str]](), ""
        for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1):
            day, _, clock = moment_words(n * step, is_date=step >= DAY).partition(" ")
            ticks.append((n * step, clock if day == last_day else f"{day} {clock}".strip()))
            last_day = day
        return ticks


def frame(canvas: Canvas, up: Scale, title: Any, height: float) -> tuple[float, Scale]:
    """Draws the upright axis with its grid. Gives where the plot starts on the left, and the scale in place."""
    top, ticks = canvas.height + 8, up.ticks(6)
    left = 12 + max((width_of(text) for _, text in ticks), default=0) + 20 * bool(title)
    up = up.onto(top + height, top)
    for value, text in ticks:
        canvas.line(left, up(value), canvas.right, up(value), PALE if value else LINE)
        canvas.text(left - 6, up(value), text, "end", fill=FAINT)
    if title:
        canvas.upright(SIZE * 0.7, top + height / 2, shortened(words(title), height), fill=FAINT)
    canvas.height = top + height
    return left, up


def baseline(canvas: Canvas, across: Scale, ticks: Iterable[tuple[float, str]], title: Any) -> None:
    """Draws the axis along the bottom. A tick whose text would run into the last is left out."""
    canvas.line(across.start, canvas.height, across.end, canvas.height, FAINT)
    free = -math.inf
    for value, text in ticks:
        if (x := across(value)) - width_of(text) / 2 >= free and x + width_of(text) / 2 <= canvas.width + 4:
            canvas.line(x, canvas.height, x, canvas.height + 4, FAINT)
            canvas.text(x, canvas.height + 13, text, "middle", fill=FAINT)
            free = x + width_of(text) / 2 + 6
    canvas.height += 24
    if title:
        canvas.text(
            (across.start + across.end) / 2, canvas.height + 6, shortened(words(title), 800), "middle", fill=FAINT
        )
        canvas.height += 18
