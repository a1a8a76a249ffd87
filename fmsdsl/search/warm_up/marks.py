"""Keeps marks beside numba's cache that say, without loading numba, whose loops are in it. They are only hints."""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fmsdsl.common.files import PACKAGE, cache_folder
from fmsdsl.kernels.locks import locked

WITH_LOOPS = ("kernels", "steering", "patterns", "heuristics")


@dataclass(frozen=True)
class Mark:
    path: Path

    def is_set(self) -> bool:
        with suppress(OSError):
            return self.path.read_bytes() == _installation()
        return False

    def set(self) -> None:
        with suppress(OSError):
            self.path.write_bytes(_installation())

    def claimed(self) -> AbstractContextManager[bool]:
        """Yields whether this process is the one to compile the loops."""
        return locked(self.path.with_suffix(".lock"))


def mark_for(name: str) -> Mark | None:
    """Gives the mark of a name, or None if no folder can be written to, and so nothing compiled can be kept."""
    chosen, own = os.environ.get("NUMBA_CACHE_DIR"), hashlib.sha256(bytes(PACKAGE)).hexdigest()[:12]
    for folder in (*map(Path, filter(None, [chosen])), PACKAGE / "kernels" / "__pycache__", cache_folder()):
        with suppress(OSError):
            folder.mkdir(0o700 if folder == cache_folder() else 0o777, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return Mark(folder.absolute() / f"{name}-{own}-{sys.implementation.cache_tag}.warm")
    return None


def sources_of_loops() -> list[Path]:
    return sorted(path for package in WITH_LOOPS for path in (PACKAGE / package).rglob("*.py"))


@cache
def _installation() -> bytes:
    """Gives a hash that changes with an upgrade of the loops or of numba."""
    files = sources_of_loops()
    files += [Path(numba.origin)] if (numba := find_spec("numba")) and numba.origin else []
    return hashlib.sha256(repr([(s.st_size, s.st_mtime_ns) for s in map(Path.stat, files)]).encode()).digest()
