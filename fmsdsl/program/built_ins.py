"""The names of the built-in functions, for the checker, the editor and the highlighter alike."""

FOLDS = ("sum", "count", "min", "max", "union", "same", "spread", "gcd", "all_different", "no_overlap", "peak")
"""The functions that run over any number of items."""
PARAMETERS = {
    "abs": ["x"],
    "ceil": ["x"],
    "floor": ["x"],
    "round": ["x"],
    "sqrt": ["x"],
    "span": ["start", "width"],
    "rect": ["x", "y", "width", "height"],
    "keys": ["mapping"],
    "sorted": ["rows"],
    "mean": ["distribution"],
    "lowest": ["distribution"],
    "highest": ["distribution", "cap"],
    "survival": ["distribution", "x"],
    "contents": ["assignment", "container"],
    "used": ["assignment", "container"],
    "assigned": ["assignment", "item"],
    "targets": ["assignment"],
    "position": ["sequence", "item"],
    "positions": ["sequence"],
    "members": ["decision"],
    "replanned": ["decision"],
    "end_of_work": ["start", "work", "breaks"],
}
"""The other functions, each with the names of its parameters."""
NAMES = (*FOLDS, *PARAMETERS)
YIELDING = ("peak", "replanned", "end_of_work", "sorted")
"""The built-in functions that give way to a form or a plug-in of the same name, which a released model may have."""
