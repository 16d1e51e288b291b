"""The bayes-hedge command."""
