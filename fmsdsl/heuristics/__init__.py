"""The built-in heuristics and simulators. They use the public hook and nothing else.

Each family is a plug-in with an entry point. Its `__init__` is light, and loads its compiled loops only when it runs.
"""
