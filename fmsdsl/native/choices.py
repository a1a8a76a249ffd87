"""Whatever the data alone says is worked out by the exact evaluator, and looked up when the code runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product, repeat
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate.values import Undefined
from fmsdsl.native.code import Code, Unsupported, times

MOST_ENTRIES = 4_000_000
MISSING = object()


@dataclass(frozen=True, eq=False)
class Choice:
    """One of some constants, by an index that is known when the code runs. None stands where it cannot point.

    A member is a choice among its table's. So is a name that runs over data, by the number of the turn.
    Choices with one index combine entry by entry, so `order[t].due + 5` is a single table.
    """

    index: str
    values: Sequence[Any]

    @property
    def is_constant(self) -> bool:
        return self.index == "0"

    def only_where(self, test: Choice, truth: bool) -> Choice:
        """Gives this choice as it is in a branch that is taken where `test`, of the same index, has that truth."""
        pairs = zip(self.values, test.values, strict=True)
        return Choice(self.index, [value if is_ is not None and bool(is_) == truth else None for value, is_ in pairs])


def constant(value: Any) -> Choice:
    return Choice("0", [value])


def combinations(choices: Sequence[Choice]) -> int:
    """Gives the size of the table that `across` would make."""
    groups = _by_index(choices)
    if len(groups) < 2:
        return max((len(choice.values) for choice in choices), default=1)
    return math.prod(len(set(zip(*(choices[k].values for k in group), strict=True))) for group in groups)


def across(code: Code, function: Callable[..., Any], choices: Sequence[Choice], otherwise: Any = MISSING) -> Choice:
    """Applies a function of constants to all that its arguments can be. Where it has no value, it gives `otherwise`."""

    def attempted(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (Undefined, InputError):  # if a plan does get here, the evaluator will say what is wrong
            return otherwise

    groups = _by_index(choices)
    if len(groups) > 1:
        return _checked(code, _product(code, attempted, choices, groups))
    if not groups:
        return _checked(code, constant(attempted(*(choice.values[0] for choice in choices))))
    rows = list(zip(*(repeat(c.values[0]) if c.is_constant else c.values for c in choices), strict=False))
    results = {}
    for row in dict.fromkeys(rows):
        checkpoint()
        results[row] = None if None in row else attempted(*row)
    return _checked(code, Choice(choices[groups[0][0]].index, [results[row] for row in rows]))


def _by_index(choices: Sequence[Choice]) -> list[list[int]]:
    groups: dict[str, list[int]] = {}
    for position, choice in enumerate(choices):
        if not choice.is_constant:
            groups.setdefault(choice.index, []).append(position)
    return list(groups.values())


def _product(code: Code, function: Callable[..., Any], choices: Sequence[Choice], groups: list[list[int]]) -> Choice:
    """Tabulates a function. Each group of arguments with one index is an axis, with an entry for each distinct row."""
    axes, index = list[list[tuple[Any, ...]]](), "0"
    for group in groups:
        rows = list(zip(*(choices[k].values for k in group), strict=True))
        numbers = {row: n for n, row in enumerate(dict.fromkeys(row for row in rows if None not in row))}
        own = code.looked_up(choices[group[0]].index, list(map(numbers.get, rows)))
        index = f"({times(index, len(numbers))} + {own})"
        axes.append(list(numbers))
    if math.prod(map(len, axes)) > MOST_ENTRIES:
        raise Unsupported(f"it would need a table of over {MOST_ENTRIES:,} entries")
    arguments, values = [choice.values[0] for choice in choices], list[Any]()
    for outer in product(*axes[:-1]):
        checkpoint()
        for group, row in zip(groups, outer, strict=False):
            for position, value in zip(group, row, strict=True):
                arguments[position] = value
        columns: list[Any] = [repeat(argument) for argument in arguments]
        for position, column in zip(groups[-1], zip(*axes[-1], strict=True), strict=False):
            columns[position] = column
        values += map(function, *columns) if axes[-1] else ()
    return Choice(code.let(index), values)


def _checked(code: Code, choice: Choice) -> Choice:
    """Writes code that fails where the value is missing, and gives the choice among the rest."""
    values = choice.values
    if any(value is MISSING for value in values):
        if all(value is MISSING or value is None for value in values):
            raise code.fail()
        code.fail_if(code.looked_up(choice.index, [None if v is None else int(v is MISSING) for v in values]))
        values = [None if value is MISSING else value for value in values]
    present = (value for value in values if value is not None)
    if (first := next(present, None)) is None:
        raise code.fail()  # no plan gets here
    return constant(first) if all(value == first for value in present) else Choice(choice.index, values)
