# rstanarm: one chain, 300 iterations of warm-up and 1,000 draws. D and sigma keep its own priors.
# Its usual random starting values can overflow, so these are closer to zero.
source("common.R")
suppressMessages(library(rstanarm))
s <- read_problem()
each_seed(function(seed) {
  began <- cpu()
  fit <- suppressWarnings(stan_glmer(s$formula, s$frame, s$glm, chains = 1, warmup = 300, iter = 1300, seed = seed, refresh = 0, adapt_delta = 0.8, init_r = 0.1,
    prior = normal(s$Mean[-1], s$SD[-1]), prior_intercept = normal(s$Mean[1], s$SD[1])))
  seconds <- cpu() - began
  draws <- as.matrix(fit)
  place <- matrix(0, s$q, s$q)
  place[lower.tri(place, diag = TRUE)] <- grep("^Sigma", colnames(draws))
  list(draws = summarised(draws[, 1:s$p], draws[, pmax(place, t(place)), drop = FALSE], if (s$Family == "Gaussian") draws[, "sigma"]), seconds = seconds)
})
