"""What a command's exit code says."""

DONE, REFUTED, WRONG_INPUT, NO_PLAN, FAULT = range(5)
BY_STATUS = {"optimal": DONE, "feasible": DONE, "infeasible": REFUTED, "unknown": NO_PLAN}
