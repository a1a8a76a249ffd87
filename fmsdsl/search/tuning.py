"""Holds every number that decides which searcher gets the cores."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Times are in seconds. A *share* is of the stage's time, and a *gap* is relative to the incumbent's cost."""

    head_start: float = 1.5
    """The longest that the solver waits for a heuristic's first plan, which is its hint and shrinks its model."""
    solver_alone: float = 2.5
    """The time for which the solver has all cores on a model that it may well prove, before the general search."""
    waiting_share: float = 0.25
    """The largest share that any such wait may take."""
    time_to_preload: float = 4
    """The time left below which the main process, which hears no plan meanwhile, does not import the solver."""
    time_to_import: float = 1
    """The lower limit that holds if nobody has a plan to tell, and later stages would each import the solver."""
    at_full_priority: float = 1.5
    """The processor time that the solver has on a small model before it gives way, to other programs too."""
    few_choices: int = 400
    """A model is small if its assignments and sequences have no more pairs of a member and a place than this."""
    promising_gap: float = 0.01
    """Within this gap a proof is likely, so the general search does not join in."""
    hopeless_gap: float = 0.1
    """The gap beyond which the solver is stopped on a large model, if the general search has the incumbent."""
    solver_chance: float = 4
    solver_chance_share: float = 0.2
    """The time, and the share, that the solver has at least before it is stopped for its gap."""
    most_megabytes: int = 550
    """The memory at which a solver that the general search has outrun is stopped at once."""
    choices_a_second: int = 5000
    """The pairs that the solver is given at most for each second left, once the general search has a plan."""

    small_model: int = 3000
    """The most nodes of a model that the solver keeps to the end, beside an endless heuristic."""
    trial_share: float = 0.3
    """The share that the solver has for a larger model, beside an endless heuristic."""
    nodes_a_second: int = 500
    """The most nodes that the solver compiles for each second left, beside a search that scales better."""
    repair_share: float = 0.5
    """The share for completing or repairing one plan."""
    bounding_share: float = 0.1
    nodes_to_bound: int = 150_000
    """The share that plain bounds may take, and the most nodes that are grounded for them alone."""
    patterns_share: float = 0.6
    diving_share: float = 0.4
    """The share for the bound from patterns, and the share of what is then left for plans from them."""
    heuristic_alone: float = 5
    """The time after which the general search joins an endless heuristic that has no feasible plan."""
    looking_ahead_share: float = 0.1
    """The largest share for trying whether the incumbent leaves the next stage a plan."""

    between_loops: float = 0.3
    """The time for which a searcher still counts as compiling after a loop is ready, since another often follows."""
    all_compiled: float = 3
    """The time without a new loop after which a searcher is taken to have all that it needs."""

    first_workers: int = 2
    """The number of workers that start at once, since cores that are reported may not be there to be had."""
    busy_share: float = 0.7
    """The part of a core that each worker must get for their number to be doubled."""
    measuring_time: float = 0.25
    """The time over which that part is measured."""


TUNING = Tuning()
