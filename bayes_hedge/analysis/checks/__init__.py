"""Whether a model makes data like these, and whether its posterior is calibrated."""
