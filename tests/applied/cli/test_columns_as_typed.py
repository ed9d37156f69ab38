"""Generated tables with columns as people type them, from the file to the answer."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_cli_cluster import run

from quadscore import AutoCluster, load

DATA = Path(__file__).parents[1] / "data" / "columns"
LEVELS = "--categories=region,plan,shop"


def answer(*words):
    """What a command finds, with all its notes as one text."""
    status, out, err = run(*words, "--json")
    assert status == 0, err
    found = json.loads(out)
    return found | {"said": " ".join([*found["notes"], err])}


def cluster(name, *flags):
    return answer("cluster", DATA / name, *flags)


def descriptions(found):
    return " ".join(cluster["description"] for cluster in found["clusters"])


def test_two_spellings_of_a_level_are_one():
    found = cluster("levels_two_spellings.csv", LEVELS, "--truth=label")
    assert found["n_clusters"] == 3 and found["ari"] > 0.85
    assert "were taken as one level" in found["said"]


def test_new_rows_may_spell_their_levels_otherwise(tmp_path):
    fitted = cluster("levels_fit.csv", LEVELS, "--save", model := tmp_path / "m.json")
    assert len(set(fitted["labels"])) > 1
    assert answer("predict", model, DATA / "levels_next.csv")["labels"] == fitted["labels"]
    assert load(model).predict(pd.read_csv(DATA / "levels_next.csv")).tolist() == fitted["labels"]


def test_a_level_named_na_is_pointed_out_and_can_be_kept(tmp_path):
    assert "--literal region" in cluster("level_named_na.csv", LEVELS)["said"]
    flags = [LEVELS, "--literal=region", "--truth=label", "--save", model := tmp_path / "m.json"]
    found = cluster("level_named_na.csv", *flags)
    assert found["n_clusters"] == 3 and re.search(r"\bNA\b", descriptions(found))
    again = answer("predict", model, DATA / "level_named_na.csv")
    assert again["labels"] == found["labels"] and "--literal" not in again["said"]


def test_levels_keep_their_text():
    assert "18_24" in descriptions(cluster("underscores.csv", "--categories=age"))


@pytest.mark.parametrize(
    ("name", "flag"),
    [("labelled_levels.sav", LEVELS), ("signed_levels.csv", "--categories=test:shop")],
)
def test_predict_reads_the_levels_that_were_written(tmp_path, name, flag):
    model, labels = tmp_path / "m.json", tmp_path / "o.csv"
    fitted = cluster(name, flag, "--truth=label", "--save", model, "--labels", labels)
    again = answer("predict", model, labels)
    assert fitted["n_clusters"] == 3 and again["labels"] == fitted["labels"]
    assert "did not meet" not in again["said"]
    assert load(model).predict(pd.read_csv(labels)).tolist() == fitted["labels"]


def test_all_takes_the_columns_with_few_values():
    found = cluster("levels_fit.csv", "--categories=all", "--truth=label")
    assert found["labels"] == cluster("levels_fit.csv", LEVELS, "--truth=label")["labels"]
    assert "used as numbers: 'spend'" in found["said"]
    frame = pd.read_csv(DATA / "levels_fit.csv").drop(columns="label")
    assert AutoCluster(categories="all").fit(frame).labels_.tolist() == found["labels"]


def test_words_for_not_detected_lie_below_the_values(tmp_path):
    found = cluster("nondetect_words.csv", "--truth=label", "--save", model := tmp_path / "m.json")
    assert found["n_clusters"] == 3 and found["ari"] > 0.85
    assert "'ND' in 'lead' as <3.7" in found["said"] and "--missing ND" not in found["said"]

    # The limit is the model's, whatever the smallest value among the new rows is.
    frame = pd.read_csv(DATA / "nondetect_words.csv")
    for some in ((frame["lead"] == "ND"), (frame["label"] != 1)):
        frame[some].replace("ND", "<LOD").to_csv(new := tmp_path / "new.csv", index=False)
        expected = np.array(found["labels"])[some].tolist()
        assert answer("predict", model, new)["labels"] == expected
        assert load(model).predict(frame[some]).tolist() == expected
    assert "take it out of --missing" in cluster("nondetect_words.csv", "--missing=ND")["said"]


def test_a_limit_that_the_model_never_met_gets_a_note(tmp_path):
    cluster("id_in_frame.csv", "--save", model := tmp_path / "m.json")
    (new := tmp_path / "new.csv").write_text("a,b\n<100,0.5\n3.5,2.5\n")
    assert answer("predict", model, new)["said"].count("<100 is taken for a measured 50") >= 1
    with pytest.warns(UserWarning, match="<100 is taken for a measured 50"):
        load(model).predict(pd.read_csv(new))


def test_the_zeros_of_a_share_are_zeros():
    found = cluster("true_zeros.csv")
    assert "detection limit" not in found["said"] and "<" not in descriptions(found)


def test_the_guess_of_a_limit_can_be_turned_off():
    table = DATA.parent / "limit_half.csv"
    flag = re.search(r"pass --literal (\S+)", answer("cluster", table)["said"])
    assert "detection limit" not in answer("cluster", table, "--literal", flag[1])["said"]
    frame = pd.read_csv(table).drop(columns="label")
    assert "detection limit" not in " ".join(AutoCluster(literal="all").fit(frame).notes_)


def test_times_are_pointed_out_read_and_described_as_times():
    assert "--cyclic hour=24" in cluster("clock_as_text.csv")["said"]
    found = cluster("clock_as_text.csv", "--cyclic=hour=24")
    assert re.search(r"hour mostly from 2[23]:\d\d to 0[01]:\d\d", descriptions(found))
    assert descriptions(cluster("clock_am_pm.csv", "--cyclic=hour=24")) == descriptions(found)


def test_a_longitude_that_goes_round_is_pointed_out():
    assert "--cyclic longitude=360" in cluster("towns_dateline.csv")["said"]
    labels = np.array(cluster("towns_dateline.csv", "--cyclic=longitude=360")["labels"])
    on_the_meridian = pd.read_csv(DATA / "towns_dateline.csv")["label"] == 0
    assert len(set(labels[on_the_meridian])) == 1


def test_large_counts_keep_their_shares():
    found = cluster("large_counts.csv", "--weights=n", "--clusters=2")
    weights = pd.read_csv(DATA / "large_counts.csv")["n"]
    shares = weights.groupby(found["labels"]).sum() / weights.sum()
    assert shares[0] == pytest.approx(0.9, abs=0.03)
    assert "repeat another row" not in found["said"]


def test_one_heavy_count_is_named():
    assert "row 2 has a weight of 1e+12" in cluster("one_heavy_count.csv", "--weights=n")["said"]


def test_counts_past_all_counting_are_refused():
    status, _, err = run("cluster", DATA / "huge_counts.csv", "--weights=n", "--assume=counts")
    assert status == 2 and "counts that add up to 2.39e+20" in err


def test_an_identifier_in_a_data_frame_gets_a_note():
    notes = AutoCluster().fit(pd.read_csv(DATA / "id_in_frame.csv")).notes_
    assert any("'CustomerID'" in note and "identifiers" in note for note in notes)
