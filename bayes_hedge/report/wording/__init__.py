"""Each conclusion in words: `short` for the first screen, `long` for the detail, and `paper` for a journal.

The reader knows t-tests. A short answer uses no term that it does not explain, and one number to picture.
"""
