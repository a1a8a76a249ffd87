import os
import signal

import pytest

SPAWNED = {"test_stages", "test_workers"}
"""These files' tests get their workers as on Windows and macOS. FMSDSL_START_METHOD sets one way for all."""

# A shell leaves Ctrl-C ignored in a background job, and each process that a test starts would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No test leaves a process behind, or depends on what has been compiled before, unless it asks to.
os.environ["FMSDSL_BACKGROUND_COMPILE"] = "0"


@pytest.fixture(autouse=True)
def start_method(request, monkeypatch):
    spawned = request.path.stem in SPAWNED
    monkeypatch.setenv("FMSDSL_START_METHOD", os.environ.get("FMSDSL_START_METHOD", "spawn" if spawned else "fork"))
