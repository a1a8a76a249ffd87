"""The `fmsdsl` command."""

from fmsdsl.cli.main import entry, main

__all__ = ["entry", "main"]
