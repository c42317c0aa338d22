# Write a bundle's founder probabilities and LOCO kinships by R/qtl2, and draws of its founder
# genotypes from the HMM's posterior, on a grid of positions between the array's markers.
# Usage: Rscript qtl2_haplotypes.R BUNDLE FOLDER GRID_STEP_IN_MB DRAWS
library(qtl2)
ERROR_RATE <- 0.002 # the usual setting for the mouse arrays
arguments <- commandArgs(trailingOnly = TRUE)
cross <- read_cross2(arguments[1])
step <- as.numeric(arguments[3])
setwd(arguments[2])
write_tsv <- function(table, name) write.table(table, name, sep = "\t", quote = FALSE, row.names = FALSE)
as_table <- function(map) {
  data.frame(marker = unlist(lapply(map, names)), chrom = rep(names(map), lengths(map)), pos = round(1e6 * unlist(map)))
}

probs <- genoprob_to_alleleprob(calc_genoprob(cross, error_prob = ERROR_RATE))
kinship <- calc_kinship(probs, "loco")
saveRDS(list(probs = probs, kinship = kinship, map = cross$pmap), "model.rds", compress = FALSE)
writeBin(unlist(probs, use.names = FALSE), "probs.bin")
writeBin(unlist(kinship, use.names = FALSE), "kinship.bin")
founders <- t(do.call(cbind, cross$founder_geno))
write_tsv(cbind(as_table(cross$pmap), founders), "markers.tsv")
samples <- ind_ids_geno(cross)
write_tsv(data.frame(sample = samples, female = as.integer(cross$is_female[samples])), "samples.tsv")

grid <- Map(function(pos, chrom) {
  places <- setdiff(seq(min(pos) + step / 2, max(pos), step), pos)
  setNames(places, paste0("grid", chrom, "_", seq_along(places)))
}, cross$pmap, names(cross$pmap))
in_cm <- interp_map(grid, cross$pmap, cross$gmap)
map <- Map(function(a, b, x, y) cummax(c(a, b)[order(c(x, y))]), cross$gmap, in_cm, cross$pmap, grid)
set.seed(0)
draws <- sim_geno(cross, map, n_draws = as.integer(arguments[4]), error_prob = ERROR_RATE)
on_grid <- Map(function(drawn, places) aperm(drawn[, names(places), , drop = FALSE], c(1, 3, 2)), draws, grid)
writeBin(as.integer(unlist(on_grid, use.names = FALSE)), "draws.bin")
write_tsv(as_table(grid), "grid.tsv")
