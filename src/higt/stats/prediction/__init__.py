"""Predicting a gene's expression from markers. docs/weights.md has the formulas.

A gene is fitted to several *training sets* of donors at once: all donors, and those that the
validation needs. The first axis of most arrays runs over these sets.
"""
