# Records what posterior reads from an export. From this folder: Rscript posterior.R
draws <- posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE))
cube <- unclass(posterior::as_draws_array(draws))
read <- sapply(posterior::variables(draws), function(name) t(cube[, , name]), simplify = FALSE)
jsonlite::write_json(read, "posterior.json", digits = NA)
