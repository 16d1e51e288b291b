"""From tables and figures to findings and a page."""
