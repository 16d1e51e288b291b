"""What the results allow us to say, decided once and kept as data: a module for each question.

`wording/` puts a conclusion into words, and decides nothing. No conclusion rests on a fit that failed.
"""
