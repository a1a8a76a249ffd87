"""Large neighbourhood search: free a part of the plan, and let CP-SAT solve that part again.

The rest is grounded as constants, and only as far as the freed entries can touch it. So a step costs what it frees,
however large the whole is.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import InputError
from fmsdsl.compile import Solver
from fmsdsl.evaluate import Plan, judge
from fmsdsl.ground import TooLarge
from fmsdsl.ground.comparisons import at_most
from fmsdsl.native import Engine
from fmsdsl.native.families import Family
from fmsdsl.native.layouts import AssignmentLayout, SequenceLayout
from fmsdsl.native.runtime.decisions import MEMORY
from fmsdsl.passes import formulate
from fmsdsl.program.declarations import Assignment, Decision, Sequence, Variable
from fmsdsl.program.types import BOOL
from fmsdsl.search.searchers.general.narrowing import Narrowing
from fmsdsl.search.task import NEIGHBOURHOODS, SharedIncumbent, Task

SECONDS_EACH = 0.06
MOST_NODES = 60_000
NODES_A_SECOND = 20_000
GROW, SHRINK = 1.05, 0.9
"""The factors on a neighbourhood's size if the solver finishes it, and if it does not."""
ITEMS_A_CONTAINER = 25
TO_RECENT, IN_TIME = 0.85, 0.6
"""The chances that items may go only where they have lately been; and that a var is freed by its values."""

Usable = dict[str, dict[Any, list[Any]]]


