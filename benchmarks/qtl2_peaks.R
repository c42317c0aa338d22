# Find each gene's peaks and their 95% Bayes intervals, in LOD scores that founders_peer.py has
# written, and that are missing where a gene is not searched. Compare some of them with scan1's.
# Usage: Rscript qtl2_peaks.R MODEL.rds FOLDER THRESHOLD
library(qtl2)
CHECKED_GENES <- 3
arguments <- commandArgs(trailingOnly = TRUE)
model <- readRDS(arguments[1])
setwd(arguments[2])
markers <- unlist(lapply(model$map, names), use.names = FALSE)
lod <- matrix(readBin("lod.bin", "double", file.size("lod.bin") / 8), length(markers), dimnames = list(markers, NULL))

peaks <- do.call(rbind, lapply(seq_len(ncol(lod)), function(gene) {
  scan <- cbind(lod = na.omit(lod[, gene]))
  map <- Filter(length, lapply(model$map, function(pos) pos[names(pos) %in% rownames(scan)]))
  found <- if (nrow(scan) > 1) {
    find_peaks(scan, map, threshold = as.numeric(arguments[3]), prob = 0.95)
  } else { # a window with a single marker, which find_peaks refuses
    data.frame(chr = names(map), pos = map[[1]], lod = scan[1], ci_lo = map[[1]], ci_hi = map[[1]])
  }
  with(found, data.frame(gene, chrom = chr, pos = round(1e6 * pos), lod, start = round(1e6 * ci_lo), end = round(1e6 * ci_hi)))
}))

by_sample <- function(name) as.matrix(read.delim(name, row.names = rownames(model$probs[[1]])))
traits <- by_sample("traits.tsv")
covariates <- by_sample("covariates.tsv")[, -1, drop = FALSE] # scan1 adds the intercept
checked <- peaks[round(seq(1, nrow(peaks), length.out = CHECKED_GENES)), ]
peaks$lod_error <- max(mapply(function(gene, chrom) {
  scan <- scan1(model$probs[, chrom], traits[, gene], model$kinship[[chrom]], if (ncol(covariates)) covariates)
  max(abs(scan - lod[rownames(scan), gene]), na.rm = TRUE)
}, checked$gene, as.character(checked$chrom)))
write.table(peaks, "peaks.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
