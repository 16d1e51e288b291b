"""From estimates to comparisons, checks and group-level tables."""
