# The wall times of lme4's point estimate, after one run to load its code. Arguments: problem, runs, result.
source("common.R")
suppressMessages(library(lme4))
s <- read_problem()
fit <- function() suppressMessages(suppressWarnings(if (s$Family == "Gaussian") lmer(s$formula, s$frame) else glmer(s$formula, s$frame, s$glm)))
answer(I(replicate(as.numeric(args[2]) + 1, system.time(fit())[["elapsed"]])[-1]))
