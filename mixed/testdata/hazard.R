# Records what Cox's partial likelihood and Breslow's cumulative hazard say of the veterans' lung cancer
# trial (Kalbfleisch and Prentice 1980), with its data from the R package survival, LGPL.
# From mixed: Rscript testdata/hazard.R
library(survival)
trial <- with(veteran, data.frame(time, status, test = trt - 1, karno, age))
fit <- coxph(Surv(time, status) ~ test + karno + age, trial, ties = "breslow")
patient <- data.frame(test = 0, karno = 60, age = 60)
curve <- summary(survfit(fit, patient, ctype = 1), times = c(10, 30, 60, 120, 240, 400))
as_text <- function(frame) paste(capture.output(write.csv(frame, row.names = FALSE, quote = FALSE)), collapse = "\n")
jsonlite::write_json(list(
  Data = as_text(trial),
  Estimates = Map(c, coef(fit), sqrt(diag(vcov(fit)))),
  Patient = as_text(patient),
  Cumulative = data.frame(Time = curve$time, Value = curve$cumhaz, SE = curve$std.err / curve$surv)
), "testdata/hazard.json", auto_unbox = TRUE, digits = 8, pretty = TRUE)
