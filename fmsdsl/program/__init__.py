"""The typed program, which every step after checking works from: its terms, their types, and what it declares."""

from fmsdsl.program.declarations import Program

__all__ = ["Program"]
