# Run coloc.susie on each gene of a folder that colocalization.py has written.
# Both fits use the LD of the eQTL study, which is all that a user of higt has. The settings are the
# defaults, except that a fit which has not converged in 300 rounds is dropped, and not run for hours.
# Usage: Rscript coloc.R FOLDER
suppressMessages(library(coloc))
folder <- commandArgs(trailingOnly = TRUE)[1]
tests <- read.delim(file.path(folder, "tests.tsv"))
fit_of <- function(rows, ld) {
  snp <- as.character(rows$site)
  data <- list(
    snp = snp, beta = rows$z * rows$se, varbeta = rows$se^2, LD = ld[snp, snp], N = rows$n[1],
    type = "quant", sdY = 1
  )
  fit <- function() runsusie(data, maxit = 300, repeat_until_convergence = FALSE)
  tryCatch(suppressWarnings(suppressMessages(fit())), error = function(e) NULL)
}
calls <- list()
for (rows in split(tests, tests$gene)) {
  studies <- split(rows, rows$study)
  sites <- studies$eqtl$site
  path <- file.path(folder, paste0(rows$gene[1], ".bin"))
  genotypes <- matrix(readBin(path, "double", file.size(path) / 4, size = 4), ncol = length(sites))
  ld <- cor(genotypes)
  dimnames(ld) <- list(sites, sites)
  eqtl <- fit_of(studies$eqtl, ld)
  for (study in setdiff(names(studies), "eqtl")[length(eqtl$sets$cs) > 0]) {
    trait <- fit_of(studies[[study]], ld)
    pairs <- if (!is.null(trait)) suppressWarnings(coloc.susie(eqtl, trait))$summary
    if (!is.null(pairs)) {
      found <- data.frame(gene = rows$gene[1], study, site = pairs$hit1, pp_h4 = pairs$PP.H4.abf)
      calls <- c(calls, list(found))
    }
  }
}
write.table(do.call(rbind, calls), file.path(folder, "calls.tsv"), sep = "\t", quote = FALSE, row.names = FALSE)
