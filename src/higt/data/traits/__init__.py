"""GWAS traits: their summary statistics, matched to the markers of the eQTL study."""
