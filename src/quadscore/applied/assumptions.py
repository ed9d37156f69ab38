"""The words that `assume` takes. Each overrules a guess. The command's help imports them too."""

COUNTS = "counts"
SURVEY_WEIGHTS = "survey-weights"
NO_SHARES = "no-shares"
NO_LOGARITHMS = "no-logarithms"
ASSUMPTIONS = (COUNTS, SURVEY_WEIGHTS, NO_SHARES, NO_LOGARITHMS)
