"""Simulates a running order with tools that break at random: DCEA and SCEA, Figures 3 and 4 of the paper.

A breakdown loses the time spent on the job so far, costs two switch times, and restarts the job.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

import numpy as np

from fmsdsl.heuristics.wear.jobs import Jobs
from fmsdsl.heuristics.wear.swtc import Shop, choose_removal, ktns_weight, make_shop
from fmsdsl.kernels.compiled import Array, chance, compiled, ints, new_prng, zeros

KINDS = ("fixed", "uniform", "normal", "weibull", "lognormal")
FIXED, UNIFORM, NORMAL, WEIBULL, LOGNORMAL = range(5)
EPSILON = 1e-9
DEEPEST = 64


class Simulation:
    def __init__(self, jobs: Jobs, policy: str, removal: str, risk: float, p_cut: float = 0.01) -> None:
        reckoned = [life.quantile(risk) if policy == "scea" else life.mean() for life in jobs.lives]
        self.shop = make_shop(jobs, reckoned)
        self.times = self.shop.times
        laws = [(KINDS.index(life.kind), life.parameters[0], life.parameters[-1]) for life in jobs.lives]
        self._laws = np.array(laws, dtype=float).reshape(len(laws), 3)
        self._settings = ktns_weight(removal, 0.5), p_cut if policy == "scea" else 0.0

    def run(self, order: Sequence[int] | Array, samples: int, seed: int) -> list[float]:
        tools, means = len(self._laws), np.zeros(samples)
        stack = np.zeros((DEEPEST, 1 + self.shop.tools_of.shape[1]))
        prng = new_prng(random.Random(f"breakdowns {seed}"))
        _simulate(
            self.shop, self._laws, ints(order), *self._settings, prng, zeros(tools), np.zeros((3, tools)), stack, means
        )
        return list(means.tolist())


@compiled
def _draw(laws: Array, tool: int, prng: Array) -> float:
    kind, a, b = laws[tool, 0], laws[tool, 1], laws[tool, 2]
    if kind <= UNIFORM:
        return float(a + (b - a) * chance(prng))
    if kind == WEIBULL:
        return float(b * (-math.log(chance(prng))) ** (1 / a))
    while True:
        value = a + b * math.sqrt(-2 * math.log(chance(prng))) * math.cos(2 * math.pi * chance(prng))
        if kind == LOGNORMAL or value >= 0:
            return float(math.exp(value) if kind == LOGNORMAL else value)


@compiled
def _survival(laws: Array, tool: int, age: float) -> float:
    """Gives the chance that a tool reaches an age, but for a constant factor."""
    kind, a, b = laws[tool, 0], laws[tool, 1], laws[tool, 2]
    if kind <= UNIFORM:
        return 1.0 if age <= a + EPSILON else 0.0 if age >= b else float((b - age) / (b - a))
    if kind == WEIBULL:
        return math.exp(-((age / b) ** a))
    return math.erfc(((age if kind == NORMAL else math.log(age + 1e-300)) - a) / (b * math.sqrt(2)))


@compiled
def _expected_time(shop: Shop, laws: Array, job: int, ages: Array, p_cut: float, stack: Array) -> float:
    """Gives a job's expected time, the paper's EC.

    A row of `stack` is an attempt still to be weighed: its chance, then the age of each of the job's tools.

    An attempt that is less likely than `p_cut` is taken to succeed.
    """
    tools, total, depth, whole = shop.tools_of[job], 0.0, 1, 0.0
    count = 0
    while tools[count] >= 0:
        stack[0, 1 + count], whole = ages[tools[count]], whole + shop.uses[job, tools[count]]
        count += 1
    stack[0, 0] = 1.0
    while depth:
        depth -= 1
        here, last = depth, len(stack) - 1
        for column in range(count + 1):
            stack[last, column] = stack[here, column]
        for n in range(count):
            tool, age, likely = tools[n], stack[last, 1 + n], stack[last, 0]
            use, alive = shop.uses[job, tool], _survival(laws, tool, age) + 1e-300
            lasts = min(1.0, _survival(laws, tool, age + use) / alive)
            if lasts < 1:
                worked = use * (1 + 4 * _survival(laws, tool, age + use / 2) / alive + lasts) / 6  # by Simpson's rule
                breaks = likely * (1 - lasts)
                total += likely * worked + breaks * 2 * shop.switch_times[tool]
                if breaks >= p_cut and depth < last:
                    for column in range(count + 1):
                        stack[depth, column] = stack[last, column]
                    stack[depth, 0], stack[depth, 1 + n], depth = breaks, 0.0, depth + 1
                else:
                    total += breaks * whole
            else:
                total += likely * use
            stack[last, 0], stack[last, 1 + n] = likely * lasts, age + use
    return total


@compiled
def _worth_renewing(shop: Shop, laws: Array, job: int, ages: Array, p_cut: float, stack: Array) -> int:
    """Gives the tool whose renewal lowers the job's expected time most, by more than it takes; or -1."""
    as_is, chosen, most = -1.0, -1, 0.0
    for tool in shop.tools_of[job]:
        if tool < 0:
            break
        age = ages[tool]
        if age > 0:
            as_is = _expected_time(shop, laws, job, ages, p_cut, stack) if as_is < 0 else as_is
            if as_is - shop.uses[job, tool] > 2 * shop.switch_times[tool]:
                ages[tool] = 0.0
                gain = as_is - _expected_time(shop, laws, job, ages, p_cut, stack) - 2 * shop.switch_times[tool]
                ages[tool] = age
                if gain > most:
                    chosen, most = tool, gain
    return chosen


