# The compiled program and the CPU seconds that compiling it took, kept in the cache folder.
compiled_stan <- function(source, cache) {
  key <- paste(basename(source), packageVersion("rstan"), tools::md5sum(source), sep = "-")
  kept <- file.path(cache, paste0(key, ".rds"))
  if (file.exists(kept)) {
    return(readRDS(kept))
  }
  message("compiling ", basename(source), ", which takes about a minute")
  # Not -march=native: it changes Eigen's alignment, which must match that of Debian's rstan.
  makevars <- tempfile()
  writeLines("CXX14FLAGS = -O3", makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
  time <- system.time(model <- rstan::stan_model(source, boost_lib = "/usr/include"))
  seconds <- sum(time[c("user.self", "sys.self", "user.child", "sys.child")])
  compiled <- list(model = model, seconds = seconds)
  dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  saveRDS(compiled, paste0(kept, ".part"))
  file.rename(paste0(kept, ".part"), kept)
  compiled
}
