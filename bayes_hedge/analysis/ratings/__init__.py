"""The paper's tests of end-of-task ratings and choices."""
