# Writes the simulated files in this folder, and records haven's own reading of them in haven.json.
# Run it here, with the readstat command and a python3 that has pandas on PATH: they write what haven cannot.
library(haven)
set.seed(1)

# A small trial. No label order is alphabetical.
k <- rep(1:12, each = 3)
week <- rep(c(0, 4, 12), 12)
dose <- k %% 3 + 1
score <- round(20 + rnorm(12)[k] + 5 * (dose - 1) + rnorm(36, sd = 0.5), 2)
trial <- tibble::tibble(
  id = sprintf("%03d", k),
  arm = labelled(dose, c(placebo = 1, low = 2, high = 3, unused = 4)),
  visit = labelled(week, c(screening = 0, "week 4" = 4, "week 12" = 12)),
  state = labelled(rbinom(36, 1, plogis(2 * (dose - 2))), c(well = 0, ill = 1)),
  score = replace(score, c(5, 20), NA),
  seen = replace(as.Date("2023-12-25") + 3 * k + 7 * week, 6, NA),
  drawn = as.POSIXct("1959-12-31 08:15:30", tz = "UTC") + 86400 * 700 * (0:35) + 61 * k,
  site = c("Malmö  ", "NA", "Zürich", "")[k %% 4 + 1]
)

spss <- trial
spss$score <- labelled_spss(replace(score, c(5, 20), c(-99, 950)), c(refused = -99), -99, c(900, Inf))
spss$state <- labelled_spss(replace(c(zap_labels(trial$state)), 2, 9), c(well = 0, ill = 1, unsure = 9), 9)
spss$sex <- labelled_spss(c("m", "f", "x")[k %/% 5 + 1], c(woman = "f", man = "m", withheld = "x"), "x")
write_sav(spss, "trial.sav")
write_sav(spss, "trial.zsav", compress = "zsav")

stata <- trial
stata$score[5] <- tagged_na("a")
stata$state <- labelled(replace(c(zap_labels(trial$state)), 2, tagged_na("b")), c(well = 0, ill = 1, unsure = tagged_na("b")))
write_dta(stata, "trial.dta")
write_dta(stata, "trial12.dta", version = 12)

sas <- zap_labels(trial)
sas$score[5] <- tagged_na("A")
write_xpt(sas, "trial5.xpt", version = 5)
write_xpt(sas, "trial8.xpt", version = 8)

r <- as_factor(trial)
r$score <- spss$score
r$state <- spss$state
r$sex <- spss$sex
saveRDS(r, "trial.rds")
save(r, score, file = "trial.RData", compress = "xz")
saveRDS(r, "trial-text.rds", ascii = TRUE, version = 2, compress = "bzip2")

# A portable file has only ASCII and capital names.
portable <- spss[c("id", "arm", "visit", "state")]
names(portable) <- toupper(names(portable))
write_sav(portable, "portable.sav")
unlink("trial.por")
system("readstat portable.sav trial.por")
unlink("portable.sav")

attr(sas$arm, "format.sas") <- "ARMF"
suppressWarnings(write_sas(sas, "trial.sas7bdat"))
system("python3 make.py")

# Labels on some values only, and other awkward columns.
write_sav(tibble::tibble(
  pain = labelled(c(0, 3, 10, 7, 2, 5), c(none = 0, worst = 10, refused = 99)),
  spelt = labelled(c(1, 2, 3, 4, 5, 3), c(never = 1, "2" = 2, "3" = 3, "4" = 4, always = 5)),
  age = labelled(c(34, 99, 51, 47, 98, 60), c(refused = 99)),
  agree = labelled(c(1, 2, 3, 5, 9, 4), c(not = 1, fully = 5, unsure = 9)),
  children = labelled(c(0, 1, 2, 7, 3, 1), c(none = 0, "Don't know" = 7)),
  group = labelled(c(1, 2, 3, 1, 2, 1), c(placebo = 1, drug = 2)),
  smokes = labelled(c(1, 5, 5, 1, 5, 1), c(yes = 1, no = 5)),
  weight = labelled(c(70.5, 81, 64, 90, 77, 58), c(refused = -9)),
  cause = labelled(c(1, 3, 4, 2, 3, 1), c(heart = 1, "N/A" = 2, other = 3, other = 4)),
  ward = labelled(c("10", "2", "x", "2", "10", "2"), c(east = "10", west = "2")),
  number = c(123456789012345, 123456789012346, 1, 2, 3, 4),
  typed = c("03/04/2024", "05/04/2024", "", "03/04/2024", "01/02/2024", "01/02/2024"),
  time = hms::hms(c(0, 49500, 90000.5, NA, 59, 3600)),
  ended = structure(c(99, 13928630400, NA, NA, NA, NA), format.spss = "EDATE10")
), "awkward.sav")

