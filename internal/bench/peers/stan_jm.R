# rstanarm's stan_jm: one chain of 800 iterations. It takes minutes, so it gets one seed.
# Half are warm-up: version 2.21.3 fails if given another share.
# Arguments: problem, seeds, result.
source("common.R")
suppressMessages({
  library(rstanarm)
  library(survival)
})
s <- jsonlite::fromJSON(paste0(args[1], ".json"), simplifyVector = FALSE)
visits <- read.csv(s$Source$File)
subjects <- visits[!duplicated(visits[[s$Source$Subject]]), ]

# Each prior is the nearest that it allows to ours. A half-t on 100 degrees of freedom stands for a half-normal.
parameter <- function(scalars, k) sapply(scalars, function(scalar) scalar$dist$params[[k]])
like <- function(scalars) normal(parameter(scalars, 1), parameter(scalars, 2))
marker <- s$MarkerPriors$coefficients
event <- s$EventPriors$coefficients
level <- normal(0, parameter(event[1], 2)) # it centres the log hazard at the crude rate, much as we do
spline <- !is.null(s$EventPriors$baseline)
shape <- normal(0, 2) # folded, it has about the mean of LogNormal(0, 1)

began <- cpu()
invisible(capture.output(fit <- suppressWarnings(stan_jm(
  as.formula(s$Source$Marker), visits, as.formula(s$Source$Event), subjects, s$Source$Time, s$Source$Subject,
  basehaz = if (spline) "bs" else "weibull", qnodes = 7,
  priorLong_intercept = like(marker[1]), priorLong = like(marker[-1]),
  priorLong_aux = normal(0, s$MarkerPriors$sigma$dist$params[[1]]),
  prior_covariance = lkj(s$Effects$lkj, parameter(s$Effects$sds, 1), df = 100, autoscale = FALSE),
  priorEvent_intercept = level, priorEvent = like(head(event[-1], -1)), priorEvent_assoc = like(tail(event, 1)),
  priorEvent_aux = if (spline) level else shape,
  chains = 1, iter = 800, seed = 1, refresh = 0, adapt_delta = 0.8
))))
seconds <- cpu() - began

draws <- as.matrix(fit)
named <- function(pattern) draws[, grep(pattern, colnames(draws), perl = TRUE), drop = FALSE]
covariates <- named("^Event\\|(?!\\(Intercept|weibull|b-splines)")
draws <- cbind(
  summarised(named("^Long1\\|")[, seq_along(marker)], named("^Sigma")[, c(1, 2, 2, 3)], draws[, "Long1|sigma"]),
  covariates, named("^Assoc"), if (!spline) draws[, c("Event|(Intercept)", "Event|weibull-shape")]
)
file <- paste0(basename(result), "-1.csv")
write.csv(unname(draws), file, row.names = FALSE)
answer(list(list(Form = "7 nodes", Runs = list(list(File = file, Seconds = seconds)))))
