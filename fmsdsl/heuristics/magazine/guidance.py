"""What a model adds to a magazine whose jobs come in a given order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.magazine.requests import Requests
from fmsdsl.kernels.compiled import Array, zeros
from fmsdsl.steering import Steering, conclude, decide, objective, reopen, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem


class Guidance:
    def __init__(self, problem: Problem) -> None:
        data = problem.followed.data
        self._partial: Steering = problem.steer(partial=True)
        steps, tools = range(1, len(data["jobs"]) + 1), list(data["tools"])
        self._held, self._slots = (self._partial.cells(name, steps, tools) for name in ("held", "slot"))
        wanted = (np.flatnonzero(row).tolist() for row in self._partial.rules_out(self._held, 0))
        jobs = {
            name: job | {"needs": list(dict.fromkeys([*job["needs"], *(tools[tool] for tool in own)]))}
            for (name, job), own in zip(data["jobs"].items(), wanted, strict=True)
        }
        self.requests = Requests(data | {"jobs": jobs})
        """The requests, in which a tool that a rule keeps in the magazine is asked for as if the job needed it."""

    def skips(self, t: int, tool: int) -> Array:
        """Gives for each slot from 0 the distance to the first that the rules allow the tool; or 0, if they
        allow none.
        """
        slots, tape = np.arange(self.requests.capacity + 1), self._partial.tape
        if tape is None or not self._slots[t, tool]:
            return 0 * slots
        self._change(decide, self._held[t, tool], 1)
        is_out = self._partial.rules_out(self._slots[t, tool], slots)
        self._change(reopen, self._held[t, tool])
        following = np.minimum.accumulate(np.where(is_out, 2 * len(slots), slots)[::-1])[::-1]
        return np.where(following < len(slots), following - slots, 0)

    def keep_soonest(self) -> Iterator[Array]:
        """Runs KTNS under the added rules: at each step the tools that are needed soonest stay, as far as they may."""
        requests, held = self.requests, zeros(len(self.requests.tools))
        for t, needs in enumerate(requests.needs):
            spare = sorted(set(np.flatnonzero(held).tolist()) - set(needs), key=lambda tool: requests.next_use(tool, t))
            held, room = zeros(len(held)), requests.capacity - sum(requests.widths[tool] for tool in needs)
            held[needs] = 1
            for tool in set(range(len(held))) - set(spare):
                self._change(decide, self._held[t, tool], held[tool])
            for tool in spare:
                held[tool] = requests.widths[tool] <= room and self._is_better_kept(t, tool)
                room -= requests.widths[tool] * held[tool]
                self._change(decide, self._held[t, tool], held[tool])
            yield held

    def _is_better_kept(self, t: int, tool: int) -> bool:
        """Says whether a tool had better stay. One that is needed again saves a removal and an insertion by staying."""
        if (tape := self._partial.tape) is None:
            return True
        outcomes = []
        for value in (1, 0):
            decide(tape, self._held[t, tool], value)
            settle(tape)
            saving = 2 * value * self.requests.costs[tool] * self._partial.is_surcharge
            outcomes.append((violation(tape), objective(tape, 0) * self._partial.unit - saving))
            conclude(tape, False)
        return outcomes[0] <= outcomes[1]

    def _change(self, change: Callable[..., None], cell: int, *value: int) -> None:
        if cell and (tape := self._partial.tape) is not None:
            change(tape, cell, *value)
            settle(tape)
            conclude(tape, True)
