# Time R/qtl2 on a simulated study: its probabilities, its LOCO kinships, and scan1 of some genes.
# The genotype probabilities are made a chromosome at a time, since all of them would take 10 GB.
# Usage: Rscript qtl2_speed.R FOLDER GENES CORES OUTPUT
library(qtl2)
arguments <- commandArgs(trailingOnly = TRUE)
cores <- as.integer(arguments[3])
cross <- read_cross2(file.path(arguments[1], "do.json"))
genes <- t(read.delim(file.path(arguments[1], "expression.tsv"), row.names = 1, nrows = as.integer(arguments[2])))
seconds <- function(work) system.time(work)[["elapsed"]]
alleles_of <- function(chrom) genoprob_to_alleleprob(calc_genoprob(cross[, chrom], error_prob = 0.002, cores = cores))
times <- data.frame(
  calc_genoprob = seconds(probs <- do.call(cbind, lapply(chr_names(cross), alleles_of))),
  calc_kinship = seconds(kinship <- decomp_kinship(calc_kinship(probs, "loco", cores = cores), cores)),
  scan1 = seconds(scan1(probs, genes, kinship, cbind(female = cross$is_female + 0), cores = cores))
)
write.table(times, arguments[4], sep = "\t", quote = FALSE, row.names = FALSE)
