"""Writes the rules that the search adds to a model's own: those of `--fix`, and those that ask for another plan."""
