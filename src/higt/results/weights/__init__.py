"""Predicting each gene's expression from its cis genotypes, as a TWAS needs."""
