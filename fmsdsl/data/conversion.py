"""Converts what was written to the type that the model declares."""

from __future__ import annotations

import re
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from fmsdsl.data.tree import Entries, Items, Scalar, Written, is_empty
from fmsdsl.diagnostics import Errors, InputError, counted, error, listing, suggest
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.evaluate.distributions import PARAMETERS, Distribution
from fmsdsl.evaluate.values import Mapping, Set, show, simplest
from fmsdsl.typecheck.program import Field
from fmsdsl.typecheck.types import BOOL, DECIMAL, DISTRIBUTION, INT, TEXT, MapOf, Member, OneOf, SetOf, Type

_NUMBER = re.compile(r"[+-]?([0-9]{1,99}\.?[0-9]{0,99}|\.[0-9]{1,99})([eE][+-]?[0-9]{1,2})?(/[1-9][0-9]{0,99})?")
TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def parse_number(text: str) -> Number | None:
    """Decimals, with or without an exponent, and fractions such as 1/3."""
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        return None
    numerator, _, denominator = text.partition("/")
    return int(text) if text.isdecimal() else simplest(Fraction(numerator) / int(denominator or 1))


class Converter:
    """Converts one value of a field. `subject` names it in errors: `the width of C1`."""

    def __init__(self, evaluator: Evaluator, field: Field, owner: Any, subject: str) -> None:
        self.evaluator = evaluator
        self.field = field
        self.owner = owner
        self.subject = subject

    def convert(self, written: Written, type_: Type, depth: int = 0) -> Any:
        match type_:
            case MapOf():
                return self._mapping(written, type_, depth)
            case SetOf():
                return self._set(written, type_)
            case _ if type_ == DISTRIBUTION:
                return self._distribution(written)
        if not isinstance(written, Scalar) or (written.empty and not (written.text and isinstance(type_, Member))):
            raise self._wrong(written, type_, "write a single value")
        match type_:
            case Member():
                return self._member(written, type_)
            case OneOf(options) if written.text not in options:
                raise self._wrong(written, type_, suggest(written.text, options))
            case _ if type_ == BOOL:
                if written.text.lower() not in TRUTHS:
                    raise self._wrong(written, "true or false", "write true or false")
                return TRUTHS[written.text.lower()]
            case _ if type_ in (INT, DECIMAL):
                return self._number(written, type_)
        assert type_ == TEXT or isinstance(type_, OneOf)
        return written.text

    def _wrong(self, written: Written, wanted: object, remedy: str | None) -> InputError:
        return error(f"{self.subject} must be {wanted}, but found {written}", written.span, remedy)

    def _number(self, written: Scalar, type_: Type) -> Number:
        number = parse_number(written.text)
        if number is None:
            hint = "use a decimal point, and no mark between thousands" if "," in written.text else None
            raise self._wrong(written, type_, hint or "write digits, as in 12")
        if type_ == INT and not isinstance(number, int):
            raise self._wrong(written, type_, f"round it, or declare '{self.field.name}' as decimal")
        return number

    def _distribution(self, written: Written) -> Distribution:
        kind, given = "fixed", written
        if isinstance(written, Entries) and len(written.entries) == 1:
            [(kind, (key, given))] = written.entries.items()
            if kind not in PARAMETERS:
                raise self._wrong(key, DISTRIBUTION, suggest(kind, PARAMETERS))
        elif not isinstance(written, Scalar):
            raise self._wrong(written, DISTRIBUTION, "write {uniform: [10, 90]}, say, or a plain number")
        names = PARAMETERS[kind]
        if isinstance(given, Entries):
            parts = [given.entries[name][1] for name in names] if set(given.entries) == set(names) else []
        else:
            parts = given.items if isinstance(given, Items) else [given]
        usage = f"write {{{kind}: [{', '.join(names)}]}}"
        if len(parts) != len(names):
            raise error(f"{self.subject} needs the {listing(names)} of its distribution", given.span, usage)
        distribution = Distribution(kind, tuple(self.convert(part, DECIMAL) for part in parts))
        if flaw := distribution.flaw():
            raise error(f"in {self.subject}, {flaw}", given.span, usage)
        return distribution

    def _member(self, written: Scalar, type_: Member) -> Any:
        members = self.evaluator.members(type_.table)
        member = self._number(written, INT) if type_.numbered else written.text
        if member not in members:
            otherwise = f"these are {show(members)}" if type_.numbered else f"add it to {type_.table}"
            remedy = otherwise if type_.numbered else suggest(written.text, members, otherwise)
            raise error(f"'{written.text}', in {self.subject}, is not one of the {type_.table}", written.span, remedy)
        return member

    def _set(self, written: Written, type_: SetOf) -> Set:
        if isinstance(written, Entries) and all(is_empty(value) for _, value in written.entries.values()):
            items: list[Written] = [key for key, _ in written.entries.values()]  # {A, B}
        elif isinstance(written, Entries):
            raise self._wrong(written, type_, "write a list, as in [A, B]")
        else:
            items = written.items if isinstance(written, Items) else [] if written.empty else [written]
        errors, members = Errors(), []
        for item in items:
            try:
                members.append(self.convert(item, type_.element))
            except InputError as failure:
                errors.absorb(failure)
        errors.raise_if_any()
        return Set(members)

    def _mapping(self, written: Written, type_: MapOf, depth: int) -> Mapping:
        index_term, default = self.field.indices[depth], self.field.default
        index = self.evaluator.value(index_term) if index_term else None
        sparse = default is not None and not isinstance(default.type, MapOf)
        errors, listed = Errors(), {}
        pairs = self._pairs(written, type_, index, errors)
        for key, value in pairs.items():
            try:
                if not (sparse and is_empty(value)):
                    listed[key] = self.convert(value, type_.value, depth + 1)
            except InputError as failure:
                errors.absorb(failure)
        errors.raise_if_any()
        if not sparse and index is not None and len(pairs) < len(index):
            missing = listing(show(key) for key in index if key not in pairs)
            remedy = f"add what is missing, or give '{self.field.name}' a default in the model"
            raise error(f"{self.subject} has no entry for {missing}", written.span, remedy)
        return Mapping(listed, index, self.evaluator.default(self.field, self.owner, depth + 1) if sparse else None)

    def _pairs(
        self, written: Written, type_: MapOf, index: Collection[Any] | None, errors: Errors
    ) -> dict[Any, Written]:
        if isinstance(written, Items) and index is not None:
            if len(written.items) != len(index):
                message = f"{self.subject} lists {counted(len(written.items), 'value')} instead of {len(index)}"
                raise error(message, written.span, f"give one for each of {show(index)}, in that order")
            return dict(zip(index, written.items, strict=True))
        if is_empty(written):
            return {}
        if not isinstance(written, Entries):
            raise self._wrong(written, type_, "write {key: value, ...}" + " or a list" * (index is not None))
        pairs: dict[Any, Written] = {}
        for written_key, value in written.entries.values():
            with errors.gathering():
                key = self.convert(written_key, type_.key)
                if key in pairs:
                    raise error(f"{show(key)} stands twice in {self.subject}", written_key.span, "remove one of them")
                if index is not None and key not in index:
                    raise self._wrong(written_key, f"indexed by {show(index)}", "remove this entry")
                pairs[key] = value
        return pairs
