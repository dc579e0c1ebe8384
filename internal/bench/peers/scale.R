# lme4's coefficients and wall time on a file. Arguments: file, formula, whether it is a logit, cap, result.
source("common.R")
suppressMessages(library(lme4))
d <- read.csv(args[1])
run <- capped({
  time <- system.time(fit <- suppressWarnings(if (args[3] == "true") glmer(as.formula(args[2]), d, binomial) else lmer(as.formula(args[2]), d)))
  list(Seconds = time[["elapsed"]], Beta = unname(fixef(fit)))
}, args[4])
answer(if (is.null(run)) list(Seconds = as.numeric(args[4])) else run)
