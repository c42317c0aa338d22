# 250 SIMULATED Diversity Outbred mice, as an R/qtl2 bundle, with the variants of their eight
# founders. `make outbred` writes these files, and then runs this config.
results: results/outbred

data:
  genotypes: results/outbred/simulated_data/do.json
  founder_variants: results/outbred/simulated_data/founders.vcf
  expression: results/outbred/simulated_data/expression.tsv
  genes: results/outbred/simulated_data/genes.tsv
  covariates: results/outbred/simulated_data/covariates.tsv
