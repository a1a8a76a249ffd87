"""What a plug-in adds to the language: a function, or a rule with its `.lark` fragment."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

from lark import Lark, LarkError

from fmsdsl.common.diagnostics import Source, Span, error, listing
from fmsdsl.syntax.forms import Form, parts_of

_OWN_WORDS = "write words in quotes, and each hole by its parameter's name"


@dataclass(frozen=True, eq=False)
class Extension:
    name: str
    takes: dict[str, str]
    """Each parameter's kind, such as `int` or `sequence`."""
    defaults: dict[str, Any]
    gives: str
    evaluate: Callable[..., Any]
    encode: Callable[..., Any] | None
    forms: tuple[Form, ...]


Extensions = Callable[[bool], Mapping[str, Extension]]
"""A function that gives the registered extensions.

If asked to, it first loads the installed packages, which is slow.
"""


def fragment_forms(fragment: Source, name: str, holes: Collection[str]) -> tuple[Form, ...]:
    """Gives one form for each alternative of the fragment's rule `name`."""
    span = Span(fragment)
    stubs = "".join(f"\n{hole}: HOLE_{number}\n%declare HOLE_{number}" for number, hole in enumerate(holes))
    try:
        loaded = Lark(fragment.text + stubs, start=name, parser="earley", lexer="basic")
    except LarkError as failure:
        remedy = f"define a rule '{name}': {_OWN_WORDS} ({listing(holes, 'or')})"
        raise error(f"this fragment does not load: {str(failure).splitlines()[0]}", span, remedy) from None

    def spellings(symbol: Any, within: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        if symbol.is_term:
            pattern = loaded.get_terminal(symbol.name).pattern
            if pattern.type != "str":
                raise error(f"a fragment cannot hold the regular expression /{pattern.value}/", span, _OWN_WORDS)
            yield parts_of(pattern.value)
        elif symbol.name in holes:
            yield (f"{{{symbol.name}}}",)
        elif symbol.name in within:
            raise error("a fragment cannot repeat a part", span, "let one hole take a set or a list")
        else:
            for rule in (rule for rule in loaded.rules if rule.origin == symbol):
                pieces = (spellings(part, (*within, symbol.name)) for part in rule.expansion)
                yield from (tuple(chain(*choice)) for choice in product(*pieces))

    start = next(rule.origin for rule in loaded.rules if rule.origin.name == name)
    return tuple(Form(parts, span, extension=name) for parts in spellings(start, ()))
