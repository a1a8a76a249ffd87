"""Job grouping, for all four kinds of feeder. The numerals are the publications in Hirvikorpi, "On the
tactical level production planning in flexible manufacturing systems"."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from fmsdsl.heuristics.grouping.shop import Shop
from fmsdsl.heuristics.support import Count, Plans, Seconds
from fmsdsl.plugins import warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

Similarity = Literal["max", "min", "avg1", "avg2"]
Merge = Literal["m1", "m2", "m3"]
Repair = Literal["r1", "r2", "r3"]
Boxes = Literal["hiboxes", "bfboxes"]

ALL = "job_grouping job_grouping_typed job_grouping_boxes job_grouping_general"


def _register(name: str, data: str, follows: str, endless: bool = False) -> Callable[[Callable[..., Plans]], object]:
    data += " components.width jobs.needs"
    return warmstart(name, data=data, decisions="setup mounted? filled? put?", follows=follows, endless=endless)


def _for_any(name: str, endless: bool = False) -> Callable[[Callable[..., Plans]], object]:
    return _register(name, "capacity|feeders.capacity|boxes.takes", ALL, endless)


def _for_feeders(name: str) -> Callable[[Callable[..., Plans]], object]:
    return _register(name, "capacity|feeders.capacity", "job_grouping_typed job_grouping")


def _for_boxes(name: str) -> Callable[[Callable[..., Plans]], object]:
    return _register(name, "max_width max_boxes boxes.takes", "job_grouping_boxes job_grouping_general")


@_for_any("regroup", endless=True)
def regroup(problem: Problem) -> Plans:
    """Anneals the excess over capacity at a fixed number of setups, then tries with one fewer."""
    shop = Shop(problem.followed)
    problem.bound(shop.fewest_setups())
    first = shop.first_fit()
    if first:
        yield shop.plan(first)
    from fmsdsl.heuristics.grouping.annealing import search

    yield from search(problem, shop, first)


@_for_any("grouper_g")
def grouper_g(problem: Problem) -> Plans:
    """GROUPER-G (IV): merges the two groups with most in common that fit, until none do."""
    from fmsdsl.heuristics.grouping import boxed

    yield from boxed.mergeg(problem, "hiboxes")


@_for_any("iter_g")
def iter_g(problem: Problem) -> Plans:
    """ITER-G (IV): after GROUPER-G, merges groups that do not fit and moves jobs out until they do."""
    from fmsdsl.heuristics.grouping import boxed

    yield from boxed.iter_g(problem)


@_for_feeders("greedy")
def greedy(problem: Problem, similarity: Similarity = "max") -> Plans:
    """Greedy clustering (I): merges the most similar groups that fit."""
    from fmsdsl.heuristics.grouping.typed import Search

    yield Search(problem, similarity).greedy().plan()


@_for_feeders("local")
def local(
    problem: Problem,
    similarity: Similarity = "max",
    merge: Merge = "m3",
    repair: Repair = "r1",
    iterations: Count = 1000,
) -> Plans:
    """Local search (I): merges two groups, and repairs the result by moves and swaps."""
    from fmsdsl.heuristics.grouping.typed import Search

    search = Search(problem, similarity, merge, repair)
    yield from search.local(search.greedy(), iterations)


@_for_feeders("global_search")
def global_search(
    problem: Problem,
    similarity: Similarity = "max",
    merge: Merge = "m3",
    repair: Repair = "r1",
    iterations: Count = 1000,
    seconds: Seconds = 60,
) -> Plans:
    """Global search (I): the local search, from the greedy grouping and then from random ones."""
    from fmsdsl.heuristics.grouping.typed import Search

    yield from Search(problem, similarity, merge, repair).restarts(iterations, seconds)


@_for_feeders("tabu")
def tabu(
    problem: Problem, similarity: Similarity = "max", repair: Repair = "r1", tenure: Count = 30, seconds: Seconds = 60
) -> Plans:
    """Tabu search (I): moves and swaps that keep every group feasible, until one runs empty."""
    from fmsdsl.heuristics.grouping.typed import Search

    yield from Search(problem, similarity, repair=repair).tabu(tenure, seconds)


@_for_boxes("greedyg")
def greedyg(problem: Problem) -> Plans:
    """GREEDYG (II): fills one group after another with the jobs most like its first."""
    from fmsdsl.heuristics.grouping import boxed

    yield from boxed.greedyg(problem)


@_for_boxes("mergeg")
def mergeg(problem: Problem, boxes: Boxes = "hiboxes") -> Plans:
    """MERGEG (II): merges groups, and finds their boxes by local search or by trying all."""
    from fmsdsl.heuristics.grouping import boxed

    yield from boxed.mergeg(problem, boxes)


@_for_boxes("redistrg")
def redistrg(problem: Problem, seconds: Seconds = 30) -> Plans:
    """REDISTRG (II): after MERGEG, scatters a random group over the others and repairs them."""
    from fmsdsl.heuristics.grouping import boxed

    yield from boxed.redistrg(problem, seconds)


@_for_boxes("splitg")
def splitg(problem: Problem) -> Plans:
    """SPLITG (II): starts from one group, and splits the worst until all fit."""
    from fmsdsl.heuristics.grouping import boxed

    yield from boxed.splitg(problem)
