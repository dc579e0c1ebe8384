# Records what lme4 and nlme say of nested, crossed, serially correlated and nonlinear
# models. From mixed: Rscript testdata/structures.R
suppressMessages({
  library(lme4)
  library(nlme)
})
read <- function(name) read.csv(file.path("../frame/datasets/data", paste0(name, ".csv")))

# The posterior of two random intercepts' and the residual sd, on a grid, from lme4's
# restricted likelihood. Each has the prior HalfNormal(scale), and each coefficient
# Normal(0, 1e4), which is flat where it matters.
on_grid <- function(formula, data, scale, ranges, points) {
  parsed <- lFormula(formula, data)
  deviance <- do.call(mkLmerDevfun, parsed)
  state <- environment(deviance)
  n <- nrow(parsed$X)
  p <- ncol(parsed$X)
  axes <- lapply(ranges, function(r) seq(r[1], r[2], length.out = points))
  sigma <- exp(axes[[3]])
  cells <- do.call(rbind, apply(expand.grid(axes[1:2]), 1, simplify = FALSE, function(at) {
    deviance(exp(at))
    squares <- state$resp$wrss() + state$pp$sqrL(1)
    sds <- cbind(outer(sigma, exp(at)), sigma)
    cbind(sds, rowSums(log(2 * sds) + dnorm(sds, 0, scale, log = TRUE)) + sum(dnorm(state$pp$beta(1), 0, 1e4, log = TRUE)) -
      (state$pp$ldL2() + state$pp$ldRX2() + (n - p) * log(2 * pi * sigma^2) + squares / sigma^2) / 2)
  }))
  weights <- exp(cells[, 4] - max(cells[, 4]))
  moments <- lapply(1:3, function(k) {
    mean <- weighted.mean(cells[, k], weights)
    c(mean, sqrt(weighted.mean((cells[, k] - mean)^2, weights)))
  })
  names(moments) <- c(sprintf("sd(Intercept|%s)", names(parsed$reTrms$cnms)), "sigma")
  list(logML = max(cells[, 4]) + log(sum(weights) * prod(sapply(axes, function(a) a[2] - a[1]))), weightESS = 1e9, moments = moments)
}

estimates <- function(values, se) Map(c, values, se)

data(InstEval, package = "lme4")
pastes <- transform(read("pastes"), sample = paste(batch, cask))
grids <- list(
  pastes = on_grid(strength ~ (1 | sample) + (1 | batch), pastes, 5, list(c(-0.5, 3), c(-9, 3.5), c(-1, 0.8)), 50),
  penicillin = on_grid(diameter ~ (1 | plate) + (1 | sample), read("penicillin"), 5, list(c(-0.6, 1.6), c(-0.5, 4), c(-1.1, -0.1)), 40),
  insteval = on_grid(y ~ service + (1 | s) + (1 | d), InstEval, 5, list(-1.287 + c(-0.12, 0.12), -0.815 + c(-0.14, 0.14), 0.1635 + c(-0.015, 0.015)), 11)
)
names(grids$pastes$moments)[1] <- "sd(Intercept|batch:cask)"

aggression <- glmer(yes ~ anger + male + behaviour + situation + (1 | id) + (1 | item), read("aggression"), binomial, glmerControl("bobyqa"))
fixed <- setNames(fixef(aggression), c("Intercept", "anger", "male", "behaviour[scold]", "behaviour[shout]", "situation[self]"))

theophylline <- nlme(conc ~ SSfol(dose, time, lke, lka, lcl), read("theophylline"),
  fixed = lke + lka + lcl ~ 1, random = pdDiag(lka + lcl ~ 1), groups = ~id, start = c(-2.5, 0.4, -3.2)
)

serial <- lme(sqrt_cd4 ~ month + ddi, read("ddi"), ~ 1 | id, corCAR1(form = ~ month | id), varIdent(form = ~ 1 | aids), method = "ML")
ratios <- coef(serial$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)

jsonlite::write_json(list(
  grids = grids,
  aggression = estimates(fixed, sqrt(diag(as.matrix(vcov(aggression))))),
  theophylline = estimates(fixef(theophylline), sqrt(diag(vcov(theophylline)))),
  serialLogLik = c(logLik(serial)),
  serial = list(
    Intercept = fixef(serial)[[1]], month = fixef(serial)[[2]], ddi = fixef(serial)[[3]], "var(Intercept|id)" = getVarCov(serial)[[1]],
    "sigma[0]" = serial$sigma * ratios[["0"]], "sigma[1]" = serial$sigma * ratios[["1"]], rho = coef(serial$modelStruct$corStruct, unconstrained = FALSE)[[1]]
  )
), "testdata/structures.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
