"""The inner loops, compiled once by Numba for every learner and data set, and cached on disk.

They work on a pack of people at once. A person has a *coordinate* for each parameter in each of their
units: the value on its link scale if it is pooled, and else its score under the prior.
"""
