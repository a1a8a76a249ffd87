"""Types an expression: one method per kind of node."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from fmsdsl.common.diagnostics import InputError, Span, counted, error, suggest
from fmsdsl.program.built_ins import FOLDS, NAMES, PARAMETERS, YIELDING
from fmsdsl.program.declarations import Assignment, Sequence, Variable
from fmsdsl.program.terms import (
    Binder,
    Clause,
    Constant,
    Entry,
    Local,
    Members,
    OneList,
    Record,
    Term,
    level_of,
    operation,
)
from fmsdsl.program.types import (
    BOOL,
    DECIMAL,
    INT,
    TEXT,
    UNKNOWN,
    Handle,
    ListOf,
    MapOf,
    Member,
    Row,
    Type,
    is_text,
    with_unit,
)
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.extensions import Extension
from fmsdsl.typecheck import built_ins
from fmsdsl.typecheck.conversions import Conversions, mismatch
from fmsdsl.typecheck.environment import Environment
from fmsdsl.typecheck.expansion import moved
from fmsdsl.typecheck.foreign import TAKES, named_arguments, type_foreign
from fmsdsl.typecheck.names import RESERVED, Mention
from fmsdsl.typecheck.operators import type_operation
from fmsdsl.typecheck.units.inference import converted, with_dates
from fmsdsl.typecheck.units.quantities import as_index, in_common_unit, index_type, with_units_of


@dataclass(frozen=True)
class Hole:
    written: n.Expr
    scope: Scope


@dataclass(frozen=True, eq=False)
class Scope:
    """The local names at some point of a model, and the means to type an expression there."""

    declared: Environment
    local: Mapping[str, Term | Hole] = field(default_factory=dict)
    owner: Term | None = None
    """The member whose attributes can be named plainly: in an attribute's default, or after `x.{hole}`."""
    within: tuple[n.Syntax, ...] = ()
    """The forms whose meaning this is part of, the innermost last."""

    @property
    def convert(self) -> Conversions:
        return self.declared.convert

    def inside(self, syntax: n.Syntax, holes: Mapping[str, Hole]) -> Scope:
        return Scope(self.declared, holes, None, (*self.within, syntax))

    def term(self, node: n.Expr, wanted: Type = UNKNOWN) -> Term:
        """Gives the typed form of `node`. A mistake is recorded, and leaves a term that fits anywhere."""
        try:
            return self.convert.to(self._term(node), wanted)
        except InputError as failure:
            self.declared.errors.absorb(failure)
            return Constant(UNKNOWN, 0, node.span, None)

    def bind(self, binders: Iterable[n.Binder]) -> tuple[Scope, tuple[Binder, ...]]:
        scope, bound = self, []
        for binder in binders:
            source = scope.term(binder.source)
            element: Type = UNKNOWN
            with self.declared.errors.gathering():
                element = self.convert.element_type(source)
            scope, local = scope.with_local(binder.name, element, source.level)
            condition = scope.term(binder.condition, BOOL) if binder.condition else None
            bound.append(Binder(binder.name.text, local.slot, source, condition))
        return scope, tuple(bound)

    def with_local(self, name: n.Name, type_: Type, level: int) -> tuple[Scope, Local]:
        if name.text in RESERVED:
            self.declared.errors.add(f"'{name.text}' is a word of the language", name.span, "choose another name")
        local = Local(type_, level, name.span, next(self.convert.slots))
        self.declared.mentions.append(Mention(name.span, type_, name.span))
        return replace(self, local={**self.local, name.text: local}), local

    def clause(self, item: n.Expr) -> Clause:
        if not isinstance(item, n.Generator):
            return Clause((), self.term(item))
        scope, binders = self.bind(item.binders)
        return Clause(binders, scope.term(item.body))

    def _term(self, node: n.Expr) -> Term:
        match node:
            case n.Literal():
                kinds: dict[type, Type] = {bool: BOOL, int: INT, str: TEXT}
                return Constant(kinds.get(type(node.value), DECIMAL), 0, node.span, node.value)
            case n.Measure():
                plain = self._term(node.amount)
                return replace(plain, type=with_unit(plain.type, node.unit, is_loose=True), span=node.span)
            case n.Conversion():
                return converted(self.term(node.amount, DECIMAL), node.unit, node.span)
            case n.Name():
                return self._name(node)
            case n.Attribute():
                return self._attribute(self.term(node.owner), node.name, node.span)
            case n.Index():
                return self._index(self.term(node.target), [self.term(i) for i in node.indices], node.span)
            case n.Operation():
                operands = [self.term(operand) for operand in node.operands]
                return type_operation(self.convert, node.operator, operands, node.span)
            case n.Conditional():
                condition = self.term(node.condition, BOOL)
                branches = with_dates([self.term(node.then), self.term(node.otherwise)])
                type_, branches = self.convert.common(in_common_unit(self.convert.slots, branches))
                if isinstance(type_, Handle):
                    raise mismatch(branches[0], "a value", f"give it an index: {type_.name}[...]")
                return operation("if", with_units_of("if", type_, branches), node.span, condition, *branches)
            case n.Gather():
                clauses = [self.clause(item) for item in node.items]
                return built_ins.type_fold(self.convert, node.kind, clauses, node.span)
            case n.Record():
                return self._record(node)
            case n.Call():
                return self._call(node)
            case n.Use():
                return self._use(node)
            case n.Reading():
                return self._reading(node)
            case n.Anything():
                return Constant(UNKNOWN, 0, node.span, None)
        raise error("a generator needs a function around it", node.span, "write 'sum(... for ...)', say")

    def _name(self, name: n.Name) -> Term:
        if local := self.local.get(name.text):
            if isinstance(local, Hole):
                return self._filling(local, local.scope)
            self.declared.mentions.append(Mention(name.span, local.type, local.span))
            return replace(local, span=name.span)
        if self.owner and self.declared.is_other_attribute(self.owner, name.text):
            return self._attribute(replace(self.owner, span=name.span), name, name.span)
        if name.text in self.declared.names.forms and name.text not in self.declared.names.values:
            return self._expand(name.text, {}, name.span)
        is_member = self.owner and isinstance(self.owner.type, Member)
        plain = self.declared.attribute_names(*self.owner.type.tables()) if self.owner and is_member else []
        return self.declared.value(self.declared.names.find(name, [*self.local, *plain]), name.span)

    def _attribute(self, owner: Term, name: n.Name, span: Span) -> Term:
        if is_text(owner.type) and len(tables := self.declared.tables_with(name.text)) == 1:
            owner = self.convert.to(owner, tables[0])
        self.declared.mentions.append(Mention(name.span, owner.type, is_owner=True))
        match owner.type:
            case Member():
                return self.declared.attribute(owner, owner.type.table, name, span)
            case Row(columns):
                if name.text not in dict(columns):
                    raise error(f"this row has no '{name.text}'", name.span, suggest(name.text, dict(columns)))
                return operation("column", dict(columns)[name.text], span, owner, Constant(TEXT, 0, span, name.text))
            case given if given == UNKNOWN:
                return owner
        remedy = 'say which table, as in jobs["J1"]' if is_text(owner.type) else None
        if isinstance(owner, Members):
            remedy = f"go through its members, as in 'x.{name.text} for x in {owner.table}'"
        raise mismatch(owner, f"a member, to take its '{name.text}'", remedy or "name a member before the '.'")

    def _index(self, target: Term, indices: list[Term], span: Span) -> Term:
        if isinstance(target.type, Handle) and target.type.kind == "sequences":
            return self._index(self.declared.one_list(target.type.name, indices[0], span), indices[1:], span)
        if isinstance(target.type, Handle):
            return self._entry(target.type, indices, span)
        if isinstance(target, OneList) and indices:
            if isinstance(indices[0].type, Member) and not indices[0].type.numbered:
                raise mismatch(
                    indices[0], "a position", f"'position({target.decision}[...], ...)' gives the place of a member"
                )
            at = target.container, self.convert.to(indices[0], INT)
            entry = Entry(self.convert.element_type(target), level_of([target, *at]), span, target.decision, at)
            return self._index(entry, indices[1:], span)
        for index in indices:
            match target.type:
                case MapOf(key, value):
                    target = operation("lookup", value, span, target, as_index(self.convert, index, key))
                case ListOf(element):
                    target = operation("item", element, span, target, self.convert.to(index, INT))
                case _ if isinstance(target, Members):
                    target = self.convert.to(index, self.convert.element_type(target))
                case given if given != UNKNOWN:
                    raise error(f"{given} takes no index", index.span, "remove this index")
        return target

    def _entry(self, handle: Handle, indices: list[Term], span: Span) -> Term:
        if handle.kind == "let":
            domain = self.declared.domain(handle.name)
            indices = self._indices(handle, indices, list(map(index_type, domain)), span)
            return self.declared.call_let(self.declared.names.values[handle.name], indices, span)
        decision = self.declared.decision(handle.name)
        wanted: list[Type]
        result: Type
        match decision:
            case Assignment():
                wanted, result = [decision.source], decision.target
            case Sequence():
                wanted, result = [INT], decision.source
                if isinstance(indices[0].type, Member) and not indices[0].type.numbered:
                    remedy = f"'position({handle.name}, ...)' gives the place of a member"
                    raise mismatch(indices[0], "a position", remedy)
            case Variable():
                wanted, result = list(map(index_type, decision.indices)), decision.type
        indices = self._indices(handle, indices, wanted, span)
        return Entry(result, max(2 * decision.stage, level_of(indices)), span, handle.name, tuple(indices))

    def _indices(self, handle: Handle, given: list[Term], wanted: list[Type], span: Span) -> list[Term]:
        if len(given) != len(wanted):
            message = f"'{handle.name}' takes {counted(len(wanted), 'index', 'indices')}, not {len(given)}"
            raise error(message, span, f"write {handle.name}[{', '.join(map(str, wanted))}]")
        return [as_index(self.convert, index, type_) for index, type_ in zip(given, wanted, strict=True)]

    def _record(self, node: n.Record) -> Term:
        columns: dict[str, Term] = {}
        for entry in node.entries:
            if entry.name.text in columns:
                raise error(f"this row has '{entry.name.text}' twice", entry.name.span, "rename one of them")
            columns[entry.name.text] = built_ins.printable(self.term(entry.value))
        row = Row(tuple((name, value.type) for name, value in columns.items()))
        return Record(row, level_of(columns.values()), node.span, tuple(columns.items()))

    def _call(self, node: n.Call) -> Term:
        name, names = node.function.text, self.declared.names
        define, is_built_in = names.values.get(node.function.key), name in NAMES
        # A model's own `count` is not the `count` that a form from another file means.
        if isinstance(define, n.Define) and not (
            is_built_in and self.within and self.within[-1].span.source.name != define.span.source.name
        ):
            built_ins.require_arguments(node, [parameter.text for parameter in define.parameters])
            return self.declared.call_define(define, [self.term(argument) for argument in node.arguments], node.span)
        if not is_built_in or name in YIELDING:
            for pattern, syntax in names.forms.items():  # `never (x > 3)` parses as a call
                if len(node.arguments) == len(syntax.holes) == 1 and pattern == f"{name} {{{syntax.holes[0]}}}":
                    return self._expand(pattern, {syntax.holes[0]: node.arguments[0]}, node.span)
            if extension := self.declared.extensions(False).get(name) or self.declared.extensions(True).get(name):
                return self._foreign(extension, named_arguments(extension, node), node.span)
        return self._built_in(node)

    def _built_in(self, node: n.Call) -> Term:
        name, names = node.function.text, self.declared.names
        if name in FOLDS:
            default = built_ins.default_of(node)
            fallback, clauses = self.term(default) if default else None, [self.clause(one) for one in node.arguments]
            return built_ins.type_fold_call(self.convert, name, clauses, node.span, fallback)
        if name in PARAMETERS:
            built_ins.require_arguments(node, PARAMETERS[name])
            return built_ins.type_call(self.declared, name, [self.term(one) for one in node.arguments], node.span)
        if name in names.values or name in self.local:
            raise error(f"'{name}' is not a function", node.function.span, f"an index goes in [ ]: {name}[...]")
        known = [*NAMES, *self.declared.extensions(False), *(one.name for one in names.of_kind(n.Define))]
        remedy = suggest(name, known, "declare it with 'define', or load its plug-in with --plugin")
        if name.lower() == "cumulative":
            remedy = "write 'peak(span(start, width, amount) for ...) <= capacity'"
        raise names.unknown(name, f"unknown function '{name}'", node.function.span, remedy)

    def _foreign(self, extension: Extension, written: Mapping[str, n.Expr], span: Span) -> Term:
        given = {
            name: self.term(written[name], TAKES[kind]) for name, kind in extension.takes.items() if name in written
        }
        return type_foreign(self.declared, extension, given, span)

    # Forms. They are hygienic: what fills a hole sees the names of the place where it was written and no others,
    # and the meaning sees its holes and the model's declarations.

    def check_form(self, syntax: n.Syntax) -> bool:
        """Tells whether a form's meaning is sound whatever fills the holes. A mistake is reported at the definition."""
        sound, errors = self.declared.forms.sound, self.declared.errors
        if syntax not in sound:
            sound[syntax], before = True, len(list(errors))
            self.inside(syntax, dict.fromkeys(syntax.holes, Hole(n.Anything(syntax.span), self))).term(syntax.body)
            sound[syntax] = len(list(errors)) == before
        return sound[syntax]

    def _expand(self, pattern: str, arguments: Mapping[str, n.Expr], span: Span) -> Term:
        syntax = self.declared.names.forms.get(pattern)
        if syntax in self.within:
            message = f"'{pattern}' is defined by itself, and a 'syntax' cannot recur"
            raise error(message, span, "put the recursion in a 'define'")
        if syntax is None or not self.check_form(syntax):
            raise InputError()
        inner = self.inside(syntax, {name: Hole(written, self) for name, written in arguments.items()})
        with self.declared.errors.adding(span, f"in the meaning of '{pattern}', at {syntax.span}"):
            return inner.term(moved(syntax.body, span))

    def _use(self, node: n.Use) -> Term:
        arguments = dict(zip(node.form.holes, node.arguments, strict=True))
        if node.form.extension:
            return self._foreign(self.declared.extensions(False)[node.form.extension], arguments, node.span)
        self.declared.mentions.append(Mention(node.span, UNKNOWN, form=self.declared.names.forms.get(str(node.form))))
        return self._expand(str(node.form), arguments, node.span)

    def _filling(self, hole: Hole, scope: Scope) -> Term:
        self.declared.forms.count(hole.written.span)
        return scope.term(hole.written)

    def _reading(self, node: n.Reading) -> Term:
        """Types `owner.{hole}`. A `let`, a decision or a mapping that lacks its index gets the member for one."""
        hole, owner = self.local.get(node.hole.text), self.term(node.owner)
        if not isinstance(hole, Hole):
            message = f"'{node.hole.text}' is not a hole of a 'syntax'"
            raise error(message, node.hole.span, f"an attribute needs no braces: .{node.hole.text}")
        if owner.type == UNKNOWN:
            return owner
        term = self._filling(hole, hole.scope.reading_from(owner))
        return self._index(term, [owner], term.span) if isinstance(term.type, Handle | MapOf) else term

    def reading_from(self, owner: Term) -> Scope:
        """Gives this scope with an owner.

        The holes of the enclosing form get it too, since they may be handed on to another form.
        """
        holes = {
            name: Hole(h.written, h.scope.reading_from(owner)) for name, h in self.local.items() if isinstance(h, Hole)
        }
        return replace(self, local={**self.local, **holes}, owner=owner)
