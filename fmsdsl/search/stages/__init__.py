"""Solves a model's stages in turn, backtracks where one has no plan, and finds further plans for the last."""
