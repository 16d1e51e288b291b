"""The trust in each source that a fit implies."""
