"""The genetic algorithm of GAPSM and SSA.

An individual has a factor in (0, 1] for each job. Its order is that of the processing times times the factors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.kernels.compiled import Array
from fmsdsl.kernels.cooling import LAST_WORD

if TYPE_CHECKING:
    from fmsdsl import Problem

OFFER_EVERY = 1.0


class Population:
    def __init__(self, problem: Problem, times: Array, cost: Callable[[Array], float], size: int) -> None:
        self.problem = problem
        self.times = np.maximum(times, 1e-9)
        self.cost = cost
        self.rng = np.random.default_rng(problem.rng.getrandbits(64))
        self.factors = 1 - self.rng.random((size, len(times)))
        self.costs = np.array(
            [cost(self._order(one)) if problem.time_left() > 2 * LAST_WORD else np.inf for one in self.factors]
        )

    def evolve(self, iterations: int, tournament: int, rate: float, improving: bool) -> Iterator[Array]:
        """Runs the iterations, each of which changes about `rate` of the individuals and puts a child in place of the
        worst.

        Yields the best order now and then, and at the end.
        """
        (size, jobs), offered = self.factors.shape, monotonic()
        for _ in range(iterations if jobs > 1 else 0):
            if self.problem.time_left() < 2 * LAST_WORD:
                break
            child = np.concatenate([self._parent(tournament)[: jobs // 2], self._parent(tournament)[jobs // 2 :]])
            self._put(int(self.costs.argmax()), child)
            for one in self.rng.integers(size, size=self.rng.binomial(size, rate)).tolist():
                (self._improve if improving else self._mutate)(one)
            if monotonic() > offered + OFFER_EVERY:
                offered = monotonic()
                yield from self.best_orders(1)
        yield from self.best_orders(1)

    def best_orders(self, count: int) -> list[Array]:
        orders = {tuple(self._order(self.factors[one])): None for one in self.costs.argsort(kind="stable")}
        return [np.array(order, dtype=np.int64) for order in list(orders)[:count]]

    def _order(self, factors: Array) -> Array:
        return (self.times * factors).argsort(kind="stable")

    def _parent(self, tournament: int) -> Array:
        rng = self.problem.rng
        entrants = [rng.randrange(len(self.costs)) for _ in range(1 + rng.randint(0, tournament))]
        parent: Array = self.factors[min(entrants, key=self.costs.__getitem__)]
        return parent

    def _put(self, one: int, factors: Array) -> None:
        self.factors[one], self.costs[one] = factors, self.cost(self._order(factors))

    def _mutate(self, one: int) -> None:
        factors = self.factors[one].copy()
        factors[self.problem.rng.randrange(len(factors))] = 1 - self.problem.rng.random()
        self._put(one, factors)

    def _improve(self, one: int) -> None:
        """Rescales the factors of two neighbours so that they change places, if that is better."""
        factors = self.factors[one].copy()
        position = self.problem.rng.randrange(len(factors) - 1)
        pair = self._order(factors)[position : position + 2]
        factors[pair] = (self.times * factors)[pair[::-1]] / self.times[pair]
        if (cost := self.cost(self._order(factors))) < self.costs[one]:
            self.factors[one], self.costs[one] = factors, cost
