"""Execute the notebooks from their .py sources.

With no settings, each executed notebook replaces the .ipynb beside its source, and
`jupyter-book build .` then turns those into HTML. With settings, one chapter is rerun into a folder
of its own, as a notebook and as a page, and the book's copy is left alone.
"""

import argparse
import ast
import base64
import difflib
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jupytext
import nbformat
import papermill
import zmq
from ipykernel.kernelspec import get_kernel_dict
from joblib import cpu_count
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from quadscore._support.atomic import atomic_write
from quadscore.study.book import parameters

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"
VERDICT = ROOT / "book/verdict.png"  # The first page shows the figure that is tagged `verdict`.
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
LONGEST_FOLDER_NAME = 120
# Only these chapters are about the tool for tables. The others must run without it.
NEED_APPLIED = ("beyond_paper", "your_data")
BLOCK_APPLIED = "--IPKernelApp.code_to_run=import sys; sys.modules['quadscore.applied'] = None"
MOST_AT_ONCE = 4  # A chapter's kernel can take most of a gigabyte.


class BadRequest(Exception):
    """The command asked for a chapter or a parameter that does not exist."""


class RunFailed(Exception):
    """A chapter raised an error, or its page could not be built."""


class QuietKernels(AsyncKernelManager):
    @property
    def kernel_spec(self):
        # The name python3 may be registered for another Python, with other packages.
        return KernelSpec(**get_kernel_dict())

    async def _async_interrupt_kernel(self):
        # Jupyter interrupts a kernel before it asks it to stop. If the kernel is still sending its
        # last reply, it reports a KeyboardInterrupt, although the run is complete.
        if not self.shutting_down:
            await super()._async_interrupt_kernel()


def transport(folder):
    """Use a socket file in a private folder where the system has them, and otherwise TCP."""
    address = str(Path(folder, "kernel"))
    fits = len(os.fsencode(f"{address}-10")) < zmq.IPC_PATH_MAX_LEN
    if sys.platform != "win32" and zmq.has("ipc") and fits:
        return {"transport": "ipc", "ip": address}
    return {}


def chapters():
    return sorted(path.stem for path in NOTEBOOKS.glob("*.py"))


def unknown(kind, name, known):
    near = difflib.get_close_matches(name, known, 1)
    hint = f"did you mean {near[0]}? " if near else ""
    return BadRequest(f"unknown {kind} {name!r}; {hint}The choices are {', '.join(known)}")


def read_source(chapter):
    if chapter not in chapters():
        raise unknown("chapter", chapter, chapters())
    notebook = jupytext.read(NOTEBOOKS / f"{chapter}.py")
    notebook.metadata.kernelspec = KERNEL
    return notebook


def tags_of(cell):
    return cell.metadata.get("tags", [])


def parameter_cell(notebook):
    (cell,) = (cell for cell in notebook.cells if "parameters" in tags_of(cell))
    return cell


def default_values(notebook):
    statements = ast.parse(parameter_cell(notebook).source).body
    return {statement.targets[0].id: ast.literal_eval(statement.value) for statement in statements}


def check_record(chapter):
    """Make sure that the package knows the values that a chapter's prose is about."""
    values = default_values(read_source(chapter))
    record = parameters.RECORDS / f"{chapter}.json"
    if record.exists() and parameters.defaults(chapter) == values:
        return
    lines = [f" {json.dumps(name)}: {json.dumps(value)}" for name, value in values.items()]
    text = ",\n".join(lines)
    raise RunFailed(f"{record} must repeat the first cell of {chapter}, as\n{{\n{text}\n}}")


def parse_setting(text):
    """Split `name=value`. The value is a Python literal, a list with commas, or else text."""
    name, equals, value = text.partition("=")
    if not equals:
        raise BadRequest(f"a setting looks like name=value; got {text!r}")
    if name.endswith("_path"):
        return name, value
    if name.endswith("results"):  # As typed, "../results" would mean the checkout's folder.
        return name, str(Path(value).expanduser().resolve())
    try:
        literal = ast.literal_eval(value)
    except (ValueError, SyntaxError):
        literal = value.split(",") if "," in value else value
    if isinstance(literal, tuple):
        literal = list(literal)
    return name, literal


