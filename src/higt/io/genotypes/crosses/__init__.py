"""Readers of experimental crosses that need a hidden Markov model, or its results."""
