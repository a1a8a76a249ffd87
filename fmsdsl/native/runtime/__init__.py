"""The part of the search that is the same for every model. It is compiled together with the model's own code.

These modules are written in the Python that `machine` takes, and are never run as they stand.
"""
