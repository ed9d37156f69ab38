"""Names of rows, comparisons, probabilities and measures, from the command."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from test_cli import Page
from test_cli_cluster import run

from quadscore import AutoCluster, __version__
from quadscore.metrics import adjusted_rand

TESTS = Path(__file__).parents[1]
TWO_MEANS = ["--candidates=kmeans", "--criterion=CH", "--clusters=2"]
OUTLIER = "<i>Outer</i>land"


@pytest.fixture(scope="module")
def lands(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lands")
    rng = np.random.default_rng(0)
    is_rich = np.arange(90) % 3 == 0
    frame = pd.DataFrame(
        {
            "land": [f"Land {number}" for number in range(90)],
            "life": rng.normal(np.where(is_rich, 80, 60), 3).round(2),
            "births": rng.normal(np.where(is_rich, 10, 30), 4).round(2),
            "income": rng.lognormal(np.where(is_rich, 10, 8), 0.5).round(),
            "coast": rng.choice(["yes", "<no>"], 90),
            "bloc": np.where(is_rich, "north", "south"),
            "w": rng.uniform(500, 900, 90).round(1),
        }
    )
    frame.loc[4, ["land", "life"]] = [OUTLIER, 9000]
    frame.loc[[6, 7], "land"] = "Twin"
    frame.to_csv(folder / "in.csv", index=False)
    words = ["select", folder / "in.csv", *TWO_MEANS, "--compare=income,coast", "--weights=w"]
    files = {"labels": "l.csv", "report": "r.html", "save": "m.json"}
    outputs = [f"--{flag}={folder / name}" for flag, name in files.items()]
    status, out, _ = run(*words, "--json", "--probabilities", *outputs)
    assert status == 0
    return SimpleNamespace(folder=folder, frame=frame, words=words, found=json.loads(out))


def test_rows_are_mentioned_by_name_and_keep_their_numbers_in_json(lands):
    found = lands.found
    assert found["set_aside_rows"] == [6] and OUTLIER in " ".join(found["notes"])
    for cluster in found["clusters"]:
        rows = np.subtract(cluster["typical_rows"], 2)
        names = [name.split(" (row")[0] for name in cluster["typical_names"]]
        assert lands.frame["land"][rows].tolist() == names and len(names) == 5
        assert {found["labels"][row] for row in rows} == {cluster["cluster"]}
    typical = ", ".join(found["clusters"][0]["typical_names"])
    assert f"Most typical: {typical}." in " ".join(run(*lands.words)[1].split())


def test_names_and_levels_stay_text_in_the_page(lands):
    page = Page(lands.folder / "r.html")
    assert not {"i", "no"} & page.tags and "<no>" in page.text["th"]
    assert any(f"set aside, with no probability: {OUTLIER}" in text for text in page.text["p"])


def test_the_page_has_plots_before_notes_and_no_jargon_in_the_open(lands):
    html = (lands.folder / "r.html").read_text(encoding="utf-8")
    assert html.index("Pairs plot") < html.index("<h2>Notes")
    in_the_open = re.sub(r"<details>.*?</details>|<pre>.*?</pre>", "", html, flags=re.S)
    assert "kmeans" in html and "kmeans" not in in_the_open
    assert f"quadscore {__version__}, with the seed 0" in in_the_open


def test_compared_columns_take_no_part_and_others_are_tested_unasked(lands):
    found = lands.found
    assert found["columns"] == ["life", "births"]
    income, coast = found["comparisons"]
    assert income["follows"] and income["measure"] == "η on ranks" and 0 < income["p_value"] < 1e-9
    assert not coast["follows"] and coast["effect"] < 0.3
    assert [entry["column"] for entry in found["follows"]] == ["bloc"]
    assert "The clusters follow 'bloc' (Cramér's V 1.00" in found["notes"][-1]
    assert Page(lands.folder / "r.html").text["h3"][:3] == ["income", "coast", "bloc"]


def test_every_clusters_probability_is_written(lands):
    written = pd.read_csv(lands.folder / "l.csv")
    memberships = written[["probability_0", "probability_1"]].to_numpy()
    np.testing.assert_array_equal(memberships, np.array(lands.found["memberships"], dtype=float))
    np.testing.assert_array_equal(
        memberships[range(90), written["cluster"]], written["probability"]
    )
    np.testing.assert_allclose(np.delete(memberships, 4, axis=0).sum(axis=1), 1, atol=2e-6)
    status, _, err = run(*lands.words, "--probabilities")
    assert status == 2 and "--labels or to --json" in err


def test_predict_gives_the_same_weighted_sizes_names_and_probabilities(lands):
    words = ["predict", lands.folder / "m.json", lands.folder / "in.csv", "--weights=w"]
    again = json.loads(run(*words, "--json", "--probabilities")[1])
    sizes = [[cluster["size"] for cluster in found["clusters"]] for found in (again, lands.found)]
    assert sizes[0] == sizes[1] and sum(sizes[0]) == 90
    assert again["memberships"] == lands.found["memberships"]
    assert f"given the nearest ({OUTLIER})" in run(*words)[1]


@pytest.mark.parametrize(
    ("name", "column", "K"), [("batches", "batch", 3), ("repeated_rows", "person", 2)]
)
def test_a_trap_is_named_and_the_guides_remedy_works(name, column, K):
    path = TESTS / "data" / f"{name}.csv"
    out = run("cluster", path, "--truth=label")[1]
    assert f"The clusters follow '{column}'" in out

    guide = (TESTS.parents[1] / "book/guide/command.md").read_text(encoding="utf-8")
    (remedy,) = (
        code for code in re.findall(r"```python\n(.*?)```", guide, re.S) if f'"{column}"' in code
    )
    table = pd.read_csv(path)
    names = {"table": table.drop(columns="label"), "AutoCluster": AutoCluster}
    exec(remedy, names)
    truth = table["label"] if column == "batch" else table.groupby(column)["label"].first()
    assert names["auto"].n_clusters_ == K and adjusted_rand(names["auto"].labels_, truth) > 0.8
