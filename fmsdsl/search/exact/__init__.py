"""Runs CP-SAT on a ground model until it has a proof."""
