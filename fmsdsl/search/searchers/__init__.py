"""The methods that look for plans and bounds. `kinds` lists them, and each runs in a worker of its own."""
