"""Readers for the summary statistics of a GWAS, as its program or a catalogue wrote them."""
