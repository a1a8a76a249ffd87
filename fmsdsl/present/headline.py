"""The answer in a few lines. Each is what matters, then what qualifies it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fmsdsl.common.diagnostics import counted
from fmsdsl.present.words import amount, rounded, with_unit, words
from fmsdsl.results import Result

EXACT_DECIMALS = 6
"""The most decimals with which an objective is still shown exactly."""

_MEANINGS = {
    "optimal": "no plan is better",
    "feasible": "the plan keeps every rule",
    "infeasible": "no plan can keep all the rules",
    "unknown": "no plan was found",
}


def meaning(result: Result) -> str:
    said = (
        f"the plan breaks {counted(len(result.broken), 'rule instance')}" if result.broken else _MEANINGS[result.status]
    )
    held = f", with {counted(result.fixed, 'entry', 'entries')} fixed" if result.fixed else ""
    found = f", found by {result.source}" if result.source and result.broken is None else ""
    ended = f", ended by --{result.ended_by}" if result.ended_by else ""
    return f"{said}{held} ({result.seconds['total']:.1f} s{found}{ended})"


def figures(result: Result) -> Iterator[tuple[str, str, str]]:
    """Yields the name, the value and a remark for each headline figure."""
    for rank, (name, value) in enumerate(result.objectives.items()):
        yield (
            name,
            with_unit(words(rounded(value, EXACT_DECIMALS)), (result.units or {}).get(name)),
            ", ".join(_remarks(result, value)) if rank == 0 else "",
        )
    start = result.start or {}
    if start and "changes" not in result.objectives:
        yield "changes", words(start["changes"]), "to the start plan"
    if start.get("saving") is not None:
        before = start["objective"]
        share = " min" if isinstance(before, str) else f" ({start['saving'] / abs(before):.1%})" if before else ""
        flaw = f", but breaks {counted(start['broken'], 'rule instance')}" if start["broken"] else ""
        yield "saving", words(start["saving"]) + share, f"the start plan has {words(start['objective'])}{flaw}"


def gap(value: Any, bound: Any) -> str:
    if isinstance(value, str):
        return f"bound {bound}, gap {words(abs(amount(value) - amount(bound)))} min"
    return f"bound {words(rounded(bound))}" + (f", gap {abs(value - bound) / abs(value):.2%}" if value else "")


def _remarks(result: Result, value: float) -> Iterator[str]:
    if penalty := sum(preference["cost"] for preference in result.preferences or ()):
        yield f"broken preferences cost {words(penalty)}"
    if result.status != "optimal" and result.bound is not None:
        yield gap(value, result.bound)
    if result.interval:
        yield f"95% interval {result.interval[0]:.6g} to {result.interval[1]:.6g}"
