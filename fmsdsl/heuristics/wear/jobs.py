"""Jobs and their tools by number, and what can be said of them without compiling."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from fmsdsl.heuristics.support import CANDIDATES, common_scale

ABSENT, KEPT, RENEWED = range(3)
"""What a tool can be at a step. One that has just been put in counts as KEPT."""


class Jobs:
    def __init__(self, data: dict[str, Any]) -> None:
        self.names, self.tools, self.capacity = list(data["jobs"]), list(data["tools"]), data["capacity"]
        self.times = [job["time"] for job in data["jobs"].values()]
        self.lives = [tool["life"] for tool in data["tools"].values()]
        self.switch_times = [tool["switch_time"] for tool in data["tools"].values()]
        index = {tool: i for i, tool in enumerate(self.tools)}
        self.uses = [{index[tool]: time for tool, time in job["uses"].items()} for job in data["jobs"].values()]

    def spt_order(self) -> list[int]:
        return sorted(range(len(self.names)), key=self.times.__getitem__)

    def named(self, order: Iterable[int]) -> list[str]:
        return [self.names[job] for job in order]

    def plan(self, order: Iterable[int], magazine: Iterable[Sequence[int]]) -> dict[str, Any]:
        steps = [dict(zip(self.tools, row, strict=True)) for row in magazine]
        return {
            "order": self.named(order),
            "held": {t: {tool: True for tool, is_ in row.items() if is_ != ABSENT} for t, row in enumerate(steps, 1)},
            "renewed": {
                t: {tool: True for tool, is_ in row.items() if is_ == RENEWED} for t, row in enumerate(steps, 1)
            },
        }

    def simple_plan(self) -> dict[str, Any]:
        """Takes next the job that is done soonest, with its tool changes. The tool that is idle longest makes room."""
        left, waiting, order, magazine = dict[int, Any](), self.spt_order(), [], []
        while waiting:
            job = min(waiting[:CANDIDATES], key=lambda job: self._time_with_changes(job, left))
            waiting.remove(job)
            order.append(job)
            row = [ABSENT] * len(self.tools)
            for tool, time in self.uses[job].items():
                life = left.pop(tool, self.lives[tool])
                row[tool], left[tool] = (KEPT, life - time) if life >= time else (RENEWED, self.lives[tool] - time)
            for tool in list(left)[: max(0, len(left) - self.capacity)]:
                del left[tool]
            magazine.append([row[tool] or int(tool in left) for tool in range(len(self.tools))])
        return self.plan(order, magazine)

    def _time_with_changes(self, job: int, left: dict[int, Any]) -> Any:
        """Counts two switches for each tool that is missing, or has too little life left."""
        lacking = (tool for tool, time in self.uses[job].items() if left.get(tool, -1) < time)
        return self.times[job] + 2 * sum(self.switch_times[tool] for tool in lacking)

    def least_total(self) -> Fraction:
        """Gives a bound on the sum of completion times.

        To give `w` of work, a tool is put in or renewed at least `w / life` times, at two switch times each
        but for the first. So charge each job its share, and no order finishes its k-th job before the k
        cheapest are paid for.
        """

        def earliest(switches: int) -> list[Fraction]:
            shares = (
                time
                + sum(Fraction(switches * self.switch_times[i] * use, self.lives[i]) for i, use in uses.items() if use)
                for time, uses in zip(self.times, self.uses, strict=True)
            )
            return list(accumulate(sorted(shares)))

        first_ones = sum(self.switch_times[tool] for tool in set().union(*self.uses))
        grain = Fraction(1, common_scale([*self.times, *self.switch_times]))
        finishes = (max(once, twice - first_ones) for once, twice in zip(earliest(1), earliest(2), strict=True))
        return Fraction(grain * sum(math.ceil(finish / grain) for finish in finishes))
