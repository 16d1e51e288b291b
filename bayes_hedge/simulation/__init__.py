"""Running learners at given values: simulated experiments, traces, and one trial at a time."""
