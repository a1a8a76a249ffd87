"""What an editor asks about a model that may be half written. Places are offsets in its text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from fmsdsl.common.diagnostics import Diagnostic, InputError, Source, Span
from fmsdsl.plugins import extensions
from fmsdsl.plugins.programs import require_plugins
from fmsdsl.present.declarations import declared_shape, declared_type, type_words
from fmsdsl.program import Program
from fmsdsl.program.built_ins import FOLDS, PARAMETERS
from fmsdsl.program.declarations import Field
from fmsdsl.program.types import UNKNOWN, Member, Row, Type
from fmsdsl.syntax import load_model, locate
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.complaints import open_brackets
from fmsdsl.syntax.parser import includes, stretches
from fmsdsl.typecheck.checker import examine
from fmsdsl.typecheck.names import Mention
from fmsdsl.typecheck.units.checks import unit_warnings

_CURSOR = "_cursor_"


@dataclass(frozen=True)
class Symbol:
    name: str
    kind: str
    """The kind of symbol: `attribute`, `value`, `function`, `rule`, `keyword`, `form` or `file`."""
    signature: str
    description: str | None = None
    span: Span | None = None
    """The place at which the symbol is declared."""


class Analysis:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.model = load_model(source, extensions)
        self.program, errors, self._mentions = examine(self.model)
        if not any(errors):
            with errors.gathering():
                require_plugins(self.program)
        self.diagnostics: list[Diagnostic] = [*errors, *unit_warnings(self.program)]

    def symbol_at(self, offset: int) -> Symbol | None:
        place = self.source.span(offset, offset)
        for include in includes(self.source):
            if _holds(include.span, place):
                with suppress(InputError):
                    return Symbol(
                        "", "file", str(path := locate(include.reference)), None, Span(Source(str(path)), 1, 1)
                    )
        word = _word_at(self.source.text, offset)
        for mention in self._around(place):
            if mention.form:
                if word in mention.form.name.split():
                    return _symbol(self.program, mention.form)
            elif mention.span.written() == word:
                return self._mentioned(word, mention)
        symbols = [*self._attributes(None), *self._globals()]
        declared_here = (symbol for symbol in symbols if symbol.span and _holds(symbol.span, place))
        return next(declared_here, None) or next((s for s in self._globals() if s.name == word), None)

    def completions(self, offset: int) -> list[Symbol]:
        text = self.source.text
        start = offset - len(re.split(r"\W", text[:offset][-200:])[-1])
        if text[start - 1 : start] == "." and text[start - 2 : start - 1] != ".":
            return self._after_dot(start, offset)
        grammar = self.model.grammar
        if text[start - 1 : start] in ("", "\n"):
            return [Symbol(word, "keyword", "") for word in sorted(grammar.statement_words)]
        words = sorted(word for word in grammar.keywords if word.isalpha() and word not in grammar.statement_words)
        return [*self._globals(), *(Symbol(word, "keyword", "") for word in words)]

    def _around(self, place: Span) -> list[Mention]:
        """Gives the mentions at a place, the innermost first.

        Of a function's several typings, those that know most come first.
        """
        own = [m for m in self._mentions if m.span.source.name == self.source.name and _holds(m.span, place)]
        return sorted(own, key=lambda mention: (len(mention.span.written()), mention.type == UNKNOWN))

    def _mentioned(self, word: str, mention: Mention) -> Symbol | None:
        if mention.is_owner:
            return next((symbol for symbol in self._attributes(mention.type) if symbol.name == word), None)
        return Symbol(word, "value", f"{word}: {type_words(mention.type)}", None, mention.declared_at)

    def _after_dot(self, start: int, offset: int) -> list[Symbol]:
        """Finishes the statement in a few likely ways, to learn what stands before the dot."""
        text = self.source.text
        first, last = next(((a, b) for a, b in stretches(text) if a < start <= b), (0, len(text)))
        rest = re.sub(r"^\w+", "", text[offset:last])
        closers = "".join({"(": ")", "[": "]", "{": "}"}[one[0]] for one in reversed(open_brackets(text, first, start)))
        for ending in (rest, f"{rest.rstrip()}\n {closers}", closers, f"{closers}: true", f"{closers} else 0"):
            trial = Analysis(Source(self.source.name, f"{text[:start]}{_CURSOR}{ending}\n{text[last:]}"))
            for mention in trial._around(trial.source.span(start, start)):
                if mention.is_owner and isinstance(mention.type, Member | Row):
                    return list(trial._attributes(mention.type))
        return list(self._attributes(None))

    def _attributes(self, owner: Type | None) -> Iterator[Symbol]:
        """Gives the attributes of the owner, or of all tables if the owner is not known."""
        if isinstance(owner, Row):
            yield from (Symbol(name, "attribute", f"{name}: {type_words(type_)}") for name, type_ in owner.columns)
        for table in self.program.tables.values():
            if owner in (None, UNKNOWN) or (isinstance(owner, Member) and owner.table == table.name):
                yield from (_field(f"{table.name}.", "attribute", field) for field in table.fields.values())

    def _globals(self) -> Iterator[Symbol]:
        """Gives the global symbols. Values come first, since a rule may be called after one."""
        named = [s for s in self.model.statements if isinstance(s, n.Named) and not isinstance(s, n.Unreadable)]
        named = [s for s in named if "." not in s.name or isinstance(s, n.Syntax)]  # the model's own has taken its name
        for node in sorted(
            named, key=lambda node: isinstance(node, n.Require | n.Objective | n.Report | n.Draw | n.Sheets)
        ):
            yield _symbol(self.program, node)
        for name, parameters in (dict.fromkeys(FOLDS, ("e for x in S",)) | PARAMETERS).items():
            yield Symbol(name, "function", f"{name}({', '.join(parameters)})")
        for name, extension in extensions(False).items():
            takes = ", ".join(f"{parameter}: {kind}" for parameter, kind in extension.takes.items())
            yield Symbol(name, "function", f"{name}({takes}): {extension.gives}", extension.evaluate.__doc__)


def _symbol(program: Program, node: n.Named) -> Symbol:
    name, kind, signature = node.name, "value", f"{type(node).__name__.lower()} {node.name}"
    typed = next((function for function in program.functions.values() if function.span is node.span), None)
    gives = f": {type_words(typed.body.type)}" if typed and typed.body.type != UNKNOWN else ""
    match node:
        case n.Field() if name in program.params:
            return _field("param ", kind, program.params[name])
        case n.Table() if name in program.tables:
            attributes = ", ".join(f"{f.name}: {declared_type(f)}" for f in program.tables[name].fields.values())
            signature = f"{node.role} {name}" + f" {{ {attributes} }}" * bool(attributes)
        case n.Assign() | n.Sequence() | n.Lists() | n.Var() if name in program.decisions:
            signature = f"{name}: {declared_shape(program.decisions[name])}"
        case n.Let():
            indices = ", ".join(binder.span.written() for binder in node.binders)
            signature += f"[{indices}]" * bool(indices) + gives
        case n.Define():
            kind, signature = "function", f"{signature}({', '.join(one.text for one in node.parameters)}){gives}"
        case n.Syntax():
            kind, signature = "form", f'syntax "{name}"'
        case n.Objective():
            signature = f"{'maximize' if node.maximize else 'minimize'} {name}"
        case n.Require() | n.Draw() | n.Warmstart() | n.Split() | n.Stage():
            kind = "rule"
    return Symbol(name, kind, signature, node.description, node.span)


def _field(prefix: str, kind: str, field: Field) -> Symbol:
    return Symbol(field.name, kind, f"{prefix}{field.name}: {declared_type(field)}", field.description, field.span)


def _holds(span: Span, place: Span) -> bool:
    at = place.line, place.column
    return span.source.name == place.source.name and (span.line, span.column) <= at <= (span.end_line, span.end_column)


def _word_at(text: str, offset: int) -> str:
    return re.split(r"\W", text[:offset][-200:])[-1] + re.split(r"\W", text[offset:][:200])[0]
