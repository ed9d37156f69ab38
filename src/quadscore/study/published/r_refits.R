# Writes r_refits.csv: smooth scores of R's own fits to the real study's first 100 bootstrap
# samples. From the top of the checkout, with the R packages mclust and cluster:
#   Rscript src/quadscore/study/published/r_refits.R
suppressMessages({library(mclust); library(cluster)})

resamples <- function(n) {
  code <- paste0("from quadscore.resampling import *\n",
                 "for b in range(100): print(*row_weights('bootstrap', b, 100, ", n, ", Seeds(0)))")
  as.matrix(read.table(text = system2(".venv/bin/python", c("-c", shQuote(code)), stdout = TRUE)))
}

smooth_score <- function(X, fit) {
  if (is.na(fit$loglik)) return(NA)
  qs <- ncol(X) / 2 * log(2 * pi) +
    t(t(cdensVVV(X, logarithm = TRUE, parameters = fit$parameters)) + log(fit$parameters$pro))
  tau <- exp(qs - apply(qs, 1, max))
  mean(rowSums(tau * qs) / rowSums(tau))
}

refit <- function(name, X, Ks, start) {
  X <- as.matrix(X)
  scores <- apply(resamples(nrow(X)), 1, function(counts) {
    Z <- X[rep(seq_len(nrow(X)), counts), ]
    sapply(Ks, function(K) smooth_score(X, meVVV(Z, unmap(start(Z, K)))))
  })
  data.frame(data = name, n_clusters = Ks, resample = rep(0:99, each = length(Ks)),
             smooth = round(as.vector(scores), 5))
}

olive <- read.csv("src/quadscore/datasets/data/olive.csv")[1:8]
write.csv(rbind(
  refit("iris", iris[1:4], 2:3, function(Z, K) pam(Z, K)$clustering),
  refit("olive", olive, 8:9, function(Z, K) hclass(hc(Z, "VVV", use = "SVD"), K))
), "src/quadscore/study/published/r_refits.csv", row.names = FALSE, quote = FALSE)
