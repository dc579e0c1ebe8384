# Records lme4's maximum-likelihood fits and geepack's marginal models.
# From mixed: Rscript testdata/frequentist.R
library(lme4)
library(geepack)
data <- function(name) read.csv(file.path("../frame/datasets/data", paste0(name, ".csv")))
epilepsy <- subset(data("epilepsy"), id != 49)
fine <- glmerControl(optimizer = "bobyqa", tolPwrss = 1e-12)

likelihood <- function(fit) {
  d <- VarCorr(fit)[[1]]
  entries <- d[lower.tri(d, diag = TRUE)]
  list(beta = unname(fixef(fit)), se = unname(sqrt(diag(as.matrix(vcov(fit))))), d = entries, sigma = sigma(fit), log = c(logLik(fit)))
}
marginal <- function(formula, family, df, ...) {
  fit <- geeglm(formula, family, df, id = id, corstr = "exchangeable", control = geese.control(epsilon = 1e-12, maxit = 200), ...)
  list(beta = unname(coef(fit)), se = sqrt(diag(fit$geese$vbeta)), correlation = fit$geese$alpha[[1]], scale = fit$geese$gamma[[1]])
}
seeds <- data("seeds")
pairs <- aggregate(wheeze ~ I(age > 8) + smoke + id, data("sixcities"), sum)
names(pairs)[1] <- "older"
fits <- list(
  sleepstudy = likelihood(lmer(reaction ~ days + (days | subject), data("sleepstudy"), REML = FALSE, control = lmerControl(optimizer = "bobyqa"))),
  epilepsy_intercepts = likelihood(glmer(seizures ~ treat * post + offset(log(weeks)) + (1 | id), epilepsy, poisson, nAGQ = 25, control = fine)),
  epilepsy_slopes = likelihood(glmer(seizures ~ treat * post + offset(log(weeks)) + (post | id), epilepsy, poisson, control = fine)),
  seeds = likelihood(glmer(cbind(germinated, n - germinated) ~ seed * extract + (1 | plate), seeds, binomial, nAGQ = 25, control = fine)),
  seeds_probit = likelihood(glmer(cbind(germinated, n - germinated) ~ seed * extract + (1 | plate), seeds, binomial("probit"), nAGQ = 25, control = fine)),
  gee_ddi = marginal(sqrt_cd4 ~ month * ddi, gaussian, data("ddi")),
  gee_epilepsy = marginal(seizures ~ treat * post + offset(log(weeks)), poisson, epilepsy),
  gee_logit = marginal(wheeze ~ age + smoke, binomial, data("sixcities")),
  gee_probit = marginal(wheeze ~ age + smoke, binomial("probit"), data("sixcities")),
  gee_pairs = marginal(cbind(wheeze, 2 - wheeze) ~ older + smoke, binomial("cloglog"), pairs)
)
vectors <- function(fit) Map(function(x, name) if (name %in% c("beta", "se", "d")) x else jsonlite::unbox(x), fit, names(fit))
jsonlite::write_json(lapply(fits, vectors), "testdata/frequentist.json", digits = 10, pretty = TRUE)
