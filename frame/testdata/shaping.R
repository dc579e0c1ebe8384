# Records what dplyr and tidyr make of a small study with gaps, in shuffled order.
# From frame: Rscript testdata/shaping.R
suppressMessages({library(dplyr); library(tidyr)})
set.seed(2)
d <- expand.grid(week = c(0, 2, 4, 12), id = c("007", "7", "12", "049", "30", "31"), stringsAsFactors = FALSE)
subject <- match(d$id, unique(d$id))
d$arm <- c("placebo", "drug")[subject %% 2 + 1]
d$date <- as.Date("2024-02-20") + 5 * subject + 7 * d$week
d$y <- round(rnorm(24, 20, 4), 1)
d$x <- round(runif(24, -2, 3), 2)
d$y[c(1, 8, 10, 21:24)] <- NA
d$x[c(2, 8, 15)] <- NA
d <- d[sample(24)[-1], ]
write.csv(d, "testdata/study.csv", row.names = FALSE)

observed <- function(f) function(x) if (all(is.na(x))) x[1] else f(x[!is.na(x)])
carry <- function(x, time) fill(data.frame(x = x[order(time)]), x)$x[rank(time)]
# Each is ours and then R's, which is taken by subject. A lone one is the same in both, on the whole frame.
columns <- list(
  "y - 2*x^2/3", "-x", "log(y)/sqrt(abs(x) + 1)", "pmax(x, 0, y - 20)", "round(y/3, 1)", "is.na(y)", "!is.na(y + x)",
  "y > 20 & x > 0", "y > 20 | x > 0", "!(y > 20) | week == 2 & x < 0", "!y > 20", "arm == 'drug' & week %in% c(2, 12)",
  "y %in% c(1, 2)", "id != '7'", "ifelse(is.na(y), x, y)", "ifelse(x > 0, log(x), 0)", "ifelse(week == 0, NA, y)",
  "ifelse(y > 22, 'high', ifelse(y > 18, 'middle', 'low'))", "cut(y, c(0, 18, 22, Inf))", "(y > 20) + (x > 0)",
  "date >= '2024-03-15'", "date + 30", "date - week*7", "factor(week, levels = c(12, 4, 2, 0), labels = c('late', 'late', 'early', 'start'))",
  "y - mean(y, na.rm = TRUE)", "2*pi", "TRUE",
  c("y - first(y, by = id)", "y - first(y)"),
  c("first(y, by = id, order = week)", "first(y, order_by = week)"),
  c("last(y, by = id, order = date)", "last(y, order_by = date)"),
  c("last(y, by = id, order = week, na.rm = TRUE)", "last(y[!is.na(y)], order_by = week[!is.na(y)])"),
  c("first(y, by = id, where = week == 2)", "y[week == 2][1]"),
  c("first(arm, by = id)", "first(arm)"),
  c("mean(y, by = id)", "observed(mean)(y)"), c("mean(y, by = id, na.rm = FALSE)", "mean(y)"),
  c("median(y, by = id)", "observed(median)(y)"), c("sd(y, by = id)", "observed(sd)(y)"),
  c("sum(x, by = id, where = week > 0)", "observed(sum)(x[week > 0])"), c("mean(y > 20, by = id)", "observed(mean)(y > 20)"),
  c("max(week, by = id, where = !is.na(y))", "observed(max)(ifelse(is.na(y), NA, week))"),
  c("date - min(date, by = id)", "as.numeric(date - min(date))"), c("days(date, by = id)", "as.numeric(date - min(date))"),
  c("count(y, by = id)", "sum(!is.na(y))"), c("count(by = id)", "n()"), c("count(is.na(y), by = id)", "sum(is.na(y))"),
  c("n_distinct(y > 20, by = id)", "n_distinct(y > 20, na.rm = TRUE)"),
  c("y - lag(y, order = week, by = id)", "y - lag(y, order_by = week)"),
  c("lag(is.na(y), order = week, by = id)", "lag(is.na(y), order_by = week)"),
  c("within(y, by = id)", "y - observed(mean)(y)"),
  c("carry(y, by = id, order = week)", "carry(y, week)"),
  c("ifelse(week > 0, y/first(y, by = id, order = week), NA)", "ifelse(week > 0, y/first(y, order_by = week), NA)"))

cells <- function(x) if (is.logical(x)) tolower(x) else if (is.numeric(x)) ifelse(is.na(x), NA, sprintf("%.17g", x)) else as.character(x)
table <- function(frame) list(Names = names(frame), Columns = unname(lapply(frame, cells)))
derived <- lapply(columns, function(pair) {
  rows <- if (length(pair) == 2) group_by(d, id) else d
  list(Expression = pair[1], Cells = cells(suppressWarnings(mutate(rows, new = !!str2lang(tail(pair, 1))))$new))
})
summary <- d |> group_by(arm, week) |>
  summarise(n = sum(!is.na(y)), subjects = n_distinct(id), mean = observed(mean)(y), se = observed(sd)(y) / sqrt(n), .groups = "drop")
wide <- pivot_wider(d, id_cols = c(id, arm), names_from = week, values_from = c(y, x), names_sort = TRUE)
jsonlite::write_json(list(Derived = derived, Summary = table(summary), Wide = table(wide)), "testdata/shaping.json", auto_unbox = TRUE)
