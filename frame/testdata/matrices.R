# Records R's model matrices, with aliased columns dropped as lme4 drops them.
# From frame: Rscript testdata/matrices.R
library(splines)
set.seed(1)
d <- expand.grid(t = 0:5, id = 1:12)
d <- transform(d, a = c("p", "q")[id %% 2 + 1], b = c("u", "v", "w")[(id + t %/% 2) %% 3 + 1],
  site = paste0("s", (id - 1) %/% 4 + 1), x = round(runif(72, 1, 5), 2), y = round(rexp(72) + 0.1, 2))
d$flag <- d$x > 3
d$`my x` <- round(rnorm(72), 2)
d <- d[sample(72), ]
write.csv(d, "testdata/panel.csv", row.names = FALSE)

center <- function(x) x - mean(x)
hinge <- function(x, knot) pmax(x - knot, 0)
factor <- function(..., contrasts = "treatment") {
  f <- base::factor(...)
  if (contrasts == "sum") C(f, sum) else f
}
formulas <- c(
  "y ~ 1", "y ~ t + x", "y ~ t*a", "y ~ a*b*t", "y ~ a:b", "y ~ 0 + a*b", "y ~ a*b - 1", "y ~ -1 + t + b + a",
  "y ~ t:b", "y ~ 0 + t:b", "y ~ a/b", "y ~ a/t", "y ~ (a + b)/t", "y ~ a/b/t", "y ~ a + b:t + b:a", "y ~ a:x + a:b",
  "y ~ (t + x + a)^2", "y ~ (t + x + a + b)^3 - t:x", "y ~ t*x - x", "y ~ (t + hinge(t, 2))*(a + x)", "y ~ 0 + t + 1",
  "y ~ x:t + t", "y ~ factor(t)", "y ~ factor(id)*flag", "y ~ site + factor(id)", "y ~ `my x`*b", "y ~ x + I(2*x) + t",
  "log(y) ~ I(t^2) + I(-t^2 + 2^-x/3 - 1) + exp(-x/2) + sqrt(x + t) + offset(log(x)) + offset(t/2)",
  "sqrt(y + 1) ~ sin(2*pi*t/7) + cos(t) + center(t*x) + scale(log(x)) + I(scale(t)^2)",
  "y ~ poly(x, 3)*a", "y ~ poly(t, degree = 2, raw = TRUE) + poly(log(x), 2)", "y ~ ns(x, 1) + ns(t, df = 3)", "y ~ ns(x, 2):b",
  "y ~ 0 + ns(x, knots = c(2, 3), Boundary.knots = c(1.5, 4), intercept = TRUE)", "y ~ ns(x, df = 6)", "y ~ bs(x) + bs(t, df = 4, degree = 2)",
  "y ~ 0 + bs(x, df = 7, intercept = TRUE)", "y ~ bs(x, knots = 3, degree = 1) + bs(t, knots = c(2, 2), Boundary.knots = c(1, 4))",
  "y ~ relevel(factor(b), ref = 'w')*a", "y ~ factor(b, levels = c('v', 'w', 'u')):t",
  "y ~ factor(b, contrasts = 'sum')*factor(a, contrasts = 'sum')*t", "y ~ factor(a, contrasts = 'sum')/factor(t, contrasts = 'sum')",
  "y/x ~ I(t > 2) + I(t*(b == 'v')) + factor(hinge(t, 3))",
  "log10(y) ~ log2(x) + log1p(t) + abs(`my x`) + pmin(x, 3) + pmax(x, t, 2)",
  "y ~ round(x) + round(t/2) + round(`my x` + 0.004, 1) + round(100*x, digits = -1) + round(t/4, 1)",
  "y ~ ifelse(t > 0, log(t), -1) + ifelse(flag, ifelse(t > 1, sqrt(t - 2), 5), x)",
  "y ~ ifelse(x > 4, 'high', ifelse(x > 2, 'mid', 'low'))*t",
  "y ~ I(t %in% c(1, 4)) + I(b %in% c('u', 'w')) + I(2*t %in% 2) + I((t + 1) %in% 3)",
  "y ~ cut(x, 3)", "y ~ 0 + cut(t, c(-Inf, 1, 3, Inf))", "y ~ cut(t, c(0, 2, 5), include.lowest = TRUE)*a",
  "y ~ 0 + cut(t, c(0, 2, 5), right = FALSE, include.lowest = TRUE)", "y ~ cut(1000*x, c(0, 2000, 4000, 5000))",
  "y ~ cut(x, c(1, 2, 4, 5), labels = c('low', 'mid', 'high'))"
)
record <- function(text) {
  frame <- model.frame(as.formula(text), d)
  x <- model.matrix(as.formula(text), frame)
  decomposition <- qr(x)
  x <- x[, sort(decomposition$pivot[seq_len(decomposition$rank)]), drop = FALSE]
  offset <- model.offset(frame)
  list(formula = jsonlite::unbox(text), names = colnames(x), columns = t(x),
    y = unname(model.response(frame)), offset = if (is.null(offset)) rep(0, 72) else offset)
}
jsonlite::write_json(lapply(formulas, record), "testdata/matrices.json", digits = 12)
