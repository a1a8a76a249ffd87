"""The register of moves. A move is a function with `@move` above it, and needs no entry anywhere else."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Final, TypeVar

from fmsdsl.native.machine import Record, every, generated

F = TypeVar("F", bound=Callable[..., bool])


@dataclass(frozen=True)
class Move:
    function: Callable[..., bool]
    on: type[Record]
    when: Callable[..., object] | None
    repaired: Callable[..., object] | None
    options: list[str]
    """The names of the function's parameters of the type `bool`."""
    takes_record: bool

    def variants(self, record: Record) -> Iterator[tuple[int, bool]]:
        """Gives the options, as bits, of each variant that applies to a record; and whether a repair follows it."""
        for values in product((False, True), repeat=len(self.options)) if isinstance(record, self.on) else ():
            if not self.when or self.when(record, *values):
                options = sum(value << bit for bit, value in enumerate(values))
                yield options, False
                if self.repaired and self.repaired(record, *values):
                    yield options, True


MOVES: list[Move] = []


def move(
    on: type[Record], when: Callable[..., object] | None = None, repaired: Callable[..., object] | None = None
) -> Callable[[F], F]:
    """Registers a move on each record of a class. The move changes cells, and gives whether it has changed any.

    Its parameters are the record, if it needs that, and then any options of the type `bool`. Each combination of the
    options is a neighbourhood of its own, if `when(record, *options)` holds. If `repaired(record, *options)` holds too,
    there is a second one, in which `runtime.repair` follows the move.
    """

    def register(function: F) -> F:
        parameters = inspect.signature(function).parameters
        options = [name for name, one in parameters.items() if one.annotation in ("bool", bool)]
        MOVES.append(Move(function, on, when, repaired, options, takes_record=len(parameters) > len(options)))
        return function

    return register


class Neighbourhood(Record):
    """One variant of a move, on one decision or on the schedule."""

    move: Final[int]
    """The move's place in `MOVES`."""
    target: Final[int]
    """The row, in its own table, of the record that is moved."""
    options: Final[int]
    is_repaired: Final[bool]
    may_change_modes: Final[bool]
    """Whether it moves an assignment beside a schedule, whose starts must then be derived again."""

    @property
    def function(self) -> Callable[..., bool]:
        return MOVES[self.move].function


neighbourhoods = every(Neighbourhood)


@generated
def make_move(neighbourhood: Neighbourhood) -> bool:
    """Calls a neighbourhood's move with its record and its options."""
    raise NotImplementedError
