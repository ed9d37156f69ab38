import csv
import gc
import os

import numpy as np
import pandas as pd
import pytest

from quadscore.applied.io import (
    InputError,
    check_outputs,
    choose_columns,
    read_table,
    write_csv,
    write_labels,
)


def labelled(tmp_path, text):
    source, out = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text(text, encoding="utf-8")
    data = choose_columns(read_table(source), drop_missing=True)
    write_labels(out, data, np.array([1, 2]), np.array([0.75, 1.0]))
    return out.read_text(encoding="utf-8").splitlines()


def test_labels_keep_every_row_and_cell(tmp_path):
    assert labelled(tmp_path, ',x,Cluster\n007,1.50,"a,b"\n8,NA,c\n9,-2e0,=1+1\n') == [
        ",x,Cluster,cluster_2,probability",
        '007,1.50,"a,b",1,0.75',
        "8,NA,c,,",
        "9,-2e0,'=1+1,2,1.0",
    ]


def test_labels_open_in_the_spreadsheet_that_wrote_the_input(tmp_path):
    assert labelled(tmp_path, "größe;y\n-1,5;4\n2,5;3\n")[:2] == [
        "\ufeffgröße;y;cluster;probability",
        "-1,5;4;1;0,75",
    ]


@pytest.mark.parametrize("text", ["=A1", "+A1", "-1+A1", "@SUM(A1)", "\tx", "\rx", " =A1"])
def test_text_never_becomes_a_formula(tmp_path, text):
    write_csv(tmp_path / "t.csv", pd.DataFrame({text: [text], "n": [-1e-7], "gap": [np.nan]}))
    with open(tmp_path / "t.csv", newline="") as stream:
        assert list(csv.reader(stream)) == [["'" + text, "n", "gap"], ["'" + text, "-1e-07", ""]]


def test_a_named_index_is_written(tmp_path):
    write_csv(tmp_path / "t.tsv", pd.DataFrame({"k": [3]}, pd.Index(["a"], name="model")))
    assert (tmp_path / "t.tsv").read_text() == "model\tk\na\t3\n"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_csv(path, pd.DataFrame({"k": [3]}))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "name, cause",
    [
        ("in.csv", "overwrite the input"),
        ("soft.csv", "overwrite the input"),
        ("hard.csv", "overwrite the input"),
        ("table.csv", "both write"),
        ("", "is a folder"),
        ("absent/out.csv", "does not exist"),
        ("out.xls", "written as .csv"),
    ],
)
def test_outputs_that_are_refused(tmp_path, name, cause):
    (source := tmp_path / "in.csv").write_text("x")
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    outputs = {"--table": tmp_path / "table.csv"}
    check_outputs(source, outputs)
    with pytest.raises(InputError, match=cause):
        check_outputs(source, {**outputs, "--labels": tmp_path / name})


def test_the_file_behind_standard_input_is_protected(tmp_path, monkeypatch):
    (source := tmp_path / "in.csv").write_text("x")
    with source.open() as stream, pytest.raises(InputError, match="overwrite the input"):
        monkeypatch.setattr("sys.stdin", stream)
        check_outputs("-", {"--labels": source})


def test_an_unwritable_folder_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # modes do not bind a superuser
    with pytest.raises(InputError, match="cannot be written"):
        check_outputs(None, {"--labels": tmp_path / "out.csv"})


def test_a_row_in_no_cluster_has_minus_one_and_a_remark(tmp_path):
    (source := tmp_path / "in.csv").write_text("x,y\n1.5,2\n,3\n900,4\n2.5,1\n")
    data, out = choose_columns(read_table(source), drop_missing=True), tmp_path / "out.csv"
    remarks = ["", "set aside", None]
    write_labels(out, data, np.array([0, -1, 1]), np.array([0.5, np.nan, 1]), remarks=remarks)
    assert out.read_text().splitlines() == [
        "x,y,cluster,probability,remark",
        "1.5,2,0,0.5,",
        ",3,,,",
        "900,4,-1,,set aside",
        "2.5,1,1,1.0,",
    ]


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("n_rows", [3, 2000])
@pytest.mark.parametrize("name", ["t.csv", "t.csv.gz", "t.xlsx", "t.parquet"])
def test_a_write_that_runs_out_of_room_names_its_file_and_nothing_else(tmp_path, name, n_rows):
    resource = pytest.importorskip("resource")
    frame = pd.DataFrame({"x": np.sin(np.arange(n_rows))})
    write_csv(tmp_path / name, frame)  # so that whatever is imported late is loaded already
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, usual[1]))
    try:
        with pytest.raises(InputError, match=f"cannot write .*{name}: File too large"):
            write_csv(tmp_path / name, frame)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    gc.collect()
    assert [path.name for path in tmp_path.iterdir()] == [name]
