"""How each decision lies in the cells, and is read back from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fmsdsl.evaluate import Evaluator
from fmsdsl.native.code import Array, Unsupported
from fmsdsl.native.families import Family
from fmsdsl.native.numbers import LARGEST
from fmsdsl.program import declarations as p
from fmsdsl.program.types import BOOL

MOST_SLOTS = 1_500_000

NewFamily = Callable[[str, int], Family]


def numbered(values: Any) -> dict[Any, int]:
    return {value: number for number, value in enumerate(values)}


class AssignmentLayout:
    """A cell for each item, with its container's number; and one for each container, with how many it holds.

    An item that stays out is in one more container, after the last.
    """

    def __init__(self, known: Evaluator, decision: p.Assignment, new_family: NewFamily) -> None:
        self.decision = decision
        self.keys, self.containers = numbered(known.value(decision.items)), list(known.value(decision.containers))
        self.numbers = numbered(self.containers)
        self.family = new_family(decision.name, len(self.keys))
        self.sizes = new_family(f"contents({decision.name})", len(self.containers) + 1)
        self.is_listed = False
        """Whether its containers have a sequence each, whose moves are all that it gets."""
        self.precedences: list[tuple[int, int]] = []
        """Pairs of items, of which the first is in no later container than the second in any feasible plan."""

    def read(self, cells: Sequence[int]) -> dict[Any, Any]:
        pairs = zip(self.keys, cells, strict=True)
        return {item: self.containers[number] for item, number in pairs if number < len(self.containers)}

    def write(self, chosen: dict[Any, Any]) -> list[int]:
        return [self.cell_value(key, chosen.get(key)) for key in self.keys]

    def cell_value(self, key: Any, container: Any) -> int:
        return len(self.containers) if container is None else self.numbers[container]


class SequenceLayout:
    """A cell for each position, with its member's number; and one for each member, with where it first stands."""

    def __init__(self, known: Evaluator, decision: p.Sequence, new_family: NewFamily) -> None:
        self.decision = decision
        copies = known.copies(decision)
        self.members, self.numbers = list(copies), numbered(copies)
        self.units = [self.numbers[member] for member in Counter(copies).elements()]
        self.keys = numbered(range(1, len(self.units) + 1))
        self.present = {member: self.numbers[member] for member, count in copies.items() if count}
        self.has_repeats = len(self.units) > len(self.present)
        self.family = new_family(decision.name, len(self.units))
        self.positions = new_family(f"position({decision.name})", len(self.members))
        self.family.changes_in_runs = True
        self.precedences: list[tuple[int, int]] = []
        """Pairs of members that no move may turn round. The rules that ask for them are not worked out."""

    def read(self, cells: Sequence[int]) -> list[Any]:
        return [self.members[number] for number in cells]

    def write(self, chosen: list[Any]) -> list[int]:
        return [self.numbers[member] for member in chosen]

    def cell_value(self, key: Any, member: Any) -> int:
        return self.present[member]


class ListsLayout:
    """A cell for each item, with its place in its container's list; the lists; and a cell for each that is `touched`.

    Whatever reads a list is noted as reading that last cell, which a move enters without changing it.
    """

    def __init__(self, decision: p.Lists, leader: AssignmentLayout, new_family: NewFamily) -> None:
        self.decision, self.leader = decision, leader
        self.keys: dict[Any, int] = {}
        """The entries that have a cell to themselves, of which there are none."""
        if (slots := leader.family.size * leader.sizes.size) > MOST_SLOTS:
            raise Unsupported(f"'{decision.name}' has over {MOST_SLOTS:,} pairs of a container and an item")
        self.family = new_family(decision.name, leader.family.size)
        self.slots = new_family(f"{decision.name}[...]", slots)
        self.touched = new_family(f"changes of {decision.name}", leader.sizes.size)

    def arrange(self, cells: Array) -> None:
        """Numbers the places that have been loaded from 0 on, within each container, and writes out the lists."""
        holders, places = (cells[one.first : one.first + one.size] for one in (self.leader.family, self.family))
        order = np.lexsort((places, holders))
        places[order] = np.arange(len(order)) - np.searchsorted(holders[order], holders[order])
        cells[self.slots.first + holders * len(order) + places] = np.arange(len(order))

    def lists(self, holders: dict[Any, Any], places: Sequence[int]) -> dict[Any, list[Any]]:
        lists: dict[Any, list[Any]] = {container: [] for container in self.leader.containers}
        for item in sorted(holders, key=lambda item: places[self.leader.keys[item]]):
            lists[holders[item]].append(item)
        return lists

    def write(self, chosen: dict[Any, list[Any]]) -> list[int]:
        places = {item: place for items in chosen.values() for place, item in enumerate(items)}
        return [places.get(item, len(places)) for item in self.leader.keys]

    def cell_value(self, key: Any, member: Any) -> int:
        raise KeyError(key)


class VariableLayout:
    """A cell for each entry, with how many steps it lies above its lowest value."""

    def __init__(self, known: Evaluator, decision: p.Variable, new_family: NewFamily) -> None:
        self.decision = decision
        self.domains = known.domains(decision)
        self.keys = numbered(self.domains)
        if any(steps.count > LARGEST for steps in self.domains.values()):
            raise Unsupported(f"'{decision.name}' has more values than 64 bits hold")
        self.family = new_family(decision.name, len(self.keys))

    def read(self, cells: Sequence[int]) -> dict[Any, Any]:
        pairs = zip(self.domains.items(), cells, strict=True)
        return {key: bool(k) if self.decision.type == BOOL else steps[k] for (key, steps), k in pairs}

    def write(self, chosen: dict[Any, Any]) -> list[int]:
        return [steps.steps_to(chosen[key]) for key, steps in self.domains.items()]

    def cell_value(self, key: Any, value: Any) -> int:
        if value not in self.domains[key]:
            raise KeyError(value)
        return self.domains[key].steps_to(value)


Layout = AssignmentLayout | SequenceLayout | ListsLayout | VariableLayout


def layouts_of(known: Evaluator, stage: p.Stage, new_family: NewFamily) -> dict[str, Layout]:
    layouts: dict[str, Layout] = {}
    for decision in stage.decisions:
        if isinstance(decision, p.Assignment):
            layouts[decision.name] = AssignmentLayout(known, decision, new_family)
        elif isinstance(decision, p.Sequence):
            layouts[decision.name] = SequenceLayout(known, decision, new_family)
        elif isinstance(decision, p.Variable):
            layouts[decision.name] = VariableLayout(known, decision, new_family)
        elif isinstance(decision, p.Lists):
            leader = layouts.get(decision.assignment.name)
            if not isinstance(leader, AssignmentLayout) or leader.is_listed:
                raise Unsupported(f"'{decision.name}' is not the one order of an assignment of its own stage")
            layouts[decision.name], leader.is_listed = ListsLayout(decision, leader, new_family), True
    return layouts
