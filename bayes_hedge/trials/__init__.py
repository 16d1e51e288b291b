"""The trial table, and reading it from files."""
