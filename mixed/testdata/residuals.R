# Records nlme's fit of each residual structure, and each one's posterior and marginal likelihood from a dense normal,
# by importance sampling or on a grid. From mixed: Rscript testdata/residuals.R
library(nlme)
read <- function(name) read.csv(file.path("../frame/datasets/data", paste0(name, ".csv")))
pairs_of <- function(levels) sprintf("rho[%s]", apply(combn(levels, 2), 2, paste, collapse = ","))

# Maximum likelihood on the ddI/ddC trial, in which patients miss visits and drop out.
ddi <- read("ddi")
months <- sort(unique(ddi$month))
ddi$visit <- match(ddi$month, months)
by_visit <- varIdent(form = ~ 1 | month)
maximum <- function(correlation, weights, others) {
  fit <- gls(sqrt_cd4 ~ month + ddi, ddi, correlation, weights, method = "ML")
  sigmas <- c(sigma = fit$sigma)
  if (!is.null(weights)) {
    ratios <- coef(fit$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)
    sigmas <- setNames(fit$sigma * ratios, sprintf("sigma[%s]", names(ratios)))
  }
  values <- others(unname(coef(fit$modelStruct$corStruct, unconstrained = FALSE)), sigmas)
  list(logLik = as.numeric(logLik(fit)), values = as.list(c(setNames(coef(fit), c("Intercept", "month", "ddi")), values)))
}
named <- function(names, convert = identity) function(x, sigmas) c(sigmas, setNames(convert(x), names))
maxima <- list(
  "us(month | id)" = maximum(corSymm(form = ~ visit | id), by_visit, named(pairs_of(months))),
  "toep(month | id)" = maximum(corARMA(form = ~ visit | id, p = 4), NULL, named(sprintf("rho[%d]", 1:4), function(x) ARMAacf(x, lag.max = 4)[-1])),
  "ar1h(month | id)" = maximum(corAR1(form = ~ visit | id), by_visit, named("rho")),
  "csh(month | id)" = maximum(corCompSymm(form = ~ 1 | id), by_visit, named("rho")),
  "car1(month, by = id, nugget = TRUE)" = maximum(corExp(c(50, 0.1), ~ month | id, nugget = TRUE), NULL, function(x, sigmas) {
    c(sigma = sigmas[[1]] * sqrt(1 - x[2]), nugget = sigmas[[1]] * sqrt(x[2]), rho = exp(-1 / x[1]))
  })
)

# The orthodontic data without every seventh row. Each coefficient is Normal(0, 30), each sd HalfNormal(5),
# the decay Exponential(1), and each correlation has its default prior.
teeth <- read("orthodont")
teeth <- teeth[seq_len(nrow(teeth)) %% 7 != 0, ]
ages <- c(8, 10, 12, 14)
visit <- match(teeth$age, ages)
together <- outer(teeth$subject, teeth$subject, "==")
of_coefficients <- 30^2 * tcrossprod(cbind(1, teeth$age))
lags <- abs(outer(1:4, 1:4, "-"))
scaled <- function(sds, r) r * tcrossprod(rep_len(sds, 4))
log_likelihood <- function(covariance) {
  root <- chol(of_coefficients + together * covariance[visit, visit])
  sum(dnorm(backsolve(root, teeth$distance, transpose = TRUE), log = TRUE) - log(diag(root)))
}

# The posterior piles up at rho = 1, so it takes the midpoint rule. An Exponential(1) decay makes rho uniform on (0, 1).
nugget_on_grid <- function() {
  widths <- c(sigma = 0.15, nugget = 0.06, rho = 0.005)
  grid <- expand.grid(Map(function(from, to, by) seq(from + by / 2, to, by), c(sigma = 1.2, nugget = 0, rho = 0.8), c(4.2, 1.8, 1), widths))
  logs <- apply(grid, 1, function(x) {
    log_likelihood(x[1]^2 * x[3]^(2 * lags) + diag(x[2]^2, 4)) + sum(log(2) + dnorm(x[1:2], 0, 5, log = TRUE))
  })
  weights <- exp(logs - max(logs))
  moments <- cov.wt(grid, weights, method = "ML")
  list(logML = max(logs) + log(sum(weights) * prod(widths)), weightESS = 1e5, moments = Map(c, moments$center, sqrt(diag(moments$cov))))
}

