# Records what R's posterior package says of some awkward chains.
# From internal/numeric/diagnostics: Rscript testdata/posterior.R
library(posterior)
set.seed(1)
ar <- function(n, chains, phi) replicate(chains, as.numeric(arima.sim(list(ar = phi), n)))
cases <- list(
  mixed = ar(200, 4, 0.3),
  antithetic = ar(200, 2, -0.6),
  slow = ar(900, 2, 0.995),
  odd = exp(ar(101, 3, 0.5)),
  ties = round(ar(150, 4, 0.6)),
  single = ar(300, 1, 0.7),
  apart = sweep(ar(400, 2, 0.2), 2, c(0, 2), "+"),
  spread = sweep(ar(100, 4, 0.1), 2, c(1, 1, 1, 4), "*"),
  short = ar(14, 2, 0.1)
)
record <- function(x) {
  x <- signif(x, 5)
  list(chains = t(x), summary = list(
    mean = mean(x), sd = sd(x), mcse = mcse_mean(x), median = median(x),
    lower = quantile(x, 0.025, names = FALSE), upper = quantile(x, 0.975, names = FALSE),
    rhat = rhat(x), bulkESS = ess_bulk(x), tailESS = ess_tail(x)
  ), acf = c(acf(x[, 1], lag.max = 10, plot = FALSE)$acf))
}
jsonlite::write_json(lapply(cases, record), "testdata/posterior.json", digits = NA, auto_unbox = TRUE)
