# What `snakemake` runs when no config names any data: a SIMULATED cross with planted effects.
# For your own data, replace `dataset` by a `data` section. README.md in this folder has every key.
results: results/demo
dataset: demo
seed: 0

# data:
#   genotypes: genotypes.tsv
#   expression: expression.tsv
#   markers: markers.tsv
#   genes: genes.tsv
# go:
#   ontology: go.obo.gz
#   annotations: genes.gaf.gz
