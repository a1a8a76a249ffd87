"""What the loops that numba compiles have in common. Importing `compiled` loads numba."""
