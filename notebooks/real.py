# %% [markdown]
# # The experiment on real data
#
# Does the method find the known classes in real measurements? The paper's first experiment fits 440
# candidates to each of [four data sets](data.ipynb#the-real-data), and lets each of
# [13 criteria](criteria.ipynb) pick one. It then judges each pick by its
# [ARI](data.ipynb#measuring-agreement), which is 1 if the clusters are the classes, and near 0 if they
# are unrelated. This chapter repeats that experiment.

# %% tags=["parameters", "hide-input"] small="data=iris,wine criteria=BQS,BIC,HQS candidates=parsimonious max_clusters=3 n_resamples=5 alpha=0.1"
data = ["iris", "banknote", "olive", "wine"]  # or your own, as FILE:COLUMN or module:name
criteria = ["paper"]  # the paper's 13; or any names, and your own as module:name
candidates = "paper"  # grids, or your own clusterers as module:name
max_clusters = 10
n_resamples = 1000
alpha = 0.05  # one less the level of the bootstrap interval
delta = 1.96  # standard errors that CVQH and CVQS subtract
n_folds = 10
seed = 0
results = "../results"
new_results = "../reruns/results"  # where units that are not stored get computed

# %% tags=["hide-input"]
from functools import partial

from quadscore import datasets
from quadscore._support.words import counted
from quadscore.study import Real, summary
from quadscore.study.book import _pictures, leads, scorecard, standings, tables
from quadscore.study.book.chapter import (
    TITLES,
    begin,
    conclude,
    figure,
    is_default,
    listing,
    say,
    stored,
    table,
)

begin("real", globals())
study = Real(
    data=data,
    criteria=criteria,
    candidates=candidates,
    n_clusters=range(1, max_clusters + 1),
    n_resamples=n_resamples,
    alpha=alpha,
    delta=delta,
    n_folds=n_folds,
    seed=seed,
)
fits = stored(study, results, new_results)
paths = {name: summary.path_of(fits, name, "BQS", n_resamples) for name in map(str, study.data)}
n_candidates = len(study.grid(study.n_clusters))
size = f"The study has {counted(n_candidates, 'candidate')} and B = {n_resamples}"


def best_bounds(name):
    """Give a data set's best BQS at each K."""
    return paths[name].groupby("n_clusters")["score"].max()


def winner(name):
    """Give the candidate with the best BQS on a data set."""
    return paths[name].loc[paths[name]["score"].idxmax()]


say("## The answer")
their_bqs = scorecard.published("real").query("criterion == 'BQS' and n_resamples == 1000")
their_k = their_bqs.set_index("data")["k"].rename({"olive9": "olive"})
conclude(
    """
    **On three of the four data sets, BQS picks the preprint's number of clusters, and its clusters are close
    to the classes.** Those are Banknote, Wine, and Olive if its classes are its nine regions. On Iris, two
    clusters [tie with three](iris.ipynb), and our run picks two where the preprint's picks three.
    """,
    holds=lambda: [
        *(winner(name)["n_clusters"] == their_k[name] for name in ("banknote", "olive", "wine")),
        *(winner(name)["ari"] > 0.85 for name in ("banknote", "olive", "wine")),
        [winner("iris")["n_clusters"], their_k["iris"]] == [2, 3],
        best_bounds("iris")[2] - best_bounds("iris")[3] < 0.01,
    ],
)
if not is_default():
    scored = [name for name, path in paths.items() if path["score"].notna().any()]
    found = [f"K = {winner(name)['n_clusters']} on {TITLES[name]}" for name in scored]
    say(f"BQS picks {listing(found)}." if found else "BQS rules out every candidate.")

n_classes = {}
for unit in study.units():
    _, truths, _ = study.sample(unit)
    n_classes[TITLES[unit[0]]] = [len(set(classes)) for classes in truths.values()]
_pictures.peaks({TITLES[name]: path for name, path in paths.items()}, n_classes)
figure(f"""The best BQS at each number of clusters, in the colour of the family that earns it. The star is the
pick, and a dotted line marks a number of known classes. {size}.""")

# %% [markdown]
# ## What each criterion picks
#
# The fits take some minutes, so they are [stored with the book](../book/guide/studies.md), and
# `load(Real(), "results")` from `quadscore.study` reads them. The result, `fits`, has a row for each
# data set and candidate. That row holds the candidate's ARI, and its value under every criterion. A
# criterion's *pick* is the row on which its value is highest.

