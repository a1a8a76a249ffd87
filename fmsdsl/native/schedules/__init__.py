"""The search on a schedule, in machine code. It moves the order of the tasks, and derives their starts.

`tables` turns a network of `fmsdsl.schedules` into records. `placement` starts each task as early as the order allows,
`moves` changes the order for the annealing, and `tabu` is a search of its own for job shops.
"""
