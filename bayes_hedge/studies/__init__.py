"""Simulation studies: recovery, model recovery, calibration and power."""
