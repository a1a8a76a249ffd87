"""Every number that paces the general search. They were set on all the plant benchmarks at once."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Pacing:
    """The settings. Times are in seconds; energy and temperature are in usual changes of the first objective."""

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
    """A method that gains nothing in a round has its weight divided by `neglect`, down to `least_weight`."""
    slice: float = 0.004
    """The time between two looks at the clock."""
    offer_every: float = 1.0
    last_word: float = 0.1
    """The time that is kept back for the last offer."""

    first_hot: float = 1.5
    first_cold: float = 0.005
    surveys: int = 2
    survey_margin: float = 3.5
    """The first round sweeps all those temperatures. The next starts so much above the melting point that it found."""
    melting: float = 0.55
    frozen: float = 0.1
    """The shares of the peak heat capacity at which later rounds start and end."""
    hotter: float = 1.3
    hottest: float = 1.5
    """Rounds start `hotter` times above melting; more while the plan stays frozen, up to `hottest` times the peak."""
    coldest: float = 0.1
    """The lowest temperature at which a round ends, in the objective's smallest steps."""
    narrowest: float = 2.2
    widest: float = 7
    quench: float = 0.06
    """The share of a round, at its end, in which the temperature falls tenfold more."""

    rise: float = 0.0004
    fall: float = 0.0002
    relief: float = 0.005
    """The shares by which an update raises a violated weight, lowers another, and lowers all after a feasible plan."""
    lightest: float = 0.5
    """The least that a weight can become, as a multiple of its usual one."""
    patience: float = 0.05
    most_speed_up: float = 100
    """Weights rise twice as fast for each `patience` of a round without a feasible plan, up to `most_speed_up`."""

    polishing_hot: float = 0.06
    polishing_cold: float = 0.01
    """The temperatures for a plan that another searcher has found."""

    fitting_hot: float = 0.2
    fitting_cold: float = 0.02
    fitting_rise: float = 0.05
    fitting_fall: float = 0.01
    """The temperatures and rates where only violations count. The unit is then a usual violation."""

    even_share: float = 0.15
    """The share of the time that is spread evenly over the neighbourhoods, to notice one that starts to pay."""
    memory: float = 0.97
    """The share of a neighbourhood's reward that still counts after a slice."""
    prior: tuple[float, float, float] = (1, 50, 1e-3)
    """The tries, effort and reward that each neighbourhood is credited with beforehand."""
    plateau: float = 0.02
    """The reward for a move that changes nothing, beside one that changes the energy by the temperature."""
    repair_steps: int = 200
    """The most moves of vars that repair a move in a sequence before it is judged."""
    first_repair_gain: float = 5
    """The energy that such a repair is at first thought able to gain."""
    repaired_merit: float = 30
    """The factor on the merit of a move with a repair, which alone gets the sequence anywhere."""
    few_costly: float = 0.3
    """If no more of the objective's terms than this cost anything, half the moves are made near those."""
    moves_to_exhaust: int = 30
    """A search on the slow path gives up after so many moves without gain, for each entry of the plan and each kind."""


PACING = Pacing()
