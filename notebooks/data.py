# %% [markdown]
# # Data
#
# The paper uses four real data sets and five simulated designs. All come with the package and work
# offline. The real ones stay in their raw units.

# %% tags=["parameters"]
n_samples = 300
seed = 0

# %% tags=["hide-input"]
from matplotlib import pyplot as plt

from quadscore import datasets, plots
from quadscore.study import tables
from quadscore.study.chapter import TITLES, begin, figure, table

begin()

# %% [markdown]
# ## Table 1

# %%
table(
    tables.data_sets(n_samples).rename(TITLES),
    "table-1",
    "Table 1. The data, with n rows and p columns.",
)

# %% [markdown]
# The classes of the real data are those given by the people who collected it. Iris and Wine come
# from scikit-learn, Banknote from the R package mclust, and Olive from the R package dslabs.
#
# ## Figure S4


# %%
def show(label, X, classes):
    plots.pairs(X, classes)
    counts = ", ".join(
        f"{name} {count}" for name, count in classes.value_counts(sort=False).items()
    )
    figure(f"{label}, n = {len(X)}: {counts}.")


show("Figure S4, left. Iris", *datasets.load_iris(as_frame=True))
show("Figure S4, right. Banknote", *datasets.load_banknote(as_frame=True))

# %% [markdown]
# Two of the Iris species touch. The counterfeit notes vary more than the genuine ones, and a small
# group of them stands apart, which invites a third cluster.
#
# ## Figure S5

# %%
show("Figure S5, left. Olive by macro-area", *datasets.load_olive(3, as_frame=True))
show("Figure S5, right. Olive by region", *datasets.load_olive(9, as_frame=True))

# %% [markdown]
# Outside the south, eicosenoic acid takes only a few small values, so several regions lie close to
# a plane. That strains any model with a full covariance.
#
# ## Figure S6

# %%
show("Figure S6. Wine", *datasets.load_wine(as_frame=True))

# %% [markdown]
# Wine has many columns for its rows, on scales that differ widely.
#
# ## Figures 4 and S7
#
# In the designs, a point's class is the component that drew it.


# %% tags=["hide-input"]
def designs(coloured):
    panels = [(name, (0, 1)) for name in ("pentagon5", "t52d", "flower2", "uniform")]
    panels += [("t510d", columns) for columns in ((0, 1), (0, 2), (1, 2), (2, 3))]
    for ax, (name, columns) in zip(
        plt.subplots(2, 4, figsize=(9, 4.6))[1].flat, panels, strict=True
    ):
        X, y = datasets.DESIGNS[name](n_samples, random_state=seed)
        plots.scatter(X, y if coloured else None, columns=columns, ax=ax, size=5).set_title(
            TITLES[name]
        )


designs(coloured=False)
figure(
    f"Figure 4, which is also Figure S7 (a). One sample of each design, n = {n_samples}, as a method sees it."
)
designs(coloured=True)
figure(f"Figure S7 (b). The same samples, n = {n_samples}, by component.")

# %% [markdown]
# Pentagon5 has five components but looks like three clusters. Flower2's petals overlap its centre,
# so no method can label it well. Uniform has nothing to find.
