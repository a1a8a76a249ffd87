"""Python code that a model can name: heuristics, simulators, functions and rules. Ours register like any other."""

from fmsdsl.plugins.language import function, rule
from fmsdsl.plugins.loading import broken_plugins, extensions, find_heuristic, find_simulator, heuristics, load_plugins
from fmsdsl.plugins.registry import Between, Chosen, Heuristic, simulator, warmstart

__all__ = [
    "Between",
    "Chosen",
    "Heuristic",
    "broken_plugins",
    "extensions",
    "find_heuristic",
    "find_simulator",
    "function",
    "heuristics",
    "load_plugins",
    "rule",
    "simulator",
    "warmstart",
]
