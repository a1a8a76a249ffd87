"""Python code that a model can name: heuristics and simulators. Built-in ones register like any other."""

from fmsdsl.plugins.loading import find_heuristic, find_simulator, heuristics, load_plugins
from fmsdsl.plugins.registry import Between, Chosen, Heuristic, simulator, warmstart

__all__ = [
    "Between",
    "Chosen",
    "Heuristic",
    "find_heuristic",
    "find_simulator",
    "heuristics",
    "load_plugins",
    "simulator",
    "warmstart",
]
