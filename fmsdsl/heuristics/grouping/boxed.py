"""The algorithms of Knuutila, Hirvikorpi, Johnsson and Nevalainen, "Grouping of PCB assembly jobs in the case
of flexible feeder units", section 3, and of their "A General Approach to Grouping of PCB Assembly Jobs",
section 4. Without boxes there are none to search for, and the same code serves."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.grouping.shop import Shop
from fmsdsl.heuristics.grouping.state import Grouping, bfboxes, hiboxes
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import Array

if TYPE_CHECKING:
    from fmsdsl import Problem


def greedyg(problem: Problem) -> Plans:
    grouping = Grouping(Shop(problem.followed))
    box_sets, needs = grouping.box_sets(), [set(needs) for needs in grouping.shop.needs]
    waiting = list(range(len(needs)))
    while waiting:
        group = waiting.pop(problem.rng.randrange(len(waiting)))
        if not _try_all_boxes(grouping, box_sets, group):
            return
        for job in sorted(waiting, key=lambda job: -len(needs[job] & needs[group])):
            grouping.move(job, group)
            if _try_all_boxes(grouping, box_sets, group):
                waiting.remove(job)
            else:
                grouping.move(job, job)
    yield grouping.plan()


def mergeg(problem: Problem, boxes: str) -> Plans:
    if grouping := _merged(problem, boxes):
        yield grouping.plan()


def redistrg(problem: Problem, seconds: float) -> Plans:
    stop = max(0, problem.time_left() - seconds)
    if not (grouping := _merged(problem, "hiboxes")):
        return
    yield grouping.plan()
    while problem.time_left() > stop and len(groups := grouping.groups()) > 1:
        saved, source = grouping.save(), groups.pop(problem.rng.randrange(len(groups)))
        for job in grouping.jobs(source):
            grouping.move(job, problem.rng.choice(groups))
        if _repair(grouping, new_boxes=False):
            yield grouping.plan()
        else:
            grouping.restore(saved)


def splitg(problem: Problem) -> Plans:
    shop = Shop(problem.followed)
    grouping = Grouping(shop, [0] * len(shop.jobs))
    while _unplaced(grouping):
        _move_jobs(grouping)
        _swap_jobs(grouping)
        for group in grouping.groups():
            grouping.improve_boxes(group)
        _move_jobs(grouping)
        _swap_jobs(grouping)
        worst = max(grouping.groups(), key=grouping.excess)
        if grouping.excess(worst):
            jobs, new = grouping.jobs(worst), int(np.argmin(grouping.state.size))
            if len(jobs) == 1 and not _try_all_boxes(grouping, grouping.box_sets(), worst):
                return
            for job in problem.rng.sample(jobs, len(jobs) // 2):
                grouping.move(job, new)
                grouping.state.mounted[new] = grouping.state.mounted[worst]
    yield grouping.plan()


def iter_g(problem: Problem) -> Plans:
    """Runs ITER-G. It tries pairs from the least overrun up, as the text says; the pseudocode has it the other way."""
    if not (grouping := _merged(problem, "hiboxes")):
        return
    while True:
        yield grouping.plan()
        saved, (first, second, common) = grouping.save(), grouping.pairs()
        merges = [
            (*_best_boxes(grouping, a, b, shared), a, b) for a, b, shared in zip(first, second, common, strict=True)
        ]
        for _, mounted, a, b in sorted(merges, key=lambda merge: merge[0]):
            grouping.merge(a, b)
            grouping.state.mounted[a] = mounted
            if _repair(grouping, new_boxes=True):
                break
            grouping.restore(saved)
        else:
            return


def _merged(problem: Problem, boxes: str) -> Grouping | None:
    """Runs MERGEG, which with HIBOXES is also GROUPER-G."""
    shop = Shop(problem.followed)
    grouping = Grouping(shop)
    box_sets, needs = grouping.box_sets(), [set(needs) for needs in shop.needs]
    if not all(_try_all_boxes(grouping, box_sets, group) for group in grouping.groups()):
        return None
    refused: set[tuple[int, ...]] = set()  # a pair is tried again only once one of them has changed
    while problem.time_left():
        first, second, common = grouping.pairs()
        state, shared = grouping.state, [len(needs[a] & needs[b]) for a, b in zip(first, second, strict=True)]
        for pair in np.argsort(np.negative(shared), kind="stable"):
            a, b = first[pair], second[pair]
            if (key := (a, b, state.size[a], state.size[b])) in refused:
                continue
            if boxes == "bfboxes":
                mounted, load = state.mounted[a].copy(), state.load[a] + state.load[b] - common[pair]
                over = int(not bfboxes(grouping.machine, box_sets, load, mounted, grouping.work))
            else:
                over, mounted = _best_boxes(grouping, a, b, common[pair])
            if not over:
                grouping.merge(a, b)
                state.mounted[a], needs[a] = mounted, needs[a] | needs[b]
                break
            refused.add(key)
        else:
            break
    return grouping


def _try_all_boxes(grouping: Grouping, box_sets: Array, group: int) -> bool:
    return bfboxes(grouping.machine, box_sets, grouping.state.load[group], grouping.state.mounted[group], grouping.work)


def _best_boxes(grouping: Grouping, a: int, b: int, common: Array) -> tuple[int, Array]:
    """Gives the least excess of two groups together, starting from the boxes of either."""
    load = grouping.state.load[a] + grouping.state.load[b] - common
    starts = [grouping.state.mounted[group].copy() for group in (a, b)]
    return min(((hiboxes(grouping.machine, load, start, grouping.work), start) for start in starts), key=lambda r: r[0])


def _unplaced(grouping: Grouping) -> int:
    return sum(map(grouping.excess, grouping.groups()))


def _repair(grouping: Grouping, new_boxes: bool) -> bool:
    before, after = np.inf, _unplaced(grouping)
    while 0 < after < before:
        for group in grouping.groups():
            grouping.improve_boxes(group)
        _move_jobs(grouping, new_boxes)
        before, after = after, _unplaced(grouping)
    return not after


def _move_jobs(grouping: Grouping, new_boxes: bool = False) -> None:
    """Moves jobs out of groups that do not fit, to the first group that still does with them."""
    for source in grouping.groups():
        for job in grouping.jobs(source):
            for target in grouping.groups() if grouping.excess(source) else ():
                if target != source and not grouping.excess(target):
                    mounted = grouping.state.mounted[target].copy()
                    grouping.move(job, target)
                    if not (grouping.improve_boxes if new_boxes else grouping.excess)(target):
                        break
                    grouping.move(job, source)
                    grouping.state.mounted[target] = mounted


def _swap_jobs(grouping: Grouping) -> None:
    """Makes the best swap between a group that does not fit and one that does, while there is one that helps."""

    def swap(one: int, other: int) -> int:
        a, b = grouping.state.group[[one, other]]
        grouping.move(one, b)
        grouping.move(other, a)
        return grouping.excess(a) + grouping.excess(b)

    def gain(pair: tuple[int, int]) -> int:
        after = swap(*pair)
        return swap(*pair) - after

    while True:
        over = np.isin(grouping.state.group, [group for group in grouping.groups() if grouping.excess(group)])
        best = max(product(np.flatnonzero(over).tolist(), np.flatnonzero(~over).tolist()), key=gain, default=None)
        if best is None or gain(best) <= 0:
            return
        swap(*best)
