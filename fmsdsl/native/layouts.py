"""How each decision lies in the cells, and is read back from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from fmsdsl.evaluate import Evaluator
from fmsdsl.native.code import Unsupported
from fmsdsl.native.families import Family
from fmsdsl.native.numbers import LARGEST
from fmsdsl.typecheck import program as p
from fmsdsl.typecheck.types import BOOL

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
        self.precedences: list[tuple[int, int]] = []
        """Pairs of items, of which the first is in no later container than the second in any sound plan."""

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


Layout = AssignmentLayout | SequenceLayout | VariableLayout


def layout_of(known: Evaluator, decision: p.Decision, new_family: NewFamily) -> Layout:
    if isinstance(decision, p.Assignment):
        return AssignmentLayout(known, decision, new_family)
    if isinstance(decision, p.Sequence):
        return SequenceLayout(known, decision, new_family)
    assert isinstance(decision, p.Variable)
    return VariableLayout(known, decision, new_family)