class Neighbourhoods:
    def __init__(self, task: Task, engine: Engine, rng: random.Random, incumbent: SharedIncumbent) -> None:
        self.task, self.engine, self.rng, self.incumbent = task, engine, rng, incumbent
        self._narrowing = Narrowing(engine)
        self._leading = task.stage.leading
        self._sizes = dict.fromkeys(self._leading or task.stage.decisions, 4.0)
        """The amount of each decision to free. It grows while the solver finishes in time, and else shrinks."""

    def run(self, deadline: Deadline) -> None:
        task, engine, current = self.task, self.engine, None
        while deadline.left() and (best := self.incumbent.current()):
            if current is None or tuple(map(float, best.cost)) < current[0]:
                current = tuple(map(float, best.cost)), best.plan
            decision, finished = self.rng.choice(list(self._sizes)), False
            with suppress(TooLarge, InputError):  # what the solver cannot take is left to the annealing
                plan, finished = self._resolve(current[1], decision, deadline)
                engine.load(engine.written(plan))
                cost = engine.cost()
                if (
                    not engine.constraints.violated
                    and cost <= current[0]
                    and (task.ceiling is None or cost[1] < task.ceiling)
                ):
                    is_better, current = cost < current[0], (cost, plan)
                    if is_better and (engine.is_exact or judge(task.known, task.stage, plan).passed):
                        self.incumbent.offer(plan, NEIGHBOURHOODS)
            size = self._sizes[decision] * (GROW if finished else SHRINK)
            self._sizes[decision] = max(2, min(size, len(current[1][decision.name]) + 2))

    def _resolve(self, plan: Plan, decision: Decision, deadline: Deadline) -> tuple[Plan, bool]:
        task = self.task
        given, usable = self._free(plan, decision, round(self._sizes[decision]))
        model = formulate(
            task.known, self._narrowing.stage(self._freed_cells(plan, given, usable)), given, usable, MOST_NODES
        )
        solver, rank = Solver(model), self.rng.randrange(len(model.goals))
        values = model.write(plan)
        for earlier in (*model.goals[:rank], *model.goals[1 : 2 * (task.ceiling is not None)]):
            solver.require(at_most(model.graph, earlier.form, earlier.form.value(values)))
        solver.minimize(model.goals[rank].form)
        solver.hint(values)
        found: list[Any] = []
        seconds = min(SECONDS_EACH + len(model.graph.nodes) / NODES_A_SECOND, deadline.left())
        options = {"num_workers": 1, "random_seed": self.rng.getrandbits(30), "cp_model_probing_level": 0}
        outcome = solver.solve(seconds, found.append, **options)
        return model.read(found[-1]) if found else plan, outcome.finished

    def _freed_cells(self, plan: Plan, given: Plan, usable: Usable) -> dict[Family, Collection[int]]:
        freed: dict[Family, Collection[int]] = {}
        for name, layout in self.engine.lowering.layouts.items():
            if isinstance(layout, SequenceLayout):
                rows = freed[layout.family] = [row for row, member in enumerate(given[name]) if member is None]
                freed[layout.positions] = [layout.numbers[plan[name][row]] for row in rows]
                continue
            freed[layout.family] = [row for key, row in layout.keys.items() if key not in given[name]]
            if isinstance(layout, AssignmentLayout) and freed[layout.family]:
                containers = set().union(*usable[name].values()) if name in usable else layout.containers
                freed[layout.sizes] = [layout.numbers[container] for container in containers]
        return freed

    def _free(self, plan: Plan, decision: Decision, size: int) -> tuple[Plan, Usable]:
        """Gives what stays of the plan, and the containers that each freed item may use."""
        known, chosen, given, usable = self.task.known, plan[decision.name], dict(plan), Usable()
        for other in self._leading:
            if isinstance(other, Assignment):
                given[other.name] = dict.fromkeys(known.value(other.items)) | plan[other.name]
        freed: dict[Any, Collection[Any]] = {}
        if isinstance(decision, Sequence):
            positions = self._positions(len(chosen), size)
            given[decision.name] = [None if t in positions else member for t, member in enumerate(chosen, 1)]
            freed = {decision.source.table: {chosen[t - 1] for t in positions}, len(chosen): positions}
        elif isinstance(layout := self.engine.lowering.layouts[decision.name], AssignmentLayout):
            own = usable[decision.name] = self._items(layout, given[decision.name], size)
            given[decision.name] = {item: to for item, to in given[decision.name].items() if item not in own}
            freed = {layout.decision.source.table: own, layout.decision.target.table: set().union(*own.values())}
        for other in self.task.stage.decisions:
            if isinstance(other, Variable):
                given[other.name] = self._kept(other, plan[other.name], freed, 10 * size)
            elif isinstance(other, Assignment) and other is not decision:
                loose = freed.get(other.source.table, ())
                given[other.name] = {item: to for item, to in given[other.name].items() if item not in loose}
        return given, usable

    def _positions(self, length: int, size: int) -> set[int]:
        """Gives the positions of one window, or of two."""
        widths = [size] if self.rng.random() < 0.5 else [size // 2, size - size // 2]
        starts = [self.rng.randint(1, max(1, length - width + 1)) for width in widths]
        return {
            t for start, width in zip(starts, widths, strict=True) for t in range(start, min(start + width, length + 1))
        }

    def _items(self, layout: AssignmentLayout, chosen: dict[Any, Any], size: int) -> dict[Any, list[Any]]:
        """Frees the items of a few containers, for these and an empty one. Mostly each goes only where it has been."""
        rng, filling = self.rng, Counter(to for to in chosen.values() if to is not None)
        spare = [container for container in layout.containers if container not in filling]
        containers = rng.sample(list(filling), min(size, len(filling))) + rng.sample(spare, min(1, len(spare)))
        items = [item for item, to in chosen.items() if to is None or to in containers]
        recent, is_narrow = self.engine.space.decisions.recent.reshape(-1, MEMORY), rng.random() < TO_RECENT
        usable = {}
        for item in rng.sample(items, min(len(items), ITEMS_A_CONTAINER * size)):
            visited = {
                layout.containers[k]
                for k in recent[layout.family.first + layout.keys[item]]
                if 0 <= k < len(layout.containers)
            }
            usable[item] = [
                to for to in containers if to == chosen[item] or to in visited or not (is_narrow and visited)
            ]
        return usable

    def _kept(
        self, variable: Variable, chosen: dict[Any, Any], freed: dict[Any, Collection[Any]], most: int
    ) -> dict[Any, Any]:
        """Gives the entries that stay. Those of a freed member or position are freed; or else `most` of them."""
        for axis, table in enumerate(variable.tables()):
            last = None if table else max((i[axis] for i in chosen if isinstance(i[axis], int)), default=None)
            loose = freed.get(table or last)
            if loose is not None:
                near = loose if table else {t + step for t in loose for step in range(-2, 3)}
                return {indices: value for indices, value in chosen.items() if indices[axis] not in near}
        kept = self.rng.sample(list(chosen), max(0, len(chosen) - most))
        if variable.type != BOOL and self.rng.random() < IN_TIME:  # of start times, that is a window in time
            by_value, start = sorted(chosen, key=chosen.__getitem__), self.rng.randint(0, len(kept))
            kept = by_value[:start] + by_value[start + most :]
        return {indices: chosen[indices] for indices in kept}
