"""The variants of a population's founders, from the VCF `data.founder_variants`."""
