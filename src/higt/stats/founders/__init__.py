"""Statistics for populations of many founders. docs/founders.md has the formulas.

In such a study a marker is a *locus* with a dosage for each founder: the expected copies of that
founder's haplotype. The locus's row of the genotype matrix holds these dosages side by side, one
founder after another, and has a norm of one. The product of two such rows is the correlation of the
two loci's haplotypes, so all code that only measures LD treats a locus as it treats a SNP.
"""
