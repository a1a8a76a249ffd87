"""Takes a piece of work to a spawned process, with all that a forked one would have inherited."""

from __future__ import annotations

import gc
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import cloudpickle

from fmsdsl.common.diagnostics import Source
from fmsdsl.common.files import Intake, intake
from fmsdsl.common.limits import Limits, limited, limits
from fmsdsl.plugins.language import EXTENSIONS
from fmsdsl.plugins.loading import PLUGIN_FILES, run_plugin_file
from fmsdsl.plugins.registry import SIMULATORS

_REGISTRIES: dict[str, dict[str, Any]] = {"simulators": SIMULATORS, "extensions": EXTENSIONS}


@dataclass(frozen=True)
class _Parcel:
    work: bytes
    registered: list[bytes]
    """What a model can ask for by name. Each is pickled by itself, since one that fails may never be needed."""
    plugin_files: dict[str, Source]
    limits: Limits
    intake: Intake
    most_digits: int
    collection: tuple[int, int, int]


def packed(work: Callable[..., object]) -> bytes:
    """cloudpickle sends a function of a script or a notebook whole, and one of a module by its name."""
    parcel = _Parcel(
        cloudpickle.dumps(work),
        list(_registered()),
        PLUGIN_FILES,
        limits(),
        replace(intake(), read={}),
        sys.get_int_max_str_digits(),
        gc.get_threshold(),
    )
    return pickle.dumps(parcel)


def _registered() -> Iterator[bytes]:
    for registry, entries in _REGISTRIES.items():
        for name, entry in list(entries.items()):
            with suppress(Exception):  # pickling calls the code of whatever is pickled
                yield cloudpickle.dumps((registry, name, entry))


@contextmanager
def unpacked(content: bytes) -> Iterator[Callable[..., object]]:
    """Yields the work, with the sender's settings in force."""
    parcel: _Parcel = pickle.loads(content)
    sys.set_int_max_str_digits(parcel.most_digits)
    gc.set_threshold(*parcel.collection)
    with limited(asdict(parcel.limits)), parcel.intake.in_force():
        work = _Unpickler(parcel.work, parcel.plugin_files).load()
        for pickled in parcel.registered:
            with suppress(Exception):
                registry, name, entry = _Unpickler(pickled, parcel.plugin_files).load()
                _REGISTRIES[registry][name] = entry
        yield work


class _Unpickler(pickle.Unpickler):
    """A plug-in's file is no module that could be imported, so it is run when something from it is asked for."""

    def __init__(self, content: bytes, plugin_files: dict[str, Source]) -> None:
        super().__init__(io.BytesIO(content))
        self._plugin_files = plugin_files

    def find_class(self, module: str, name: str) -> Any:
        if module in self._plugin_files and module not in sys.modules:
            run_plugin_file(self._plugin_files[module])
        return super().find_class(module, name)
