"""Experiments: the paper's simulation with its rival solvers, and power against the scan."""
