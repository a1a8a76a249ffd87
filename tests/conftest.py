import os
import signal

import pytest

SPAWNED = {"test_stages", "test_workers"}
"""These files' tests get their workers as on Windows and macOS. FMSDSL_START_METHOD sets one way for all."""

# A shell leaves Ctrl-C ignored in a background job, and each process that a test starts would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def start_method(request, monkeypatch):
    spawned = request.path.stem in SPAWNED
    monkeypatch.setenv("FMSDSL_START_METHOD", os.environ.get("FMSDSL_START_METHOD", "spawn" if spawned else "fork"))
