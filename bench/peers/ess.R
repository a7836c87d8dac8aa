# Rscript ess.R DRAWS.csv... prints, for each file of 4 chains laid end to end, the smallest bulk
# and the smallest tail effective sample size of its columns. One that is undefined counts as 1.
for (path in commandArgs(TRUE)) {
  columns <- lapply(read.csv(path), matrix, ncol = 4)
  smallest <- function(ess) max(1, min(suppressWarnings(sapply(columns, ess))), na.rm = TRUE)
  cat(smallest(posterior::ess_bulk), smallest(posterior::ess_tail), "\n")
}
