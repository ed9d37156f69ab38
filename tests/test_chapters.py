"""The chapters are in step with their sources, and can be rerun."""

import ast
import base64
import importlib.util
import json
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from quadscore.study.book import parameters

ROOT = Path(__file__).parent.parent
CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.py"))


def load_script(path):
    spec = importlib.util.spec_from_file_location(Path(path).stem, ROOT / path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def execute():
    return load_script("book/execute.py")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_notebook_is_in_step_executed_and_clean(chapter):
    source = jupytext.read(ROOT / "notebooks" / f"{chapter}.py")
    done = nbformat.read(ROOT / "notebooks" / f"{chapter}.ipynb", 4)

    def cells(notebook):
        return [(c.cell_type, c.source, c.metadata.get("tags")) for c in notebook.cells]

    code = [cell for cell in done.cells if cell.cell_type == "code"]
    assert cells(source) == cells(done), f"run `make book CHAPTER={chapter}`"
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert code[0].metadata.tags in (["parameters"], ["parameters", "hide-input"])
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs and not any(
        o.output_type == "error" or o.get("name") == "stderr" for o in outputs
    )
    assert str(ROOT) not in str(outputs) and "site-packages" not in str(outputs)


def test_a_misspelt_parameter_is_an_error(execute, capsys):
    with pytest.raises(SystemExit, match="2"):
        execute.main(["iris", "n_resample=5"])
    assert "did you mean n_resamples?" in capsys.readouterr().err


@pytest.mark.parametrize("sockets", [True, False])
def test_a_finished_kernel_is_not_interrupted(execute, sockets, tmp_path, monkeypatch):
    (tmp_path / "tiny.py").write_text('# %% tags=["parameters"]\nx = 1\n\n# %%\nprint(x + 1)\n')
    monkeypatch.setattr(execute, "NOTEBOOKS", tmp_path)
    monkeypatch.setattr(execute.zmq, "has", lambda feature: sockets)
    signals = []

    async def record(self, signum):
        signals.append(signum)

    monkeypatch.setattr(execute.AsyncKernelManager, "_async_signal_kernel", record)
    done = nbformat.read(execute.execute("tiny", {}, tmp_path), 4)
    assert done.cells[-1].outputs[0].text == "2\n" and signal.SIGINT not in signals


def test_a_chapter_runs_in_this_python_whatever_is_registered(execute, tmp_path, monkeypatch):
    other = tmp_path / "kernels/python3/kernel.json"
    other.parent.mkdir(parents=True)
    argv = [str(tmp_path / "another-python"), "{connection_file}"]
    other.write_text(json.dumps({"argv": argv, "display_name": "Other", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=[new_code_cell("import sys; print(sys.executable)")])
    notebook.metadata.kernelspec = execute.KERNEL
    done = execute.run_notebook("tiny", notebook, {}, tmp_path)
    assert done.cells[0].outputs[0].text.strip() == sys.executable


def test_the_check_of_reruns_stops_a_chapter_that_needs_applied(tmp_path, monkeypatch):
    rerun_chapters = load_script(".ci/rerun_chapters.py")
    first_cell = '# %% tags=["parameters"] small="x=2"\nx = 1\n'
    (tmp_path / "tiny.py").write_text(f"{first_cell}\n# %%\nfrom quadscore import AutoCluster\n")
    monkeypatch.setattr(rerun_chapters, "FOLDER", tmp_path / "out")
    monkeypatch.setattr(rerun_chapters.execute, "NOTEBOOKS", tmp_path)
    monkeypatch.setattr(rerun_chapters.execute, "ProcessPoolExecutor", ThreadPoolExecutor)
    with pytest.raises(rerun_chapters.execute.RunFailed, match="ModuleNotFound.*applied"):
        rerun_chapters.check(["tiny"], with_pages=False)


def test_socket_files_are_used_only_where_they_work(execute, monkeypatch):
    monkeypatch.setattr(execute.zmq, "has", lambda feature: True)
    monkeypatch.setattr(execute.zmq, "IPC_PATH_MAX_LEN", 100)
    monkeypatch.setattr(sys, "platform", "linux")
    assert execute.transport("short")["transport"] == "ipc"
    assert execute.transport("long" * 30) == {}
    monkeypatch.setattr(sys, "platform", "win32")
    assert execute.transport("short") == {}


def papermill(folder, chapter, **values):
    """Plain papermill's terminal output, and the executed notebook's text."""
    flags = [word for name, value in values.items() for word in ("-p", name, str(value))]
    command = [sys.executable, "-m", "papermill", ROOT / f"notebooks/{chapter}.ipynb", "out.ipynb"]
    run = subprocess.run([*command, *flags], cwd=folder, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return run.stderr, (folder / "out.ipynb").read_text(encoding="utf-8")


def test_plain_papermill_finds_the_example_file_from_any_folder(tmp_path):
    _, done = papermill(tmp_path, "your_data", max_clusters=2, n_resamples=4, exclude="left,top")
    assert "Used: length, right, bottom, diagonal" in done


def test_a_rerun_that_must_compute_says_so_in_the_terminal(tmp_path):
    small = {"n_samples": 1000, "n_replicates": 2, "n_draws": 1000, "new_results": "new"}
    terminal, done = papermill(tmp_path, "boundaries", **small)
    for text in (terminal, done):
        assert text.count("lacks 4 of the 4 units of the boundary study") == 1
    # The section on other groups makes ten short runs, in a folder that names its distances.
    folders = [path.parent.name for path in (tmp_path / "new").rglob("*.parquet")]
    assert sorted("_d=" in name for name in folders) == [False] * 4 + [True] * 10


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_compares_its_parameters_with_their_record(execute, chapter):
    source = execute.read_source(chapter)
    defaults = execute.default_values(source)
    assert json.dumps(parameters.defaults(chapter)) == json.dumps(defaults)

    first_cell, second_cell, *_ = (cell for cell in source.cells if cell.cell_type == "code")
    assert f'begin("{chapter}", globals())' in second_cell.source
    assert "small" in first_cell.metadata
    assert "This is a rerun" not in (ROOT / f"notebooks/{chapter}.ipynb").read_text("utf-8")


def test_no_record_outlives_its_chapter():
    assert sorted(path.stem for path in parameters.RECORDS.glob("*.json")) == CHAPTERS


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_code_of_the_papers_figures_and_tables_can_be_unfolded(chapter):
    for cell in nbformat.read(ROOT / f"notebooks/{chapter}.ipynb", 4).cells:
        if re.search(r'"caption-text">(Figure|Table) S?\d', str(cell.get("outputs"))):
            assert "remove-input" not in cell.metadata.get("tags", []), cell.source


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("n_samples=1e5", 100_000),
        ("n_clusters=2,3", [2, 3]),
        ("data=t52d,mine:skewed", ["t52d", "mine:skewed"]),
        ("data=plants.csv:species", "plants.csv:species"),
        ("data_path=1,2.csv", "1,2.csv"),
        ("standardize=True", True),
    ],
)
def test_a_setting_is_parsed(execute, text, value):
    assert execute.parse_setting(text) == (text.partition("=")[0], value)


def test_settings_that_look_alike_get_different_folders(execute):
    first = execute.rerun_folder("iris", ["data=a/b.csv:kind"])
    second = execute.rerun_folder("iris", ["data=a_b.csv:kind"])
    assert first != second
    assert first.parent == ROOT / "reruns"


def test_a_rerun_cannot_replace_the_books_notebook(execute, capsys):
    with pytest.raises(SystemExit, match="2"):
        execute.main(["iris", "seed=1", "--output", str(ROOT / "notebooks")])
    assert "must not replace" in capsys.readouterr().err


def test_a_rerun_takes_a_table_from_the_readers_folder(tmp_path):
    rows = [f"{i % 7 + 20 * (i % 2)},{i % 11},{'ab'[i % 2]}" for i in range(60)]
    (tmp_path / "plants.csv").write_text("\n".join(["height,width,species", *rows]))
    before = (ROOT / "notebooks/iris.ipynb").read_bytes()

    settings = ["data=plants.csv:species", "n_resamples=1e1", "max_clusters=2"]
    command = [sys.executable, ROOT / "book/execute.py", "iris", *settings]
    subprocess.run([*command, "--output", "out", "--no-page"], cwd=tmp_path, check=True)

    cells = nbformat.read(tmp_path / "out/iris.ipynb", 4).cells
    shown = str([cell.get("outputs") for cell in cells])
    assert "plants, n = 60, 42 candidates, B = 10" in shown
    assert "`n_resamples` is `10`, where the book has `100`" in shown
    assert '"xlabel":"height"' in shown and "column 1" not in shown
    assert "Iris" not in shown
    assert (ROOT / "notebooks/iris.ipynb").read_bytes() == before


@pytest.mark.parametrize(("seed", "K"), [(1, 3), (10, 2)])
def test_what_iris_says_of_its_firmness_agrees_with_the_seeds_that_it_shows(
    execute, seed, K, tmp_path
):
    """Each of these seeds looks firm, and they choose different K."""
    path = execute.execute("iris", {"seed": seed, "max_clusters": 3}, tmp_path)
    outputs = [output for c in nbformat.read(path, 4).cells for output in c.get("outputs", [])]
    printed = [output.text for output in outputs if "text" in output]
    firmness, winners = map(ast.literal_eval, printed[:2])
    texts = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    said = " ".join(" ".join(texts).split())

    assert f"BQS chooses **K = {K}**" in said
    assert firmness[K] > 0.9 and winners[0] == K
    assert set(winners) == {2, 3}
    assert f"K = 2 wins {winners.count(2)} and K = 3 wins {winners.count(3)}." in said
    assert "another seed could differ" in said
    assert f"firmness of {firmness[K]:.3f} made its choice look safer than it is" in said
    assert not re.search("little doubt|is firm|all 20 seeds", said)


def prose(text, **metadata):
    return new_output("display_data", {"text/markdown": text}, metadata=metadata)


def notebook_with(*outputs):
    return new_notebook(cells=[new_code_cell(outputs=list(outputs))])


def test_the_check_of_reruns_finds_each_kind_of_fault():
    faults = load_script(".ci/rerun_chapters.py").faults
    original = notebook_with(prose("BQS wins, with 0.94.", conclusion={"despite": ["data"]}))
    notice = prose("`seed` is `1`, and `data` is `t52d`.")
    repeating = notebook_with(notice, prose("BQS wins, with 0.13."))

    assert list(faults(notebook_with(notice), original, {"seed"})) == []
    assert list(faults(repeating, original, {"data"})) == []
    (fault,) = faults(repeating, original, {"seed"})
    assert "repeats a conclusion" in fault
    (fault,) = faults(notebook_with(notice), original, {"alpha"})
    assert "does not say that alpha differs" in fault
    (fault,) = faults(notebook_with(notice, prose("It leads by nan.")), original, {"seed"})
    assert "missing value" in fault


def test_a_page_takes_the_rerun_and_gives_its_computed_headings_sections(tmp_path, monkeypatch):
    book = tmp_path / "book"
    (book / "notebooks").mkdir(parents=True)
    title = nbformat.v4.new_markdown_cell("# Chapter")
    folded = {"tags": ["hide-input"]}
    section = new_code_cell("flower2_section()", metadata=folded, outputs=[prose("## Flower2")])
    nbformat.write(new_notebook(cells=[title, section]), book / "notebooks/one.ipynb")
    (book / "notebooks/one.py").touch()
    (book / "index.md").write_text(
        "# Book\n[there](notebooks/one.ipynb#t52d)\n```{toctree}\nnotebooks/one\n```"
    )
    (book / "conf.py").write_text(
        f"import sys; sys.path.insert(0, {str(ROOT / 'book/_ext')!r})\n"
        "extensions = ['myst_nb', 'computed_prose', 'rerun_pages']\n"
        "nb_execution_mode = 'off'\n"
        "myst_heading_anchors = 3\n"
    )
    rerun = notebook_with(prose("## T52D\n\nFive clusters."))
    rerun.cells.insert(0, title)
    rerun.cells.append(new_code_cell(section.source, metadata=folded))
    rerun.metadata.language_info = {"name": "python"}
    nbformat.write(rerun, tmp_path / "one.ipynb")

    monkeypatch.setenv("QUADSCORE_RERUN", str(tmp_path))
    subprocess.run([sys.executable, "-m", "sphinx", "-qW", book, tmp_path / "html"], check=True)
    page = (tmp_path / "html/notebooks/one.html").read_text("utf-8")
    assert '<section id="t52d">' in page
    assert "flower2" not in page.lower()
    assert "The rerun is in" in (tmp_path / "html/index.html").read_text("utf-8")


def test_a_stale_record_stops_the_book_and_is_not_written(execute, tmp_path, monkeypatch, capsys):
    record = tmp_path / "data.json"
    record.write_text('{"n_samples": 300}')
    monkeypatch.setattr(parameters, "RECORDS", tmp_path)
    with pytest.raises(SystemExit, match="1"):
        execute.main(["data"])
    assert record.read_text() == '{"n_samples": 300}'
    _, wanted = capsys.readouterr().err.split("\n", 1)
    assert json.loads(wanted) == {"n_samples": 300, "seed": 0}


def test_the_first_pages_picture_is_the_figure_of_its_chapter(execute):
    notebooks = [nbformat.read(ROOT / f"notebooks/{chapter}.ipynb", 4) for chapter in CHAPTERS]
    cells = [cell for notebook in notebooks for cell in notebook.cells]
    (cell,) = (cell for cell in cells if "verdict" in execute.tags_of(cell))
    assert base64.b64encode(execute.VERDICT.read_bytes()).decode() in str(cell.outputs)
