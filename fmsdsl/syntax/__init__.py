"""Step 1: from text to statements, with `extends`, `import` and `drop` carried out."""

from fmsdsl.syntax.loader import Model, load_model

__all__ = ["Model", "load_model"]