# %%
picks = summary.real(fits)  # a row for each data set, B and criterion
final = picks[picks["n_resamples"] == n_resamples]

ari = final.pivot_table("ari", "criterion", "data", sort=False)
n_clusters = final.pivot_table("k", "criterion", "data", sort=False)

# %% [markdown]
# The first two rows of each table are benchmarks, and not criteria. BEST ARI and BEST VIC look at the
# classes, and pick the candidate with the best ARI and the best −VI. They show what a perfect criterion
# could have found among these candidates.

# %% tags=["hide-input"]
# The preprint's picks are shown only for its own data, and only under its own settings.
published = scorecard.published("real").query("n_resamples == @n_resamples")
is_its_data = published["data"].replace({"olive3": "olive", "olive9": "olive"}).isin(study.data)
has_its_settings = is_default(despite=["data", "criteria", "n_resamples", "seed"])
published = published[is_its_data & has_its_settings]


def show_part(ours, column, words, has_bold=True):
    """Show one part of Table 3, with the preprint's values under ours."""
    caption = f"Table 3, top. {words}"
    bold = None
    if has_bold:
        bold = tables.winners(ours).rename(columns=TITLES)
        caption += " The best of our criteria are in bold."
    if not published.empty:
        caption += " The preprint's values are in square brackets."
    theirs = published.pivot(index="criterion", columns="data", values=column)
    cells = tables.over_theirs(ours, theirs).rename(columns=TITLES).rename_axis(columns=None)
    table(cells, f"table-3-top-{column}", f"{caption} {size}.", bold=bold)


show_part(ari, "ari", "The ARI of each criterion's pick.")
say(standings.on_missing_picks(final, study.criteria, fits["data"].nunique()))
if is_default():
    by_data = ari.drop(list(summary.BENCHMARKS)).T
    leaders = {}
    for way, part in leads.both_olives(by_data).items():
        highest = part.mean().nlargest(3)
        leaders[way] = listing(f"{name} ({mean:.2f})" for name, mean in highest.items())
    conclude(
        f"""
        **No criterion wins everywhere.** With Olive by region, the highest means over the four data sets
        belong to {leaders["Olive by region"]}. With Olive by its three macro-areas, they belong to
        {leaders["Olive by macro-area"]}.
        """,
        holds=~by_data.eq(by_data.max(axis="columns"), axis="index").all(),
    )

# %% [markdown]
# These tables come from one seed, so a small difference means little.
# [The scorecard](scorecard.ipynb#real-data) repeats the paper's experiment under many seeds, and asks which
# differences are real.

# %% tags=["hide-input"]
show_part(n_clusters.astype("Int64"), "k", "The number of clusters in each pick.", has_bold=False)
by_bqs = final[final["criterion"] == "BQS"].set_index("data")
conclude(
    """
    **Resampling is what makes the quadratic score usable.** QH and QS are the hard and smooth scores without it, and they
    pick ten clusters, the most on offer, on every data set. AIC also takes flexible models with many clusters.

    No family of models wins throughout. BQS takes an eigen-ratio mixture on Iris and Banknote, whose columns
    share a unit and a scale. On Olive and Wine it takes a t or skew-t mixture with diagonal scales.
    [Table S4](long_tables.ipynb#the-picks-on-real-data) names the candidate behind every pick.
    """,
    holds=lambda: [
        n_clusters.loc[["QH", "QS"]] == 10,
        n_clusters.loc["AIC"] >= 6,
        by_bqs.loc[["iris", "banknote"], "algorithm"] == "eigenratio",
        by_bqs.loc[["olive9", "wine"], "algorithm"].str.contains("student"),
        by_bqs.loc[["olive9", "wine"], "configuration"].str.endswith("I"),
    ],
)

# %% [markdown]
# :::{admonition} The same picks, judged by −VI
# :class: solution dropdown
#
# The paper also judges each pick by its [variation of information](data.ipynb#measuring-agreement), with the
# sign changed so that higher is better.
# :::

# %% tags=["hide-input", "solution"]
neg_vi = final.pivot_table("neg_vi", "criterion", "data", sort=False)
show_part(neg_vi, "neg_vi", "The −VI of each criterion's pick.")

