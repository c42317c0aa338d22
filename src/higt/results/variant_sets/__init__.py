"""Credible sets of the founders' variants, in a population of many founders."""
