"""Turns a network of tasks into the records that its placement, moves and tabu search work on."""

from __future__ import annotations

from itertools import accumulate, chain
from typing import Any

import numpy as np

from fmsdsl.native.code import Array
from fmsdsl.native.families import Family
from fmsdsl.native.layouts import AssignmentLayout, Layout, NewFamily
from fmsdsl.native.machine import Ints, Record, ints, zeros
from fmsdsl.native.schedules.placement import NEVER, Arcs, Modes, Placed, Profile, Schedule
from fmsdsl.native.schedules.tabu import PAIRS, Graph, Tabu
from fmsdsl.schedules.network import Network, Task


class ScheduleLayout:
    """The cells of a schedule: the order of the tasks, their times, what each waits for, and which ends last."""

    def __init__(self, network: Network, layouts: dict[str, Layout], new_family: NewFamily) -> None:
        self.network, self.tasks, self._layouts = network, network.tasks, layouts
        self._spans = [*network.tasks, *network.fixed]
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
        """Tells whether a decision needs no moves but the schedule's."""
        cells = set(range(family.first, family.first + family.size))
        return not cells.isdisjoint(self._start_cells) or cells <= set(self._mode_cells)

    @property
    def is_job_shop(self) -> bool:
        """Whether there are no pools, and no task needs more than one machine."""
        return not self._pools and all(len(mode.uses) < 2 for task in self.tasks for mode in task.modes)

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

    def schedule(self) -> Schedule:
        network, tasks, first = self.network, self.tasks, self.family.first
        assignments = [name for name, one in self._layouts.items() if isinstance(one, AssignmentLayout)]
        follow_ends = all(
            lag >= mode.length
            for arc in network.arcs
            for lag, mode in zip(self._lags(arc.lags, arc.earlier), arc.earlier.modes, strict=True)
        )
        return Schedule(
            tasks=len(tasks),
            fixed_spans=len(network.fixed),
            machines=len(network.capacities),
            pools=len(self._pools),
            has_choices=any(own[1:] for own in self._choices),
            can_be_justified=bool(self._pools) and follow_ends,
            family=self.family.number,
            order=first,
            times=first + len(tasks),
            causes=first + 2 * len(tasks),
            last_task=first + 3 * len(tasks),
            overrun_family=self.overrun.number,
            overrun=self.overrun.first,
            start_cell=ints(self._start_cells),
            origin=ints(task.origin or 0 for task in tasks),
            release=ints(task.release + (task.origin or 0) for task in self._spans),
            latest_start=ints(task.latest + (task.origin or 0) for task in tasks),
            modes_at=_starts([task.modes for task in self._spans]),
            mode_cell=ints(self._mode_cells),
            mode_decision=ints(assignments.index(task.item[0]) if task.item else -1 for task in tasks),
            choices_at=_starts(self._choices),
            mode_choices=ints(chain(*self._choices)),
        )

    def records(self, schedule: Schedule) -> list[Record]:
        """Gives the records that go with the schedule's own."""
        tasks, machines, steps = schedule.tasks, schedule.machines, 2 * len(self._spans) + 3
        placed = Placed(
            mode=zeros(tasks),
            position=zeros(tasks),
            step=zeros(tasks),
            machine_free=zeros(machines),
            machine_last=zeros(machines),
            dragged=zeros(tasks + machines),
        )
        profile = Profile(
            start=zeros(steps), next=zeros(steps), load=zeros(steps * schedule.pools), freed_by=zeros(steps)
        )
        graph = Graph(
            head=zeros(tasks + 1),
            tail=zeros(tasks + 1),
            own_head=zeros(tasks),
            own_tail=zeros(tasks),
            ahead=zeros(tasks),
            behind=zeros(tasks + 1),
            length=zeros(tasks + 1),
            machine=zeros(tasks),
            lag=zeros(2 * len(self.network.arcs)),
            machine_first=zeros(machines + 1),
            machine_last=zeros(machines + 1),
        )
        tabu = Tabu(path=zeros(tasks), until=zeros(PAIRS), best_order=zeros(tasks), best_mode=zeros(tasks))
        return [self._modes(), self._arcs(schedule.modes_at), placed, profile, graph, tabu]

    def _modes(self) -> Modes:
        modes, pools = [mode for task in self._spans for mode in task.modes], self._pools
        uses = [{} if mode.is_barred else mode.uses for mode in modes]
        machines = [[resource for resource in own if resource not in pools] for own in uses]
        capacities = self.network.capacities
        return Modes(
            length=ints(mode.length for mode in modes),
            is_barred=ints(mode.is_barred for mode in modes),
            is_pooled=ints(not own.keys().isdisjoint(pools) for own in uses),
            machines_at=_starts(machines),
            machines=ints(chain(*machines)),
            amounts=ints(own.get(pool, 0) for own in uses for pool in pools),
            room_beside=ints(capacities[pool] - own[pool] if pool in own else NEVER for own in uses for pool in pools),
        )

    def _arcs(self, modes_at: Ints) -> Arcs:
        number = {task: k for k, task in enumerate(self.tasks)}
        lags = [self._lags(arc.lags, arc.earlier) for arc in self.network.arcs]
        arcs: list[list[tuple[int, int]]] = [[] for _ in range(2 * len(number))]
        for arc, at in zip(self.network.arcs, _starts(lags), strict=False):
            earlier, later = number[arc.earlier], number[arc.later]
            arcs[2 * later].append((earlier, at - modes_at[earlier]))
            arcs[2 * earlier + 1].append((later, at - modes_at[earlier]))
        return Arcs(
            at=_starts(arcs),
            task=ints(task for own in arcs for task, _ in own),
            lags_at=ints(at for own in arcs for _, at in own),
            lags=ints(chain(*lags)),
        )


def _starts(lists: list[list[Any]]) -> Ints:
    return ints([0, *accumulate(map(len, lists))])
