"""Makes a sound plan of one that is partial or broken, by holding most of it and solving the rest again."""
