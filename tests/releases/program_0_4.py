"""A user's program for what version 0.4.0 added.

Run as a script, it writes the release's model files and numbers.json, and copies a few units of
each of its stored studies. Only the types are kept of what `AutoCluster`'s rule decides.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from program_0_1 import command, digits, fitted, run, three_groups
from program_0_2 import kinds, obvious
from sklearn.cluster import AgglomerativeClustering

import quadscore
from quadscore import AutoCluster, ClusterSelector, datasets, resampling, study
from quadscore.criteria import Resampled
from quadscore.datasets import answers
from quadscore.study import store, summary

MODELS = Path(__file__).parent / "0.4.0" / "models"
RESULTS = Path(__file__).parent / "0.4.0" / "results"
TABLES = {
    "binary": answers.binary_short,
    "mixed": answers.mixed_with_gaps,
    "shares": answers.taxa_shares,
}
STORED = (
    study.Boundary(n_replicates=1, data="dgpG"),
    study.Real(data="iris"),
    study.Simulated(n_replicates=1, data="t52d"),
    study.Reseeded(n_replicates=1, data="wine"),
    study.Restarted(n_replicates=1, data="wine"),
    study.Beyond(data="iris"),
    study.Sizes(n_samples=100, n_replicates=1, data="t510d"),
    study.Tables(data="wine"),
)


def write_models():
    MODELS.mkdir(parents=True, exist_ok=True)
    for name, draw in TABLES.items():
        table, _ = draw(0)
        words = list(table.select_dtypes(exclude="number"))
        AutoCluster(categories=words or None).fit(table).save(MODELS / f"{name}.json")
        new_rows, _ = draw(1)
        new_rows[:12].to_csv(MODELS / f"{name}.csv", index=False)


def copy_studies():
    for settings in STORED:
        store.copy_units(settings, Path(quadscore.__file__).parents[2] / "results", RESULTS)


def saved_models(folder):
    numbers = {}
    for path in sorted(MODELS.glob("*.json")):
        rows = pd.read_csv(path.with_suffix(".csv"))
        model = quadscore.load(path)
        quadscore.saving.save(model, folder / path.name)
        printed = json.loads(command("predict", path, path.with_suffix(".csv"), "--json")[1])
        numbers[path.stem] = {
            "format": json.loads(path.read_text(encoding="utf-8"))["version"],
            "predict": model.predict(rows),
            "predict_proba": model.predict_proba(rows).round(6),
            "is_far": model.is_far(rows),
            "saved again": quadscore.load(folder / path.name).predict(rows),
            "command": printed["labels"],
        }
    return numbers


def stored_studies(folder):
    numbers = {}
    for settings in STORED:
        table = study.load(settings, RESULTS)
        numbers[settings.name] = {
            "rows": len(table),
            "sums": table.select_dtypes("number").astype(float).sum().to_dict(),
        }
        if "priority" in table:
            picked = summary.picks(table)
            numbers[settings.name]["picks"] = picked[["criterion", "model", "n_clusters", "ari"]]
    return numbers


def spread(X, labels):
    return -sum(X[labels == k].var(axis=0).sum() for k in np.unique(labels))


def nearness(X, params):
    return -np.linalg.norm(X[:, None] - params.means, axis=2).min(axis=1)


def two_groups(n_samples, random_state):
    y = np.arange(n_samples) % 2
    return np.random.default_rng(random_state).normal(size=(n_samples, 2)) + 5 * y[:, None], y


def own_things(folder):
    X, y = three_groups()
    criteria = ["BQS", spread, Resampled(nearness, "fold")]
    options = {"candidates": ["kmeans", AgglomerativeClustering], "n_clusters": [2, 3]}
    selector = ClusterSelector(criterion=criteria, n_resamples=6, **options).fit(X)
    options |= {"criteria": criteria, "n_resamples": 6, "alpha": 0.1, "delta": 1, "n_folds": 4}
    simulated = study.Simulated(data=two_groups, n_samples=60, n_replicates=3, **options)
    real = study.Real(data={"three": (X, y)}, **options)
    numbers = {"selector": selector.picks_["value"].to_dict()}
    for settings in (simulated, real):
        study.run(settings, folder, n_jobs=1)
        picked = summary.picks(study.load(settings, folder))
        numbers[settings.name] = picked[["data", "criterion", "n_clusters", "ari"]]
    numbers["paired"] = summary.paired(summary.picks(study.load(simulated, folder)))
    return numbers


def short_table(folder):
    """The default grid and the paper's, where starts have clusters of one row."""
    X, _ = datasets.t510d(100, 0)
    numbers = {}
    for grid in ("default", "eigenratio"):
        selector = ClusterSelector(grid, "BQS", [2, 5, 8], 20).fit(X)
        found = fitted(selector)
        numbers[grid] = {name: found[name] for name in ("n_clusters_", "labels_", "score")}
        numbers[grid]["ranked"] = int(selector.results_["score"].notna().sum())
    return numbers


def guesses(folder):
    """What the selector takes weights and levels for, where one cell or a capital decides."""
    X, _ = datasets.t52d(100, 0)
    weights = np.arange(100) + 50
    weights[0] = 1
    weighted = ClusterSelector("kmeans", "BQS", 1, 2).fit(X, sample_weight=weights)
    table = pd.DataFrame({"x": X[:, 0], "gene": np.resize(["AA", "Aa", "aa", "BB"], 100)})
    coded = ClusterSelector("kmeans", "BQS", 1, 2, categories=["gene"]).fit(table)
    return {
        "size": round(float(weighted.describe().sizes.sum())),
        "levels": len(coded.clustering_.preparation.legend.levels[1]),
    }


def resamples(folder):
    seeds = resampling.Seeds(3)
    schemes = ("bootstrap", "fold", "half")
    return {name: resampling.row_weights(name, 1, 4, 12, seeds) for name in schemes}


def commands(folder):
    X, y = obvious()
    X.assign(kind=y).to_csv(folder / "in.csv", index=False)
    outputs = ["--probabilities", f"--labels={folder / 'out.csv'}", "--json"]
    status, out = command("cluster", folder / "in.csv", "--compare=kind", *outputs)
    printed = json.loads(out)
    auto = AutoCluster(n_jobs=1).fit(X)
    auto.report(folder / "report.html")
    return {
        "status": status,
        "keys": kinds(printed),
        "cluster keys": kinds(printed["clusters"][0]),
        "labels": digits(printed["labels"]),
        "columns": list(pd.read_csv(folder / "out.csv")),
        "measures": dict.fromkeys(auto.measures(), True),
        "plot": type(auto.plot()).__name__,
        "report": "<html" in (folder / "report.html").read_text(encoding="utf-8"),
    }


PARTS = {
    part.__name__: part
    for part in (
        saved_models,
        stored_studies,
        own_things,
        short_table,
        guesses,
        resamples,
        commands,
    )
}

if __name__ == "__main__":
    from interface import check_release, save

    check_release()
    write_models()
    copy_studies()
    save("numbers.json", {name: run(part) for name, part in PARTS.items()})