# %% [markdown]
# ## How to read a score path
#
# A *score path* shows why BQS picks what it does. Each data set below has one, with a panel for each
# family of candidates. At each $K$, the panel follows the family's best candidate:
#
# - the dashed line is its in-sample score, QS;
# - the solid line is the mean of its bootstrap scores, and the band is their reflected interval, at
#   the level $1 - \alpha$;
# - the dot at the band's lower edge is its bound {eq}`eq-basic`, which is its BQS.
#
# The star and the thin level line mark the highest bound of all. The grey dots are the bounds of the family's
# other candidates. A triangle means that a bound is below the panel, and a cross that a candidate was ruled out
# for invalid fits. [The supplement's plots](appendix.ipynb) draw a band for every candidate, as the preprint
# does, and repeat each path for the hard score.


# %% tags=["hide-input"]
def by_k(name):
    """Give a data set's median overfit and width of the band, and its share ruled out, at each K."""
    path = paths[name].eval("overfit = in_sample - mean").eval("width = upper - lower")
    medians = path.groupby("n_clusters")[["overfit", "width"]].median()
    return medians.assign(out=path["score"].isna().groupby(path["n_clusters"]).mean())


conclude(
    """
    One pattern recurs in all four figures. As $K$ passes what the data supports, a typical candidate's in-sample score pulls
    away from its bootstrap mean, and the flexible models begin to fail. The band widens too, except on Olive,
    where only one $K$ lies beyond the nine regions.
    """,
    holds=lambda: [
        *(by_k(name).loc[10] > by_k(name).loc[3] for name in ("iris", "banknote", "wine")),
        by_k("olive").loc[10, ["overfit", "out"]] > by_k("olive").loc[3, ["overfit", "out"]],
        by_k("olive").at[10, "width"] < 1.1 * by_k("olive").at[9, "width"],
    ],
)


def show_path(name):
    """Open a data set's section, with its Figure 3."""
    say(f"### {TITLES[name]}")
    if paths[name]["score"].isna().all():
        say("BQS rules out every candidate here, so there is no path to draw.")
    else:
        best = winner(name)
        _pictures.family_paths(paths[name])
        figure(f"""Figure 3, {TITLES[name]}. The winner is {best.model} with K = {best.n_clusters}, whose BQS is
        {best.score:.3f}. {size}.""")
    if name in datasets.REAL and is_default(despite=["data"]):
        return  # A conclusion was written for these results.
    if name == "olive":
        for classes in ("olive3", "olive9"):
            extremes = standings.on_the_extremes(final[final["data"] == classes])
            say(f"*{TITLES[classes]}.* {extremes}")
    else:
        say(standings.on_the_extremes(final[final["data"] == name]))


def pick(name, criterion):
    """Write a criterion's pick in words."""
    return f"K = {n_clusters.at[criterion, name]:.0f} (ARI {ari.at[criterion, name]:.2f})"


# A data set's results do not depend on which others are run.
on_data_set = partial(conclude, despite=["data"])
concluded = list(paths) if is_default(despite=["data"]) else []

# %% tags=["hide-input"]
if "iris" in paths:
    show_path("iris")
if "iris" in concluded:
    on_data_set(
        f"""
        The best bounds at two and three clusters are level. BQS lands on {pick("iris", "BQS")}, and BQH on
        {pick("iris", "BQH")}. BIC, ICL, ASW and FW also see two clusters, by merging the species that touch. CH
        picks {pick("iris", "CH")}. That is the right number, but its clusters are round, so
        [the number alone does not make a good answer](beyond_k.ipynb).
        """,
        holds=[
            abs(best_bounds("iris")[2] - best_bounds("iris")[3]) < 0.01,
            n_clusters.loc[["BIC", "ICL", "ASW", "FW", "CH"], "iris"] == [2, 2, 2, 2, 3],
            ari.at["CH", "iris"] < ari.at["BQH", "iris"] - 0.1,
        ],
    )

# %% tags=["hide-input"]
if "banknote" in paths:
    show_path("banknote")
