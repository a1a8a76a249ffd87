"""The four grouping problems as one.

Components fall into *kinds*, and whether a group fits depends only on its load of each kind. With fixed
feeders, a kind is a type of feeder and the load is in slots. With boxes, a kind is all the components that
every box treats alike, and the load is their number.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fmsdsl import Followed

Filling = list[tuple[int, int, int]]
"""How many components of which kind go in which box: (box, kind, number)."""


class Shop:
    def __init__(self, followed: Followed) -> None:
        data = self.data = followed.data
        self.is_typed = followed.name == "job_grouping_typed"
        self.by_width = followed.name == "job_grouping_boxes"
        self.has_boxes = self.by_width or followed.name == "job_grouping_general"
        self.jobs = list(data["jobs"])
        wanted = {component for job in data["jobs"].values() for component in job["needs"]}
        self.components = [component for component in data["components"] if component in wanted]
        index = {component: i for i, component in enumerate(self.components)}
        self.needs = [[index[component] for component in job["needs"]] for job in data["jobs"].values()]
        self.widths = [data["components"][component]["width"] for component in self.components]
        self.boxes: list[dict[str, Any]] = list(data["boxes"].values()) if self.has_boxes else []
        signatures = [self._signature(component) for component in self.components]
        self.kinds = list(dict.fromkeys(signatures))
        numbers = {kind: number for number, kind in enumerate(self.kinds)}
        self.kind_of = [numbers[signature] for signature in signatures]
        self.weights = [1] * len(self.components) if self.has_boxes else self.widths

    def _signature(self, component: str) -> Any:
        attributes = self.data["components"][component]
        if not self.has_boxes:
            return attributes["feeder"] if self.is_typed else None
        key = attributes["width"] if self.by_width else component
        return attributes["width"], tuple(box["takes"].get(key) for box in self.boxes)

    def capacities(self) -> list[int]:
        """Gives the most load of each kind that a group can have."""
        if not self.has_boxes:
            return [self.data["feeders"][kind]["capacity"] if kind else self.data["capacity"] for kind in self.kinds]
        rooms = (
            [self.places(b, kind, box["capacity"]) for b, box in enumerate(self.boxes)]
            for kind in range(len(self.kinds))
        )
        return [sum(sorted(room, reverse=True)[: self.data["max_boxes"]]) for room in rooms]

    def places(self, box: int, kind: int, room: Any) -> int:
        takes = self.kinds[kind][1][box]
        return 0 if takes is None else int(room // takes) if takes else len(self.components)

    def load(self, components: set[int]) -> Counter[int]:
        load = Counter[int]()
        for component in components:
            load[self.kind_of[component]] += self.weights[component]
        return load

    def fewest_setups(self) -> int:
        """Bounds the setups: every component is loaded somewhere, and jobs of which no two fit together need
        one each.
        """
        capacities = self.capacities()
        total = self.load(set(range(len(self.components))))
        by_load = max((-(-load // capacities[kind]) for kind, load in total.items() if capacities[kind] > 0), default=0)
        loners: list[set[int]] = []
        for needs in sorted(map(set, self.needs), key=lambda needs: -self.load(needs).total()):
            if not any(self._within(needs | other, capacities) for other in loners):
                loners.append(needs)
        return max(by_load, len(loners))

    def _within(self, components: set[int], capacities: list[int]) -> bool:
        return all(load <= capacities[kind] for kind, load in self.load(components).items())

    def first_fit(self) -> list[int] | None:
        """Builds a plan with nothing compiled: large jobs first, each where it adds least."""
        capacities, groups, chosen = self.capacities(), list[set[int]](), [0] * len(self.jobs)

        def fits(components: set[int]) -> bool:
            return self._within(components, capacities) and (not self.has_boxes or self.mount(components) is not None)

        for job in sorted(range(len(self.jobs)), key=lambda job: -len(self.needs[job])):
            needs = set(self.needs[job])
            ranked = sorted(range(len(groups)), key=lambda group: len(needs - groups[group]))
            chosen[job] = next((group for group in ranked if fits(groups[group] | needs)), len(groups))
            if chosen[job] == len(groups):
                if not fits(needs):
                    return None
                groups.append(set())
            groups[chosen[job]] |= needs
        return chosen

    def mount(self, components: set[int]) -> Filling | None:
        """Chooses boxes for these components, each time the one that takes the most of what is left."""
        left, filling, width = self.load(components), Filling(), 0
        spare = set(range(len(self.boxes)))
        while left:
            fitting = [box for box in sorted(spare) if width + self.boxes[box]["width"] <= self.data["max_width"]]
            best = max((self._fill(box, left) for box in fitting), key=lambda f: sum(n for *_, n in f), default=None)
            if not best or len(self.boxes) - len(spare) >= self.data["max_boxes"]:
                return None
            spare.remove(best[0][0])
            width, filling = width + self.boxes[best[0][0]]["width"], filling + best
            left -= Counter({kind: number for _, kind, number in best})
        return filling

    def _fill(self, box: int, left: Counter[int]) -> Filling:
        room, filling = self.boxes[box]["capacity"], []
        for kind, count in left.items():
            if number := min(count, self.places(box, kind, room)):
                room -= number * self.kinds[kind][1][box]
                filling.append((box, kind, number))
        return filling

    def plan(self, groups: Sequence[int], fillings: dict[int, Filling] | None = None) -> dict[str, Any]:
        plan: dict[str, Any] = {"setup": {job: group + 1 for job, group in zip(self.jobs, groups, strict=True)}}
        if not self.has_boxes:
            return plan
        names, mounted, placed = list(self.data["boxes"]), {}, dict[int, Any]()
        for group in set(groups):
            components = {c for needs, own in zip(self.needs, groups, strict=True) if own == group for c in needs}
            filling = (fillings[group] if fillings else self.mount(components)) or []
            mounted[group + 1], entries = {names[box]: True for box, *_ in filling}, placed.setdefault(group + 1, {})
            waiting = sorted(components)
            for box, kind, number in filling:
                if self.by_width:
                    entries.setdefault(self.kinds[kind][0], {})[names[box]] = number
                    continue
                for component in [c for c in waiting if self.kind_of[c] == kind][:number]:
                    entries[self.components[component]] = {names[box]: True}
                    waiting.remove(component)
        return plan | {"mounted": mounted, "filled" if self.by_width else "put": placed}
