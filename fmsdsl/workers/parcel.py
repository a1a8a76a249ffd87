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

from fmsdsl.common.diagnostics import Source
from fmsdsl.common.files import Intake, intake
from fmsdsl.common.limits import Limits, limited, limits
from fmsdsl.plugins.language import EXTENSIONS
from fmsdsl.plugins.loading import PLUGIN_FILES, run_plugin_file
from fmsdsl.plugins.registry import SIMULATORS, Plugin, is_built_in
from fmsdsl.syntax.extensions import Extension
from fmsdsl.workers.audit import Audit
from fmsdsl.workers.reach import Pickler, Reach

_REGISTRIES: dict[str, dict[str, Any]] = {"simulators": SIMULATORS, "extensions": EXTENSIONS}


@dataclass(frozen=True)
class Parcel:
    work: bytes
    lost: list[str]
    """The names of what the plug-ins read and cannot be pickled. The worker has that as an import leaves it."""
    is_audited: bool
    """Whether the work's only plug-ins are functions, all of whose calls are checked, so that a loss would show."""
    registered: list[bytes]
    """The plug-ins that a model can ask for by name, each pickled by itself, since one that fails may not be needed."""
    plugin_files: dict[str, Source]
    limits: Limits
    intake: Intake
    most_digits: int
    collection: tuple[int, int, int]


def packed(work: Callable[..., object], audit: Audit | None = None, with_registered: bool = True) -> Parcel:
    """Packs the work. cloudpickle sends a function of a script or a notebook whole, and one of a module by its name."""
    return Parcel(
        *_with_state(work, audit),
        list(_registered()) if with_registered else [],
        PLUGIN_FILES,
        limits(),
        replace(intake(), read={}),
        sys.get_int_max_str_digits(),
        gc.get_threshold(),
    )


def _registered() -> Iterator[bytes]:
    """Pickles each registered plug-in. A function or rule whose state is lost stays behind, as nothing would
    audit it.
    """
    for registry, entries in _REGISTRIES.items():
        for name, entry in list(entries.items()):
            with suppress(Exception):  # pickling calls the code of whatever is pickled
                content, lost, _ = _with_state((registry, name, entry))
                if not (lost and isinstance(entry, Extension)):
                    yield content


def _with_state(value: object, audit: Audit | None = None) -> tuple[bytes, list[str], bool]:
    """Pickles a value and then its plug-ins' state, with one memo, so that what they share stays shared."""
    pickler = _Pickler(file := io.BytesIO(), audit)
    pickler.dump(value)
    reach = Reach(pickler.plug_ins)
    pickler.dump(reach.settings)
    return file.getvalue(), reach.lost, pickler.is_audited


class _Pickler(Pickler):
    """Notes the plug-ins' functions that it comes across, and has the calls of a model's functions recorded."""

    def __init__(self, file: io.BytesIO, audit: Audit | None) -> None:
        super().__init__(file)
        self.plug_ins: list[object] = []
        self.is_audited = bool(audit)
        self._audit = audit

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Plugin):
            self.plug_ins.append(value.function)
            self.is_audited &= is_built_in(value.function)
        elif isinstance(value, Extension):
            self.plug_ins += [value.evaluate, value.encode]
            self.is_audited &= value.encode is None
            if self._audit:
                return Extension, tuple((vars(value) | {"evaluate": self._audit.recorded(value)}).values())
        return super().reducer_override(value)


@contextmanager
def unpacked(content: bytes) -> Iterator[Callable[..., object]]:
    """Yields the work, with the sender's settings in force."""
    parcel: Parcel = pickle.loads(content)
    sys.set_int_max_str_digits(parcel.most_digits)
    gc.set_threshold(*parcel.collection)
    with limited(asdict(parcel.limits)), parcel.intake.in_force():
        registered = []
        for pickled in parcel.registered:
            with suppress(Exception):
                registered.append(_Unpickler(pickled, parcel.plugin_files).load_with_state())
        work = _Unpickler(parcel.work, parcel.plugin_files).load_with_state()
        for registry, name, entry in registered:
            _REGISTRIES[registry][name] = entry
        yield work


class _Unpickler(pickle.Unpickler):
    """An unpickler that runs a plug-in's file when something from it is asked for, since it cannot be imported."""

    def __init__(self, content: bytes, plugin_files: dict[str, Source]) -> None:
        super().__init__(io.BytesIO(content))
        self._plugin_files = plugin_files

    def find_class(self, module: str, name: str) -> Any:
        if module in self._plugin_files and module not in sys.modules:
            run_plugin_file(self._plugin_files[module])
        return super().find_class(module, name)

    def load_with_state(self) -> Any:
        value = self.load()
        for setting in self.load():
            setting.restore()
        return value
