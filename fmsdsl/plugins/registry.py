"""The decorators that register heuristics and simulators, and what they record."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

from fmsdsl.common.diagnostics import Span, error, listing, suggest

if TYPE_CHECKING:
    from fmsdsl.program.declarations import Decision, Program

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Between:
    """The range of an option: `window: Annotated[int, Between(1, 10**6)] = 64`."""

    low: float
    high: float


@dataclass(frozen=True)
class Plugin:
    name: str
    function: Callable[..., Any]
    leading: int
    """The number of the function's parameters that come before its options."""
    data: tuple[str, ...]
    decisions: tuple[str, ...]

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def options(self) -> dict[str, Any]:
        """Each option's default."""
        parameters = list(inspect.signature(self.function).parameters.values())[self.leading :]
        return {p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}

    def lacking(self, program: Program) -> list[str]:
        """Gives what the plug-in needs and the model does not have."""
        attributes = [f"{name}.{field}" for name, table in program.tables.items() for field in table.fields]
        data = {*program.params, *program.tables, *attributes}
        lacking = [
            "the data " + " or ".join(map(repr, name.split("|")))
            for name in self.data
            if data.isdisjoint(name.split("|"))
        ]
        needed = (name for name in self.decisions if not name.endswith("?"))
        return lacking + [f"the decision '{name}'" for name in needed if name not in program.decisions]

    def decided(self, program: Program) -> list[Decision]:
        """Gives those of the model's decisions that the plug-in declares."""
        return [decision for name, decision in program.decisions.items() if {name, f"{name}?"} & set(self.decisions)]

    def require_fit(self, program: Program, span: Span, remedy: str) -> None:
        if lacking := self.lacking(program):
            raise error(f"'{self.name}' does not fit {program.name}: it needs {listing(lacking)}", span, remedy)

    def require_options(self, given: Iterable[str], span: Span) -> None:
        options, given = self.options, list(given)
        for name in given:
            if name not in options:
                raise error(f"'{self.name}' has no option '{name}'", span, suggest(name, options) or "it takes none")
        for name, default in options.items():
            if default is inspect.Parameter.empty and name not in given:
                raise error(f"'{self.name}' needs the option '{name}'", span, f"write {self.name}({name} = ...)")

    def checked(self, given: Mapping[str, Any], span: Span) -> dict[str, Any]:
        """Gives the options as the function takes them. Their annotations, or else their defaults, say what fits."""
        checked = {}
        for name, value in given.items():
            hint = self._hint(name)
            if wanted := _unmet(hint, value):
                raise error(f"the option '{name}' of '{self.name}' cannot be {value}", span, f"give {wanted}")
            checked[name] = float(value) if float in (hint, *typing.get_args(hint)[:1]) else value
        return checked

    def _hint(self, option: str) -> Any:
        """Gives an option's type.

        Its annotation is resolved alone, since another may name what is imported only for type checkers.
        """
        alone = SimpleNamespace(
            __annotations__={option: inspect.signature(self.function).parameters[option].annotation}
        )
        with suppress(NameError):
            hint = typing.get_type_hints(alone, getattr(self.function, "__globals__", {}), include_extras=True)[option]
            if hint is not inspect.Parameter.empty:
                return hint
        return type(self.options[option])


def _unmet(hint: Any, value: Any) -> str | None:
    """Says what a value should have been, if it does not fit."""
    if typing.get_origin(hint) is typing.Literal:
        return None if value in typing.get_args(hint) else listing(typing.get_args(hint), "or")
    kind, *limits = typing.get_args(hint) if typing.get_origin(hint) is typing.Annotated else (hint,)
    kinds = {int: ("a whole number", (int,)), float: ("a number", (int, Fraction))}
    words, types = (kinds | {bool: ("true or false", (bool,)), str: ("text", (str,))}).get(kind, (None, ()))
    if words and type(value) not in types:
        return words
    for limit in limits:
        if isinstance(limit, Between) and not limit.low <= value <= limit.high:
            return f"{words} from {limit.low} to {limit.high}"
    return None


@dataclass(frozen=True)
class Heuristic(Plugin):
    follows: tuple[str, ...]
    endless: bool


@dataclass(frozen=True)
class Chosen:
    """A heuristic with the options that it was given."""

    heuristic: Heuristic
    options: dict[str, Any]


HEURISTICS: dict[str, Heuristic] = {}
SIMULATORS: dict[str, Plugin] = {}


def warmstart(
    name: str,
    *,
    data: Iterable[str] = (),
    decisions: Iterable[str] = (),
    follows: Iterable[str] = (),
    endless: bool = False,
) -> Callable[[F], F]:
    """Registers a heuristic: a function of a `Problem`, then of its options, that yields plans.

    `data` and `decisions` name what it needs, as in `"capacity"`, `"jobs.needs"` and `"setup"`; either
    of `"a|b"` will do, and it decides `"a?"` only if the model has it.
    `follows` names the models whose rules and objective it has built in; only under those can it prove
    a bound, and only what a model adds to them is left for `problem.steering` to measure.
    An `endless` one searches for as long as it may, and is worth running on several cores.
    """
    require_name(name, "warmstart")

    def register(function: F) -> F:
        HEURISTICS[name] = Heuristic(name, function, 1, _names(data), _names(decisions), _names(follows), endless)
        return function

    return register


def simulator(name: str, *, data: Iterable[str] = (), decisions: Iterable[str] = ()) -> Callable[[F], F]:
    """Registers a simulator: `function(data, plan, samples, seed, **options)` gives one number for each sample."""
    require_name(name, "simulator")

    def register(function: F) -> F:
        SIMULATORS[name] = Plugin(name, function, 4, _names(data), _names(decisions))
        return function

    return register


def is_built_in(function: object) -> bool:
    return (getattr(function, "__module__", None) or "").startswith("fmsdsl.")


def require_name(name: object, decorator: str) -> None:
    if not (isinstance(name, str) and name.isidentifier()):
        raise TypeError(f'the decorator needs a name that a model can use, as in @{decorator}("my_rule")')


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(names.split() if isinstance(names, str) else names)
