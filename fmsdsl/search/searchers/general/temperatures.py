"""Finds the temperatures at which annealing pays, from the run itself.

A plan's *freedom* is how many temperatures its energy lies above where the round ends. It peaks where the plan starts
to take shape, and is near 0 once it is frozen. The work is done on the way down between the two.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fmsdsl.search.searchers.general.pacing import PACING

SHORTEST_TRACE, SMOOTHING = 10, 20
"""In slices; and the parts of a trace over each of which the freedom is averaged."""
STILL_AHEAD = 0.15
"""Of the whole gain, where the freedom peaks. A lucky step when all else is frozen would look like freedom too."""


class Temperatures:
    def __init__(self) -> None:
        self.least_change = 0.0
        """All changes of the energy are multiples of it, unless it is 0."""
        self._range = PACING.first_hot, PACING.first_cold
        self._surveys = 0
        self._peak = PACING.first_hot, 0.0
        """The temperature and the freedom, as the last survey saw them."""

    @property
    def are_known(self) -> bool:
        return self._surveys >= PACING.surveys

    def next_range(self) -> tuple[float, float]:
        hot, cold = self._range
        if not self.are_known:
            return hot, cold
        coldest = PACING.coldest * self.least_change
        hot = max(PACING.hotter * hot, PACING.narrowest * coldest)
        return hot, float(np.clip(cold, max(coldest, hot / PACING.widest), hot / PACING.narrowest))

    def learn(self, trace: Sequence[tuple[float, float]], last: float) -> bool:
        """From the energy at each temperature of a round, and after its quench. Gives whether it was too cold."""
        trace = [point for point in trace if point[0] >= PACING.coldest * self.least_change]
        if len(trace) < SHORTEST_TRACE:
            return False
        temperatures, energies = np.transpose(trace)
        excess, width = energies - last, max(1, len(trace) // SMOOTHING)
        freedom = np.convolve(excess / temperatures, np.ones(width) / width, "same")
        gain = self._peak[0] * self._peak[1] if self.are_known else excess.max()
        top = int((freedom * (excess >= STILL_AHEAD * gain)).argmax())
        most = self._peak[1] if self.are_known else freedom[top]
        if freedom[top] < max(1, PACING.molten * most):
            hot, cold = self.next_range()
            if not self.are_known:
                self._range = PACING.widest * hot, hot
            elif hot < PACING.hottest * self._peak[0]:
                self._range = hot, cold * PACING.hotter
                return True
            return False

        def falls_to(share: float) -> float:
            is_below = freedom[top:] <= share * most
            return float(temperatures[top + is_below.argmax()] if is_below.any() else temperatures[-1])

        molten, frozen = falls_to(PACING.molten), falls_to(PACING.frozen)
        if not self.are_known:
            self._surveys, self._peak = self._surveys + 1, (float(temperatures[top]), most)
        molten = max(molten, self._peak[0] / PACING.survey_margin)
        self._range = (molten, frozen) if self.are_known else (PACING.survey_margin * molten, frozen / 2)
        return False
