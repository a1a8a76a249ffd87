"""Step 1: from text to statements, with `extends`, `import` and `drop` carried out."""

from fmsdsl.syntax.loader import Model, load_model, locate
from fmsdsl.syntax.parser import parse_warmstart

__all__ = ["Model", "load_model", "locate", "parse_warmstart"]
