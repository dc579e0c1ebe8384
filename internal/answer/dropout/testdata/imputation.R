# Records multiple imputation done the long way, in base R: a Gibbs sampler for the repeated-measures model,
# simulated imputations, lm() at the visit, and Rubin's rules. It also simulates trial.csv.
#
#   Rscript imputation.R FOLDER
#
# FOLDER has fev_data.csv and bcva_data.csv, from the package mmrm, and armd.csv, from nlmeU.

imputations <- 2000
warmup <- 100

simulate_trial <- function() {
  sizes <- c(A = 120, B = 150, C = 90)
  arm <- rep(names(sizes), sizes)
  lags <- abs(outer(1:4, 1:4, "-"))
  covariances <- list(A = 0.85^lags * tcrossprod(c(2, 2.4, 2.8, 3.2)), B = 0.4^lags * 9, C = 0.6^lags * tcrossprod(4:1 / 2 + 2))
  rows <- lapply(seq_along(arm), function(i) {
    base <- round(rnorm(1, 20, 3), 1)
    mean <- 0.5 * base + 1:4 * c(A = 0.2, B = 0.9, C = -0.5)[[arm[i]]]
    y <- round(mean + drop(rnorm(4) %*% chol(covariances[[arm[i]]])), 2)
    leaves <- runif(4) < c(0.04, plogis(-2 - 0.35 * (y[1:3] - 11))) # the lowest are likeliest to leave
    y[cumsum(leaves) > 0 | runif(4) < 0.1] <- NA
    data.frame(id = i, arm = arm[i], base = base, week = 1:4, y = y)
  })
  do.call(rbind, rows)
}

# Draws the missing columns of residuals that share a pattern, given the rest.
draw_missing <- function(r, sigma, seen) {
  if (all(seen)) return(r)
  slopes <- matrix(0, sum(seen), sum(!seen))
  if (any(seen)) slopes <- solve(sigma[seen, seen, drop = FALSE], sigma[seen, !seen, drop = FALSE])
  left <- sigma[!seen, !seen, drop = FALSE] - sigma[!seen, seen, drop = FALSE] %*% slopes
  r[, !seen] <- r[, seen, drop = FALSE] %*% slopes + matrix(rnorm(nrow(r) * sum(!seen)), nrow(r)) %*% chol(left)
  r
}

# Proposes from the conditional under Jeffreys's prior, and corrects to flat priors on the sds and the correlations.
# Jeffreys's own would shrink the correlations less than the fits do, which shows when an arm has few subjects.
draw_precision <- function(residuals, old) {
  log_weight <- function(precision) {
    sigma <- solve(precision)
    (nrow(sigma) + 1) / 2 * log(det(cov2cor(sigma))) + sum(log(diag(sigma))) / 2
  }
  proposals <- rWishart(3, nrow(residuals), solve(crossprod(residuals)))
  for (new in asplit(proposals, 3)) {
    if (is.null(old) || log(runif(1)) < log_weight(new) - log_weight(old)) old <- new
  }
  old
}

# The joint covariance under jump to reference, for a subject last seen at visit k.
jump_covariance <- function(own, reference, k) {
  if (k == 0) return(reference)
  if (k == nrow(own)) return(own)
  pre <- 1:k
  b <- reference[-pre, pre, drop = FALSE] %*% solve(reference[pre, pre])
  across <- b %*% own[pre, pre]
  after <- reference[-pre, -pre] - b %*% (reference[pre, pre] - own[pre, pre]) %*% t(b)
  rbind(cbind(own[pre, pre], t(across)), cbind(across, after))
}

