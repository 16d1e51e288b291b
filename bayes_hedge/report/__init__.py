"""Figures, the report page, and the job that writes them."""
