"""Says why: which rules conflict, what leaves a later stage without a plan, and what a given plan breaks."""
