"""Rule instances in the model's words: a conflict, what a plan breaks, and what its preferences cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from fmsdsl.common.diagnostics import counted, listing
from fmsdsl.present.sections import Section
from fmsdsl.present.words import words
from fmsdsl.results import Result, Row


def reasons(result: Result) -> Iterator[Section]:
    """Yields the tables that say why there is no plan to show."""
    if result.conflict is not None:
        yield Section(
            "conflict", _quality(result), ("rule", "at", "for", "if the others hold"), _conflict(result.conflict)
        )
    if result.broken:
        rows = [(_rule(row), _place(row), _where([row]), row.get("detail", ""), row.get("by")) for row in result.broken]
        yield Section("broken", "Rule instances that the plan breaks", ("rule", "at", "for", "how", "by"), rows)


def rule_breakdown(result: Result) -> Iterator[Section]:
    if result.views and result.views.rules:
        rows = [
            (row["rule"].name, row["rule"].description or "", row["instances"], row["least room"], _where([row]))
            for row in result.views.rules
        ]
        columns = ("rule", "says", "instances", "least room", "for")
        yield Section("rules", "The evaluator has passed every instance", columns, rows)
    yield from preferences(result)


def preferences(result: Result) -> Iterator[Section]:
    if result.preferences:
        yield Section("preferences", "What each cost", ("rule", "for", "how", "cost"), list(_costs(result.preferences)))


def _quality(result: Result) -> str:
    known, count = result.conflict_is or {}, len(result.conflict or ())
    if not count:
        return "The decisions have no possible value even without any rule"
    opening = (
        "No plan keeps this rule instance" if count == 1 else f"No plan keeps these {count} rule instances together"
    )
    if known["smallest"]:
        size = "no smaller set conflicts"
    else:
        size = "each is needed, but the " * known["irreducible"] + "time ran out, so the set may not be smallest"
    return f"{opening}; {size}" + ("" if known["confirmed"] else "; a second solve has not confirmed it")


def _conflict(instances: list[Row]) -> list[tuple[Any, ...]]:
    """Gives a conflict's rows. Instances of one rule share a row, up to the next that has numbers of its own."""
    rows = []
    for _, group in groupby(instances, lambda row: (row["rule"], _place(row), row.get("description"))):
        runs: list[list[Row]] = []
        for row in group:
            if "detail" in row or not runs:
                runs.append([])
            runs[-1].append(row)
        rows += [(_rule(run[0]), _place(run[0]), _where(run), run[0].get("detail", "")) for run in runs]
    return rows


def _costs(preferences: list[Row]) -> Iterator[tuple[Any, ...]]:
    for preference in preferences:
        broken = preference["broken"]
        if len(broken) != 1:
            summary = f"{counted(len(broken), 'instance')} broken" if broken else "kept"
            yield preference["rule"], "", summary, preference["cost"]
        name = "" if broken[1:] else preference["rule"]
        yield from ((name, _where([row]), row.get("detail", "broken"), row["cost"]) for row in broken)


def _rule(row: Row) -> str:
    return str(row["rule"]) + (f": {row['description']}" if "description" in row else "")


def _place(row: Row) -> str:
    return f"{Path(row['file']).name}:{row['line']}" if row["line"] else "the plan"


def _where(rows: Sequence[Row]) -> str:
    """Names the bindings of rule instances, as in `s = 1..8` or `j = J1, t = 4; j = J2, t = 5`."""
    places = [row["where"] for row in rows if row["where"]]
    varying = [name for name in places[0] if any(place[name] != places[0][name] for place in places)] if places else []
    if varying[1:]:
        return "; ".join([*(_where([row]) for row in rows[:4]), *[f"and {len(rows) - 4} more"] * (len(rows) > 4)])
    return ", ".join(
        f"{name} = {_values([place[name] for place in places] if name in varying else [value])}"
        for name, value in (places[0].items() if places else ())
    )


def _values(values: list[Any]) -> str:
    if values[2:] and isinstance(values[0], int) and values == list(range(values[0], values[0] + len(values))):
        return f"{values[0]}..{values[-1]}"
    return listing(map(words, values))