def small_settings(chapter):
    """Return the quick values that a chapter gives on its first cell, as in `small="seed=1"`."""
    cell = parameter_cell(read_source(chapter))
    if "small" not in cell.metadata:
        raise RunFailed(f'the first cell of {chapter} gives no small="name=value"')
    return dict(map(parse_setting, shlex.split(cell.metadata["small"])))


def merge_streams(outputs):
    """Join printed text, which arrives from the kernel in arbitrary pieces."""
    merged = []
    for output in outputs:
        if merged and "text" in output and merged[-1].get("name") == output.name:
            merged[-1].text += output.text
        else:
            merged.append(output)
    for output in merged:
        if "text" in output:  # Of a progress bar, only the last state is kept.
            output.text = re.sub(r"[^\n]*\r(?!\n)", "", output.text)
    return merged


def lasting_metadata(cell):
    """Keep a cell's tags, and have JupyterLab fold the code that the page folds or leaves out."""
    metadata = {}
    if tags_of(cell):
        metadata["tags"] = tags_of(cell)
    if {"hide-input", "remove-input"}.intersection(tags_of(cell)):
        metadata["jupyter"] = {"source_hidden": True}
    return nbformat.from_dict(metadata)


def tidy(notebook, keep_injected):
    """Drop what varies between runs, so that an unchanged result leaves no diff."""
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": KERNEL, "language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    )
    if not keep_injected:
        notebook.cells = [
            cell for cell in notebook.cells if "injected-parameters" not in tags_of(cell)
        ]
    for place, cell in enumerate(notebook.cells):
        cell.id = f"cell-{place}"
        cell.metadata = lasting_metadata(cell)

    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code_cells, start=1):
        cell.execution_count = count
        cell.outputs = merge_streams(cell.outputs)
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count


def complete_settings(chapter, names, settings, folder, results):
    """Check the names of the settings, and add the folders of the studies."""
    for name in settings:
        if name not in names:  # Papermill would only warn, and run with the default.
            raise unknown(f"parameter of {chapter}", name, list(names))
    folders = {}
    if results and "results" in names:
        folders["results"] = str(results.resolve())
    if folder != NOTEBOOKS and "new_results" in names:
        folders["new_results"] = str(folder / "results")
    return folders | settings


def run_notebook(chapter, notebook, settings, working_folder, block_applied=False):
    kernel_arguments = []
    if block_applied and chapter not in NEED_APPLIED:
        kernel_arguments.append(BLOCK_APPLIED)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source.ipynb")
        nbformat.write(notebook, source)
        try:
            return papermill.execute_notebook(
                source,
                None,
                settings,
                cwd=working_folder,
                progress_bar=False,
                config=Config(KernelManager=transport(scratch)),
                kernel_manager_class=QuietKernels,
                extra_arguments=kernel_arguments,
            )
        except papermill.PapermillExecutionError as error:
            place = f"{chapter}, cell {error.exec_count}"
            raise RunFailed(f"error in {place}: {error.ename}: {error.evalue}") from None


def fold_parameters(notebook):
    """Fold a rerun's two cells of values, so that the notice of what differs stands at the top."""
    for cell in notebook.cells:
        has_values = {"parameters", "injected-parameters"}.intersection(tags_of(cell))
        if has_values and "hide-input" not in tags_of(cell):
            cell.metadata["tags"] = [*tags_of(cell), "hide-input"]


def save_verdict(notebook):
    for cell in notebook.cells:
        if "verdict" in tags_of(cell):
            shown = [output.get("data", {}) for output in cell.outputs]
            (image,) = (data["image/png"] for data in shown if "image/png" in data)
            VERDICT.write_bytes(base64.b64decode(image))


