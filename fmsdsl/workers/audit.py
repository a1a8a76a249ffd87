"""Checks that a plug-in's functions give in a spawned worker what they give in the main process.

Their state is sent along, but some cannot be seen: a cache, a setting of the standard library, or memory of C code.
"""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Diagnostic

if TYPE_CHECKING:
    from fmsdsl.syntax.extensions import Extension

MOST_CALLS = 1000
"""The most different calls of a rule's evaluator that a worker reports.

Proofs rest on a function, so all its calls are reported.
"""

_UNSENT: list[tuple[int, bytes, str]] = []


@dataclass(frozen=True)
class Calls:
    calls: list[tuple[int, bytes, str]]
    """Each function's number, its pickled arguments, and what it gave."""


class _Recorded:
    """A stand-in for a plug-in's function in a worker, which records its calls."""

    def __init__(self, number: int, function: Callable[..., Any], most: float) -> None:
        self._number, self._function, self._most = number, function, most
        self._seen: set[bytes] = set()

    def __call__(self, *arguments: Any) -> Any:
        if len(self._seen) >= self._most or (pickled := pickle.dumps(arguments)) in self._seen:
            return self._function(*arguments)
        self._seen.add(pickled)
        value = self._function(*arguments)
        _UNSENT.append((self._number, pickled, str(value)))
        return value


def unsent_calls() -> Calls | None:
    calls = _UNSENT[:]
    del _UNSENT[: len(calls)]
    return Calls(calls) if calls else None


class Audit:
    """The main process's check of the calls that one worker reports."""

    def __init__(self) -> None:
        self.doubt: str | None = None
        """The reason why the worker's plug-ins may differ from ours, if there is one."""
        self._extensions: list[Extension] = []
        self._unchecked: list[tuple[int, bytes, str]] = []

    def recorded(self, extension: Extension) -> Callable[..., Any]:
        self._extensions.append(extension)
        return _Recorded(len(self._extensions) - 1, extension.evaluate, MOST_CALLS if extension.encode else math.inf)

    def hear(self, calls: Calls) -> None:
        self._unchecked += calls.calls

    def objection(self) -> Diagnostic | None:
        """Makes the worker's calls again here, and gives a warning if its bounds and proofs are not to be believed."""
        while self._unchecked and not self.doubt:
            checkpoint()
            number, arguments, theirs = self._unchecked.pop()
            extension, ours = self._extensions[number], "an error"
            with suppress(Exception):
                ours = str(extension.evaluate(*pickle.loads(arguments)))
            if ours != theirs:
                self.doubt = f"the plug-in's '{extension.name}' gives {ours} here, but {theirs} in a process of its own"
        remedy = "keep what the plug-in reads in plain values, and open files and connections inside its functions"
        return Diagnostic(f"{self.doubt}, so nothing is proven", None, remedy, "warning") if self.doubt else None
