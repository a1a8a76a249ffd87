"""Runs a command, and turns whatever goes wrong into a message and an exit code."""

from __future__ import annotations

import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from time import monotonic
from typing import NoReturn

from fmsdsl.cli.arguments import parse_arguments
from fmsdsl.cli.exit_codes import FAULT, NO_PLAN, WRONG_INPUT
from fmsdsl.common.diagnostics import Diagnostic, InputError
from fmsdsl.common.files import Intake
from fmsdsl.common.limits import limited


def entry() -> NoReturn:
    """Runs the command and exits. The process is short and its graphs live to the end, so it does not free them."""
    gc.set_threshold(200_000, 50, 1000)
    sys.set_int_max_str_digits(0)  # the limits `digits` and `bits` stand in for it
    code = main()
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    started = monotonic()
    _keep_every_letter()
    arguments = parse_arguments(argv)
    arguments.started = started
    try:
        command = getattr(import_module(f"fmsdsl.cli.{arguments.home}"), arguments.command)
        limits = dict(setting.partition("=")[::2] for setting in arguments.limits)
        with limited(limits), Intake(arguments.encoding, arguments.decimal, dates=arguments.dates).in_force():
            code: int = command(arguments)
    except InputError as failure:
        return _fail(WRONG_INPUT, *failure.diagnostics)
    except RecursionError:
        return _fail(WRONG_INPUT, Diagnostic("the model is nested too deeply", remedy="name its parts with 'let'"))
    except MemoryError:
        return _fail(NO_PLAN, Diagnostic("the memory ran out", remedy="use less data, or fewer decisions"))
    except KeyboardInterrupt:
        return NO_PLAN
    except BrokenPipeError:
        return 0
    except Exception as fault:
        if os.environ.get("FMSDSL_TRACEBACK"):
            traceback.print_exc()
        remedy = "please report it with your model and data; FMSDSL_TRACEBACK=1 shows where it happened"
        return _fail(FAULT, Diagnostic(f"a fault in fmsdsl: {type(fault).__name__}: {fault}", remedy=remedy))
    return code


def _keep_every_letter() -> None:
    """Has output to a file or a pipe written as UTF-8, where Windows would use a code page. A terminal keeps
    its own.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def _fail(code: int, *diagnostics: Diagnostic) -> int:
    from fmsdsl.present import show_diagnostics

    show_diagnostics(diagnostics)
    return code
