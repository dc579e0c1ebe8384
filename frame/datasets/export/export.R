# Writes the data sets that come from R packages (Debian: r-cran-geepack,
# r-cran-lme4, r-cran-nlme, r-cran-ordinal, r-cran-survival).
# From frame/datasets: Rscript export/export.R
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

data(Pastes, Penicillin, VerbAgg, package = "lme4")
data(cancer, package = "survival")
data(wine, package = "ordinal")
number <- function(f) as.integer(as.character(f))

save(with(Orange, data.frame(tree = number(Tree), age, circumference)), "orange")
save(with(Theoph, data.frame(id = number(Subject), weight = Wt, dose = Dose, time = Time, conc)), "theophylline")
save(with(Indometh, data.frame(id = number(Subject), time, conc)), "indomethacin")
save(Pastes[c("batch", "cask", "strength")], "pastes")
save(Penicillin[c("plate", "sample", "diameter")], "penicillin")
save(with(VerbAgg, data.frame(
  id = number(id), item = as.integer(item), anger = Anger, male = as.integer(Gender == "M"), behaviour = btype, situation = situ,
  yes = as.integer(r2 == "Y")
)), "aggression")
save(with(kidney, data.frame(id, time, status, age, female = as.integer(sex == 2))), "kidney")
save(with(wine, data.frame(judge = number(judge), temp, contact, rating = number(rating))), "wine")

# The course reads this one as a spreadsheet would save it, with a row for each child.
wide <- reshape(with(Orthodont, data.frame(child = as.character(Subject), sex = tolower(Sex), age, distance)),
  direction = "wide", idvar = c("child", "sex"), timevar = "age", sep = "_")
write.csv(wide, "../../notebooks/growth.csv", row.names = FALSE, quote = FALSE)
