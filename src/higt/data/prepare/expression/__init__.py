"""Filtering, normalizing and naming the genes, and adjusting them for covariates."""
