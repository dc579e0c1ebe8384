# Records loo's smoothing of log ratios with light to heavy tails. From this package: Rscript testdata/loo.R
set.seed(1)
ratios <- list(rnorm(100), rnorm(400, sd = 0.1), rnorm(1000, sd = 2), 0.9 * rexp(500), log(runif(300)), 700 + rnorm(200)^2)
jsonlite::write_json(lapply(ratios, function(x) {
  x <- round(x, 6)
  smoothed <- suppressWarnings(loo::psis(x, r_eff = 1))
  list(ratios = x, weights = as.vector(weights(smoothed)), k = jsonlite::unbox(loo::pareto_k_values(smoothed)))
}), "testdata/loo.json", digits = 11)
