"""The paper's rules for a magazine with positions, sections 4 to 6. They take one pass, so need no compiling."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import Any

from fmsdsl.heuristics.magazine.requests import Requests


def by_rule(requests: Requests, rng: random.Random, serve: Callable[[Magazine, int], None]) -> dict[str, Any]:
    magazine, layouts = Magazine(requests, rng), []
    for t, needs in enumerate(requests.needs):
        if serve is Magazine.naive or not magazine.at.keys() >= set(needs):
            serve(magazine, t)
        layouts.append(dict(magazine.at))
    return layout_plan(requests, layouts)


def layout_plan(requests: Requests, layouts: Sequence[dict[int, int]]) -> dict[str, Any]:
    """Makes a plan from the leftmost slot, counted from 0, of each tool that is held at each step."""
    tools = range(len(requests.tools))
    slot = {t: {requests.tools[tool]: at.get(tool, 0) + 1 for tool in tools} for t, at in enumerate(layouts, 1)}
    return requests.plan([[tool in at for tool in tools] for at in layouts]) | {"slot": slot}


class Magazine:
    def __init__(self, requests: Requests, rng: random.Random) -> None:
        self.requests = requests
        self.rng = rng
        self.at: dict[int, int] = {}
        self.spent = 0

    def smmt1(self, t: int) -> None:
        """Serves a step by SMMT-1, which with one tool a job is SMA."""
        if not self._put_in_all(self._missing(t)):
            self._as_one(t)

    def smmt2(self, t: int) -> None:
        if self._put_in_all(self._missing(t)):
            return
        before, self.spent = dict(self.at), 0
        self._as_one(t)
        as_one, limit = self.at, self.spent
        self.at, self.spent = before, 0
        for _ in range(100 * len(self.requests.needs[t])):  # tools that cost nothing could circle for ever
            if self.spent > limit or not (missing := self._missing(t)):
                break
            tool = self.rng.choice(missing)
            if not self._put_in_all([tool]):
                self._clear(self.requests.widths[tool], t)
                self._put_in_all([tool])
        if self.spent > limit or self._missing(t):
            self.at = as_one

    def naive(self, t: int) -> None:
        self._take_out([tool for tool in self.at if tool not in self.requests.needs[t]])
        self.smmt1(t)

    def at_random(self, t: int) -> None:
        while not self._put_in_all(self._missing(t)):
            self._take_out(
                [self.rng.choice([tool for tool in self.at if tool not in self.requests.needs[t]] or list(self.at))]
            )

    def _missing(self, t: int) -> list[int]:
        return [tool for tool in self.requests.needs[t] if tool not in self.at]

    def _as_one(self, t: int) -> None:
        """Puts a job's tools in side by side, as if they were one: the paper's smmtInsert."""
        needs, widths = self.requests.needs[t], self.requests.widths
        self._take_out([tool for tool in needs if tool in self.at])
        width = sum(widths[tool] for tool in needs)
        if self._best_fit(width) is None:
            self._clear(width, t)
        slot = self._best_fit(width) or 0
        for tool in needs:
            self.at[tool], slot, self.spent = slot, slot + widths[tool], self.spent + self.requests.costs[tool]

    def _best_fit(self, width: int) -> int | None:
        """Gives the left end of the smallest gap that is wide enough."""
        taken = sorted((slot, slot + self.requests.widths[tool]) for tool, slot in self.at.items())
        starts, ends = [0, *(end for _, end in taken)], [*(start for start, _ in taken), self.requests.capacity]
        gaps = [(end - start, start) for start, end in zip(starts, ends, strict=True) if end - start >= width]
        return min(gaps)[1] if gaps else None

    def _put_in_all(self, tools: list[int]) -> bool:
        """Puts all these tools into free gaps, or none, and says which it was."""
        before = dict(self.at)
        for tool in tools:
            if (slot := self._best_fit(self.requests.widths[tool])) is None:
                self.at = before
                return False
            self.at[tool] = slot
        self.spent += sum(self.requests.costs[tool] for tool in tools)
        return True

    def _take_out(self, tools: list[int]) -> None:
        for tool in tools:
            del self.at[tool]
            self.spent += self.requests.costs[tool]

    def _clear(self, width: int, t: int) -> None:
        """Takes out the tools under the window of that width for which the w-distance is largest."""
        requests = self.requests

        def attraction(tools: list[int]) -> float:
            distance = sum(requests.next_use(tool, t) - t for tool in tools) / len(tools)
            return distance / (float(sum(requests.costs[tool] for tool in tools)) or 1e-9)

        ends = {tool: slot + requests.widths[tool] for tool, slot in self.at.items()}
        starts = sorted(start for start in {0, *ends.values()} if start + width <= requests.capacity)
        windows = (
            [tool for tool, slot in self.at.items() if slot < start + width and ends[tool] > start] for start in starts
        )
        self._take_out(max(windows, key=attraction))
