# A config for higt. As it stands it names no data, and so runs the demo: a SIMULATED cross with
# planted effects. For your own data, fill in `data`. All else is optional.
# config/README.md in the repository explains every key.

# results: results/mine
seed: 0

# data:
#   genotypes: genotypes.vcf.gz      # VCF, BCF, PLINK .bed or .pgen, an R/qtl cross, or a table
#   expression: expression.bed.gz    # BED, or a table as text, xlsx or Parquet
#   markers: markers.tsv             # marker, chrom, pos; if the genotypes have no positions
#   genes: genes.gtf.gz              # GTF, GFF3, or gene, chrom, start, end; not needed with BED
#   covariates: covariates.tsv
#   samples: samples.tsv             # sample, donor, condition; for other ids, or several samples
# For tissues or treatments: `expression: {liver: liver.bed.gz, lung: lung.bed.gz}`

# context: [sex, age]                # covariates that may change a link's effect

# analysis: layered                  # or joint, the paper's single model
# kinship: auto                      # or none, loco, or the path of a matrix

# local:
#   distance: 1000000                # by default from the markers
#   factors: auto

# preprocessing:
#   min_maf: 0.01
#   inverse_normal: false

# groups:                            # by default, windows of markers and co-expression clusters
#   markers: {file: markers.gmt}
#   genes: {file: pathways.gmt}

# pairs:
#   network: interactions.tsv        # markers near two interacting genes are tried as a pair

# selection:
#   fdr: 0.05
#   permutations: 20

# go:
#   ontology: go.obo.gz
#   annotations: genes.gaf.gz

# export:                            # summary statistics, for coloc or SuSiE
#   genes: [ERAP2]

# report:
#   sample_values: true              # false for a report that is passed around
