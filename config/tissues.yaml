# Three SIMULATED tissues of 200 donors. `make tissues` writes these files, and then runs this config.
# docs/conditions.md walks through it.
results: results/tissues

data:
  genotypes: results/tissues/simulated_data/genotypes.tsv
  markers: results/tissues/simulated_data/markers.tsv
  genes: results/tissues/simulated_data/genes.tsv
  expression:
    liver: results/tissues/simulated_data/liver.tsv
    lung: results/tissues/simulated_data/lung.tsv
    blood: results/tissues/simulated_data/blood.tsv
  samples: results/tissues/simulated_data/samples.tsv
  covariates: results/tissues/simulated_data/covariates.tsv

context: [sex, age]
