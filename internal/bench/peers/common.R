# Shared by the peers' scripts, whose arguments are: problem, form, seeds, cap, result.
args <- commandArgs(trailingOnly = TRUE)
result <- args[length(args)]
cpu <- function() sum(proc.time()[c("user.self", "sys.self")])
answer <- function(value) jsonlite::write_json(value, result, auto_unbox = TRUE, digits = NA)

# capped returns the value of an expression, or NULL after so many seconds.
capped <- function(expression, seconds) {
  job <- parallel::mcparallel(expression, silent = TRUE)
  value <- parallel::mccollect(job, wait = FALSE, timeout = as.numeric(seconds))[[1]]
  if (is.null(value)) tools::pskill(job$pid, tools::SIGKILL)
  if (inherits(value, "try-error")) stop(value)
  value
}

read_problem <- function() {
  s <- jsonlite::fromJSON(paste0(args[1], ".json"))
  s$p <- ncol(s$X)
  s$q <- ncol(s$W)
  if (length(s$Offset) == 0) s$Offset <- 0 * s$Y
  # The same problem as a data frame and formulas. The first columns of X and W are ones.
  s$frame <- data.frame(y = s$Y, o = s$Offset, id = factor(s$Subject), x = s$X, w = I(s$W))
  s$frame[paste0("w", seq_len(s$q))] <- s$W
  s$fixed <- paste("y ~", paste0("x.", 2:s$p, collapse = " + "))
  s$random <- paste(c("1", paste0("w", seq_len(s$q))[-1]), collapse = " + ")
  s$formula <- as.formula(paste(s$fixed, if (any(s$Offset != 0)) "+ offset(o)", "+ (", s$random, "| id)"))
  s$glm <- switch(s$Family, Gaussian = gaussian(), Poisson = poisson(), Bernoulli = binomial())
  s
}

# summarised puts draws in a summary's order. Each row of D is a whole matrix.
summarised <- function(beta, D, sigma = NULL) {
  q <- sqrt(ncol(D))
  spread <- apply(D, 1, function(d) c(sqrt(diag(matrix(d, q))), cov2cor(matrix(d, q))[lower.tri(diag(q))]))
  cbind(beta, matrix(spread, nrow(D), byrow = TRUE), sigma)
}

# each_seed keeps the draws and times that sample(seed) returns, until the cap stops a run.
each_seed <- function(sample) {
  runs <- list()
  for (seed in seq_len(as.numeric(args[3]))) {
    run <- capped(sample(seed), args[4])
    if (is.null(run)) break
    file <- paste0(basename(result), "-", seed, ".csv")
    write.csv(run$draws, file, row.names = FALSE)
    runs[[seed]] <- list(File = file, Seconds = run$seconds, Compile = max(0, run$compile))
  }
  answer(runs)
}