in_stata <- function(x, format) structure(x, format.stata = format)
in_sas <- function(x, format) structure(x, format.sas = format)
noon <- (as.numeric(as.Date("2024-03-01")) + 3653) * 86400 + 43200 # in seconds from 1960
write_dta(tibble::as_tibble(Map(in_stata,
  list(td = 23436, d = 23436, tc = 1000 * noon + 250, tC = 1000 * (noon + 27), clock = 49500000, clockdate = 1000 * noon,
       tw = 3336, tm = 770, early = -1, tq = 257, th = 129, ty = 2024),
  c("%tdDD/NN/CCYY", "%-d", "%tc", "%tC", "%tcHH:MM", "%tcHH:MM", "%tw", "%tm", "%tm", "%tq", "%th", "%ty")
)), "dates.dta")
write_xpt(tibble::as_tibble(Map(in_sas,
  list(date = 23436, yymmdd = 23436, monyy = 23436, iso = 23436, dt = noon, dtdate = noon, tod = noon, time = 49500, best = 23436),
  c("DATE9.", "YYMMDD10.", "MONYY7.", "E8601DA10.", "DATETIME20.", "DTDATE9.", "TOD8.", "TIME5.", "BEST12.")
)), "dates.xpt", version = 8)

visits <- data.frame(
  week = factor(c(12, 0, 4)), grade = factor(c("b", "", NA), c("b", "", NA), exclude = NULL), done = c(TRUE, NA, FALSE),
  falling = 3:1, spelt = as.character(c(1L, NA, 3L)), sorted = sort(c(2.5, 1, 3)),
  latin = iconv(c("é", "ö", NA), "UTF-8", "latin1"), long = bit64::as.integer64(c("9007199254740993", NA, "1")),
  local = as.POSIXct("2024-07-01 12:00", tz = "Europe/Berlin"), gap = as.difftime(c(1, 2, NA), units = "weeks"),
  row.names = c("ann", "bo", "cy")
)
visits$scaled <- scale(1:3)
visits$nested <- list(1, 2:3, "a")
empty <- visits[0, ]
save(visits, empty, file = "two.RData")
saveRDS(1:3, "vector.rds")

# haven's reading, as text. A labelled column has its levels too.
record <- function(x) {
  if (inherits(x, "haven_labelled")) {
    x <- zap_missing(x)
    if (all(is.na(x) | unclass(x) %in% attr(x, "labels"))) x <- as_factor(x)
  }
  cells <- if (is.numeric(x)) sprintf("%.15g", unclass(x)) else trimws(as.character(x))
  list(cells = replace(cells, is.na(x), ""), levels = if (is.factor(x)) levels(droplevels(x)), numeric = is.numeric(x))
}
readings <- list(
  trial.sav = read_sav("trial.sav"), trial.zsav = read_sav("trial.zsav"), trial.por = read_por("trial.por"),
  trial.dta = read_dta("trial.dta"), trial12.dta = read_dta("trial12.dta", encoding = "UTF-8"),
  trial5.xpt = read_xpt("trial5.xpt"), trial8.xpt = read_xpt("trial8.xpt"),
  trial.sas7bdat = read_sas("trial.sas7bdat", "formats.sas7bcat"),
  trial.rds = readRDS("trial.rds"), trial.RData = r, "trial-text.rds" = readRDS("trial-text.rds")
)
columns <- function(data) unname(Map(function(name, x) c(name = name, record(x)), names(data), data))
jsonlite::write_json(lapply(readings, columns), "haven.json", auto_unbox = TRUE, null = "null")
