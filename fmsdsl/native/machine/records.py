"""Records: the memory that Python and the machine code share, under the same names.

| a field of the type | is |
| --- | --- |
| `int`, `float`, `bool` | a number that either side may change |
| `Final[int]`, `Final[bool]` | fixed, and a constant in the machine code if all records of the class agree on it |
| `Final[SomeRecord]` | a reference to another record |
| `Ints`, `Floats` | an array, in a class that has one record at most |

All records of a class lie in one `Table`. So the translator knows each field's address, and a record is a row number.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Final,
    Generic,
    NamedTuple,
    Self,
    TypeVar,
    cast,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np

Array = np.ndarray[Any, Any]
T = TypeVar("T")

if TYPE_CHECKING:

    class Vector(Array, Generic[T]):
        """A flat NumPy array whose elements mypy knows the type of."""

        @overload  # type: ignore[override, no-overload-impl]
        def __getitem__(self, index: int) -> T: ...
        @overload
        def __getitem__(self, index: slice | Array) -> Array: ...

        @overload  # type: ignore[override, no-overload-impl]
        def __setitem__(self, index: int, value: T) -> None: ...
        @overload
        def __setitem__(self, index: slice | Array, value: Any) -> None: ...

    Ints = Vector[int]
    Floats = Vector[float]
else:
    Ints = Floats = np.ndarray


def ints(values: Iterable[int]) -> Ints:
    return cast(Ints, np.array(values if isinstance(values, np.ndarray) else list(values), np.int64))


def zeros(size: int) -> Ints:
    return cast(Ints, np.zeros(size, np.int64))


def floats(size: int) -> Floats:
    return cast(Floats, np.zeros(size))


class Field(NamedTuple):
    """A field that is not an array."""

    type: type
    column: int
    is_final: bool


@dataclass_transform(kw_only_default=True, eq_default=False)
class Record:
    """The base of dataclasses that compiled functions can use. Their methods and properties are for Python alone."""

    scalars: ClassVar[dict[str, Field]]

    def __init_subclass__(cls) -> None:
        hints, cls.scalars = get_type_hints(dataclass(cls, kw_only=True, eq=False)), {}
        for name in (field.name for field in fields(cls) if hints[field.name] is not np.ndarray):  # type: ignore[arg-type]
            is_final = get_origin(hints[name]) is Final
            field = Field(get_args(hints[name])[0] if is_final else hints[name], len(cls.scalars), is_final)
            cls.scalars[name] = field
            if not is_final:
                setattr(cls, name, _in_memory(field))

    def __new__(cls, **_: Any) -> Self:
        record = super().__new__(cls)
        vars(record)["_memory"] = np.zeros(len(cls.scalars), np.int64)
        return record

    def __setattr__(self, name: str, value: Any) -> None:
        if vars(self).get(name, value) is not value:
            raise AttributeError(f"'{name}' cannot be replaced, since the machine code would not see that")
        super().__setattr__(name, value)


def _in_memory(field: Field) -> property:
    dtype = np.float64 if field.type is float else np.int64

    def read(record: Any) -> Any:
        return field.type(record._memory.view(dtype)[field.column])

    def write(record: Any, value: Any) -> None:
        record._memory.view(dtype)[field.column] = field.type(value)

    return property(read, write)


def row_of(record: Record) -> int:
    """Gives a record's place in its table. Under this name ctypes finds it too, so a record can be an argument."""
    return int(vars(record)["_as_parameter_"])


R = TypeVar("R", bound=Record)


class Table(Generic[R]):
    """All records of one class. Those that they refer to must be in their own tables already."""

    def __init__(self, kind: type[R], records: Iterable[R] = ()) -> None:
        self.kind, self._records = kind, list(records)
        rows = np.zeros((len(self._records), len(kind.scalars)), np.int64)
        for row, record in enumerate(self._records):
            rows[row] = vars(record)["_memory"]
            vars(record).update(_memory=rows[row], _as_parameter_=row)
        self.constants: dict[str, int] = {}
        """The final fields on which all records agree. If there is no record, they are 0."""
        for name, field in kind.scalars.items():
            if field.is_final:
                values = [getattr(record, name) for record in self._records]
                rows[:, field.column] = values = [row_of(x) if isinstance(x, Record) else int(x) for x in values]
                if len(set(values)) < 2:
                    self.constants[name] = max(values, default=0)
        self.memory = rows.reshape(-1)

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, row: int) -> R:
        return self._records[row]

    def __iter__(self) -> Iterator[R]:
        return iter(self._records)


class Placeholder(NamedTuple):
    """A global name for the records of a class, which each `link` binds to its own table."""

    kind: type[Record]


def the(kind: type[R]) -> R:
    """Declares a name for the one record of a class. If there is none, its final fields are 0."""
    return cast(R, Placeholder(kind))


def every(kind: type[R]) -> Sequence[R]:
    """Declares a name for all records of a class, to index or to loop over."""
    return cast(Sequence[R], Placeholder(kind))
