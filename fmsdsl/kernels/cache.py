"""Guards numba's cache files against damage, and against two processes that compile the same loop."""

from __future__ import annotations

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.compiler_lock import global_compiler_lock

from fmsdsl.kernels.events import Compiling, Ready, announce
from fmsdsl.kernels.locks import locked

LONGEST_WAIT = 30
"""The seconds to wait for another process to compile a loop, after which this one compiles it too."""


class CheckedFiles:
    """Numba's cache files for one function. What is damaged is compiled again, and what cannot be saved is not."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def load(self, key: Any) -> Any:
        try:
            checksum, content = self._files.load(key) or (0, b"")
            return pickle.loads(content) if content and _checksum(key, content) == checksum else None
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save(self, key: Any, compiled_code: Any) -> None:
        content = serialize.dumps(compiled_code)
        with suppress(Exception):
            self._files.save(key, (_checksum(key, content), content))


def _checksum(key: Any, content: bytes) -> int:
    """Gives a checksum of the code and its key: a process killed as it saves leaves the index pointing at older
    code.
    """
    return zlib.crc32(content, zlib.crc32(repr(key).encode()))


def in_turn(dispatcher: Any) -> Callable[[Any], Any]:
    """Wraps a dispatcher's `compile`, so that it says when it compiles, and waits for a process that is doing so."""
    compile_for, function, cache = dispatcher.compile, dispatcher.py_func, dispatcher._cache

    def is_cached(signature: Any) -> bool:
        return bool(
            cache.cache_path and cache._cache_file.load(cache._index_key(signature, dispatcher.targetctx.codegen()))
        )

    def compile_in_turn(signature: Any) -> Any:
        if global_compiler_lock.is_locked():  # it is part of the loop that calls it
            return compile_for(signature)
        try:
            if is_cached(signature):
                return compile_for(signature)
            announce(Compiling(function.__module__, function.__name__, serialize.dumps(signature)))
            if not cache.cache_path:
                return compile_for(signature)
            with locked(Path(cache.cache_path, f"{function.__module__}.{function.__name__}.lock"), LONGEST_WAIT):
                return compile_for(signature)
        finally:
            announce(Ready())

    return compile_in_turn
