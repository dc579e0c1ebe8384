# Prints the CPU seconds of 5,000 iterations of MCMCpack's MCMChregress, which is
# Algorithm 2, on the ddI/ddC model. From mixed: Rscript testdata/mcmcpack.R
suppressMessages(library(MCMCpack))
d <- transform(read.csv("../frame/datasets/data/ddi.csv"), hinge = pmax(month - 2, 0))
seconds <- replicate(3, {
  time <- system.time(capture.output(MCMChregress(sqrt_cd4 ~ (month + hinge) * (ddi + aids), ~ month + hinge, "id", d,
    burnin = 500, mcmc = 4500, thin = 1, verbose = 0, mubeta = c(10, 0, 0, 0, -3, 0, 0, 0, 0), Vbeta = diag(c(4, 1, 1, 0.01, 1, 1, 1, 1, 1)),
    r = 24, R = diag(c(4, 1 / 16, 1 / 16)), nu = 1, delta = 100)))
  time[["user.self"]] + time[["sys.self"]]
})
cat("MCMCpack", format(packageVersion("MCMCpack")), sort(seconds), "\n")
