"""From a file to a table of numbers, against pandas when it is told the file's layout."""

import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import cpu, table

from quadscore.applied.io import choose_columns, read_table

ROWS = 200_000
SHEET_ROWS = 20_000
COLUMNS = 10
REPEATS = 5


def _files(folder):
    """Yield each file's description, its path, and the call that reads it with pandas."""
    rng = np.random.default_rng(0)
    full = pd.DataFrame(rng.normal(50, 20, (ROWS, COLUMNS))).add_prefix("x")
    short = full.round(4)
    mixed = short.assign(
        name=[f"item {i}" for i in range(ROWS)],
        day=pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 365, ROWS), unit="D"),
    )
    german = {"sep": ";", "decimal": ","}
    grouped = {"float_format": lambda value: f"{1000 * value:,.1f}"}
    path = folder / "table.csv"
    for title, frame, written, read in (
        ("Four decimals", short, {}, {}),
        ("Seventeen digits", full, {}, {}),
        ("Whole numbers", (100 * full).astype(int), {}, {}),
        ("Decimal commas", short, german, german),
        ("5% of cells blank", short.mask(rng.random(short.shape) < 0.05), {}, {}),
        ("With a column of names and one of dates", mixed, {}, {}),
        ("Separated by spaces", short, {"sep": " "}, {"sep": r"\s+"}),
        ("Every cell quoted", short, {"quoting": csv.QUOTE_ALL}, {}),
        ("Separators of thousands", short, grouped, {"thousands": ","}),
    ):
        frame.to_csv(path, index=False, **written)
        yield title, path, partial(pd.read_csv, path, **read)
    path = folder / "table.csv.gz"
    short.to_csv(path, index=False)
    yield "gzip", path, partial(pd.read_csv, path)
    path = folder / "table.xlsx"
    short[:SHEET_ROWS].to_excel(path, index=False)
    yield f"xlsx, {SHEET_ROWS:,} rows", path, partial(pd.read_excel, path, engine="calamine")


def _ours(path):
    return choose_columns(read_table(path), keep_missing=True).X


def against_pandas():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for title, path, theirs in _files(Path(folder)):
            works = [partial(_ours, path), theirs]
            best = [np.inf, np.inf]
            np.testing.assert_allclose(_ours(path), theirs().select_dtypes("number"), rtol=1e-9)
            for _ in range(REPEATS):
                for i, work in enumerate(works):
                    seconds, _ = cpu(work)  # this counts Arrow's threads, and no other program
                    best[i] = min(best[i], seconds)
            times = (f"{seconds * 1e3:.0f}" for seconds in best)
            rows.append([title, *times, f"**{best[0] / best[1]:.1f}×**"])
    title = f"Reading {ROWS:,} rows of {COLUMNS} numbers, in CPU time"
    return table(title, ["File", "quadscore, ms", "pandas, ms", "Ratio"], rows)
