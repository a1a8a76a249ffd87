"""Every number that paces the general search. They were set on all the plant benchmarks at once."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Pacing:
    """Times are in seconds. The unit of energy and temperature is a usual change of the first objective."""

    first_round: float = 0.3
    growth: float = 2.5
    shrinkage: float = 0.6
    longest_round: float = 20
    near_enough: float = 1.5
    """Rounds grow. After one that ends within so many temperatures of the best plan they shrink, for more tries."""
    rounds_alone: int = 3
    solver_weight: float = 0.5
    """After so many rounds CP-SAT's neighbourhoods join in, with this much time for each second of annealing."""
    neglect: float = 3
    least_weight: float = 0.05
    """A method that gains nothing in a round has its time divided by the one, down to the other."""
    slice: float = 0.004
    """Between two looks at the clock."""
    offer_every: float = 1.0
    last_word: float = 0.1
    """Kept back for the last offer."""

    first_hot: float = 1.5
    first_cold: float = 0.005
    surveys: int = 2
    survey_margin: float = 3.5
    """The first round sweeps all those temperatures. The next starts so much above where that was molten."""
    molten: float = 0.55
    frozen: float = 0.1
    """Later rounds cool from the one to the other, as shares of the most freedom that a plan had."""
    hotter: float = 1.3
    hottest: float = 1.5
    """They start so much above; and higher again while the plan does not melt, up to this times the peak's."""
    coldest: float = 0.1
    """None ends colder than this many of the objective's smallest steps."""
    narrowest: float = 2.2
    widest: float = 7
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

    polishing_hot: float = 0.06
    polishing_cold: float = 0.01
    """For a plan that another searcher has found."""

    fitting_hot: float = 0.2
    fitting_cold: float = 0.02
    fitting_rise: float = 0.05
    fitting_fall: float = 0.01
    """The same where only breaches count. The unit is then a usual breach."""

    even_share: float = 0.15
    """Of the time, spread evenly over all kinds of move, so that one which starts to pay is noticed."""
    memory: float = 0.97
    """How much of what a kind of move has earned still counts after a slice."""
    prior: tuple[float, float, float] = (1, 50, 1e-3)
    """The tries, effort and earnings that each kind is credited with beforehand."""
    plateau: float = 0.02
    """What a move that changes nothing earns, beside one that changes the energy by the temperature."""
    settling: int = 200
    """Moves of vars, at most, that follow a move in a sequence before it is judged."""
    first_settling_gain: float = 5
    """What they are at first thought able to make up for."""
    settled_merit: float = 30
    """Times as much as other moves earn such a move, since it alone gets the sequence anywhere."""
    few_costly: float = 0.3
    """If no more of the objective's terms than this cost anything, half the moves are made near those."""
    moves_to_exhaust: int = 30
    """A search on the slow path gives up after so many moves without gain, for each entry of the plan and each kind."""


PACING = Pacing()
