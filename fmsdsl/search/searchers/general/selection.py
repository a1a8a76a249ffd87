"""Chooses the mix of moves by adaptive operator selection, with a roulette wheel."""

from __future__ import annotations

import random

import numpy as np

from fmsdsl.native import Engine
from fmsdsl.search.searchers.general.pacing import PACING


class AdaptiveSelection:
    """The policy that gives each neighbourhood time by the reward that it has lately brought for its effort."""

    def __init__(self, engine: Engine, rng: random.Random) -> None:
        self._selection, self._rng = engine.selection, rng
        self._bonus = np.array([PACING.repaired_merit if one.is_repaired else 1 for one in engine.space.neighbourhoods])
        self._history = np.zeros((3, len(self._bonus)))
        """The tries, the effort and the reward of each neighbourhood, which fade from slice to slice."""

    def update(self) -> None:
        """Takes in the counts of the last slice, and fills the wheel for the next."""
        selection = self._selection
        lately = selection.tried, selection.effort, selection.reward + PACING.plateau * selection.accepted
        self._history = PACING.memory * self._history + lately
        selection.tried[:] = selection.effort[:] = selection.reward[:] = selection.accepted[:] = 0
        tried, effort, reward = self._history + np.array(PACING.prior)[:, None]
        merit = np.sqrt(reward / effort) * self._bonus
        time = (1 - PACING.even_share) * merit / merit.sum() + PACING.even_share / len(merit)
        draws, slots = (time * tried / effort).cumsum(), len(selection.wheel)
        points = (np.arange(slots) + self._rng.random()) * (draws[-1] / slots)
        selection.wheel[:] = np.searchsorted(draws, points).clip(0, len(draws) - 1)
