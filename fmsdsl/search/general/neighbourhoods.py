"""Large neighbourhood search: free a part of the plan, and let CP-SAT solve that part again.

The rest is grounded as constants, so the solver gets a small model however large the whole is.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from fmsdsl.compile import Solver
from fmsdsl.evaluate import Plan, Verdict, judge
from fmsdsl.ground import TooLarge, ground
from fmsdsl.ground.comparisons import at_most
from fmsdsl.search.task import NEIGHBOURHOODS, SharedIncumbent, Task
from fmsdsl.typecheck.program import Assignment, Decision, Sequence, Variable

SECONDS_EACH = 0.6
MOST_NODES = 60_000
LOOSE_ENTRIES = 200
"""Of a var that does not follow what was freed, this many entries are freed too."""


class Neighbourhoods:
    def __init__(self, task: Task, rng: random.Random, incumbent: SharedIncumbent) -> None:
        self.rng = rng
        self.incumbent = incumbent
        self._leading = [d for d in task.stage.decisions if not isinstance(d, Variable)]
        self._sizes = dict.fromkeys(self._leading, 5.0)
        """How much to free. It grows while the solver finishes in time, and shrinks when it does not."""

    def run(self, task: Task) -> None:
        current: Verdict | None = None
        while task.deadline.left() and task.stage.objectives and (best := self.incumbent.current()):
            if current is None or best.cost < current.cost:
                current = best
            decision, finished = self.rng.choice(self._leading), False
            with suppress(TooLarge):
                plan, finished = self._resolve(task, current.plan, decision)
                verdict = judge(task.known, task.stage, plan)
                counts = verdict.passed and (task.ceiling is None or verdict.cost[1] < task.ceiling)
                if counts and verdict.cost <= current.cost:
                    current = verdict
                    if verdict.cost < best.cost:
                        self.incumbent.offer(plan, NEIGHBOURHOODS)
            size = self._sizes[decision] * (1.1 if finished else 0.8)
            self._sizes[decision] = max(2, min(size, len(current.plan[decision.name]) + 2))

    def _resolve(self, task: Task, plan: Plan, decision: Decision) -> tuple[Plan, bool]:
        given, usable = self._free(task, plan, decision, round(self._sizes[decision]))
        model = ground(task.known, task.stage, given, usable, MOST_NODES)
        solver, rank = Solver(model), self.rng.randrange(len(model.goals))
        values = model.write(plan)
        for earlier in (*model.goals[:rank], *model.goals[1 : 2 * (task.ceiling is not None)]):
            solver.require(at_most(model.graph, earlier.form, earlier.form.value(values)))
        solver.minimize(model.goals[rank].form)
        solver.hint(model.write(plan))
        found: list[Any] = []
        seconds, seed = min(SECONDS_EACH, task.deadline.left()), self.rng.getrandbits(30)
        outcome = solver.solve(seconds, found.append, num_workers=1, random_seed=seed, cp_model_probing_level=0)
        return model.read(found[-1]) if found else plan, outcome.finished

    def _free(self, task: Task, plan: Plan, decision: Decision, size: int) -> tuple[Plan, dict[str, list[int]]]:
        """What stays of the plan, and the containers that the freed items may use."""
        known, chosen, given, usable = task.known, plan[decision.name], dict(plan), {}
        for other in self._leading:
            if isinstance(other, Assignment):
                given[other.name] = dict.fromkeys(known.value(other.items)) | plan[other.name]
        freed: dict[Any, Collection[Any]]
        if isinstance(decision, Sequence):
            positions = self._positions(len(chosen), size)
            given[decision.name] = [None if t in positions else member for t, member in enumerate(chosen, 1)]
            freed = {decision.source.table: {chosen[t - 1] for t in positions}, len(chosen): positions}
        else:
            assert isinstance(decision, Assignment)
            items, containers = self._items(given[decision.name], known.value(decision.containers), size)
            given[decision.name] = {item: to for item, to in given[decision.name].items() if item not in items}
            freed = {decision.source.table: items, decision.target.table: containers}
            usable[decision.name] = containers
        for other in task.stage.decisions:
            if isinstance(other, Variable):
                given[other.name] = self._kept(other, plan[other.name], freed)
            elif isinstance(other, Assignment) and other is not decision:
                loose = freed.get(other.source.table, ())
                given[other.name] = {item: to for item, to in given[other.name].items() if item not in loose}
        return given, usable

    def _positions(self, length: int, size: int) -> set[int]:
        """One window, or two."""
        widths = [size] if self.rng.random() < 0.5 else [size // 2, size - size // 2]
        starts = [self.rng.randint(1, max(1, length - width + 1)) for width in widths]
        return {
            t for start, width in zip(starts, widths, strict=True) for t in range(start, min(start + width, length + 1))
        }

    def _items(self, chosen: dict[Any, Any], containers: Collection[Any], size: int) -> tuple[set[Any], list[Any]]:
        """Empty a few containers, light ones sooner; or, if they hold a lot each, take some items from several."""
        filling = Counter(to for to in chosen.values() if to is not None)
        spare = [container for container in containers if container not in filling]
        ranked = sorted(filling, key=lambda container: self.rng.random() * filling[container])
        emptied, held = list[Any](), 0
        for container in ranked:
            if len(emptied) < 2 or held < 2 * size:
                emptied.append(container)
                held += filling[container]
        if held > 4 * size:
            emptied = ranked[: max(3, size)]
        items = [item for item, to in chosen.items() if to is None or to in emptied]
        return set(self.rng.sample(items, min(len(items), 4 * size))), emptied + self.rng.sample(
            spare, min(1, len(spare))
        )

    def _kept(self, variable: Variable, chosen: dict[Any, Any], freed: dict[Any, Collection[Any]]) -> dict[Any, Any]:
        """Entries are freed along with a member or a position that is one of their indices."""
        for axis, table in enumerate(variable.tables()):
            last = None if table else max((i[axis] for i in chosen if isinstance(i[axis], int)), default=None)
            loose = freed.get(table or last)
            if loose is not None:
                near = loose if table else {t + step for t in loose for step in range(-2, 3)}
                return {indices: value for indices, value in chosen.items() if indices[axis] not in near}
        kept = self.rng.sample(list(chosen), max(0, len(chosen) - LOOSE_ENTRIES))
        return {indices: chosen[indices] for indices in kept}
