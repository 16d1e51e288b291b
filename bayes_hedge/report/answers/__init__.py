"""The report's first screen: a module for each question, which answers it in one sentence and one figure.

An answer only shortens the findings. It takes its claims from the same tests, so the two cannot disagree.
"""
