"""Filtering, filling, encoding and merging the genotypes."""
