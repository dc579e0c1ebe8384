# Records nlme's estimates of three models of Orthodont, with the covariance that each implies for a girl's visits.
# From internal/answer/criticism: Rscript testdata/dependence.R
library(nlme)
d <- as.data.frame(Orthodont)
record <- function(formula, fit, values) {
  list(
    formula = formula, values = c(list(Intercept = fixef(fit)[[1]], age = fixef(fit)[[2]]), values),
    covariance = unname(unclass(getVarCov(fit, individuals = "F01", type = "marginal")[[1]]))
  )
}
intercept <- function(fit) list(`var(Intercept|subject)` = getVarCov(fit)[1, 1])

slopes <- lme(distance ~ age, d, random = ~ age | Subject)
serial <- lme(distance ~ age, d, random = ~ 1 | Subject, correlation = corCAR1(0.7, ~ age | Subject, fixed = TRUE))
strata <- lme(distance ~ age, d, random = ~ 1 | Subject, weights = varIdent(form = ~ 1 | age))
sigmas <- strata$sigma * coef(strata$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)

answers <- list(
  record("distance ~ age + (age|subject)", slopes, c(intercept(slopes), list(
    `var(age|subject)` = getVarCov(slopes)[2, 2], `cov(Intercept,age|subject)` = getVarCov(slopes)[1, 2],
    sigma = slopes$sigma
  ))),
  record("distance ~ age + (1|subject) + car1(age)", serial, c(intercept(serial), rho = 0.7, sigma = serial$sigma)),
  record("distance ~ age + (1|subject); sigma ~ factor(age)", strata,
    c(intercept(strata), as.list(setNames(sigmas, paste0("sigma[", names(sigmas), "]")))))
)
jsonlite::write_json(answers, "testdata/dependence.json", digits = 12, auto_unbox = TRUE)
