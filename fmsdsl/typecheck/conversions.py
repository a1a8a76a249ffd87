"""Decides where a value of one type may stand for another, and makes the term that converts it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from fmsdsl.common.diagnostics import InputError, Span, error, suggest
from fmsdsl.program.terms import (
    Binder,
    Clause,
    Constant,
    Fold,
    Local,
    Operation,
    Record,
    Term,
    fold,
    level_of,
    operation,
)
from fmsdsl.program.types import (
    BOOL,
    DECIMAL,
    INT,
    TEXT,
    UNKNOWN,
    Collection,
    Handle,
    MapOf,
    Member,
    OneOf,
    Row,
    SetOf,
    Type,
    is_moment,
    is_numeric,
    is_text,
    join,
    with_unit,
)


class Conversions:
    def __init__(self, members: Callable[[str, Span], Term], slots: Iterator[int]) -> None:
        self.members = members
        self.slots = slots

    def to(self, term: Term, wanted: Type) -> Term:
        """Converts a term to the wanted type, or raises an error."""
        given = term.type
        if given == wanted or UNKNOWN in (given, wanted) or (given, wanted) == (INT, DECIMAL):
            return term
        match wanted:
            case _ if wanted in (INT, DECIMAL) and is_numeric(given) and given != DECIMAL:
                return operation("number", INT, term.span, term)
            case _ if wanted == TEXT and is_text(given):
                return term
            case OneOf() if isinstance(given, OneOf) and set(given.options) <= set(wanted.options):
                return term
            case OneOf() if isinstance(term, Constant) and given == TEXT:
                if term.value not in wanted.options:
                    remedy = suggest(str(term.value), wanted.options)
                    raise error(f'"{term.value}" is not {wanted}', term.span, remedy)
                return term
            case Member() if is_text(given) or (given == INT and (wanted.numbered or is_written_out(term))):
                return operation("member", wanted, term.span, term, self.members(wanted.table, term.span))
            case Collection() if type(given) is type(wanted) and isinstance(given, Collection):
                if wanted.element == UNKNOWN or given.element == UNKNOWN:
                    return term
                try:
                    return self._each(term, wanted, lambda element: self.to(element, wanted.element))
                except InputError:
                    if isinstance(term, Fold):
                        raise
            case Row() if isinstance(term, Record) and join(given, wanted) is not None:
                written = dict(term.columns)
                columns = tuple((name, self.to(written[name], type_)) for name, type_ in wanted.columns)
                row = Row(tuple((name, _keeping_units(one, written[name].type)) for name, one in wanted.columns))
                return Record(row, level_of(value for _, value in columns), term.span, columns)
            case MapOf() if join(given, wanted) == wanted:
                return term
        raise mismatch(term, str(wanted), _remedy(given, wanted))

    def number(self, term: Term) -> Term:
        return self.to(term, DECIMAL)

    def common(self, terms: Sequence[Term]) -> tuple[Type, list[Term]]:
        """Brings several terms to one type."""
        common: Type = UNKNOWN
        for term in terms:
            joined = join(common, term.type)
            if joined is None:
                raise mismatch(term, str(common), _remedy(term.type, common))
            common = joined
        return common, [self.to(term, common) for term in terms]

    def comparable(self, a: Term, b: Term) -> list[Term]:
        """Brings both sides of `==` to one type.

        A misspelt id or option is an error; text from the data is just unequal.
        """
        for one, other in ((a, b), (b, a)):
            if isinstance(one.type, OneOf) and other.type == TEXT and isinstance(other, Constant):
                self.to(other, one.type)
            if isinstance(one.type, Member) and is_text(other.type) and not is_written_out(other):
                return [self._text(a), self._text(b)]
        return self.common([a, b])[1]

    def searchable(self, needle: Term, haystack: Term) -> list[Term]:
        """Converts both sides of `in`, so that the left has the type of the right's members."""
        element = self.element_type(haystack)
        written = haystack.clauses if isinstance(haystack, Fold) and is_written_out(haystack) else ()
        for clause in written:
            self.comparable(needle, clause.body)
        sample = written[0].body if written else Local(element, 0, haystack.span, -1)
        needle, converted = self.comparable(needle, sample)
        if converted is sample:
            return [needle, haystack]
        convert = self._text if converted.type == TEXT else lambda item: self.to(item, converted.type)
        return [needle, self._each(haystack, SetOf(converted.type), convert)]

    def element_type(self, collection: Term) -> Type:
        if isinstance(collection, Operation) and collection.name == ".." and is_moment(collection.arguments[0].type):
            raise error("a range of dates cannot be run over", collection.span, "write 'first + k * 1 d for k in 0..6'")
        match collection.type:
            case Collection(element):
                return element
            case MapOf():
                raise mismatch(collection, "a set", "'keys(...)' gives the set of what a mapping lists")
            case given if given != UNKNOWN:
                raise mismatch(collection, "a set", "write '1..n' for a range" if given == INT else None)
        return UNKNOWN

    def clause_over(self, collection: Term) -> Clause:
        """Makes the clause `x for x in collection`."""
        element = Local(self.element_type(collection), collection.level, collection.span, next(self.slots))
        return Clause((Binder("", element.slot, collection),), element)

    def _text(self, term: Term) -> Term:
        return operation("text", TEXT, term.span, term) if isinstance(term.type, Member) else term

    def _each(self, collection: Term, wanted: Collection, convert: Callable[[Term], Term]) -> Term:
        kind = "set" if isinstance(wanted, SetOf) else "list"
        in_place = isinstance(collection, Fold) and collection.name == kind
        clauses = collection.clauses if isinstance(collection, Fold) and in_place else [self.clause_over(collection)]
        converted = [replace(clause, body=convert(clause.body)) for clause in clauses]
        if all(new.body is old.body for new, old in zip(converted, clauses, strict=True)):
            return collection
        return fold(kind, wanted, collection.span, converted)


def _keeping_units(wanted: Type, given: Type) -> Type:
    if given == wanted:
        return given
    if isinstance(wanted, Collection) and isinstance(given, Collection):
        return type(wanted)(_keeping_units(wanted.element, given.element))
    return with_unit(wanted, given.unit, given.is_loose) if wanted in (INT, DECIMAL) else wanted


def is_written_out(term: Term) -> bool:
    """Tells whether a term is a literal, or a set of literals."""
    if isinstance(term, Fold) and term.name == "set":
        return all(not clause.binders and is_written_out(clause.body) for clause in term.clauses)
    return isinstance(term, Constant)


def mismatch(term: Term, wanted: str, remedy: str | None) -> InputError:
    return error(f"expected {wanted}, but this is {term.type}", term.span, remedy or f"give {wanted} here")


def _remedy(given: Type, wanted: Type) -> str | None:
    if isinstance(given, Handle):
        return f"give it an index: {given.name}[...]"
    if isinstance(given, MapOf):
        return "pick one entry with an index in [...]"
    if wanted == BOOL and is_numeric(given):
        return "compare it with something, as in '... > 0'"
    if wanted == INT and given == DECIMAL:
        return "round it with floor, ceil or round, or divide with 'div'"
    if wanted in (INT, DECIMAL) and isinstance(given, Collection):
        return "'count(...)' gives its size"
    if wanted in (INT, DECIMAL) and isinstance(given, Member):
        return "use one of its attributes"
    return None
