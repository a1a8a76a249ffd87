"""Reads and bounds schedules: stages whose vars are the start times of tasks that share machines and pools.

`reader` finds the `network` of tasks in a ground model, and `trends` shows that no rule or objective gains by a later
start. Then some order of the tasks, each placed as early as it can be, is a best plan. So the local search moves that
order and derives the starts, in the machine code of `fmsdsl.native.schedules`; and `bounds` needs only the network.
"""
