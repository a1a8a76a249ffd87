"""Warns of what a model allows but can hardly mean. It needs the data, and no solver.

There are two checks, `missing_values` and `negative_sizes`. The first finds a witness by `sampling` a partial plan, and
asks `feasibility` whether the rules allow it. That search prunes with `capacities` and the `abstract_evaluator`.
"""
