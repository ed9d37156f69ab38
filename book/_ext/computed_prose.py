"""Treat the prose that a chapter computes like the prose that was typed into it.

MyST-NB keeps a Markdown output inside its cell, where a heading opens no section and is missing
from the page's contents. So each such output becomes a Markdown cell before the page is parsed.
"""

import json
from itertools import groupby


def is_prose(output):
    return "text/markdown" in output.get("data", {})


def markdown_cell(output):
    return {"cell_type": "markdown", "metadata": {}, "source": output["data"]["text/markdown"]}


def outputs_cell(cell, outputs):
    """Copy a code cell so that it shows these outputs, and not its code."""
    tags = [tag for tag in cell["metadata"].get("tags", []) if tag != "hide-input"]
    return {**cell, "metadata": {"tags": [*tags, "remove-input"]}, "outputs": outputs}


def split_cell(cell):
    """Return the cells that show the same as this one, with its prose in Markdown cells."""
    tags = cell["metadata"].get("tags", [])
    outputs = cell.get("outputs", [])
    if "solution" in tags or not any(map(is_prose, outputs)):
        return [cell]

    pieces = []
    for prose, run in groupby(outputs, is_prose):
        if prose:
            pieces += map(markdown_cell, run)
        else:
            pieces.append(outputs_cell(cell, list(run)))

    # Folded code stands above its first figure or table. Other code stands above everything.
    with_outputs = [piece for piece in pieces if piece["cell_type"] == "code"]
    if with_outputs and ("hide-input" in tags or with_outputs[0] is pieces[0]):
        with_outputs[0]["metadata"] = cell["metadata"]
        return pieces
    return [{**cell, "outputs": []}, *pieces]


def name_fold(cell):
    """Say what a folded cell holds, if that is the chapter's parameters."""
    if "parameters" in cell["metadata"].get("tags", []):
        prompts = {
            "code_prompt_show": "Show the parameters",
            "code_prompt_hide": "Hide the parameters",
        }
        cell["metadata"]["mystnb"] = prompts


def lift_prose(app, docname, source):
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        name_fold(cell)
    cells = [piece for cell in notebook["cells"] for piece in split_cell(cell)]
    notebook["cells"] = [{**cell, "id": f"cell-{place}"} for place, cell in enumerate(cells)]
    source[0] = json.dumps(notebook)


def setup(app):
    app.connect("source-read", lift_prose)
    return {"parallel_read_safe": True}
