# List the peaks of a bundle's real traits that are significant at a genome-wide 1%.
# The traits are normal scores, so the permutations of one complete trait serve for all. They are
# scanned without the kinship, since a permuted trait is unrelated to it.
# Usage: Rscript qtl2_real.R BUNDLE MODEL.rds OUTPUT
library(qtl2)
arguments <- commandArgs(trailingOnly = TRUE)
cross <- read_cross2(arguments[1])
model <- readRDS(arguments[2])
traits <- apply(cross$pheno, 2, function(y) qnorm((rank(y, na.last = "keep") - 0.5) / sum(!is.na(y))))
sex <- if (length(unique(cross$is_female)) > 1) cbind(female = cross$is_female + 0)
set.seed(0)
complete <- traits[, which.min(colSums(is.na(traits))), drop = FALSE]
threshold <- c(summary(scan1perm(model$probs, complete, n_perm = 1000), alpha = 0.01))
peaks <- find_peaks(scan1(model$probs, traits, model$kinship, sex), model$map, threshold)
table <- with(peaks, data.frame(gene = lodcolumn, chrom = chr, pos = round(1e6 * pos), lod, threshold))
write.table(table, arguments[3], sep = "\t", quote = FALSE, row.names = FALSE)
