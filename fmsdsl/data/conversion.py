"""Converts what was written to the type that the model declares."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from fmsdsl.common.diagnostics import Errors, InputError, Span, counted, error, listing, suggest
from fmsdsl.common.units import alike, factor, find_unit
from fmsdsl.data.cells import pieces, unpacked
from fmsdsl.data.numbers import CURRENCIES, is_digits, is_same_currency, parse_measure
from fmsdsl.data.times import minutes_of, read_moment
from fmsdsl.data.tree import Cell, Entries, Items, Labelled, Scalar, Sum, Written, by_labels, is_empty
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.evaluate.distributions import PARAMETERS, Distribution
from fmsdsl.evaluate.values import Mapping, Set, show, simplest
from fmsdsl.program.declarations import Field
from fmsdsl.program.types import (
    BOOL,
    DATE,
    DECIMAL,
    DISTRIBUTION,
    INT,
    TEXT,
    MapOf,
    Member,
    OneOf,
    SetOf,
    Type,
    is_moment,
)

_TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_IN_CELLS = dict.fromkeys("y x ✓ ✔ 1.0 wahr ja vrai oui".split(), True) | dict.fromkeys(
    "n - 0.0 falsch nein faux non".split(), False
)
_NUMERAL = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?([eE]\+?[0-9]{1,2})?")


def truth_of(written: Scalar) -> bool | None:
    word = written.text.lower()
    return _TRUTHS.get(word, _IN_CELLS.get(word) if isinstance(written, Cell) else None)


def same_number(written: Scalar, ids: Iterable[str]) -> str | None:
    """Gives the one id that is the same number as this text. A spreadsheet makes 402 of 0402, and 1.1 of 1.10."""
    if not _NUMERAL.fullmatch(written.text):
        return None
    same = [one for one in ids if _NUMERAL.fullmatch(one) and Decimal(one) == Decimal(written.text)]
    return same[0] if len(same) == 1 else None


def unit_factor(unit: str, declared: str, subject: str, span: Span) -> Fraction:
    if found := factor(unit, declared):
        return found
    ours, theirs = find_unit(declared), find_unit(unit)
    wanted = f"a {ours.dimension} in {declared}" if ours else f"in {declared}"
    given = f"'{unit}' measures {theirs.dimension}" if theirs else f"'{unit}' is not a unit for that"
    raise error(f"{subject} is {wanted}, but {given}", span, f"use {listing(alike(declared), 'or', 12)}")


def _is_by_labels(series: Labelled, index: Collection[Any] | None) -> bool:
    """Says whether a Series is read by its labels. Row numbers count as labels only if they are the wanted keys."""
    return not series.is_numbered or index is None or set(map(str, index)) == {own[0].text for own in series.labels}


def _ticked(series: Labelled) -> Items | None:
    """Reads a Series of truth values as the set of the labels that are true. Any other Series gives None."""
    truths = [one.text if isinstance(one, Scalar) else "" for one in series.items]
    if series.is_numbered or not set(truths) <= {"true", "false"}:
        return None
    return Items(series.span, [own[0] for own, truth in zip(series.labels, truths, strict=True) if truth == "true"])


class Converter:
    """Converts one value of a field. `subject` names it in errors: `the width of C1`."""

    def __init__(
        self,
        evaluator: Evaluator,
        field: Field,
        owner: Any,
        subject: str,
        from_sheets: Collection[str],
        order: str | None,
    ) -> None:
        self.evaluator = evaluator
        self.from_sheets = from_sheets
        """The tables whose ids a spreadsheet may have changed."""
        self.order = order
        """Whether the day or the month comes first in the field's dates."""
        self.field = field
        self.owner = owner
        self.subject = subject

    def convert(self, written: Written, type_: Type, depth: int = 0, is_key: bool = False) -> Any:
        if isinstance(written, Cell) and written.flaw:
            raise error(
                f"{self.subject} {written.flaw}", written.span, "mend the cell, and save the file from a spreadsheet"
            )
        if isinstance(written, Sum) and type_ in (INT, DECIMAL):
            return self._whole(simplest(sum(self.convert(term, DECIMAL) for term in written.terms)), written, type_)
        if isinstance(written, Cell) and not written.empty and (isinstance(type_, MapOf) or type_ == DISTRIBUTION):
            written = unpacked(written, type_ == DISTRIBUTION)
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
                same = [option for option in options if option.casefold() == written.text.casefold()]
                if isinstance(written, Cell) and len(same) == 1:
                    return same[0]
                raise self._wrong(written, type_, suggest(written.text, options))
            case _ if type_ == BOOL:
                if (truth := truth_of(written)) is None:
                    raise self._wrong(written, "true or false", "write true or false")
                return truth
            case _ if is_moment(type_):
                return read_moment(written, self.order, type_.unit == DATE.unit, self.subject)
            case _ if type_ in (INT, DECIMAL):
                return self._number(written, type_, is_key)
        assert type_ == TEXT or isinstance(type_, OneOf)
        return written.text

    def _wrong(self, written: Written, wanted: object, remedy: str | None) -> InputError:
        return error(f"{self.subject} must be {wanted}, but found {written}", written.span, remedy)

    def _number(self, written: Scalar, type_: Type, is_key: bool) -> Number:
        number: Number | None = None if is_key or is_digits(written.text) else minutes_of(written.text)
        own_unit: str | None = "min"
        if number is None or not factor(self.field.unit or "min", "min"):
            number, own_unit = parse_measure(written)
        if number is None or (own_unit and is_key):
            hint = "use a decimal point, and no mark between thousands" if "," in written.text else None
            raise self._wrong(written, type_, hint or "write digits, as in 12")
        column_unit = written.unit if isinstance(written, Cell) and self.field.unit and not is_key else None
        if unit := own_unit or column_unit:
            number = simplest(number * self._factor(unit, written, type_))
        return self._whole(number, written, type_)

    def _whole(self, number: Number, written: Scalar, type_: Type) -> Number:
        if type_ == INT and not isinstance(number, int):
            raise self._wrong(written, type_, f"round it, or declare '{self.field.name}' as decimal")
        return number

    def _factor(self, unit: str, written: Scalar, type_: Type) -> Fraction:
        declared, known = self.field.unit, find_unit(unit)
        if unit in CURRENCIES and (declared is None or is_same_currency(unit, declared)):
            return Fraction(1)
        if declared is None:
            if unit == "%" and type_ == DECIMAL:
                return Fraction(1, 100)
            remedy = f"leave the unit out, or declare one in the model: {self.field.name}: decimal {unit}"
            raise self._wrong(written, type_, remedy if known else "write digits, as in 12")
        return unit_factor(unit, declared, self.subject, written.span)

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
        member = self._number(written, INT, is_key=True) if type_.numbered else written.text
        if (
            member not in members
            and not type_.numbered
            and (isinstance(written, Cell) or type_.table in self.from_sheets)
        ):
            member = same_number(written, members) or member
        if member not in members:
            otherwise = f"these are {show(members)}" if type_.numbered else f"add it to {type_.table}"
            remedy = otherwise if type_.numbered else suggest(written.text, members, otherwise)
            raise error(f"'{written.text}', in {self.subject}, is not one of the {type_.table}", written.span, remedy)
        return member

    def _set(self, written: Written, type_: SetOf) -> Set:
        if isinstance(written, Labelled) and (ticked := _ticked(written)) is not None:
            written = ticked
        if isinstance(written, Entries) and all(is_empty(value) for _, value in written.entries.values()):
            items: list[Written] = [key for key, _ in written.entries.values()]  # {A, B}
        elif isinstance(written, Entries):
            raise self._wrong(written, type_, "write a list, as in [A, B]")
        else:
            items = written.items if isinstance(written, Items) else [] if is_empty(written) else [written]
        errors, members, element = Errors(), [], type_.element
        known = self.evaluator.members(element.table) if isinstance(element, Member) and not element.numbered else ()
        for item in (one for whole in items for one in (pieces(whole, known) if isinstance(whole, Cell) else [whole])):
            if errors.is_full:
                break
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
        is_numeric = type_.value in (INT, DECIMAL) and not is_moment(type_.value)
        for key, value in pairs.items():
            if is_numeric and type(value) is Scalar and is_digits(value.text):  # most of a large matrix
                listed[key] = int(value.text)
                continue
            try:
                if not (sparse and is_empty(value)):
                    listed[key] = self.convert(value, type_.value, depth + 1)
            except InputError as failure:
                errors.absorb(failure)
        errors.raise_if_any()
        if not sparse and index is not None and len(pairs) < len(index):
            missing = listing(islice((show(key) for key in index if key not in pairs), 10_000))
            remedy = f"add what is missing, or give '{self.field.name}' a default in the model"
            raise error(f"{self.subject} has no entry for {missing}", written.span, remedy)
        return Mapping(listed, index, self.evaluator.default(self.field, self.owner, depth + 1) if sparse else None)

    def _pairs(
        self, written: Written, type_: MapOf, index: Collection[Any] | None, errors: Errors
    ) -> dict[Any, Written]:
        if isinstance(written, Labelled) and _is_by_labels(written, index):
            written = by_labels(written)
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
                key = self.convert(written_key, type_.key, is_key=True)
                if key in pairs:
                    raise error(f"{show(key)} stands twice in {self.subject}", written_key.span, "remove one of them")
                if index is not None and key not in index:
                    raise self._wrong(written_key, f"indexed by {show(index)}", "remove this entry")
                pairs[key] = value
        return pairs