# x is the logs of the sds, and then the inverse tanh of the correlations.
sampled <- function(names, sds, covariance, log_prior, draws = 8000) {
  natural <- function(x) c(exp(x[1:sds]), tanh(x[-(1:sds)]))
  log_joint <- function(x) {
    sd <- exp(x[1:sds])
    rho <- tanh(x[-(1:sds)])
    if (any(abs(x) > 7) || min(eigen(covariance(sd, rho), TRUE, TRUE)$values) < 1e-6) return(-Inf)
    log_likelihood(covariance(sd, rho)) + sum(log(2 * sd) + dnorm(sd, 0, 5, log = TRUE)) + sum(log1p(-rho^2)) + log_prior(rho)
  }
  d <- length(names)
  peak <- optim(c(rep(0.8, sds), rep(0.5, d - sds)), function(x) -max(log_joint(x), -1e4), method = "BFGS", hessian = TRUE)
  centre <- peak$par
  shape <- 2 * solve(peak$hessian)
  for (n in c(draws / 4, draws / 4, draws)) { # the first rounds only fit the proposal, a t with 4 degrees of freedom
    z <- matrix(rnorm(n * d), n) / sqrt(rchisq(n, 4) / 4)
    x <- sweep(z %*% chol(shape), 2, centre, "+")
    log_proposal <- lgamma(2 + d / 2) - d / 2 * log(4 * pi) - sum(log(diag(chol(shape)))) - (2 + d / 2) * log1p(rowSums(z^2) / 4)
    log_weights <- apply(x, 1, log_joint) - log_proposal
    weights <- exp(log_weights - max(log_weights))
    fitted <- cov.wt(x, weights)
    centre <- fitted$center
    shape <- fitted$cov
  }
  kept <- weights > 0
  moments <- cov.wt(t(apply(x[kept, ], 1, natural)), weights[kept])
  list(
    logML = max(log_weights) + log(mean(weights)), weightESS = sum(weights)^2 / sum(weights^2),
    moments = setNames(Map(c, moments$center, sqrt(diag(moments$cov))), names)
  )
}

unstructured <- function(sd, rho) {
  r <- diag(4) / 2
  r[lower.tri(r)] <- rho
  scaled(sd, r + t(r))
}
antedependent <- function(sd, rho) {
  products <- cumprod(c(1, rho))
  r <- outer(1 / products, products)
  r[lower.tri(r)] <- t(r)[lower.tri(r)]
  scaled(sd, r)
}
# Uniform partial autocorrelations. Each one's slope in its correlation is one over the variance left by those before.
of_toeplitz <- function(rho) {
  partial <- diag(acf2AR(c(1, rho)))
  -3 * log(2) - sum(log(cumprod(1 - partial[1:2]^2)))
}
sigmas <- sprintf("sigma[%d]", ages)
set.seed(1)
posteriors <- list(
  # The correlation matrices of order 4 have the volume 32π²/27.
  "us(age | subject)" = sampled(c(sigmas, pairs_of(ages)), 4, unstructured, function(rho) -log(32 * pi^2 / 27), 24000),
  "toep(age | subject)" = sampled(c("sigma", sprintf("rho[%d]", 1:3)), 1, function(sd, rho) scaled(sd, toeplitz(c(1, rho))), of_toeplitz),
  "ar1(age | subject)" = sampled(c("sigma", "rho"), 1, function(sd, rho) scaled(sd, rho^lags), function(rho) -log(2)),
  "csh(age | subject)" = sampled(c(sigmas, "rho"), 4, function(sd, rho) scaled(sd, rho^(lags > 0)), function(rho) -log(4 / 3)),
  "ad(age | subject)" = sampled(c("sigma", sprintf("rho[%d]", 1:3)), 1, antedependent, function(rho) -3 * log(2)),
  "car1(age, by = subject, nugget = TRUE)" = nugget_on_grid()
)

jsonlite::write_json(list(maxima = maxima, posteriors = posteriors), "testdata/residuals.json", auto_unbox = TRUE, digits = 12, pretty = TRUE)
