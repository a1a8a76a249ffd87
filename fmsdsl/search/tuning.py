"""Every number that decides who gets the cores."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Times are in seconds. A *share* is of the stage's time, and a *gap* is relative to the incumbent's cost."""

    head_start: float = 1.5
    """How long, at most, the solver waits for a heuristic's first plan, which is its hint and shrinks its model."""
    solver_alone: float = 2.5
    """How long it has all the cores before the general search joins in. Many models are proven by then."""
    waiting_share: float = 0.25
    """Neither wait takes more than this."""
    promising_gap: float = 0.01
    """Within this gap a proof is likely, so the solver stays alone."""
    hopeless_gap: float = 0.5
    """Beyond this gap, the solver is stopped if the general search has the incumbent..."""
    solver_chance: float = 8
    solver_chance_share: float = 1 / 3
    """...once it has had both this time and this share."""

    small_model: int = 3000
    """Beside an endless heuristic, the solver keeps a model of up to this many nodes to the end..."""
    trial_share: float = 0.3
    """...gives a larger one this share..."""
    nodes_a_second: int = 500
    """...and does not compile one that has more nodes than this for each second that is left."""
    repair_share: float = 0.5
    """For completing or repairing one plan."""

    first_workers: int = 2
    """Cores that are reported may not be there to be had. So only this many workers start at once..."""
    busy_share: float = 0.7
    """...and twice as many whenever those that run have had this much of a core each..."""
    measuring_time: float = 0.25
    """...for this long."""


TUNING = Tuning()
