"""Furnace loading. The paper has no heuristics of its own beyond its three steps; these fill the last two."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fmsdsl.heuristics.furnace import bounds
from fmsdsl.heuristics.furnace.baskets import Stacking
from fmsdsl.heuristics.furnace.layers import Layering, families_of, layers_needed
from fmsdsl.heuristics.support import Plans
from fmsdsl.plugins import warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

BRIEFLY = 20
"""The turns without a gain after which stacking gives up on one of many sets of layers."""
LAYERS = "length width shape pieces.outer pieces.height pieces.material pieces.low_recipe pieces.high_recipe"


@warmstart("layer_patterns", data=LAYERS, decisions="layer left front", follows="furnace_layers furnace")
def layer_patterns(problem: Problem) -> Plans:
    """Repeats good patterns for a layer, and learns from each plan which rings are hard to place."""
    data = problem.followed.data
    problem.bound(sum(layers_needed(data, kinds) for kinds in families_of(data["pieces"])))
    yield from Layering(problem).search()


@warmstart(
    "basket_patterns", data="height layers.recipe|loads.recipes", decisions="basket", follows="furnace_baskets furnace"
)
def basket_patterns(problem: Problem) -> Plans:
    """Repeats good stacks for a basket, in the same way."""
    data, is_nested = problem.followed.data, problem.followed.name == "furnace"
    stacking = Stacking.of_loads(data) if is_nested else Stacking.of_given_layers(data)
    problem.bound(stacking.fewest_baskets())
    if is_nested:
        problem.bound(bounds.fewest_baskets(data, data["clearance"]), whole=True)
    if not problem.has_additions:
        yield {"basket": stacking.first_fit()}
    for baskets in stacking.search(problem, "loads" if is_nested else "layers"):
        yield {"basket": baskets}


@warmstart(
    "layers_then_baskets", data=f"{LAYERS} height", decisions="layer left front basket", follows="furnace_integrated"
)
def layers_then_baskets(problem: Problem) -> Plans:
    """The two searches in turn, for a model that decides layers and baskets together."""
    problem.bound(bounds.fewest_baskets(problem.followed.data, clearance=None))
    for plan in Layering(problem).search():
        stacking = Stacking.of_layers(problem.followed.data, plan["layer"])
        if not (problem.has_additions or problem.best()):
            yield plan | {"basket": stacking.first_fit()}
        *_, baskets = stacking.search(problem, None, BRIEFLY)
        yield plan | {"basket": baskets}
