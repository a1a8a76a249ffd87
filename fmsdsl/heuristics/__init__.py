"""The built-in heuristics and simulators. They use the public hook and nothing else.

Each family registers in its `__init__`, which is light, and loads its compiled loops only when it runs.
"""

from fmsdsl.heuristics import feeding, furnace, grouping, levelling, lots, magazine, wear

__all__ = ["feeding", "furnace", "grouping", "levelling", "lots", "magazine", "wear"]
