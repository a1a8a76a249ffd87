"""Keeps each outcome as it arrives, under its job's key, so that a sweep can go on where it stopped."""

from __future__ import annotations

import json
import time
from contextlib import suppress
from pathlib import Path

from fmsdsl.common.diagnostics import error
from fmsdsl.common.files import cache_folder, require_writable, write_output
from fmsdsl.sweeps.cases import Job
from fmsdsl.sweeps.solver import Outcome

DAYS_KEPT = 30


class Store:
    def __init__(self, folder: Path | None) -> None:
        """Opens the store in a folder; or else in the user's cache, where old outcomes are cleared away."""
        self.folder = folder or cache_folder() / "sweeps"
        try:
            self.folder.parent.mkdir(mode=0o777 if folder else 0o700, parents=True, exist_ok=True)
            self.folder.mkdir(exist_ok=True)
        except OSError as raised:
            raise error(
                f"cannot make '{self.folder}': {raised.strerror}", remedy="name a folder with --store"
            ) from None
        require_writable(self.folder / "outcome.json", ())
        for old in () if folder else self.folder.glob("*.json"):
            with suppress(OSError):
                if old.stat().st_mtime < time.time() - DAYS_KEPT * 86400:
                    old.unlink()

    def find(self, job: Job) -> Outcome | None:
        """Gives a job's saved outcome, unless that is an error: a case that failed is tried again."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            outcome: Outcome = json.loads((self.folder / f"{job.key}.json").read_bytes())
            return None if outcome["status"] == "error" else outcome
        return None

    def save(self, job: Job, outcome: Outcome) -> None:
        write_output(self.folder / f"{job.key}.json", json.dumps(outcome).encode())
