"""Experiments, and simulated participants to take them."""
