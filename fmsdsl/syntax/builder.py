"""Turns Lark's parse tree into nodes: one method per rule of grammars/fms.lark."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Token, Tree

from fmsdsl.common.diagnostics import Source, Span
from fmsdsl.common.limits import exceeded, limits, require_digits
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.forms import Form, parts_of

_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|#.*')


class Label(NamedTuple):
    span: Span
    name: str
    description: str | None


def span_of(source: Source, place: Any) -> Span:
    """Gives the span of a Lark token, or of a tree's meta."""
    return Span(source, place.line, place.column, place.end_line, place.end_column)


def unquote(string: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", string[1:-1])


class Builder:
    def __init__(self, source: Source, forms: tuple[Form, ...]) -> None:
        self.source = source
        self.forms = {f"form_{number}": form for number, form in enumerate(forms)}

    def build(self, tree: Any) -> Any:
        """Builds the nodes bottom-up without recursion, since a long sum is a deep tree."""
        built: dict[int, Any] = {}
        depths: dict[int, int] = {}
        for branch in tree.iter_subtrees():
            children = [built[id(child)] if isinstance(child, Tree) else child for child in branch.children]
            span = Span(self.source) if branch.meta.empty else span_of(self.source, branch.meta)
            inner = [depths[id(child)] for child in branch.children if isinstance(child, Tree)]
            is_run = branch.data == "binary" and children[1] in ("+", "-", "and", "or")  # it becomes one node
            depths[id(branch)] = max(inner[0], inner[1] + 1) if is_run else 1 + max(inner, default=0)
            if depths[id(branch)] > limits().depth:
                raise exceeded("depth", "this is nested too deeply", span, "name some of its parts with 'let'")
            form = self.forms.get(branch.data)
            built[id(branch)] = n.Use(span, form, (*children,)) if form else getattr(self, branch.data)(span, *children)
        return built[id(tree)]

    def _name(self, token: Token) -> n.Name:
        return n.Name(span_of(self.source, token), str(token))

    def _optional_name(self, token: Token | None) -> n.Name | None:
        return self._name(token) if token else None

    # Statements

    def header(self, span: Span, label: Label) -> n.Header:
        return n.Header(*label)

    def extends(self, span: Span, reference: n.Reference) -> n.Include:
        return n.Include(reference.span, reference, "all")

    def extends_data(self, span: Span, reference: n.Reference) -> n.Include:
        return n.Include(reference.span, reference, "data")

    def import_(self, span: Span, reference: n.Reference) -> n.Include:
        return n.Include(reference.span, reference, "definitions")

    def drop(self, span: Span, name: Token) -> n.Drop:
        return n.Drop(span_of(self.source, name), str(name))

    def param(self, span: Span, field: n.Field) -> n.Field:
        return field

    def table(
        self, span: Span, role: str, label: Label, size: n.Expr | None, fields: tuple[n.Field, ...] | None
    ) -> n.Table:
        return n.Table(*label, role, fields or (), size)

    def built_table(self, span: Span, role: str, label: Label, rows: n.Expr) -> n.Table:
        return n.Table(*label, role, rows=rows)

    def stage(self, span: Span, label: Label) -> n.Stage:
        return n.Stage(*label)

    def let(self, span: Span, head: tuple[Label, tuple[n.Binder, ...]], body: n.Expr) -> n.Let:
        return n.Let(*head[0], body, head[1])

    def define(self, span: Span, head: tuple[Label, tuple[n.Name, ...]], body: n.Expr) -> n.Define:
        return n.Define(*head[0], body, head[1])

    def syntax(self, span: Span, pattern: Token, description: Token | None, body: n.Expr) -> n.Syntax:
        form = Form(parts_of(unquote(pattern)), span_of(self.source, pattern))
        return n.Syntax(form.span, str(form), description and unquote(description), body, tuple(form.holes))

    def assign(self, span: Span, label: Label, source: Token, target: Token, optional: Token) -> n.Assign:
        return n.Assign(*label, self._name(source), self._name(target), bool(optional))

    def sequence(self, span: Span, label: Label, source: Token, repeat: Token | None) -> n.Sequence:
        return n.Sequence(*label, self._name(source), self._optional_name(repeat))

    def lists(self, span: Span, head: tuple[Label, n.Binder], members: n.Expr) -> n.Lists:
        return n.Lists(*head[0], head[1], members)

    def var(
        self,
        span: Span,
        head: tuple[Label, tuple[n.Binder, ...]],
        kind: Token,
        unit: Token | None,
        bounds: n.Bounds | None,
    ) -> n.Var:
        return n.Var(*head[0], head[1], self.named_type(span_of(self.source, kind), kind, unit), bounds)

    def check(self, span: Span, message: Token, given: tuple[n.Name, ...] | None, body: n.Expr) -> n.Check:
        return n.Check(span, unquote(message), given or (), body)

    def require(self, span: Span, label: Label, body: n.Expr) -> n.Require:
        return n.Require(*label, body)

    def prefer(self, span: Span, label: Label, weight: n.Expr | None, body: n.Expr) -> n.Prefer:
        return n.Prefer(*label, body, weight)

    def objective(self, span: Span, sense: str, label: Label, body: n.Expr) -> n.Objective:
        return n.Objective(*label, sense == "maximize", body)

    def simulated_objective(self, span: Span, sense: str, label: Label, name: Token, options: n.Record) -> n.Objective:
        return n.Objective(*label, sense == "maximize", options, self._name(name))

    def split(self, span: Span, label: Label, binder: n.Binder, *keys: n.Expr) -> n.Split:
        return n.Split(*label, binder, keys)

    def warmstart(self, span: Span, name: Token, options: n.Record | None) -> n.Warmstart:
        return n.Warmstart(*self.label(span, name, None), options.entries if options else ())

    def solve(self, span: Span, label: Label, reference: n.Reference, data: n.Record) -> n.Solve:
        return n.Solve(*label, reference, data)

    def report(self, span: Span, label: Label, body: n.Expr) -> n.Report:
        return n.Report(*label, body)

    def draw(self, span: Span, label: Label, kind: Token, options: n.Record | None, *lists: n.Expr) -> n.Draw:
        return n.Draw(*label, self._name(kind), options.entries if options else (), lists)

    def sheets(self, span: Span, label: Label, keys: tuple[n.Name, ...], parts: tuple[n.Name, ...]) -> n.Sheets:
        return n.Sheets(*label, keys, parts)

    def hide(self, span: Span, names: tuple[n.Name, ...]) -> n.Hide:
        return n.Hide(span, names)

    # Parts of statements

    def label(self, span: Span, name: Token, description: Token | None) -> Label:
        return Label(span_of(self.source, name), str(name), description and unquote(description))

    def indexed(
        self, span: Span, name: Token, before: Token | None, inner: Any, after: Token | None
    ) -> tuple[Label, Any]:
        return self.label(span, name, before or after), inner or ()

    signature = listed = indexed

    def names(self, span: Span, *names: Token) -> tuple[n.Name, ...]:
        return tuple(map(self._name, names))

    def reference(self, span: Span, *parts: Token) -> n.Reference:
        is_path = parts[0].type == "STRING"
        return n.Reference(span, unquote(parts[0]) if is_path else "/".join(parts), is_path)

    def role(self, span: Span, *words: Token) -> str:
        return " ".join(words)

    sense = comparator = role

    def bounds(self, span: Span, low: n.Expr, high: n.Expr, step: n.Expr | None) -> n.Bounds:
        return n.Bounds(span, low, high, step)

    def fields(self, span: Span, *fields: n.Field) -> tuple[n.Field, ...]:
        return fields

    def field(self, span: Span, label: Label, type_: n.TypeExpr, default: n.Expr | None) -> n.Field:
        return n.Field(*label, type_, default)

    def map_type(self, span: Span, element: n.TypeExpr, *indices: n.Expr) -> n.MapType:
        return n.MapType(span, element, indices)

    def named_type(self, span: Span, name: Token, unit: Token | None) -> n.NamedType:
        return n.NamedType(span, self._name(name), self._optional_name(unit))

    def choice_type(self, span: Span, strings: Token) -> n.ChoiceType:
        options = (found for found in _STRING_OR_COMMENT.findall(strings) if found.startswith('"'))
        return n.ChoiceType(span, tuple(map(unquote, options)))

    def set_type(self, span: Span, element: n.TypeExpr) -> n.SetType:
        return n.SetType(span, element)

    # Expressions

    def binary(self, span: Span, left: n.Expr, sign: Token, right: n.Expr) -> n.Operation:
        operator = str(sign)
        if operator == "-":
            operator, right = "+", n.Operation(right.span, "negate", (right,))
        if operator in ("+", "and", "or") and isinstance(left, n.Operation) and left.operator == operator:
            return n.Operation(span, operator, (*left.operands, right))
        return n.Operation(span, operator, (left, right))

    def unary(self, span: Span, operator: Token, operand: n.Expr) -> n.Operation:
        return n.Operation(span, "negate" if operator == "-" else "not", (operand,))

    def chain(self, span: Span, *parts: Any) -> n.Operation:
        pairs = zip(parts[1::2], pairwise(parts[::2]), strict=True)
        links = tuple(n.Operation(span, comparator, operands) for comparator, operands in pairs)
        return links[0] if len(links) == 1 else n.Operation(span, "and", links)

    def quantifier(self, span: Span, word: Token, binders: tuple[n.Binder, ...], body: n.Expr) -> n.Gather:
        return n.Gather(span, str(word), (n.Generator(span, body, binders),))

    def conditional(self, span: Span, condition: n.Expr, then: n.Expr, otherwise: n.Expr) -> n.Conditional:
        return n.Conditional(span, condition, then, otherwise)

    def number(self, span: Span, digits: Token) -> n.Literal:
        mantissa, _, exponent = digits.lower().partition("e")
        require_digits(mantissa, exponent, span)
        value = Fraction(Decimal(digits))
        return n.Literal(span, value.numerator if value.denominator == 1 else value)

    def percentage(self, span: Span, digits: Token, sign: Token) -> n.Literal:
        return n.Literal(span, Fraction(self.number(span, digits).value) / 100)

    def measure(self, span: Span, digits: Token, unit: Token) -> n.Measure:
        return n.Measure(span, self.number(span, digits), str(unit))

    def conversion(self, span: Span, amount: n.Expr, unit: Token) -> n.Conversion:
        return n.Conversion(span, amount, str(unit))

    def text(self, span: Span, string: Token) -> n.Literal:
        return n.Literal(span, unquote(string))

    def boolean(self, span: Span, word: Token) -> n.Literal:
        return n.Literal(span, word == "true")

    def name(self, span: Span, name: Token) -> n.Name:
        return self._name(name)

    def call(self, span: Span, function: Token, *parts: Any) -> n.Call:
        if parts and isinstance(parts[0], tuple):
            parts = parts[0]
        arguments = tuple(part for part in parts if isinstance(part, n.Expr))
        options = tuple(part for part in parts if isinstance(part, n.Entry))
        return n.Call(span, self._name(function), arguments, options)

    def attribute(self, span: Span, owner: n.Expr, name: Token) -> n.Attribute:
        return n.Attribute(span, owner, self._name(name))

    def reading(self, span: Span, owner: n.Expr, hole: Token) -> n.Reading:
        return n.Reading(span, owner, self._name(hole))

    def index(self, span: Span, target: n.Expr, *indices: n.Expr) -> n.Index:
        return n.Index(span, target, indices)

    def set_(self, span: Span, *items: n.Expr) -> n.Gather:
        return n.Gather(span, "set", items)

    def list_(self, span: Span, *items: n.Expr) -> n.Gather:
        return n.Gather(span, "list", items)

    def record(self, span: Span, *entries: n.Entry) -> n.Record:
        return n.Record(span, entries)

    options = record

    def entry(self, span: Span, name: Token, value: n.Expr) -> n.Entry:
        return n.Entry(span, self._name(name), value)

    option = entry

    def generator(self, span: Span, body: n.Expr, binders: tuple[n.Binder, ...]) -> n.Generator:
        return n.Generator(span, body, binders)

    def generator_with_options(
        self, span: Span, body: n.Expr, binders: tuple[n.Binder, ...], *options: n.Entry
    ) -> tuple[n.Node, ...]:
        return n.Generator(span, body, binders), *options

    def binders(self, span: Span, *parts: Any) -> tuple[n.Binder, ...]:
        return parts if len(parts) == 1 else (*parts[0], parts[1])

    def binder(self, span: Span, name: Token, source: n.Expr, condition: n.Expr | None) -> n.Binder:
        return n.Binder(span, self._name(name), source, condition)