def execute(chapter, settings, folder, results=None, block_applied=False):
    """Run a chapter into `folder`. `results` goes to any chapter that reads stored studies."""
    notebook = read_source(chapter)
    settings = complete_settings(chapter, default_values(notebook), settings, folder, results)
    is_rerun = folder != NOTEBOOKS
    # A rerun works in the reader's folder, so that it finds their files and imports their modules.
    working_folder = Path.cwd() if is_rerun else NOTEBOOKS
    executed = run_notebook(chapter, notebook, settings, working_folder, block_applied)
    if is_rerun:
        fold_parameters(executed)
    tidy(executed, keep_injected=is_rerun)

    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{chapter}.ipynb"
    with atomic_write(target) as stream:
        stream.write(f"{nbformat.writes(executed)}\n".encode())
    if not is_rerun:
        save_verdict(executed)
    return target


def execute_all(settings_by_chapter, folder, results=None, block_applied=False):
    """Run several chapters side by side, and print the path of each executed notebook."""
    workers = min(cpu_count(), MOST_AT_ONCE, len(settings_by_chapter))
    failures = []
    with ProcessPoolExecutor(workers) as pool:
        runs = [
            pool.submit(execute, chapter, settings, folder, results, block_applied)
            for chapter, settings in settings_by_chapter.items()
        ]
        for run in runs:
            try:
                print(run.result(), flush=True)
            except RunFailed as error:
                failures.append(str(error))
    if failures:
        raise RunFailed("\n".join(failures))


def build_pages(folder, rerun_chapters):
    """Build the book into `folder` with the reruns there, and return their pages' warnings.

    Other pages may link to a section that a rerun left out, so their warnings are of no interest.
    """
    launch = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launch, "build", "--all", "--path-output", folder, ROOT]
    environment = os.environ | {"QUADSCORE_RERUN": str(folder), "NO_COLOR": "1"}
    build = subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, encoding="utf-8", errors="replace"
    )
    if build.returncode:
        raise RunFailed(f"the notebook is complete, but its page was not built:\n{build.stderr}")
    sources = tuple(str(NOTEBOOKS / f"{chapter}.ipynb") for chapter in rerun_chapters)
    return [line for line in build.stderr.splitlines() if line.startswith(sources)]


def page_of(chapter, folder):
    return folder / "_build/html/notebooks" / f"{chapter}.html"


def rerun_folder(chapter, settings):
    """Name a folder after the settings. A digest keeps apart those that the name cannot."""
    label = "_".join([chapter, *settings])
    name = re.sub(r"[^\w=.,-]+", "_", label)[:LONGEST_FOLDER_NAME]
    if name != label:
        name += "_" + hashlib.sha256(label.encode()).hexdigest()[:6]
    return ROOT / "reruns" / name


def make_parser():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapter", nargs="?", help=f"one of {', '.join(chapters())}; default all")
    parser.add_argument("settings", nargs="*", metavar="name=value", help="other parameter values")
    parser.add_argument("--output", type=Path, help="the rerun's folder; default under reruns/")
    parser.add_argument("--results", type=Path, help="read the studies here, not in results/")
    parser.add_argument("--no-page", action="store_true", help="give a rerun only as a notebook")
    return parser


def choose_folder(options):
    if options.output:
        folder = options.output.resolve()
        if options.settings and folder == NOTEBOOKS:
            raise BadRequest("a rerun must not replace the book's notebook; give another --output")
        return folder
    if options.settings:
        return rerun_folder(options.chapter, options.settings)
    return NOTEBOOKS


def carry_out(options):
    settings = dict(map(parse_setting, options.settings))
    folder = choose_folder(options)
    wanted = [options.chapter] if options.chapter else chapters()
    if folder == NOTEBOOKS:
        for chapter in wanted:
            check_record(chapter)

    if options.chapter:
        print(execute(options.chapter, settings, folder, options.results), flush=True)
    else:
        # No chapter is given a user's file here, so the paper's must do without the tool.
        execute_all(dict.fromkeys(wanted, settings), folder, options.results, block_applied=True)

    if folder != NOTEBOOKS and not options.no_page:
        for warning in build_pages(folder, wanted):
            print(warning, file=sys.stderr)
        print(f"Read it at {page_of(wanted[0], folder).as_uri()}")


def main(arguments=None):
    parser = make_parser()
    options = parser.parse_intermixed_args(arguments)
    try:
        carry_out(options)
    except BadRequest as error:
        parser.exit(2, f"error: {error}\n")
    except RunFailed as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    sys.exit(main())