# The data have columns id, arm, visit and y, and the first level of arm is the reference.
analyse <- function(data, mean, ancova, by_arm, at, delta, shifted) {
  subjects <- data[!duplicated(data$id), setdiff(names(data), c("visit", "y"))]
  n <- nrow(subjects)
  visits <- nlevels(data$visit)
  y <- matrix(NA, n, visits)
  y[cbind(match(data$id, subjects$id), as.integer(data$visit))] <- data$y
  seen <- !is.na(y)
  last <- apply(seen, 1, function(s) max(0, which(s)))
  after <- col(y) > last

  grid <- cbind(subjects[rep(1:n, visits), ], visit = factor(rep(levels(data$visit), each = n), levels(data$visit)))
  x <- model.matrix(mean, grid)
  grid$arm[] <- levels(data$arm)[1]
  x_reference <- model.matrix(mean, grid)
  p <- ncol(x)
  stratum <- if (by_arm) as.integer(subjects$arm) else rep(1, n)
  strata <- split(1:n, stratum)
  # For each stratum, the cross-products X_j'X_k of each pair of visits, so that X'(Σ⁻¹ ⊗ I)X is a sum of them.
  products <- lapply(strata, function(i) {
    pairs <- expand.grid(j = 1:visits, k = 1:visits)
    mapply(function(j, k) crossprod(x[i + (j - 1) * n, ], x[i + (k - 1) * n, ]), pairs$j, pairs$k)
  })
  patterns <- split(1:n, paste(stratum, apply(seen, 1, paste, collapse = "")))
  patterns <- Filter(function(i) !all(seen[i[1], ]), patterns)
  impute <- function(mu, covariance_of) {
    r <- y - mu
    for (i in patterns) r[i, ] <- draw_missing(r[i, , drop = FALSE], covariance_of(i[1]), seen[i[1], ])
    r + mu
  }

  complete <- ifelse(seen, y, base::mean(y, na.rm = TRUE))
  mu <- matrix(lm.fit(x, c(complete))$fitted.values, n)
  outcomes <- array(NA, c(n, imputations, 2))
  precisions <- vector("list", length(strata))
  for (m in (1 - warmup):imputations) {
    precisions <- Map(function(i, old) draw_precision((complete - mu)[i, ], old), strata, precisions)
    weighted <- complete
    for (s in seq_along(strata)) weighted[strata[[s]], ] <- complete[strata[[s]], ] %*% precisions[[s]]
    root <- chol(matrix(Reduce(`+`, Map(function(a, b) a %*% c(b), products, precisions)), p))
    beta <- backsolve(root, forwardsolve(t(root), crossprod(x, c(weighted))) + rnorm(p))
    mu <- matrix(x %*% beta, n)
    sigmas <- lapply(precisions, solve)
    complete <- impute(mu, function(i) sigmas[[stratum[i]]])
    if (m < 1) next
    mu_jump <- ifelse(after, matrix(x_reference %*% beta, n), mu)
    jumped <- impute(mu_jump, function(i) jump_covariance(sigmas[[stratum[i]]], sigmas[[1]], last[i]))
    outcomes[, m, ] <- c(complete[, at], jumped[, at])
  }

  pool <- function(assumption, outcome) {
    fit <- lm(outcome ~ 0 + design, list(design = model.matrix(ancova, subjects)))
    arms <- paste0("designarm", levels(data$arm)[-1])
    estimates <- coef(fit)[arms, , drop = FALSE]
    unscaled <- setNames(diag(chol2inv(qr.R(fit$qr))), rownames(coef(fit)))[arms]
    within <- unscaled * base::mean(colSums(residuals(fit)^2)) / fit$df.residual
    sd <- sqrt(within + (1 + 1 / imputations) * apply(estimates, 1, var))
    sprintf('"%s": {"Mean": [%s], "SD": [%s]}', assumption, toString(signif(rowMeans(estimates), 5)), toString(signif(sd, 5)))
  }
  is_shifted <- after[, at] & subjects$arm %in% shifted
  paste0("{\n    ", paste(collapse = ",\n    ", c(
    sprintf('"Delta": %g', delta),
    pool("AtRandom", outcomes[, , 1]), pool("Jump", outcomes[, , 2]), pool("Shift", outcomes[, , 1] + delta * is_shifted)
  )), "\n  }")
}

set.seed(1)
write.csv(simulate_trial(), "trial.csv", row.names = FALSE, quote = FALSE)
read <- function(name) read.csv(file.path(commandArgs(TRUE)[1], name))
trial <- with(read.csv("trial.csv"), data.frame(id, arm = factor(arm), visit = factor(week), y, base))
fev <- with(read("fev_data.csv"), data.frame(id = USUBJID, arm = factor(ARMCD), visit = factor(AVISIT), y = FEV1, RACE, SEX))
armd <- with(read("armd.csv"), data.frame(
  id = subject, arm = factor(treat_f, c("Placebo", "Active")), visit = factor(time), y = visual, visual0
))
bcva <- with(read("bcva_data.csv"), data.frame(
  id = USUBJID, arm = factor(ARMCD), visit = factor(AVISIT), y = BCVA_CHG, RACE, BCVA_BL
))
answers <- c(
  shared = analyse(trial, ~ (base + arm) * visit, ~ base + arm, FALSE, 4, -6, c("B", "C")),
  byArm = analyse(trial, ~ (base + arm) * visit, ~ base + arm, TRUE, 4, 6, c("A", "C")),
  earlier = analyse(trial, ~ (base + arm) * visit, ~ base + arm, TRUE, 3, -6, c("B", "C")),
  fev = analyse(fev, ~ RACE + SEX + arm * visit, ~ RACE + SEX + arm, FALSE, 4, -15, "TRT"),
  armd = analyse(armd, ~ (visual0 + arm) * visit, ~ visual0 + arm, TRUE, 4, 20, "Active"),
  bcva = analyse(bcva, ~ RACE + BCVA_BL + arm * visit, ~ RACE + BCVA_BL + arm, FALSE, 10, -8, "TRT")
)
writeLines(c("{", paste0('  "', names(answers), '": ', answers, collapse = ",\n"), "}"), "imputation.json")
