# Scores files of draws with the package posterior. Arguments: the files, result.
source("common.R")
answer(lapply(head(args, -1), function(file) {
  s <- posterior::summarise_draws(posterior::as_draws_df(read.csv(file)), Mean = mean, SD = sd, MCSE = posterior::mcse_mean,
    ESS = posterior::ess_bulk, Tail = posterior::ess_tail)
  lapply(s[-1], as.numeric)
}))