@compiled
def _simulate(
    shop: Shop,
    laws: Array,
    order: Array,
    weight: float,
    p_cut: float,
    prng: Array,
    held: Array,
    work: Array,
    stack: Array,
    means: Array,
) -> None:
    """Fills `means` with the mean completion time of each sample. A `p_cut` of 0 stands for DCEA."""
    uses, switch_times, ages, lives, left = shop.uses, shop.switch_times, work[0], work[1], work[2]
    for sample in range(len(means)):
        clock, count = 0.0, 0
        for tool in range(len(held)):
            held[tool] = 0
        for t in range(len(order)):
            job, tools = order[t], shop.tools_of[order[t]]
            for tool in tools:
                if tool < 0:
                    break
                if not held[tool]:
                    if count == shop.capacity:
                        for other in range(len(held)):
                            left[other] = shop.lives[other] - ages[other]
                        out = choose_removal(uses, switch_times, order, t, held, left, weight)
                        clock, held[out], count = clock + switch_times[out], 0, count - 1
                    clock, held[tool], count = clock + switch_times[tool], 1, count + 1
                    ages[tool], lives[tool] = 0.0, _draw(laws, tool, prng)
                elif not p_cut and ages[tool] > 0 and ages[tool] + uses[job, tool] > shop.lives[tool] + EPSILON:
                    clock, ages[tool], lives[tool] = clock + 2 * switch_times[tool], 0.0, _draw(laws, tool, prng)
            while p_cut:
                tool = _worth_renewing(shop, laws, job, ages, p_cut, stack)
                if tool < 0:
                    break
                clock, ages[tool], lives[tool] = clock + 2 * switch_times[tool], 0.0, _draw(laws, tool, prng)
            n, worked = 0, 0.0
            while tools[n] >= 0:
                tool = tools[n]
                if ages[tool] + uses[job, tool] <= lives[tool] + EPSILON:
                    ages[tool], worked, n = ages[tool] + uses[job, tool], worked + uses[job, tool], n + 1
                else:
                    clock += worked + lives[tool] - ages[tool] + 2 * switch_times[tool]
                    ages[tool], lives[tool], worked, n = 0.0, _draw(laws, tool, prng), 0.0, 0
            clock += shop.times[job]
            means[sample] += clock / len(order)
