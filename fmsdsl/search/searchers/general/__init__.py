"""The search that needs no heuristic: annealing in machine code, and CP-SAT on neighbourhoods."""

from fmsdsl.search.searchers.general.rounds import search

__all__ = ["search"]
