"""Every number that paces the general search. They were set on all the plant benchmarks at once."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """Times are in seconds. The unit of energy and temperature is a usual change of the first objective."""

    first_round: float = 0.3
    longest_round: float = 20
    """Rounds grow threefold from the one to the other, so that a short run has a plan and a long one several tries."""
    rounds_alone: int = 3
    solver_weight: float = 0.5
    """After so many rounds CP-SAT's neighbourhoods join in, with this much time for each second of annealing."""
    slice: float = 0.004
    """Between two looks at the clock."""
    offer_every: float = 1.0

    first_hot: float = 1.5
    first_cold: float = 0.005
    """The first round sweeps all these temperatures. Each later one takes its range from the round before."""
    frozen: float = 0.25
    molten: float = 0.8
    """A plan's *freedom* is how many temperatures it lies above where it ends. These are shares of the most."""
    hotter: float = 1.8
    colder: float = 0.75
    """A round starts so much above where the last was still molten, and ends so much below where it froze."""
    bolder: float = 1.7
    coldest: float = 0.2
    """Every other round is so much hotter, and ends no colder than this many of the objective's smallest steps."""
    narrowest: float = 2.5
    widest: float = 10
    quench: float = 0.06
    """The share of a round, at its end, in which the temperature falls tenfold more."""

    rise: float = 0.0004
    fall: float = 0.0002
    relief: float = 0.005
    """At each pricing, a broken instance's price rises and another's falls. A sound plan brings all relief."""
    cheapest: float = 0.5
    """Times its usual price, the least that it can become."""
    patience: float = 0.05
    most_haste: float = 100
    """For each such share of a round without a sound plan, the prices move twice as fast, up to this."""

    fitting_hot: float = 0.2
    fitting_cold: float = 0.02
    fitting_rise: float = 0.05
    fitting_fall: float = 0.01
    """The same where only breaches count. The unit is then a usual breach."""

    even_share: float = 0.15
    """Of the time, spread evenly over all kinds of move, so that one which starts to pay is noticed."""
    plateau: float = 0.02
    """What a move that changes nothing earns, beside one that changes the energy by the temperature."""
    settling: int = 200
    """Moves of vars, at most, that follow a move in a sequence before it is judged."""
    settled_merit: float = 30
    """Times as much as other moves earn such a move, since it alone gets the sequence anywhere."""
    few_costly: float = 0.3
    """If no more of the objective's terms than this cost anything, half the moves are made near those."""
    moves_to_exhaust: int = 30
    """A search on the slow path gives up after so many moves without gain, for each entry of the plan and each kind."""


SCHEDULE = Schedule()
