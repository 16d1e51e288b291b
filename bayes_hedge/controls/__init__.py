"""Habits that are no learning about sources, written once for every learner."""
