"""Colocalization: whether an eQTL and a GWAS trait have the same causal variant."""
