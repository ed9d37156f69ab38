"""Comparisons across tables, their export, and the records of runs."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from computing import computed
from matplotlib.figure import Figure
from sklearn.metrics import davies_bouldin_score
from tqdm import tqdm

from quadscore import datasets, study
from quadscore.applied.selection import SelectionWarning
from quadscore.cli import main
from quadscore.study import export, runner, summary

SMALL = {"candidates": "kmeans", "n_clusters": [1, 2, 3], "n_resamples": 4}
MINE = """
import numpy as np

def pair(n_samples, random_state, gap=6):
    y = np.arange(n_samples) % 2
    return np.random.default_rng(random_state).normal(size=(n_samples, 2)) + gap * y[:, None], y

def fewest(X, labels):
    return -labels.max()

def by_sign(X, random_state):
    return X[:, 0] > X[:, 0].mean()
"""
FLAGS = (
    "simulated --data mine:pair --criteria CH,mine:fewest --rivals mine:by_sign --vary gap=0,9 "
    "--replicates 2 --samples 40 --resamples 2 --candidates kmeans --clusters 1,2"
)
THREE_TABLES = pd.DataFrame(
    {
        "data": np.repeat(["a_1", "b", "c"], 3),
        "replicate": 0,
        "criterion": ["BEST ARI", "BQS", "50%"] * 3,
        "ari": [1, 0.9, 0.5, 1, 0.4, 0.4, 1, 0.8, -0.001],
    }
)


def command(capsys, text):
    capsys.readouterr()
    return main(f"study {text}".split()), *capsys.readouterr()


def test_mean_ranks_share_ties_and_leave_out_the_benchmarks():
    ranks = summary.ranks(THREE_TABLES).set_index("criterion")
    assert list(ranks.index) == ["BQS", "50%"]
    expected = [7 / 6, 1 / 6, 0.7, np.std([0.9, 0.4, 0.8], ddof=1) / np.sqrt(3), 3]
    assert ranks.loc["BQS"].tolist() == pytest.approx(expected)


def test_real_tables_are_paired_across_them_at_the_most_resamples(tmp_path):
    options = SMALL | {"n_resamples": 101, "criteria": ["BQS", "CH"]}
    picks = summary.picks(
        computed(study.Real(data=["iris", "wine", "banknote"], **options), tmp_path)
    )
    leads = summary.paired(picks).query("criterion == 'CH'").set_index("data")
    ari = picks.query("n_resamples == 101").pivot(index="data", columns="criterion", values="ari")
    gaps = ari["CH"] - ari["BQS"]
    assert leads["error"].isna().tolist() == [True, True, True, False]
    assert leads.loc["all tables", ["lead", "error"]].tolist() == pytest.approx(
        [gaps.mean(), gaps.sem()]
    )


def test_the_table_in_latex(tmp_path):
    text = export.to_latex(THREE_TABLES, tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_text() == text
    assert text.splitlines() == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"data & BQS & 50\% \\",
        r"\midrule",
        r"a\_1 & $\mathbf{0.90}$ & $0.50$ \\",
        r"b & $\mathbf{0.40}$ & $\mathbf{0.40}$ \\",
        r"c & $\mathbf{0.80}$ & $0.00$ \\",
        r"\midrule",
        r"mean ARI & $\mathbf{0.70}$ (0.15) & $0.30$ (0.15) \\",
        r"mean rank & $\mathbf{1.2}$ (0.2) & $1.8$ (0.2) \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    assert r"criterion & a\_1 \\" in export.to_latex(THREE_TABLES[:3])


def test_a_sweep_is_drawn_along_its_parameter(tmp_path):
    vary = {"separation": [9, 0], "n_features": [2, 3]}
    settings = study.Sweep(n_samples=40, n_replicates=2, criteria="CH", vary=vary, **SMALL)
    fits = computed(settings, tmp_path)
    # The keys must outlast an operation that drops the attrs.
    fits.attrs.clear()
    picks = summary.picks(fits, names=["CH"])
    figure = Figure()
    export.draw(picks, figure)
    assert [ax.get_title() for ax in figure.axes] == [f"triangle\nn_features = {p}" for p in (2, 3)]
    means = picks.query("criterion == 'CH' and n_features == 2").groupby("separation")["ari"].mean()
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), means.reset_index())
    with pytest.raises(ValueError, match="along.*separation"):
        export.to_pdf(picks, tmp_path / "figure.pdf", "gap")


def test_real_tables_are_drawn_as_ranks():
    figure = Figure()
    export.draw(THREE_TABLES, figure)
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata()[:, 0], [7 / 6, 11 / 6])


def test_a_criterion_that_judges_nothing_is_named_and_shown(tmp_path):
    settings = study.Simulated(data="t52d", criteria=["CH", "ICL"], n_replicates=2, **SMALL)
    fits = computed(settings, tmp_path)
    with pytest.warns(SelectionWarning, match="no pick was made by ICL in any sample"):
        summary.simulated(fits)
    with pytest.warns(SelectionWarning):
        picks = summary.picks(fits)
    assert summary.means(picks).set_index("criterion")["n_picks"]["ICL"] == 0
    assert summary.ranks(picks)["criterion"].tolist() == ["CH", "ICL"]
    assert r"ICL & -- \\" in export.to_latex(picks)


def test_a_users_criterion_keeps_its_last_digits(tmp_path):
    given = {"big": lambda X, y: 1e9 + y.max(), "fine": lambda X, y: 1 + 1e-8 * y.max()}
    settings = study.Simulated(data="t52d", criteria=given, n_samples=40, n_replicates=6, **SMALL)
    picks = summary.picks(computed(settings, tmp_path))
    assert set(picks.loc[picks["criterion"].isin(given), "n_clusters"]) == {3}


def test_maximising_davies_bouldin_gets_a_warning():
    with pytest.warns(UserWarning, match="use the built-in DB"):
        study.Simulated(criteria=davies_bouldin_score)


def test_a_file_with_gaps_or_text_gets_advice_that_applies(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X, y = datasets.load_iris(as_frame=True)
    table = X.assign(species=y, site=["north", "south", "west"] * 50)
    table.to_csv("text.csv", index=False)
    table.iloc[4, 0] = np.nan
    table.to_csv("gaps.csv", index=False)
    status, _, said = command(capsys, "status real --data text.csv:species")
    assert status == 0 and "warning: the study of text.csv leaves out 'site'" in said
    status, _, said = command(capsys, "run real --data gaps.csv:species")
    assert status == 2 and "first in row 6" in said and "--" not in said


def test_a_table_can_be_standardized(tmp_path):
    X, y = datasets.load_wine()
    scaled = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    options = SMALL | {"rivals": "gap"}
    raw = computed(study.Real(data="wine", **options), tmp_path)
    ours = computed(study.Real(data="wine", standardize=True, **options), tmp_path)
    by_hand = computed(study.Real(data=(scaled, y), **options), tmp_path)
    for column in ("ari", "gap:ari"):
        assert ours[column].tolist() == by_hand[column].tolist() != raw[column].tolist()


def test_a_store_is_read_without_the_users_module(mine, capsys):
    assert command(capsys, f"run {FLAGS}")[0] == 0
    _, before, _ = command(capsys, f"summary {FLAGS}")
    mine.unlink()
    del sys.modules["mine"]

    (run,) = study.list_runs().itertuples()
    assert (run.command, run.n_units) == (f"quadscore study run {FLAGS}", 4)
    assert run.settings["vary"] == {"gap": [0, 9]}
    assert run.command in command(capsys, "status")[1]
    assert command(capsys, f"summary --record {run.record}") == (0, before, "")
    status, after, said = command(capsys, f"summary {FLAGS}")
    assert (status, after) == (0, before) and "reading the latest run of this command" in said
    assert command(capsys, f"summary {FLAGS} --seed 1")[0] == 2

    run.record.write_text("{}")
    status, _, said = command(capsys, "status")
    assert status == 1 and "is not a whole record" in said


def test_each_edit_has_a_record_that_gives_its_own_results(mine):
    tables = []
    for gap in (6, 1):
        mine.write_text(MINE.replace("gap=6", f"gap={gap}"))
        own = {"data": "mine:pair", "criteria": ["CH", "mine:fewest"], "rivals": "gap"}
        tables.append(computed(study.Simulated(**own, n_replicates=2, **SMALL), "r"))
    runs = study.list_runs("r")
    assert runs["command"][0].startswith("study.run(study.Simulated(n_resamples=4, ")
    for record, table in zip(runs["record"], tables, strict=True):
        pd.testing.assert_frame_equal(study.load_run(record), table)


def test_no_results_names_the_settings_that_are_there(mine, capsys):
    command(capsys, f"run {FLAGS}")
    status, _, said = command(capsys, "summary simulated")
    assert status == 2 and "has the settings seed=0_B=2_K=1-2_candidates=kmeans_n=40," in said
    mine.write_text(MINE.replace("gap=6", "gap=7"))
    assert "That folder has pair@" in command(capsys, f"summary {FLAGS}")[2]


def test_progress_counts_units_and_not_their_parts(mine, capsys, monkeypatch):
    bar = tqdm(file=io.StringIO())
    monkeypatch.setattr(runner, "progress_bar", lambda total, *_: bar.reset(total) or bar)
    command(capsys, f"run {FLAGS}")
    assert (bar.n, bar.total) == (4, 4)


def test_the_command_gives_ranks_a_table_and_a_figure(mine, capsys):
    command(capsys, f"run {FLAGS}")
    status, printed, _ = command(capsys, f"summary {FLAGS} --ranks --latex t.tex --pdf f.pdf")
    assert status == 0 and printed.startswith("criterion,rank,rank_error,ari,ari_error,n_tables")
    assert r"pair & 9 & $\mathbf{1.00}$ (0.00) & $0.00$" in mine.with_name("t.tex").read_text()
    assert mine.with_name("f.pdf").read_bytes().startswith(b"%PDF")
    assert "do not apply to the boundary" in command(capsys, "summary boundary --ranks")[2]
    assert "give --record, or a study" in command(capsys, "summary")[2]
