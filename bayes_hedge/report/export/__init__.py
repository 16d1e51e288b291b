"""Tables for a manuscript, in LaTeX and for Word."""
