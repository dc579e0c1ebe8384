# The CPU times of glmmTMB's REML fit of an unstructured covariance, and its coefficients. Arguments: file, runs, result.
source("common.R")
suppressMessages(library(glmmTMB))
d <- read.csv(args[1], stringsAsFactors = TRUE)
seconds <- c()
for (run in seq_len(as.numeric(args[2]))) {
  began <- cpu()
  fit <- glmmTMB(BCVA_CHG ~ RACE + BCVA_BL + ARMCD * AVISIT + us(0 + AVISIT | USUBJID), d, dispformula = ~0, REML = TRUE)
  seconds <- c(seconds, cpu() - began)
}
answer(list(
  Seconds = I(seconds), Beta = unname(fixef(fit)$cond), SE = unname(sqrt(diag(vcov(fit)$cond))),
  Version = as.character(packageVersion("glmmTMB"))
))
