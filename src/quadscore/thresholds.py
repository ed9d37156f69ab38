"""The constants of the engine's own rules, each with its reason. The paper's are in `criteria/`.

The numbers that `select` gives are released, so these must stay as they are.
"""

# Outliers
# A gross outlier lies this many times the range of a column's bulk beyond that bulk. The bulk
# leaves out 2% of the rows at each end, and SMALLEST_GROUP at most: a larger group is in nearly
# every bootstrap sample, and so can be a cluster.
OUTLIER_GAP = 1.5
OUTLIER_SHARE = 0.02
SMALLEST_GROUP = 5  # fewer rows are not a cluster

# The race
FIRST_ROUND = 2  # resamples, the fewest that show a spread; each later round adds half as many
FIRST_ROUND_WORK = 0.45  # its usual share of the time, from which the time left is estimated
# A candidate leaves when it is this many standard errors of the paired mean difference behind.
# A lower bound moves about twice as much as a mean does, so this is one error of a bound.
RACE_MARGIN = 2.0
# It also leaves when a candidate that is just valid enough would fail so often this seldom. That
# lets out one that fails on both resamples of the first round.
FAILURE_CHANCE = 0.07

# Long tables
# A race starts on this many rows, or on that many for each column if that is more.
RACE_ROWS = 4000
RACE_ROWS_PER_COLUMN = 50
# While the winner is in doubt the subsample grows by this factor, in at most that many stages.
GROWTH = 3
STAGES = 3
FEW_ROWS = 30  # a cluster with fewer rows in the subsample is too poorly known to judge

# Rare groups
RARE_ROWS = 40_000  # the search's own subsample, in which 0.5% is 200 rows
# This share of the rows, which score worst, is cut into that many cells. Each cell is a guess.
WORST_SHARE = 0.05
CELLS = 10
LEAST_ROWS = 20  # a smaller cell is taken for a chance clump in a cluster's tail
CERTAIN = 0.99  # a well separated group's rows have this mean weight in it
TRIAL_STEPS = 20  # of EM, for a guess; a well separated group needs few
