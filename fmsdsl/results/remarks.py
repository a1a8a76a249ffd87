"""What a wide gap does, and does not, say about a plan."""

from __future__ import annotations

from fmsdsl.results.result import Result

WIDE_GAP = 0.05


def remark_on(result: Result) -> str | None:
    value, bound, seconds = result.objective, result.bound, result.seconds
    if result.status != "feasible" or not isinstance(value, int | float) or "found" not in seconds or result.interval:
        return None
    if bound is not None and abs(value - bound) <= WIDE_GAP * abs(value):
        return None
    proven = (
        "No bound could be proven, which says nothing against the plan"
        if bound is None
        else "The gap is what could be proven, not what is lost"
    )
    return f"{proven}; the plan last improved {seconds['total'] - seconds['found']:.1f} s ago."
