"""Every number that decides who gets the cores."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Times are in seconds. A *share* is of the stage's time, and a *gap* is relative to the incumbent's cost."""

    head_start: float = 1.5
    """How long, at most, the solver waits for a heuristic's first plan, which is its hint and shrinks its model."""
    solver_alone: float = 2.5
    """How long it has all the cores on a model that it may well prove, before the general search joins in."""
    waiting_share: float = 0.25
    """Neither wait takes more than this."""
    time_to_preload: float = 4
    """With less left, the main process does not import the solver for its workers, since it hears no plan meanwhile."""
    time_to_import: float = 1
    """This much is enough if nobody has a plan to tell and stages follow, each of which would import it again."""
    at_full_priority: float = 1.5
    """Processor time that the solver has on a small model before it gives way, to other programs too."""
    few_choices: int = 400
    """A model is small if its assignments and sequences have no more pairs of a member and a place than this."""
    promising_gap: float = 0.01
    """Within this gap a proof is likely, so the general search does not join in."""
    hopeless_gap: float = 0.1
    """Beyond this gap, the solver is stopped on a large model if the general search has the incumbent..."""
    solver_chance: float = 4
    solver_chance_share: float = 0.2
    """...once it has had both this time and this share..."""
    most_megabytes: int = 550
    """...or as soon as it takes this much memory."""
    choices_a_second: int = 5000
    """Once the general search has a plan, the solver is not given more such pairs than this for each second left."""

    small_model: int = 3000
    """Beside an endless heuristic, the solver keeps a model of up to this many nodes to the end..."""
    trial_share: float = 0.3
    """...gives a larger one this share..."""
    nodes_a_second: int = 500
    """...and does not compile one that has more nodes than this for each second that is left."""
    repair_share: float = 0.5
    """For completing or repairing one plan."""
    bounding_share: float = 0.1
    nodes_to_bound: int = 150_000
    """For plain bounds."""
    patterns_share: float = 0.6
    diving_share: float = 0.4
    """For the bound from patterns; and then, of what is left, for plans from them."""
    heuristic_alone: float = 5
    """If an endless heuristic has no sound plan after so long, the general search joins in."""
    looking_ahead_share: float = 0.1
    """At most, for trying whether the incumbent leaves the next stage a plan."""

    between_loops: float = 0.3
    """A searcher still counts as compiling for so long after a loop is ready, since the next often follows."""
    all_compiled: float = 3
    """Once it has run for so long without a new loop, it is taken to have all that it needs."""

    first_workers: int = 2
    """Cores that are reported may not be there to be had. So only this many workers start at once..."""
    busy_share: float = 0.7
    """...and twice as many whenever those that run have had this much of a core each..."""
    measuring_time: float = 0.25
    """...for this long."""


TUNING = Tuning()
