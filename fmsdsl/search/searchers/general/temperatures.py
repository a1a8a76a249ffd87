"""Finds the temperatures at which annealing pays, from the run itself.

The mean *heat capacity* is how many temperatures the energy lies above where the round ends. It peaks where the plan
starts to take shape, and is near 0 once it is frozen. The work is done on the way down between the two.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fmsdsl.search.searchers.general.pacing import PACING

SHORTEST_TRACE = 10
"""The fewest slices that anything is learnt from."""
SMOOTHING = 20
"""The number of parts of a trace, over each of which the heat capacity is averaged."""
STILL_AHEAD = 0.15
"""The least share of the whole gain that must lie ahead of the peak. A lucky step in a frozen plan looks like one."""


class Temperatures:
    def __init__(self) -> None:
        self.least_change = 0.0
        """A step of which all changes of the energy are multiples, or 0 if there is none."""
        self._range = PACING.first_hot, PACING.first_cold
        self._surveys = 0
        self._peak = PACING.first_hot, 0.0
        """The temperature and the heat capacity at the peak, as the last survey saw them."""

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
        """Learns from a round's energy at each temperature, and after its quench. Gives whether it was too cold."""
        trace = [point for point in trace if point[0] >= PACING.coldest * self.least_change]
        if len(trace) < SHORTEST_TRACE:
            return False
        temperatures, energies = np.transpose(trace)
        excess, width = energies - last, max(1, len(trace) // SMOOTHING)
        capacity = np.convolve(excess / temperatures, np.ones(width) / width, "same")
        gain = self._peak[0] * self._peak[1] if self.are_known else excess.max()
        top = int((capacity * (excess >= STILL_AHEAD * gain)).argmax())
        most = self._peak[1] if self.are_known else capacity[top]
        if capacity[top] < max(1, PACING.melting * most):
            hot, cold = self.next_range()
            if not self.are_known:
                self._range = PACING.widest * hot, hot
            elif hot < PACING.hottest * self._peak[0]:
                self._range = hot, cold * PACING.hotter
                return True
            return False

        def falls_to(share: float) -> float:
            is_below = capacity[top:] <= share * most
            return float(temperatures[top + is_below.argmax()] if is_below.any() else temperatures[-1])

        melting, frozen = falls_to(PACING.melting), falls_to(PACING.frozen)
        if not self.are_known:
            self._surveys, self._peak = self._surveys + 1, (float(temperatures[top]), most)
        melting = max(melting, self._peak[0] / PACING.survey_margin)
        self._range = (melting, frozen) if self.are_known else (PACING.survey_margin * melting, frozen / 2)
        return False
