"""The tables from which `runtime.schedules` derives the starts of a network's tasks."""

from __future__ import annotations

from itertools import accumulate, chain, product
from typing import Any

import numpy as np

from fmsdsl.native.code import Array
from fmsdsl.native.families import Family
from fmsdsl.native.layouts import AssignmentLayout, Layout, NewFamily
from fmsdsl.native.runtime import schedules as s
from fmsdsl.native.runtime.memory import FIELDS
from fmsdsl.native.runtime.tabu import PAIRS
from fmsdsl.schedules.network import Network, Task

_FOR_TABU = (
    "heads tails own_head own_tail task_ahead task_behind length_now machine_now path best_order best_mode".split()
)


class Timetable:
    """Its cells are the order of the tasks, their times, what each waits for, and which ends last.

    A resource is a *machine* if it takes one task at a time and is always there. It then gets its tasks in their
    order. Any other is a *pool*, in which a task may take a gap.
    """

    def __init__(self, network: Network, layouts: dict[str, Layout], new_family: NewFamily) -> None:
        self.network, self.tasks, self._layouts = network, network.tasks, layouts
        self.family = new_family("the order of the tasks", 3 * len(self.tasks) + 1)
        self.overrun = new_family("starts beyond their latest", 1)
        self._start_cells = [self._cell(task.entry) for task in self.tasks]
        self._mode_cells = [self._cell(task.item) for task in self.tasks]
        self._choices = [[k for k, mode in enumerate(task.modes) if not mode.is_barred] for task in self.tasks]
        shared = {resource for task in network.fixed for resource in task.modes[0].uses}
        self._pools = [k for k, capacity in enumerate(network.capacities) if capacity != 1 or k in shared]

    def _cell(self, entry: tuple[str, Any] | None) -> int:
        return self._layouts[entry[0]].family.first + self._layouts[entry[0]].keys[entry[1]] if entry else -1

    def decides(self, family: Family) -> bool:
        """Whether a decision needs no moves but the timetable's."""
        cells = set(range(family.first, family.first + family.size))
        return not cells.isdisjoint(self._start_cells) or cells <= set(self._mode_cells)

    @property
    def is_job_shop(self) -> bool:
        """No task needs more than one machine."""
        return not self._pools and all(len(mode.uses) < 2 for task in self.tasks for mode in task.modes)

    def moves(self) -> list[int]:
        kinds = range(s.SWAP_MODES + 1 if any(own[1:] for own in self._choices) else s.OTHER_MODE)
        follow_ends = all(
            lag >= mode.length
            for arc in self.network.arcs
            for lag, mode in zip(self._lags(arc.lags, arc.earlier), arc.earlier.modes, strict=True)
        )
        endings = (0, s.JUSTIFIED) if self._pools and follow_ends else (0,)
        return [kind + path + ending for kind, path, ending in product(kinds, (0, s.ANY_PATH), endings)]

    def _lags(self, lags: list[int], task: Task) -> list[int]:
        return lags * (len(task.modes) // len(lags))

    def arrange(self, cells: Array) -> None:
        """Takes the order from the starts that have been loaded, and puts each task in a mode that it may have."""
        for task, at, choices in zip(self.tasks, self._mode_cells, self._choices, strict=True):
            if at >= 0 and cells[at] not in choices:
                cells[at] = min(choices, key=lambda k: task.modes[k].length)
        starts = {
            task: max(cells[at], task.release) + (task.origin or 0)
            for task, at in zip(self.tasks, self._start_cells, strict=True)
        }
        rank = {task: k for k, task in enumerate(self.tasks)}
        for arc in sorted(self.network.arcs, key=lambda arc: rank[arc.earlier]):
            starts[arc.later] = max(starts[arc.later], starts[arc.earlier] + min(arc.lags))
        cells[self.family.first : self.family.first + len(starts)] = np.argsort(list(starts.values()), kind="stable")

    def names(self) -> dict[str, Any]:
        network, count, pools = self.network, len(self.tasks), self._pools
        everything, number = [*self.tasks, *network.fixed], {task: k for k, task in enumerate(self.tasks)}
        modes, modes_at = (
            [mode for task in everything for mode in task.modes],
            _starts([task.modes for task in everything]),
        )
        uses = [{} if mode.is_barred else mode.uses for mode in modes]
        machines = [[resource for resource in own if resource not in pools] for own in uses]
        lags = [self._lags(arc.lags, arc.earlier) for arc in network.arcs]
        arcs: list[list[tuple[int, int]]] = [[] for _ in range(2 * count)]
        for arc, at in zip(network.arcs, _starts(lags), strict=False):
            arcs[2 * number[arc.later]].append((number[arc.earlier], at - modes_at[number[arc.earlier]]))
            arcs[2 * number[arc.earlier] + 1].append((number[arc.later], at - modes_at[number[arc.earlier]]))
        assignments = {
            name: k * FIELDS for k, (name, one) in enumerate(self._layouts.items()) if isinstance(one, AssignmentLayout)
        }
        tables = {
            "start_cell": self._start_cells,
            "origin": [task.origin for task in self.tasks],
            "release": [task.release + (task.origin or 0) for task in everything],
            "latest_start": [task.latest + (task.origin or 0) for task in self.tasks],
            "mode_cell": self._mode_cells,
            "mode_decision": [assignments[task.item[0]] if task.item else -1 for task in self.tasks],
            "modes_at": modes_at,
            "choices_at": _starts(self._choices),
            "mode_choices": list(chain(*self._choices)),
            "lengths": [mode.length for mode in modes],
            "is_barred": [mode.is_barred for mode in modes],
            "machines_at": _starts(machines),
            "machines": list(chain(*machines)),
            "is_pooled": [not own.keys().isdisjoint(pools) for own in uses],
            "amounts": [own.get(pool, 0) for own in uses for pool in pools],
            "room_beside": [
                network.capacities[pool] - own[pool] if pool in own else s.NEVER for own in uses for pool in pools
            ],
            "arcs_at": _starts(arcs),
            "arc_task": [task for own in arcs for task, _ in own],
            "arc_lags": [at for own in arcs for _, at in own],
            "lags": list(chain(*lags)),
        }
        steps, resources = 2 * len(everything) + 3, len(network.capacities)
        scratch = dict.fromkeys(("mode_now", "place_of", "step_of"), count) | {"dragged": count + resources}
        scratch |= dict.fromkeys(("machine_free", "machine_first", "machine_last"), resources + 1)
        scratch |= dict.fromkeys(_FOR_TABU, count + 1) | {"lag_now": 2 * len(lags), "tabu_until": PAIRS}
        scratch |= dict.fromkeys(("step_start", "next_step", "freed_by"), steps) | {"step_load": steps * len(pools)}
        return {
            **{name: np.array(values, np.int64) for name, values in tables.items()},
            **{name: np.zeros(size, np.int64) for name, size in scratch.items()},
            **{name: self.family.first + k * count for k, name in enumerate(("ORDER", "TIMES", "CAUSES", "LAST_TASK"))},
            "TIMETABLE": self.family.number,
            "TASKS": count,
            "FIXED_SPANS": len(network.fixed),
            "MACHINES": resources,
            "POOLS": len(pools),
        }


def _starts(lists: list[list[Any]]) -> list[int]:
    return [0, *accumulate(map(len, lists))]
