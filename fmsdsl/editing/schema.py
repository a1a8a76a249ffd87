"""A JSON Schema for a model's data. It knows shapes and types; only `check` knows ids and the model's checks."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from fmsdsl.common.units import factor
from fmsdsl.evaluate.distributions import PARAMETERS
from fmsdsl.evaluate.plain import typed
from fmsdsl.present.declarations import declared_type
from fmsdsl.program import Program
from fmsdsl.program.declarations import Field, Table
from fmsdsl.program.terms import Constant
from fmsdsl.program.types import BOOL, DECIMAL, DISTRIBUTION, INT, MapOf, OneOf, SetOf, Type, is_moment

Schema = dict[str, Any]

_ID: Schema = {"type": ["string", "number", "boolean"]}
_NOTHING: Schema = {"type": "null"}
_LINK: Schema = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": {"type": "string"}},
    "description": "!table",
}


def data_schema(program: Program, partial: bool = False) -> Schema:
    """Gives the schema of a model's data.

    With `partial`, nothing is required: that is for one of several files that are merged.
    """
    tables = {name: table for name, table in program.tables.items() if table.in_data}
    whole = _record(program.params, partial, {name: _table(table, partial) for name, table in tables.items()})
    for name, param in program.params.items():
        if isinstance(param.type, SetOf | MapOf):
            whole["properties"][name]["anyOf"].append(_LINK)
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": f"Data for {program.name}"}
    return head | _described(program.description) | whole


def _described(description: str | None) -> Schema:
    return {"description": description} if description else {}


def _table(table: Table, partial: bool) -> Schema:
    member = _record(table.fields, partial, {})
    bare = [] if member["required"] else [_ID]
    listed = member | {"properties": {"id": _ID} | member["properties"], "required": ["id", *member["required"]]}
    shapes = [
        {"type": "object", "additionalProperties": member | {"type": ["object", *["null"] * len(bare)]}},
        {"type": "array", "items": {"anyOf": [listed, *bare]}},
    ]
    return _described(table.description) | {"anyOf": [*shapes, _LINK, _NOTHING]}


def _record(fields: Mapping[str, Field], partial: bool, tables: dict[str, Schema]) -> Schema:
    properties = {name: _field(field) for name, field in fields.items()} | tables
    required = [] if partial else [*(name for name, field in fields.items() if not field.default), *tables]
    record: Schema = {"type": "object", "properties": properties, "required": required}
    if slips := [slip for name in properties if len(name) > 3 for slip in _slips(name)]:
        # Other names are ignored, as in a run; but not one that is a slip of the pen away from a declared one.
        misspelt = {"type": "string", "pattern": f"^({'|'.join(slips)})$"}
        record["propertyNames"] = {"anyOf": [{"enum": list(properties)}, {"not": misspelt}]}
    return record


def _slips(name: str) -> list[str]:
    swaps = (name[:i] + name[i + 1] + name[i] + name[i + 2 :] for i in range(len(name) - 1))
    return [*(f"{name[:i]}({re.escape(name[i])}?.?|.{name[i]}){name[i + 1 :]}" for i in range(len(name))), *swaps]


def _field(field: Field) -> Schema:
    is_sparse = bool(field.default)
    shapes = [*_shapes(field.type, field.unit, is_sparse), *[_NOTHING] * is_sparse]
    default = (
        {"default": typed(field.default.value, field.default.type)}
        if isinstance(field.default, Constant) and not field.indices
        else {}
    )
    return {
        "description": "; ".join(filter(None, (field.description, declared_type(field)))),
        "anyOf": shapes,
    } | default


def _shapes(type_: Type, unit: str | None, is_sparse: bool) -> list[Schema]:
    match type_:
        case OneOf(options):
            return [{"enum": [*options, *(int(option) for option in options if option.isdecimal())]}]
        case SetOf(element):
            one = _shapes(element, unit, False)
            return [
                {"type": "array", "items": {"anyOf": one}},
                *one,
                {"type": "object", "additionalProperties": _NOTHING},
                _NOTHING,
            ]
        case MapOf(_, value):
            entry = {"anyOf": [*_shapes(value, unit, is_sparse), *[_NOTHING] * is_sparse]}
            return [{"type": "object", "additionalProperties": entry}, {"type": "array", "items": entry}, _NOTHING]
        case _ if type_ == BOOL:
            return [{"type": "boolean"}, {"enum": [0, 1, "yes", "no", "on", "off"]}]
        case _ if is_moment(type_):
            return [{"type": "string", "pattern": r"^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}([T ,].*)?$"}]
        case _ if type_ in (INT, DECIMAL):
            digits = r"[0-9]+" if type_ == INT and not unit else r"([0-9]+\.?[0-9]*|\.[0-9]+)"
            suffix = r" *([^0-9 .,]\S*)?" if unit else " *%?" * (type_ == DECIMAL)
            written = {"type": "string", "pattern": rf"^[+-]?{digits}([eE][+-]?[0-9]+)?(/[0-9]+)?{suffix}$"}
            clock = {"type": "string", "pattern": r"^-?[0-9]+(:[0-5][0-9]){1,2}$|^([0-9.]+ ?[a-zA-Z]+,? ?){2,}$"}
            return [
                {"type": "integer" if type_ == INT else "number"},
                written,
                *[clock] * bool(unit and factor(unit, "min")),
            ]
        case _ if type_ == DISTRIBUTION:
            kinds = {kind: {"description": f"[{', '.join(names)}]"} for kind, names in PARAMETERS.items()}
            one_kind = {"properties": kinds, "additionalProperties": False, "minProperties": 1, "maxProperties": 1}
            return [{"type": "object"} | one_kind, *_shapes(DECIMAL, None, False)]
    return [_ID]
