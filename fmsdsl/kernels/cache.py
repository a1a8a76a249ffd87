"""Guards numba's cache files against damage."""

from __future__ import annotations

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import serialize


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
    """Covers the key too, since a process that is killed as it saves leaves the index pointing at older code."""
    return zlib.crc32(content, zlib.crc32(repr(key).encode()))
