# Record mclust's measures of fit on the numeric tables that write.py draws.
library(mclust)

control <- emControl(tol = 1e-10)

record <- function(table, weights, model, fit, log_likelihood, w) {
  K <- ncol(fit$z)
  entropies <- -rowSums(fit$z * log(pmax(fit$z, 1e-300)))
  data.frame(
    table, weights, model,
    n_clusters = K,
    log_likelihood = round(log_likelihood, 4),
    n_parameters = nMclustParams(model, fit$d, K),
    entropy = round(1 - weighted.mean(entropies, w) / log(K), 4)
  )
}

records <- list()
for (model in c("EII", "EEE", "VII", "VVV")) {
  for (table in c("gaussians", "crossing")) {
    X <- read.csv(paste0(table, ".csv"))
    X$w <- NULL
    for (K in 1:4) {
      fit <- Mclust(X, K, model, control = control, verbose = FALSE)
      records <- c(records, list(record(table, "none", model, fit, fit$loglik, rep(1, nrow(X)))))
    }
  }

  X <- read.csv("gaussians.csv")
  w <- X$w
  X$w <- NULL
  fit <- Mclust(X[rep(seq_along(w), w), ], 3, model, control = control, verbose = FALSE)
  records <- c(records, list(record("gaussians", "counts", model, fit, fit$loglik, rep(1, sum(w)))))

  w <- (w + 0.5) / mean(w + 0.5)
  start <- Mclust(X, 3, model, verbose = FALSE)
  fit <- me.weighted(data = X, modelName = model, z = start$z, weights = w / max(w), control = control)
  log_likelihood <- sum(w * dens(X, model, fit$parameters, logarithm = TRUE))
  records <- c(records, list(record("gaussians", "survey", model, fit, log_likelihood, w)))
}
write.csv(do.call(rbind, records), "mclust.csv", row.names = FALSE, quote = FALSE, na = "")
