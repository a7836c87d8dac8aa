# Rscript mcmc.R REQUEST.json, in this folder. Runs Stan and JAGS on one job, one chain after
# another, and writes the draws and the timings of each run where the request says.
source("stan_cache.R")
request <- jsonlite::fromJSON(commandArgs(TRUE)[1], simplifyDataFrame = FALSE)
chains <- 4
warm_up <- 1000
kept <- 1000

cpu_seconds <- function(work) sum(system.time(work)[c("user.self", "sys.self")])

# Each of these gives a function from a seed to a run. Its draws are a matrix, chain after chain.
stan_runner <- function(job) {
  compiled <- compiled_stan(paste0(job$program, ".stan"), request$stan_cache)
  function(seed) {
    fit <- suppressWarnings(rstan::sampling(
      compiled$model, data = job$stan_data, pars = job$variables, chains = chains, cores = 1,
      warmup = warm_up, iter = warm_up + kept, seed = seed, refresh = 0,
      init = if (length(job$stan_start)) function() job$stan_start else "random",
      control = list(metric = job$stan_metric)
    ))
    # Stan's own CPU clock, which leaves out the time spent in R.
    list(draws = as.matrix(fit), seconds = sum(rstan::get_elapsed_time(fit)),
         compile_seconds = compiled$seconds)
  }
}

jags_runner <- function(job) {
  rjags::load.module("glm", quiet = TRUE)
  start <- function(chain, seed) {
    dispersed <- lapply(job$jags_starts, function(s) runif(s$size, s$low, s$high))
    c(dispersed, .RNG.name = "base::Mersenne-Twister", .RNG.seed = chains * seed + chain)
  }
  function(seed) {
    set.seed(seed)
    compile_seconds <- cpu_seconds(model <- rjags::jags.model(
      paste0(job$jags_program, ".jags"), job$jags_data, lapply(seq_len(chains), start, seed),
      n.chains = chains, n.adapt = 0, quiet = TRUE
    ))
    seconds <- cpu_seconds({
      update(model, warm_up, progress.bar = "none")  # The samplers adapt meanwhile.
      rjags::adapt(model, 0, end.adaptation = TRUE)
      samples <- rjags::coda.samples(model, job$variables, kept, progress.bar = "none")
    })
    list(draws = as.matrix(samples), seconds = seconds, compile_seconds = compile_seconds)
  }
}

runners <- list(Stan = stan_runner, JAGS = jags_runner)
job <- request$job
for (sampler in names(runners)) {
  message(sampler, ": ", job$name)
  runner <- runners[[sampler]](job)
  spent <- 0
  for (seed in seq_len(request$runs)) {
    run <- runner(seed)
    stem <- file.path(request$folder, paste(job$name, sampler, seed, sep = "-"))
    write.csv(run$draws, paste0(stem, ".csv"), row.names = FALSE)
    jsonlite::write_json(run[-1], paste0(stem, ".json"), auto_unbox = TRUE, digits = NA)
    spent <- spent + run$seconds
    if (spent > request$patience) break
  }
}
