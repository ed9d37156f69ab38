"""The constants of the rules for users' tables, each with its reason.

`ClusterSelector`'s numbers are released, so those that it reads must stay as they are.
"""

# Lone rows
# A lone row's neighbours are this many times as far from it as most rows' are, and as theirs are.
LONELY = 3.0

# Repeated rows
# Equal rows are copies, not chance, if the values leave this many places for each distinct row.
COPY_ROOM = 200
COPY_SLACK = 3  # a row repeated more than this many times as often as is usual keeps its excess

# Tied values
TIED_ROWS = 3  # a column is heavily tied when it has this many rows to a value
FEW_VALUES = 12  # with no more values than this, such ties are sure to do harm
COARSE_LEVELS = 3.5  # fewer levels, spread once, make a flat slab that is as good cut as whole
FLAT_SHARE = 0.9  # a cluster sits on one value if this share of its rows have it
COMMON_ROWS = 5  # fewer rows may share a value by chance
CODE_GAP = 2.5  # a common value with no other within this many steps is a code, not a measure
# A spike, such as the zeros of an amount, has this share of the rows, and this many times as
# many as either value beside it.
SPIKE_SHARE = 0.03
SPIKE_RATIO = 4

# Missing values
NEAR_MEAN = 0.02  # standard deviations; a mean that was filled in has often been rounded
MOSTLY_GAPS = 0.5  # a row with a larger share of gaps would only echo the model that filled it

# Row weights
# Rows from this quantile of the weights up are always drawn, lest one huge weight leave no others.
SURE_WEIGHT = 0.95
COUNTED_ROWS = 10_000  # a table of counts is written out to this many rows, or to its own length

# Categories, clocks and detection limits
# The noise on a category's points, which are at most 1 apart. Two levels then have hardly any
# valley between them, and more noise loses groups that only four categories tell apart.
BLUR = 0.45
CHANCE_MARGIN = 1.0  # added to a bound on the mean, it makes about three standard errors
CLOCK_SHARPNESS = 15  # a von Mises kernel that smooths over an hour of the 24
# Above a true zero, a log-normal quantile plot is over this many times as steep in the lowest tenth
# of the values as in the next. Above a limit it is straight.
TAPER = 2.0
MOSTLY_ZEROS = 0.75  # a column with more zeros counts something rare, and has no limit

# Scales
SCALE_RATIO = 100  # a column whose spread is this many times another's drowns it in any distance
SKEWED = 1.0  # the skewness from which a column with negative values is worth a logarithm

# Strays
# A stray is farther from every piece than a Gaussian row is with this chance, so that a million
# Gaussian rows have about one. Model files depend on it.
STRAY_CHANCE = 1e-6
# Heavy tails widen that limit: the step in distance from the median row to the ninth decile is
# carried on this many times, on a log scale.
TAIL_STEPS = 1.5

# AutoCluster on long tables
AUTO_ROWS = 2000  # the vote's subsample; smaller groups than it shows are peeled off a larger one
RARE_GAP = 1.0  # deviations of a usual cluster; a chance clump in a tail has no such gap around it

# AutoCluster's views. From here on, the constants were tuned on the tables that the chapter
# "How AutoCluster chooses" describes.
# A view has this many principal components, and the short view has that many. Full covariances in
# more would cost much and gain nothing. A short table gets a component for every few rows.
DEPTH = 8
SHORT_DEPTH = 3
ROWS_PER_AXIS = 4
FALSE_LINK = 0.01  # the level of every test, such as that for a link between two columns
# A column has two peaks if a window of this share of its sorted values is wider than one on each
# side of it. The three windows are picked from many, so that test needs this many more standard
# errors than its level alone would ask.
VALLEY_WINDOW = 1 / 15
VALLEY_ERRORS = 3.2
# The neighbours' metric is learnt from this many neighbours of each row. They are found afresh in
# each round: first to weigh the columns, and then to weigh every direction.
NEIGHBOURS = 10
COLUMN_ROUNDS = 2
DIRECTION_ROUNDS = 3
# It has at most this many directions, and one for every so many rows. Its scatter is shrunk by
# this share towards a sphere, lest a direction that is thin by chance count for too much.
METRIC_DEPTH = 30
METRIC_ROWS = 8
METRIC_SHRINKAGE = 0.05

# AutoCluster's search
RESAMPLES = 2  # they only rank the candidates of one view, and a vote forgives a rough ranking
AUTO_START_ROWS = 1000  # Ward's start costs the square of its rows, and EM then sees them all
PASS_WORK = 0.6  # the main pass's usual share of the time, from which the time left is estimated
OUT_OF_BAG = 0.5  # the weight in a score of the rows that a resample left out, against all rows
# Every number of clusters up to this is tried. So are the ladder's first rungs, unless a split wins
# clearly and every view scores best with fewer than this. The other rungs, and the numbers
# between them, are tried only near a winner.
USUAL_CLUSTERS = 10
LADDER = (12, 15, 19, 24, 30, 38, 48, 60, 78, 100)
FIRST_RUNGS = 5
# A background of strays is this many times as wide as the clusters that it covers, and holds less
# than this share of the rows.
BACKGROUND_WIDTH = 3.0
BACKGROUND_SHARE = 0.15

# AutoCluster's cut
BLIND_CUTS = 40  # the random planes whose mean cut is the unit
# Each row is linked to at most this many neighbours: the fewest for which a blind border
# has a cut of BLIND_SHARE.
MOST_LINKS = 30
BLIND_SHARE = 0.12
ROWS_PER_LINK = 3  # but a partition is judged on at most one link for this many rows in a cluster
CUT_FLOOR = 0.02  # keeps the unit from vanishing where even a blind border parts no neighbours

# AutoCluster's vote. `benchmarks/tuning.py` cross-validates these weights.
FAVOURED = 2.5  # a vote weighs 1 / e as much for every so many places down its view's ranking
STABILITY = 2.0  # it is multiplied by this power of the voter's mean ARI with its resampled fits
SEED_NOISE = 0.02  # about how much another seed moves a support
# A split beats one group if support + GAIN * gain passes BAR, which is set to leave about nine
# in ten generated single groups whole.
GAIN = 6.0
BAR = 0.05
MOST_GAIN = 0.04  # a skewed single group can gain much from a split, so more counts for nothing

# AutoCluster's trust in a Gaussian mixture
BIC_LEAD = 10  # over every mixture with fewer clusters; Kass and Raftery call that very strong
ROWS_PER_PARAMETER = 5  # with fewer, a mixture bends to the rows, and passes any test of its fit
TWO_PEAKS = 2.0  # deviations; two like Gaussians that are closer than this make a single peak

# AutoCluster's verdict
# Each word needs this much support, and this distance from the bar.
CLEAR = 0.55
LIKELY = 0.25
# A thicker border may be a chance gap, which every seed would find. Such gaps are deeper in few
# rows, so below this many rows the limit falls in proportion. Nor can the likelihood alone split
# one group there.
CLEAR_CUT = 0.25
CLEAR_ROWS = 250
SAME = 0.9  # the ARI from which two partitions are one answer
DIFFERENT = 0.8  # the ARI below which they are two
READINGS = 3  # the most other readings to show
MATTERS = 0.03  # a column matters if the clusters explain this share of its variance