if "banknote" in concluded:
    on_data_set(
        f"""
        Here the simplest criteria win. The two classes are far apart, so CH and ASW pick
        {pick("banknote", "CH")}. BQS picks {pick("banknote", "BQS")}, and BIC and ICL agree on the number. The third
        cluster is the [small group of counterfeits](data.ipynb#banknote-a-class-with-two-parts), so it is a real
        feature that the labels do not record. The bounds fall only slowly after three clusters, and
        [their lead over four is fragile](evidence.ipynb#banknote-depends-on-the-start).
        """,
        holds=[
            ari.loc[["CH", "ASW"], "banknote"] == 1,
            n_clusters.loc[["BQS", "BIC", "ICL"], "banknote"] == 3,
            best_bounds("banknote")[3] - best_bounds("banknote")[4] < 0.15,
        ],
    )

# %% tags=["hide-input"]
if "olive" in paths:
    show_path("olive")
if "olive" in concluded:
    by_area = ari["olive3"].drop(list(summary.BENCHMARKS))
    round_bounds = paths["olive"].query("model in ['parsimonious EII', 'parsimonious VII']")[
        "score"
    ]
    on_data_set(
        f"""
        How well the bootstrap does here depends on which classes we count. Against the nine regions, BQS
        picks {pick("olive9", "BQS")}, which is the best of all the candidates. BIC stops at {pick("olive9", "BIC")}, and
        ASW at {pick("olive9", "ASW")}. Against the three macro-areas the same pick has an ARI of only
        {by_area["BQS"]:.2f}, because the score prefers the compact regions to the sprawling areas. There only FW
        does well, with {pick("olive3", "FW")}. The columns have very different spreads, so the models with
        spherical clusters cannot compete.
        """,
        holds=[
            ari.at["BQS", "olive9"] == ari.at["BEST ARI", "olive9"],
            n_clusters.loc[["BIC", "ASW"], "olive9"] < n_clusters.at["BQS", "olive9"],
            list(by_area.index[by_area > 0.7]) == ["FW"],
            round_bounds.max() < winner("olive")["score"] - 3,
        ],
    )

# %% tags=["hide-input"]
if "wine" in paths:
    show_path("wine")
if "wine" in concluded:
    on_data_set(
        f"""
        Wine has 13 columns and few rows, so {paths["wine"]["score"].isna().sum()} candidates are ruled out. Yet the
        peak at three clusters is sharp. BQS picks {pick("wine", "BQS")}, and BIC does as well,
        with {pick("wine", "BIC")}. The indices that use distances fail, CH with {pick("wine", "CH")} and ASW with
        {pick("wine", "ASW")}. In raw units one column, proline, makes up nearly all of every distance.
        """,
        holds=[
            best_bounds("wine")[3] - best_bounds("wine").drop(3).max() > 0.1,
            ari.loc[["BQS", "BIC"], "wine"] > 0.95,
            ari.loc[["CH", "ASW"], "wine"] < 0.4,
        ],
    )

# %% tags=["remove-input"]
for name in paths:
    if name not in datasets.REAL:  # a table of the reader's own
        show_path(name)

# %% [markdown]
# ## Exercises
#
# :::{admonition} Exercise 1: only mclust's models
# :class: exercise
#
# Many people fit only the 14 Gaussian models of mclust, which are our family `parsimonious`. Would BQS serve them as
# well? [Rerun this chapter](../book/guide/reruns.md) with that family alone, and compare the picks of BQS with the book's.
#
# ```console
# $ make rerun CHAPTER=real SET="candidates=parsimonious"
# ```
# :::
#
# :::{admonition} Solution
# :class: solution dropdown
#
# No candidate's score depends on another's. So the rerun picks what we get by striking the other families out
# of the book's fits.
# :::

# %% tags=["hide-input", "solution"]
if is_default():
    gaussian = summary.real(fits[fits["family"] == "parsimonious"])
    gaussian = gaussian.query("criterion == 'BQS' and n_resamples == 1000").set_index("data")
    shown = gaussian[["configuration", "k", "ari"]].set_axis(["model", "K", "ARI"], axis="columns")
    shown["ARI with every family"] = by_bqs["ari"]
    table(shown.rename(TITLES), "only-mclust", "The picks of BQS among mclust's models.")
    change = gaussian["ari"] - by_bqs["ari"]
    conclude(
        """
        Olive's regions lose most, since a model with nine clusters now wins, and it matches them far less well. A
        criterion can only be as good as the candidates that it is given.
        """,
        holds=[change.idxmin() == "olive9", change.min() < -0.2, gaussian.at["olive9", "k"] == 9],
    )
