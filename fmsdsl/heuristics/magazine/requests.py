"""Which tools are asked for when; KTNS; and the least that serving them can cost."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from fmsdsl.heuristics.support import CANDIDATES, common_scale

MOST_BOUND_WORK = 10**8


def keep_soonest(needs: Any, order: Any, widths: Any, capacity: int, next_use: Any, held: Any) -> None:
    """Runs KTNS: loads what a job needs, and to make room takes out the tool that is needed last.

    `needs[job][tool]` and `held[step][tool]` are 0 or 1. It is written so that numba can compile it too.
    """
    steps, tools = len(order), len(widths)
    for t in range(steps - 1, -1, -1):
        for tool in range(tools):
            later = next_use[t + 1][tool] if t + 1 < steps else steps
            next_use[t][tool] = t if needs[order[t]][tool] else later
    for t in range(steps):
        load = 0
        for tool in range(tools):
            held[t][tool] = 1 if needs[order[t]][tool] or (t > 0 and held[t - 1][tool]) else 0
            load += held[t][tool] * widths[tool]
        while load > capacity:
            last = -1
            for tool in range(tools):
                if held[t][tool] and (last < 0 or next_use[t][tool] > next_use[t][last]):
                    last = tool
            held[t][last] = 0
            load -= widths[last]


class Requests:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.jobs, self.tools, self.capacity = list(data["jobs"]), list(data["tools"]), data["capacity"]
        self.widths = [tool.get("width", 1) for tool in data["tools"].values()]
        self.costs = [tool.get("cost", 1) for tool in data["tools"].values()]
        index = {tool: i for i, tool in enumerate(self.tools)}
        self.needs = [[index[tool] for tool in job["needs"]] for job in data["jobs"].values()]
        self.matrix = [[int(tool in needs) for tool in range(len(self.tools))] for needs in map(set, self.needs)]
        self.uses = [[t for t, row in enumerate(self.matrix) if row[tool]] for tool in range(len(self.tools))]
        self.wanted = [tool for tool, uses in enumerate(self.uses) if uses]

    def next_use(self, tool: int, t: int) -> int:
        """Gives the first step from `t` on that needs a tool; if there is none, a step later than any."""
        following = bisect_left(self.uses[tool], t)
        return self.uses[tool][following] if following < len(self.uses[tool]) else t + len(self.jobs)

    def keep_soonest(self, order: Iterable[int] | None = None) -> list[list[int]]:
        steps = range(len(self.jobs))
        next_use, held = ([[0] * len(self.tools) for _ in steps] for _ in range(2))
        keep_soonest(self.matrix, list(steps if order is None else order), self.widths, self.capacity, next_use, held)
        return held

    def plan(self, held: Sequence[Sequence[int]]) -> dict[str, Any]:
        return {
            "held": {
                t: {tool: True for tool, on in zip(self.tools, row, strict=True) if on} for t, row in enumerate(held, 1)
            }
        }

    def greedy_order(self) -> list[int]:
        """Takes next the job that lacks the fewest tools of those last used, and of such the one that needs most."""
        waiting, order, recent = list(range(len(self.needs))), [], dict[int, None]()
        while waiting:
            job = min(
                waiting[:CANDIDATES],
                key=lambda job: (sum(tool not in recent for tool in self.needs[job]), -len(self.needs[job])),
            )
            waiting.remove(job)
            order.append(job)
            used = [tool for tool in recent if tool not in self.needs[job]] + list(self.needs[job])
            recent = dict.fromkeys(used[max(0, len(used) - self.capacity) :])
        return order

    def switching_plan(self, order: Iterable[int]) -> dict[str, Any]:
        order = list(order)
        held = self.keep_soonest(order)
        load_early(held, self.capacity)
        return self.plan(held) | {"order": [self.jobs[job] for job in order]}

    def least_cost(self, insert: int | Fraction, remove: int | Fraction) -> Fraction:
        """Gives a bound from the magazine without positions, in which a tool may also stay in part.

        Each gap between two uses of a tool that it stays through saves a removal and an insertion. The
        most that can be saved is a flow of slots through time, along the gaps or past them.
        """
        steps, gaps, worst = len(self.jobs), [], Fraction(0)
        for tool in self.wanted:
            uses, cost = self.uses[tool], self.costs[tool]
            worst += insert * cost
            for start, end in pairwise([*uses, steps]):
                if end > start + 1:
                    gaps.append((start + 1, end, self.widths[tool], Fraction(cost * (remove + insert * (end < steps)))))
        worst += sum(saving for *_, saving in gaps)
        if self.capacity * steps * (len(gaps) + steps) > MOST_BOUND_WORK:
            return worst - sum(saving for *_, saving in gaps)
        free = [self.capacity - sum(self.widths[tool] for tool in needs) for needs in self.needs]
        grain = Fraction(1, common_scale(cost * factor for cost in self.costs for factor in (insert, remove)))
        return math.ceil((worst - _most_saved(gaps, free)) / grain) * grain


def load_early(held: Any, capacity: int) -> None:
    """Fills the first loading, which is free, with the tools that come next."""
    room = capacity
    for t in range(len(held)):
        for tool in range(len(held[t])):
            if room and held[t][tool] and (t == 0 or not held[0][tool]):
                room -= 1
                for earlier in range(t):
                    held[earlier][tool] = 1


def _most_saved(gaps: list[tuple[int, int, int, Fraction]], free: list[int]) -> Fraction:
    """Gives the most that parts of gaps can save, if those that span step t may be `free[t]` wide together."""
    scale = common_scale(saving / width for *_, width, saving in gaps)
    widest = max(free, default=0)
    forced = 1 + sum(int(saving * scale) for *_, saving in gaps)
    arcs = [(start, end, width, int(saving * scale / width)) for start, end, width, saving in gaps]
    arcs += [arc for t, room in enumerate(free) for arc in ((t, t + 1, widest, 0), (t, t + 1, widest - room, forced))]
    leaving: list[list[int]] = [[] for _ in range(len(free) + 1)]
    heads, rooms, gains = list[int](), list[int](), list[int]()
    for start, end, room, gain in arcs:  # arc 2k is forward, and 2k + 1 its way back
        leaving[start].append(len(heads))
        leaving[end].append(len(heads) + 1)
        heads += (end, start)
        rooms += (room, 0)
        gains += (gain, -gain)
    total, unsent = -forced * sum(widest - room for room in free), widest
    while unsent:
        best, via, queue = {0: 0}, {}, deque([0])
        while queue:
            node = queue.popleft()
            for arc in leaving[node]:
                head = heads[arc]
                if rooms[arc] and (head not in best or best[node] + gains[arc] > best[head]):
                    best[head], via[head] = best[node] + gains[arc], arc
                    if head not in queue:
                        queue.append(head)
        path, node = [], len(free)
        while node:
            path.append(via[node])
            node = heads[via[node] ^ 1]
        sent = min(unsent, *(rooms[arc] for arc in path))
        for arc in path:
            rooms[arc], rooms[arc ^ 1] = rooms[arc] - sent, rooms[arc ^ 1] + sent
        total, unsent = total + sent * best[len(free)], unsent - sent
    return Fraction(total, scale)
