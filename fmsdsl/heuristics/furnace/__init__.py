"""Furnace loading. The paper has no heuristics of its own beyond its three steps; these fill the last two."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fmsdsl.heuristics.furnace import bounds
from fmsdsl.heuristics.furnace.baskets import Stacking
from fmsdsl.heuristics.furnace.layers import Layering
from fmsdsl.heuristics.support import Plans
from fmsdsl.plugins import warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

LAYERS = "length width shape pieces.outer pieces.height pieces.material pieces.low_recipe pieces.high_recipe"


@warmstart("layer_patterns", data=LAYERS, decisions="layer left front", follows="furnace_layers furnace")
def layer_patterns(problem: Problem) -> Plans:
    """Repeats good patterns for a layer, and learns from each plan which rings are hard to place."""
    layering = Layering(problem.data)
    problem.bound(sum(bounds.fewest_layers(problem.data, family) for family in layering.families))
    yield from layering.search(problem)


@warmstart(
    "basket_patterns", data="height layers.recipe|loads.recipes", decisions="basket", follows="furnace_baskets furnace"
)
def basket_patterns(problem: Problem) -> Plans:
    """Repeats good stacks for a basket, in the same way."""
    stacking = Stacking.of(problem.data)
    problem.bound(stacking.fewest_baskets())
    if "clearance" in problem.data:
        problem.bound(bounds.fewest_baskets(problem.data), whole=True)
    for baskets in stacking.search(problem):
        yield {"basket": baskets}


@warmstart(
    "layers_then_baskets", data=f"{LAYERS} height", decisions="layer left front basket", follows="furnace_integrated"
)
def layers_then_baskets(problem: Problem) -> Plans:
    """The two searches in turn, for a model that decides layers and baskets together."""
    problem.bound(bounds.fewest_baskets(problem.data))
    for plan in Layering(problem.data).search(problem):
        *_, baskets = Stacking.of_layers(problem.data, plan["layer"]).search(problem, patience=20)
        yield plan | {"basket": baskets}
