# Fit PrediXcan's elastic net to each gene and condition of a folder that weights.py has written.
# Usage: Rscript elastic_net.R FOLDER
folder <- commandArgs(trailingOnly = TRUE)[1]
tasks <- read.delim(file.path(folder, "tasks.tsv"))
read_columns <- function(name) {
  path <- file.path(folder, name)
  matrix(readBin(path, "double", file.size(path) / 4, size = 4), nrow = tasks$donors[1])
}
dosages <- read_columns("dosages.bin")
expression <- read_columns("expression.bin")
suppressMessages(library(glmnet))
seconds <- 0
weights <- list()
for (i in seq_len(nrow(tasks))) {
  sites <- (tasks$first[i] + 1):tasks$stop[i]
  measured <- !is.na(expression[, i])
  x <- dosages[measured, sites]
  set.seed(i)
  taken <- system.time(
    fit <- cv.glmnet(x, expression[measured, i], alpha = 0.5, nfolds = 10),
    gcFirst = FALSE
  )
  seconds <- seconds + taken[["user.self"]] + taken[["sys.self"]]
  beta <- as.vector(coef(fit, s = "lambda.min"))[-1]
  found <- data.frame(gene = tasks$gene[i], condition = tasks$condition[i], site = sites - 1, weight = beta)
  weights[[i]] <- found[beta != 0, ]
}
table <- cbind(do.call(rbind, weights), seconds)
write.table(table, file.path(folder, "glmnet.tsv"), sep = "\t", quote = FALSE, row.names = FALSE)
