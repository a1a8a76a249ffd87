"""Runs the searchers of one stage side by side, shares the cores among them, and gathers what they find."""
