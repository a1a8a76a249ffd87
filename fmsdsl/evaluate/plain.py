"""Values as Python code outside the evaluator gets them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any

from fmsdsl.common.moments import moment_words
from fmsdsl.evaluate.distributions import Distribution
from fmsdsl.evaluate.values import Mapping, Plan, Set, written_out
from fmsdsl.program.declarations import Decision, Program, Variable
from fmsdsl.program.types import DATE, Basic, ListOf, MapOf, Row, SetOf, Type, has_moments, is_moment


class Listed(dict[Any, Any]):
    """A mapping as a plug-in gets it: what the data lists, in that order. Any other index gives the default."""

    def __init__(self, mapping: Mapping) -> None:
        super().__init__({key: exact(value) for key, value in mapping.listed.items()})
        self._mapping = mapping

    def __missing__(self, key: Any) -> Any:
        if self._mapping.default is None or (self._mapping.index is not None and key not in self._mapping.index):
            raise KeyError(key)
        return exact(self._mapping.default)


def exact(value: Any) -> Any:
    """Converts a value for a plug-in: numbers stay exact, and sets keep their order."""
    match value:
        case Mapping():
            return Listed(value)
        case dict():
            return {key: exact(item) for key, item in value.items()}
        case tuple() | list():
            return [exact(item) for item in value]
    return Set(written_out(value)) if isinstance(value, range) else value


def plain(value: Any) -> Any:
    """Converts a value to what JSON has. A fraction becomes the nearest float."""
    match value:
        case Fraction():
            return math.floor(value) if value.denominator == 1 or abs(value) > 1e300 else float(value)
        case Mapping():
            return plain(value.whole())
        case Distribution():
            return {value.kind: plain(value.parameters)}
        case dict():
            return {_key(key): plain(item) for key, item in value.items()}
        case Collection() if not isinstance(value, str):
            return [plain(item) for item in written_out(value)]
    return value


def typed(value: Any, type_: Type) -> Any:
    """Converts a value as `plain` does, and a moment to ISO text."""
    if value is None or not has_moments(type_):
        return plain(value)
    match type_:
        case Row(columns):
            return {name: typed(value[name], column) for name, column in columns}
        case MapOf(key, element):
            return {typed(index, key): typed(item, element) for index, item in value.whole().items()}
        case Basic(numbers=numbers) if numbers:
            return list(map(typed, value, numbers))
        case SetOf(element) | ListOf(element):
            return [typed(item, element) for item in value]
    return moment_words(value, type_.unit == DATE.unit)


def _key(key: Any) -> Any:
    return ", ".join(map(str, plain(key))) if isinstance(key, Set) else plain(key)


def decisions_of(program: Program, plan: Plan, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """Gives a plan in the shape of a result's `decisions`. As `plain` values, its moments are text."""
    decisions = (decision for decision in program.decisions.values() if decision.name in plan)
    return {
        d.name: convert(_shaped(d, _dated(d, plan[d.name]) if convert is plain else plan[d.name])) for d in decisions
    }


def _dated(decision: Decision, chosen: Any) -> Any:
    types = [*(binder.element for binder in decision.indices), decision.type] if isinstance(decision, Variable) else []
    if not any(map(is_moment, types)):
        return chosen
    return {tuple(map(typed, indices, types)): typed(value, types[-1]) for indices, value in chosen.items()}


def _shaped(decision: Decision, chosen: Any) -> Any:
    """Nests a var's entries by index. With two indices or more, its zeros are left out."""
    if not isinstance(decision, Variable):
        return chosen
    return nested({key: value for key, value in chosen.items() if value or len(key) < 2})


def nested(entries: dict[tuple[Any, ...], Any]) -> Any:
    if () in entries:
        return entries[()]
    outermost: dict[Any, Any] = {}
    for (*outer, last), value in entries.items():
        inner = outermost
        for index in outer:
            inner = inner.setdefault(index, {})
        inner[last] = value
    return outermost
