# A config for higt. As it stands it names no data, and so runs the demo: a SIMULATED cross with
# known eQTLs. For your own data, fill in `data`. Everything else is optional.
# config/README.md in the repository explains every key.

# results: results/mine
seed: 0

# data:
#   genotypes: genotypes.vcf.gz      # VCF, BCF, PLINK .bed or .pgen, an R/qtl cross, or a table
#   expression: expression.bed.gz    # BED, or a table as text, xlsx or Parquet
#   markers: markers.tsv             # marker, chrom, pos. Only if the genotypes have no positions
#   genes: genes.gtf.gz              # GTF, GFF3, or gene, chrom, start, end. Not needed with BED
#   covariates: covariates.tsv
#   samples: samples.tsv             # sample, donor, condition. If ids differ or donors repeat
# For tissues or treatments: `expression: {liver: liver.bed.gz, lung: lung.bed.gz}`

# context: [sex, age]                # covariates to test for interaction with each eQTL

# analysis: layered                  # or joint: one regression for all eQTLs, as in Lee and Xing
# kinship: auto                      # or none, loco (from the genotypes), or the path of a matrix

# local:
#   distance: 1000000                # the cis window. The default depends on the marker map
#   factors: auto                    # the number of hidden factors to remove

# preprocessing:
#   min_maf: 0.01
#   inverse_normal: false

# groups:                            # by default, windows of markers and co-expression clusters
#   markers: {file: markers.gmt}
#   genes: {file: pathways.gmt}

# pairs:
#   network: interactions.tsv        # markers near two interacting genes are tested for epistasis

# selection:
#   fdr: 0.05
#   permutations: 20

# go:
#   ontology: go.obo.gz
#   annotations: genes.gaf.gz

# gwas:                              # traits to test for colocalization with the eQTLs
#   asthma: asthma.tsv.gz

# replicate: other/links.tsv         # another run's eQTLs, to test in this study

# export:
#   genes: [ERAP2]                   # summary statistics, for coloc or SuSiE
#   significant_pairs: true          # all significant gene-marker pairs, as GTEx lists them
#   weights: true                    # prediction weights, and with `gwas` a TWAS

# report:
#   sample_values: true              # false leaves individual samples' data out of the report
