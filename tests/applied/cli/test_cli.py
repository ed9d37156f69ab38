import json
import shlex
import signal
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from quadscore import criteria, study
from quadscore.candidates import GRIDS
from quadscore.cli import main, study_flags

QUICK = ["--clusters", "1-4", "--resamples", "12"]
COMMAND = [sys.executable, "-m", "quadscore"]


@pytest.fixture
def frame(blobs):
    X, y = blobs(3, gap=6)
    return pd.DataFrame(X, columns=list("abc")).assign(kind=y)


@pytest.fixture
def select(frame, tmp_path, monkeypatch, capsys):
    """Runs `quadscore select` on a frame saved as in.csv: status, stdout, stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*flags, data=frame, name="in.csv"):
        data.to_csv("in.csv")
        try:
            status = main(["select", name, *QUICK, *flags])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_json_with_a_truth(select):
    status, out, _ = select("--truth", "kind", "--json")
    found = json.loads(out)
    assert status == 0 and len(found["labels"]) == 120 and found["model"]
    assert [found[k] for k in ("n_clusters", "n_samples", "n_features", "ari")] == [3, 120, 3, 1]
    assert found["firmness"]["3"] > 0.8 and len(found["left_out"]) == 2
    assert "ari" not in json.loads(select("--exclude", "kind", "--json")[1])


def test_text_shows_every_pick(select):
    status, out, _ = select("--columns", "a,b,c", "--criterion", "all")
    assert status == 0 and out.startswith("Chosen by BQS: 3 clusters") and "Used: a, b, c" in out
    assert set(criteria.PAPER) <= {line.split()[0] for line in out.splitlines() if line}


@pytest.mark.parametrize(("flags", "ari"), [((), 0.76), (("--truth", "macro_area"), 0.55)])
def test_built_in_data(select, flags, ari):
    found = json.loads(
        select(
            "--json",
            "--candidates",
            "parsimonious",
            "--criterion",
            "BIC",
            "--clusters",
            "5",
            *flags,
            name="olive",
        )[1]
    )
    assert found["n_features"] == 8 and found["ari"] == pytest.approx(ari, abs=0.06)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--clusters", "5-2"], "'5-2' is not like"),
        (["--clusters", "1-99999999999"], "values from 1 to 100"),
        (["--resamples", "x"], "--resamples"),
        (["--jobs", "0"], "--jobs"),
        (["--alpha", "2"], "alpha must"),
        (["--criterion", "XYZ"], "unknown criterion"),
        (["--candidates", "ward"], "unknown candidates"),
        (["--truth", "kinds"], "did you mean"),
        (["--labels", "in.csv"], "overwrite the input"),
        (["--report", "absent/r.html"], "does not exist"),
        (["--candidates", "kmeans", "--criterion", "AIC"], "all 4 candidates failed"),
    ],
)
def test_bad_input_is_one_line_and_status_2(select, flags, cause):
    status, out, err = select(*flags, "--exclude", "kind")
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_a_missing_file_and_a_collinear_column(select, frame):
    assert "built-in data sets are iris" in select(name="irish")[2]
    status, _, err = select(data=frame.assign(d=frame.a - frame.b))
    assert status == 2 and "column 'd' is collinear with 'a', 'b'" in err and "--exclude" in err


def test_standardize_and_its_note(select, frame):
    data = frame.assign(c=frame.c * 1e4)
    flags = ["--truth", "kind", "--json", "--candidates", "kmeans"]
    assert "--standardize" in select(*flags, data=data)[2]
    _, out, err = select(*flags, "--standardize", data=data)
    assert "--standardize" not in err and json.loads(out)["ari"] == 1


def test_labels_and_table(select, frame):
    frame.loc[4, "b"] = np.nan
    assert "--drop-missing" in select()[2]
    out = select(
        "--truth", "kind", "--drop-missing", "--labels", "l.csv", "--table", "t.csv", "--json"
    )[1]
    written, table = pd.read_csv("l.csv"), pd.read_csv("t.csv")
    assert written["cluster"].isna().tolist() == [i == 4 for i in range(120)]
    assert written["cluster"].dropna().tolist() == json.loads(out)["labels"]
    assert json.loads(out)["dropped_rows"] == [6] and written["probability"].min() > 0.9
    assert (
        len(table) == 84 and table["rank"][0] == 1 and table["model"][0] == json.loads(out)["model"]
    )


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        if data.strip():
            self.text.setdefault(self.lasttag, []).append(data)


@pytest.mark.parametrize("columns", [1, 3])
def test_the_report_is_self_contained_and_reruns(select, frame, tmp_path, capsys, columns):
    names = ["<script>x</script>", r"$\bad{$", "長さ"][:columns]
    data = frame.iloc[:, :columns].set_axis(names, axis=1)
    _, out, _ = select("--report", "r.html", "--seed", "4", "--criterion", "BQH,BIC", data=data)
    page = Page(tmp_path / "r.html")
    assert "script" not in page.tags and set(names) <= set(page.text["td"])
    assert len(page.sources) >= 3 + columns
    assert all(source.startswith("data:") for source in page.sources)
    assert main(shlex.split(page.text["pre"][0])[1:]) == 0 and capsys.readouterr().out == out


def test_standard_input(frame):
    command = [*COMMAND, "select", "-", "--json", "--truth", "kind", *QUICK]
    done = subprocess.run(
        command, input=frame.to_csv(sep=";", decimal=",").encode("utf-16"), capture_output=True
    )
    assert json.loads(done.stdout)["ari"] == 1


def test_help_imports_nothing_heavy_and_names_every_choice():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "select", "--help"],
        capture_output=True,
        text=True,
    )
    assert "argparse" in done.stderr and "numpy" not in done.stderr
    text = done.stdout.replace("-\n", "-").replace(" ", "")
    assert all(name in text for name in (*criteria.CRITERIA, *GRIDS))
    assert (criteria.INTERVALS, tuple(study.ALL_STUDIES)) == (
        study_flags.INTERVALS,
        study_flags.STUDIES,
    )


def test_ctrl_c_after_progress_with_the_time_left(request):
    command = [*COMMAND, "select", "olive", "--resamples", "2000"]
    # A child would inherit the deafness to Ctrl-C of tests that run in the background.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        seen = b""
        while b"left" not in seen and process.poll() is None:
            seen += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (
        (process.returncode, out) == (130, b"")
        and b"interrupted" in err
        and b"Traceback" not in err
    )


def test_a_race_marks_rough_scores_and_a_subsample(select, blobs, tmp_path):
    data = pd.DataFrame(blobs(3, n=9000, gap=6)[0], columns=list("abc"))
    flags = ["--race", "--candidates", "kmeans"]
    found = json.loads(select(*flags, "--json", "--report", "r.html", data=data)[1])
    out, page = select(*flags, data=data)[1], Page(tmp_path / "r.html")
    early = [each for each in found["contenders"] if each["status"] == "left early"]
    assert found["contenders"][0]["n_resamples"] == 12 and found["subsample_size"] == 4000
    for text in (out, " ".join(page.text["td"] + page.text["p"])):
        assert text.count("(rough: ") == len(early) > 0 and "a subsample of 4,000 rows" in text
        assert f"kmeans (rough: {early[0]['n_resamples']} resamples)" in text


def test_a_plain_run_imports_nothing_for_pages():
    code = (
        "import sys, quadscore.cli.select;"
        "assert not {'matplotlib', 'jinja2', 'quadscore.auto'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
