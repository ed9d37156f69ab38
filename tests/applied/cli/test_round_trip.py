"""`predict` on any file that --labels wrote gives the fitted labels."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from test_cli_cluster import run

from quadscore import load
from quadscore.applied.cli.reading import read_for_model
from quadscore.cli.arguments import make_parser

N_ROWS = 90
OUTPUTS = ["o.csv", "o.tsv.gz", "o.xlsx", "o.parquet"]
# Each kind of category has one level for each of the three groups.
CATEGORIES = {
    "accents": ["Côte", "I\u0302le", "東京"],
    "signs": ["+ve", "-ve", "=x"],
    "marks": ["NA", "-", "None"],
    "padded": ["007", "07", "7"],
    "dotted": ["1.1", "1.10", "1.100"],
    "commas": ["1,5", "2,5", "1,234"],
    "underscores": ["1_11", "11_1", "111"],
    "bands": ["<18", "18-65", ">65"],
    "spaces": [" a b", 'say "b"', "c\nd"],
    "percent": ["5%", "10%", "(15)"],
    "lengthy": ["12345678901234567", "12345678901234568", "1e5"],
    "fractions": [0.1, 0.25, 1e-7],
    "integers": [-1, 0, 10**13],
    "truths": [True, False, False],
    "days": list(pd.to_datetime(["2021-04-01", "2022-05-02", "2023-06-03"])),
}
# Each kind of clock has a period, and a way to write a moment.
CLOCKS = {
    "time": (24, lambda moments: moments.strftime("%H:%M")),
    "ampm": (24, lambda moments: moments.strftime("%I:%M %p")),
    "stamp": (24, lambda moments: moments),
    "month": (12, lambda moments: moments.strftime("%b")),
    "weekday": (7, lambda moments: moments.strftime("%A")),
}


def table_of_every_kind(rng, categories, clocks):
    group = np.arange(N_ROWS) % 3
    measured = rng.normal(group).round(3)
    chance = rng.random(N_ROWS)
    amount = rng.lognormal(group, 0.3).round(2)
    starts = pd.to_datetime(["2024-01-01 23:30", "2024-05-01 08:00", "2024-09-06 15:00"])
    moments = starts[group] + pd.to_timedelta(rng.integers(0, 90, N_ROWS), "min")
    frame = pd.DataFrame(
        {
            "x": np.select([chance < 0.05, chance < 0.1], [np.nan, -999], measured),
            "bounded": np.where(amount < 1, rng.choice(["<1", "ND", "<LOD"]), amount.astype(str)),
        }
    )
    for name in categories:
        strays = rng.random(N_ROWS) < 0.1
        frame[name] = pd.Series(CATEGORIES[name])[np.where(strays, 0, group)].to_numpy()
    for name in clocks:
        frame[name] = CLOCKS[name][1](moments)
    return frame


def with_value_labels(frame):
    """Swap the first category for codes, and return the names of those."""
    name = frame.columns[2]
    codes, levels = pd.factorize(frame[name])
    labels = {code + 1: str(level) for code, level in enumerate(levels)}
    return frame.assign(**{name: codes + 1}), {name: labels}


def save_spss(frame, path):
    frame, labels = with_value_labels(frame)
    pyreadstat.write_sav(frame, str(path), variable_value_labels=labels)


def save_stata(frame, path):
    frame, labels = with_value_labels(frame)
    frame.to_stata(path, write_index=False, version=118, value_labels=labels)


INPUTS = {
    "in.csv": lambda frame, path: frame.to_csv(path, index=False),
    "german.csv": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "in.xlsx": lambda frame, path: frame.replace("=x", "@x").to_excel(path, index=False),
    "in.parquet": lambda frame, path: frame.to_parquet(path),
    "in.sav": save_spss,
    "in.dta": save_stata,
}


def found_by(*words):
    status, out, err = run(*words, "--json")
    assert status == 0, err
    assert "did not meet" not in err
    return json.loads(out)


def as_coded(model, path):
    options = make_parser().parse_args(["predict", str(model), str(path)])
    return read_for_model(options, load(model)).X.to_numpy(float)


@pytest.mark.filterwarnings("ignore:.*Stata")
@pytest.mark.parametrize("source", INPUTS)
def test_predict_gives_the_fitted_labels(tmp_path, source):
    rng = np.random.default_rng(list(INPUTS).index(source))
    categories = rng.permutation(list(CATEGORIES)).tolist()
    clocks = rng.choice(list(CLOCKS), 2, replace=False).tolist()
    frame = table_of_every_kind(rng, categories, clocks)
    INPUTS[source](frame, table := tmp_path / source)

    model = tmp_path / "model.json"
    first, *others = (tmp_path / name for name in rng.permutation(OUTPUTS))
    flags = [
        "--columns=x:bounded",
        f"--categories=3-{2 + len(categories)}",
        "--cyclic=" + ",".join(f"{name}={CLOCKS[name][0]}" for name in clocks),
        "--literal=marks",
        "--missing=-999",
        "--clusters=3",
    ]
    fitted = found_by("cluster", table, *flags, "--save", model, "--labels", first)
    assert set(categories) <= set(fitted["columns"]) and len(set(fitted["labels"])) >= 3
    for path in others:
        assert found_by("predict", model, table, "--labels", path)["labels"] == fitted["labels"]
    for path in (first, *others):
        assert found_by("predict", model, path)["labels"] == fitted["labels"], path.name
        # Among so many columns, one that was misread might change no label.
        np.testing.assert_array_equal(as_coded(model, path), as_coded(model, table), path.name)
