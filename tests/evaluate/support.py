"""A model with a sequence for each container, and its data."""

LINES = """
bins lines
items jobs { time: int }
assign line: jobs -> lines
sequence order[l in lines]: contents(line, l)
let finish[l in lines, t in positions(order[l])] = order[l][t].time + if t == 1 then 0 else finish[l, t - 1]
minimize waiting: sum(finish[line[j], position(order[line[j]], j)] for j in jobs)
"""
JOBS = {"lines": ["A", "B"], "jobs": {"a": {"time": 5}, "b": {"time": 1}, "c": {"time": 3}, "d": {"time": 2}}}
