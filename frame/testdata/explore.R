# Simulates a trial with gaps and drop-out and a cohort with uneven times, and records R's first look at them.
# From frame: Rscript testdata/explore.R
library(nlme)
set.seed(1)
weeks <- c(0, 1, 4, 6, 12)
n <- 45
trial <- expand.grid(week = weeks, id = 1:n)
trial$arm <- c("high", "low", "placebo")[trial$id %% 3 + 1]
trial$age <- round(rnorm(n, 50, 9))[trial$id]
trial$site <- sample(c("east", "north", "west"), n, TRUE)[trial$id]
trial$y <- round(20 - 0.3 * trial$week * (trial$arm == "high") + rnorm(n, 0, 3)[trial$id] +
  rnorm(n, 0, 0.2)[trial$id] * trial$week + rnorm(nrow(trial)), 2)
trial$ill <- as.integer(trial$y > 20 & !(trial$arm == "high" & trial$week == 12))
trial <- trial[trial$week <= sample(weeks, n, TRUE, c(1, 1, 1, 1, 8))[trial$id], ]
trial[runif(nrow(trial)) < 0.08, c("y", "ill")] <- NA
trial <- trial[trial$week > 0 | !trial$id %in% trial$id[trial$week == 12][1:3], ] # three miss the baseline
trial <- trial[sample(nrow(trial)), ]
write.csv(trial, "testdata/trial.csv", row.names = FALSE)

cohort <- data.frame(id = rep(1:60, sample(2:8, 60, TRUE)))
cohort$arm <- c("a", "b")[cohort$id %% 2 + 1]
cohort$year <- round(runif(nrow(cohort), 0, 9), 4)
cohort$y <- round(5 * sin(cohort$year / 2) + (cohort$arm == "b") + rnorm(60)[cohort$id] + rnorm(nrow(cohort)), 2)
write.csv(cohort, "testdata/cohort.csv", row.names = FALSE)

# Each of these lists its columns as the tables' frames do.
means <- function(d, y, visit, interval) {
  d <- d[!is.na(d[[y]]), ]
  each <- aggregate(list(y = d[[y]]), list(id = d$id, arm = d$arm, visit = d[[visit]]), mean)
  cells <- function(f) as.vector(tapply(each$y, each[c("visit", "arm")], f))
  last <- aggregate(visit ~ id + arm, each, max)
  staying <- function(arm) sapply(sort(unique(each$visit)), function(v) sum(last$visit[last$arm == arm] >= v))
  list(
    seen = cells(length), in_study = as.vector(sapply(sort(unique(d$arm)), staying)),
    mean = cells(mean), sd = cells(sd),
    lower = cells(function(x) interval(x)[1]), upper = cells(function(x) interval(x)[2])
  )
}
student <- function(x) t.test(x)$conf.int
wilson <- function(x) suppressWarnings(prop.test(sum(x), length(x), correct = FALSE))$conf.int

correlations <- function(d, visit) {
  wide <- tapply(d$r, d[c("id", visit)], mean)
  r <- cor(wide, use = "pairwise.complete.obs")
  pairs <- crossprod(!is.na(wide))
  r[pairs < 3] <- NA
  diag(r) <- apply(wide, 2, sd, na.rm = TRUE)
  list(n = pairs[lower.tri(r, TRUE)], observed = r[lower.tri(r, TRUE)])
}

variogram <- function(fit, form, class) {
  v <- Variogram(fit, form = form, resType = "response", collapse = "none")
  k <- class(v$dist)
  list(
    lag = c(tapply(v$dist, k, mean), NA), n = c(table(k), length(resid(fit))),
    observed = c(tapply(v$variog, k, mean), var(resid(fit)))
  )
}

seen <- trial[!is.na(trial$y), ]
saturated <- gls(y ~ arm * factor(week), seen)
seen$r <- as.vector(resid(saturated))

# The mean curve of each arm bends at the mean time of each of its inner windows.
cohort$window <- floor(cohort$year)
line <- function(arm) {
  own <- cohort$arm == arm
  knots <- tapply(cohort$year[own], cohort$window[own], mean)
  own * cbind(1, cohort$year, outer(cohort$year, knots[-c(1, length(knots))], function(t, k) pmax(t - k, 0)))
}
cohort$basis <- cbind(line("a"), line("b"))
colnames(cohort$basis) <- seq_len(ncol(cohort$basis))
broken <- gls(y ~ 0 + basis, cohort)
cohort$r <- as.vector(resid(broken))

subjects <- unique(trial[c("id", "arm", "age", "site")])
subjects <- merge(subjects, trial[trial$week == 0, c("id", "y")], all.x = TRUE)
groups <- c(split(subjects, subjects$arm), list(subjects))
over <- function(f) c(sapply(groups, function(g) f(g$age)), sapply(groups, function(g) f(g$y)))
quartile <- function(p) over(function(x) quantile(x, p, na.rm = TRUE))
sites <- t(sapply(groups, function(g) table(g$site)))

answers <- list(
  means = means(trial, "y", "week", student),
  proportions = means(trial, "ill", "week", wilson),
  correlations = correlations(seen, "week"),
  variogram = variogram(saturated, ~ week | id, identity),
  uneven_means = means(cohort, "y", "window", student),
  uneven_correlations = correlations(cohort, "window"),
  uneven_variogram = variogram(broken, ~ year | id, function(lag) floor(lag / 0.5 + 0.5)),
  baseline_numbers = list(
    n = over(function(x) sum(!is.na(x))), missing = over(function(x) sum(is.na(x))),
    mean = over(function(x) mean(x, na.rm = TRUE)), sd = over(function(x) sd(x, na.rm = TRUE)),
    lower_quartile = quartile(0.25), median = quartile(0.5), upper_quartile = quartile(0.75)
  ),
  baseline_labels = list(count = as.vector(sites), share = as.vector(prop.table(sites, 1)))
)
jsonlite::write_json(rapply(answers, unname, how = "list"), "testdata/explore.json", digits = 12, na = "null")
