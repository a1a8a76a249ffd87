"""Values at run time.

A number is an `int` or a `Fraction`. A member is its id: text, or 1..N in an `up to` table. A set is a
`Set` or a `range`, a list is a tuple, and a row is a `Row`.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from fmsdsl.common.diagnostics import closest, suggest
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.common.moments import moment_words
from fmsdsl.program.types import DATE, UNKNOWN, Type, is_moment

Number = int | Fraction
Env = dict[int, Any]
"""The values of the local names, by slot."""
Plan = dict[str, Any]
"""The value of each decision: an assignment as `{item: container}`, a sequence as a list, a var as `{indices: value}`.

A sequence for each container is `{container: list}`.
"""
SNAP = Fraction(1, 10**6)
"""The share of a step by which a value may miss one, and still be taken for it."""


class Undefined(Exception):
    """The signal that a term has no value.

    That is an error for a constant, and else makes the nearest condition false.
    """

    def __init__(self, message: str = "this has no value", remedy: str | None = None) -> None:
        self.message = message
        self.remedy = remedy


class OutOfRange(Undefined):
    """An index or a member that is not in its set.

    The words are put together only when they are shown, since a search can meet it very often.
    """

    def __init__(self, key: object, known: Collection[Any] | None, what: str) -> None:
        self.key, self.known, self.what = key, known, what

    @property
    def message(self) -> str:  # type: ignore[override]
        return f"{show(self.key)} is not {self.what}"

    @property
    def remedy(self) -> str | None:  # type: ignore[override]
        if self.known is None:
            return "guard this with an 'if'"
        if not self.known:
            return "there are none; guard this with an 'if'"
        if isinstance(self.key, str):
            return suggest(self.key, self.known)
        return f"stay within {show(self.known)}, or guard this with an 'if'"


class Unlisted(OutOfRange):
    """A key that a mapping of the data does not have."""

    def __init__(self, key: object, known: Collection[Any]) -> None:
        super().__init__(key, known, "an index of this mapping")

    @property
    def remedy(self) -> str:  # type: ignore[override]
        if isinstance(self.key, str) and (meant := closest(self.key, self.known or ())):
            return f"did you mean '{meant}'? If not, add it to the data"
        return "add it to the data, give the mapping a default ('= 0', say), or guard this with an 'if'"


def unassigned(assignment: str, item: Any) -> Undefined:
    return Undefined(f"{show(item)} stays out of '{assignment}'", f"guard this with 'if assigned({assignment}, ...)'")


class Set(frozenset[Any]):
    """A set that keeps its order, so that every run goes the same way."""

    order: tuple[Any, ...]

    def __new__(cls, items: Iterable[Hashable] = ()) -> Set:
        order = tuple(dict.fromkeys(items))
        made = super().__new__(cls, order)
        made.order = order
        return made

    def __iter__(self) -> Iterator[Any]:
        return iter(self.order)

    @cached_property
    def rank(self) -> dict[Any, int]:
        return {member: rank for rank, member in enumerate(self.order, 1)}


NOTHING = Set()


@dataclass(frozen=True, eq=False, slots=True)
class Mapping:
    """Data of type `T[I]`: what was listed, and a default for the rest of I."""

    listed: dict[Any, Any]
    index: Collection[Any] | None
    """The set I of the keys. None admits any key."""
    default: Any = None

    def __getitem__(self, key: Any) -> Any:
        found = self.listed.get(key)
        if found is not None:
            return found
        if self.has(key):
            return self.default
        if self.index is not None:
            raise OutOfRange(key, self.index, "an index of this mapping")
        raise Unlisted(key, self.listed)

    def has(self, key: Any) -> bool:
        return key in self.listed or (self.default is not None and (self.index is None or key in self.index))

    def whole(self) -> dict[Any, Any]:
        return self.listed if self.index is None else {key: self[key] for key in written_out(self.index)}


class Row(dict[str, Any]):
    """A row of named columns, never changed once made, so that it can be a key. A column without a value holds None."""

    def column(self, name: str) -> Any:
        if self[name] is None:
            raise Undefined
        return self[name]

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.values()))


@dataclass(frozen=True, slots=True)
class Steps:
    """The values a var can take: `low`, `low + step`, ... in all `count` of them."""

    low: Number
    step: Number
    count: int

    def __contains__(self, value: Number) -> bool:
        steps, rest = divmod(value - self.low, self.step)
        return not rest and 0 <= steps < self.count

    def snapped(self, value: Number) -> Number:
        """Gives the nearest step, if the value is all but on it: a float cannot say 1/3."""
        nearest = self[round(Fraction(value - self.low) / self.step)]
        return nearest if abs(Fraction(nearest - value)) <= SNAP * self.step else simplest(value)

    def steps_to(self, value: Number) -> int:
        return (value - self.low) // self.step

    def __getitem__(self, steps: int) -> Number:
        return simplest(self.low + steps * self.step)


def written_out(members: Collection[Any]) -> Collection[Any]:
    """Gives a set back if it is small enough to list. A range costs nothing until then."""
    if len(members) > limits().size:
        raise exceeded("size", f"the set {show(members)} has {len(members):,} members", None, "narrow it")
    return members


def listed(members: Collection[Any]) -> Sequence[Any]:
    """Gives the members of a set or a list as a sequence, for indexing."""
    return members.order if isinstance(members, Set) else members if isinstance(members, Sequence) else tuple(members)


def entry_words(name: str, indices: tuple[Any, ...]) -> str:
    return name + show(indices) if indices else name


def simplest(number: Number) -> Number:
    return number.numerator if number.denominator == 1 else number


def id_of(value: Any, type_: Type = UNKNOWN) -> str:
    """Gives the text by which a value stands in a plan."""
    return value if isinstance(value, str) else show_as(value, type_)


def show_as(value: Any, type_: Type) -> str:
    return moment_words(value, type_.unit == DATE.unit) if is_moment(type_) else show(value)


def show(value: object) -> str:
    """Gives a value as the user would write it."""
    match value:
        case bool():
            return str(value).lower()
        case str():
            return f'"{value}"'
        case int() | Fraction() if not -(10**30) < value < 10**30:
            return f"{Decimal(value.numerator) / Decimal(value.denominator):.11e}"
        case Fraction():
            return str(value.numerator) if value.denominator == 1 else f"{float(value):.12g}"
        case range():
            return f"{value.start}..{value.stop - 1}"
        case tuple():
            return f"[{', '.join(map(show, value))}]"
        case Collection():
            shown = [show(member) for member in islice(value, 8)] + ["..."] * (len(value) > 8)
            return f"{{{', '.join(shown)}}}"
    return str(value)
