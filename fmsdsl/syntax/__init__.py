"""Step 1: from text to statements, with `extends`, `import` and `drop` carried out."""

from fmsdsl.syntax.loader import Model, find_model, load_model, locate
from fmsdsl.syntax.parser import parse_warmstart

__all__ = ["Model", "find_model", "load_model", "locate", "parse_warmstart"]
