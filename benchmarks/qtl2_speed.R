# Time R/qtl2 on the first chromosome of a simulated study: its probabilities, and scan1 of some
# genes. Both take time in proportion to the markers, so the times are scaled up to all chromosomes.
# The kinship is that chromosome's own, since its values do not change the time.
# Usage: Rscript qtl2_speed.R FOLDER GENES CORES OUTPUT
library(qtl2)
arguments <- commandArgs(trailingOnly = TRUE)
cores <- as.integer(arguments[3])
cross <- read_cross2(file.path(arguments[1], "do.json"))
first <- cross[, chr_names(cross)[1]]
genes <- t(read.delim(file.path(arguments[1], "expression.tsv"), row.names = 1, nrows = as.integer(arguments[2])))
seconds <- function(work) system.time(work)[["elapsed"]] * tot_mar(cross) / tot_mar(first)
modelling <- seconds(probs <- genoprob_to_alleleprob(calc_genoprob(first, error_prob = 0.002, cores = cores)))
kinship <- decomp_kinship(calc_kinship(probs, "chr"))
scanning <- seconds(scan1(probs, genes, kinship, cbind(female = cross$is_female + 0), cores = cores))
write.table(data.frame(calc_genoprob = modelling, scan1 = scanning), arguments[4], sep = "\t", quote = FALSE, row.names = FALSE)
