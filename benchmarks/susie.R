# Run susieR with its defaults on each gene of a folder that finemap.py has written.
# Usage: Rscript susie.R FOLDER
folder <- commandArgs(trailingOnly = TRUE)[1]
genes <- read.delim(file.path(folder, "genes.tsv"))
samples <- genes$samples[1]
read_columns <- function(name) {
  path <- file.path(folder, name)
  matrix(readBin(path, "double", file.size(path) / 4, size = 4), nrow = samples)
}
genotypes <- read_columns("genotypes.bin")
expression <- read_columns("expression.bin")
seconds <- 0
sets <- list(data.frame(gene = character(), link = integer(), site = integer(), pip = double()))
for (i in seq_len(nrow(genes))) {
  sites <- (genes$first[i] + 1):genes$stop[i]
  window <- genotypes[, sites, drop = FALSE]
  set.seed(i)
  taken <- system.time(fit <- suppressMessages(susieR::susie(window, expression[, i])))
  seconds <- seconds + taken[["user.self"]] + taken[["sys.self"]]
  for (link in seq_along(fit$sets$cs)) {
    members <- fit$sets$cs[[link]]
    found <- data.frame(gene = genes$gene[i], link, site = sites[members] - 1, pip = fit$pip[members])
    sets <- c(sets, list(found))
  }
}
path <- file.path(folder, "sets.tsv")
write.table(do.call(rbind, sets), path, sep = "\t", quote = FALSE, row.names = FALSE)
cat(seconds, file = file.path(folder, "seconds"))
