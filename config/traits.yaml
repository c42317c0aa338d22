# Two SIMULATED tissues of 300 donors, with a simulated GWAS. `make traits` writes these files, and
# then runs this config. docs/traits.md walks through it.
results: results/traits

data:
  genotypes: results/traits/simulated_data/genotypes.vcf
  genes: results/traits/simulated_data/genes.tsv
  expression:
    liver: results/traits/simulated_data/liver.tsv
    lung: results/traits/simulated_data/lung.tsv
  samples: results/traits/simulated_data/samples.tsv
  covariates: results/traits/simulated_data/covariates.tsv

gwas:
  simulated_trait: results/traits/simulated_data/gwas.tsv

export:
  weights: true
  significant_pairs: true

replicate: results/traits/simulated_data/earlier/links.tsv
