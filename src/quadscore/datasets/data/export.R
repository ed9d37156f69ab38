# Writes banknote.csv and olive.csv. Run it in this folder, with the R packages mclust and dslabs.
#
# Banknote: measured and labelled by B. Flury and H. Riedwyl, Multivariate Statistics:
#   A Practical Approach, Chapman & Hall, 1988.
# Olive: measured and labelled by M. Forina, C. Armanino, S. Lanteri and E. Tiscornia,
#   Classification of olive oils from their fatty acid composition, 1983.
data(banknote, package = "mclust")
names(banknote) <- tolower(names(banknote))
write.csv(banknote[c(2:7, 1)], "banknote.csv", row.names = FALSE, quote = FALSE)

data(olive, package = "dslabs")
olive <- cbind(round(100 * olive[3:10]), macro_area = olive$region, region = olive$area)
write.csv(olive, "olive.csv", row.names = FALSE, quote = FALSE)
