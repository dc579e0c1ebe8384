# The CPU times of a point estimate, after one run to load its code. Arguments: file, a call on d, runs, result.
source("common.R")
d <- read.csv(args[1], stringsAsFactors = TRUE)
call <- str2lang(args[2])
timed <- function() {
  began <- cpu()
  suppressMessages(suppressWarnings(eval(call)))
  cpu() - began
}
answer(I(replicate(as.numeric(args[3]) + 1, timed())[-1]))
