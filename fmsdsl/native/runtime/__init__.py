"""The part of the search that is the same for every model. It is compiled together with the model's own code.

The functions are written in the Python that `machine` takes, and are never run as they stand. Each module declares the
records that it owns. The engine makes them, and Python reads and writes the same fields.
"""
