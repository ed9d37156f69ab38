"""Rerun chapters with other, small parameters, and check what they then say.

Each chapter gives its own values on its first cell, as in `tags=["parameters"] small="seed=1"`.
The paper's chapters run with `quadscore.applied` blocked, which shows that they do not need it.
The reruns and their pages are left in reruns/small, where they can be read.
"""

import argparse
import ast
import re
import shutil
import sys
from pathlib import Path

import nbformat

from quadscore.study.book import parameters

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "book"))

import execute  # noqa: E402

FOLDER = ROOT / "reruns/small"
MISSING_VALUE = re.compile(r"\bnan\b|<NA>")
# A page may link to a section, a figure or a table that another chapter's rerun has left out.
LINK_TO_LOST_PART = re.compile(r"local id not found in doc|undefined label: '(figure|table)-")


def changed_names(chapter, settings):
    defaults = parameters.defaults(chapter)
    values = {
        name: parameters.convert(name, value, defaults[name]) for name, value in settings.items()
    }
    return set(parameters.changes(values, defaults))


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def prose_of(output):
    return output.get("data", {}).get("text/markdown", "")


def without_numbers(text):
    return " ".join(re.sub(r"[-−]?\d[\d.,]*", "", text).split())


def unchecked_conclusions(chapter):
    """Yield the line of each conclusion that no result could contradict, since it has no check."""
    source = (execute.NOTEBOOKS / f"{chapter}.py").read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(source)):
        is_conclusion = isinstance(node, ast.Call) and ast.unparse(node.func) == "conclude"
        if is_conclusion and "holds" not in {keyword.arg for keyword in node.keywords}:
            yield node.lineno


def faults(rerun, original, changed):
    """Yield what is wrong with a rerun, given the original notebook and the changed names."""
    outputs = outputs_of(rerun)
    notice = prose_of(outputs[0]) if outputs else ""
    if not changed:
        yield "its small parameters are the book's own"
    for name in sorted(changed):
        if f"`{name}` is" not in notice:
            yield f"its first output does not say that {name} differs"

    # A conclusion may hold computed numbers, so it is recognised by its words alone.
    rerun_prose = {without_numbers(prose_of(output)) for output in outputs}
    for output in outputs_of(original):
        conclusion = output.get("metadata", {}).get("conclusion")
        if conclusion is None or changed.issubset(conclusion["despite"]):
            continue
        if without_numbers(prose_of(output)) in rerun_prose:
            yield f"it repeats a conclusion about the defaults: {prose_of(output)}"

    for output in outputs:
        if MISSING_VALUE.search(prose_of(output)):
            yield f"its prose shows a missing value: {prose_of(output)}"
        if output.get("name") == "stderr":
            yield f"it shows a warning: {output.text}"


def check(chapters, with_pages):
    """Rerun these chapters, and return their faults."""
    settings = {chapter: execute.small_settings(chapter) for chapter in chapters}
    shutil.rmtree(FOLDER, ignore_errors=True)
    execute.execute_all(settings, FOLDER, block_applied=True)

    messages = []
    for chapter in chapters:
        rerun = nbformat.read(FOLDER / f"{chapter}.ipynb", 4)
        original = nbformat.read(execute.NOTEBOOKS / f"{chapter}.ipynb", 4)
        changed = changed_names(chapter, settings[chapter])
        messages += [f"{chapter}: {fault}" for fault in faults(rerun, original, changed)]
        for line in unchecked_conclusions(chapter):
            messages.append(f"{chapter}: the conclusion on line {line} has no holds=")
    if with_pages:
        warnings = execute.build_pages(FOLDER, chapters)
        messages += [warning for warning in warnings if not LINK_TO_LOST_PART.search(warning)]
    return messages


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", help="default all")
    parser.add_argument("--no-page", action="store_true", help="do not build the pages")
    options = parser.parse_args()
    try:
        messages = check(options.chapters or execute.chapters(), not options.no_page)
    except (execute.BadRequest, execute.RunFailed) as error:
        messages = [str(error)]
    if messages:
        sys.exit("\n".join(messages))


if __name__ == "__main__":
    main()
