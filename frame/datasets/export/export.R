# Writes the data sets that come from R packages (Debian: r-cran-geepack,
# r-cran-lme4, r-cran-nlme). From frame/datasets: Rscript export/export.R
save <- function(df, name) write.csv(df, file.path("data", paste0(name, ".csv")), row.names = FALSE)

data(seizure, ohio, package = "geepack")
data(sleepstudy, package = "lme4")
data(Orthodont, package = "nlme")

visit <- rep(0:4, nrow(seizure))
id <- rep(seq_len(nrow(seizure)), each = 5)
save(data.frame(
  id, visit,
  seizures = c(t(seizure[c("base", "y1", "y2", "y3", "y4")])),
  weeks = ifelse(visit == 0, 8, 2),
  treat = seizure$trt[id],
  post = as.integer(visit > 0),
  age = seizure$age[id]
), "epilepsy")

save(with(ohio, data.frame(id = id + 1, age = age + 9, smoke, wheeze = resp)), "sixcities")

save(with(sleepstudy, data.frame(subject = as.integer(as.character(Subject)), days = Days, reaction = Reaction)), "sleepstudy")

save(with(Orthodont, data.frame(subject = as.character(Subject), age, distance, female = as.integer(Sex == "Female"))), "orthodont")
