"""A Sphinx extension for what MyST-NB leaves undone in a chapter."""

import html
import os
import re
from importlib.resources import files
from pathlib import Path

from docutils import nodes

CAPTION = re.compile(r'<p class="caption-text">(.*?)</p>')
STATIC = Path(__file__).parent.parent / "_static"


def describe_figures(app, doctree):
    """Give each figure its caption as alt text. MyST-NB would use the image's hash."""
    for cell in doctree.findall(lambda node: has_class(node, "cell_output")):
        image = None
        for node in cell.findall():
            if isinstance(node, nodes.image):
                image = node
                continue
            caption = CAPTION.match(node.astext())
            if image is not None and caption:
                image["alt"] = html.unescape(caption[1])
                image = None


def frame_pictures(app, doctree):
    """Put each picture in a box, which scrolls on a phone if the picture is too wide."""
    for image in list(doctree.findall(nodes.image)):
        image.replace_self(nodes.container("", image.deepcopy(), classes=["picture"]))


def fold_solutions(app, doctree):
    """Move each cell tagged `solution` into the folded admonition before it."""
    for cell in list(doctree.findall(lambda node: has_class(node, "tag_solution"))):
        fold = cell.previous_sibling()
        if not has_class(fold, "solution"):
            raise ValueError(f"{app.env.docname}: a solution cell follows no solution admonition")
        cell.parent.remove(cell)
        fold.append(cell)


def ship_scripts(app, config):
    """Plotly comes from its Python package, so the pages need no network."""
    config.html_static_path += [str(STATIC), str(files("plotly") / "package_data/plotly.min.js")]


def link_to_repository(app, config):
    """Add buttons for the source and for Binder, if BOOK_REPOSITORY gives the book's address."""
    address = os.environ.get("BOOK_REPOSITORY")
    if address:
        config.html_theme_options |= {
            "repository_url": address,
            "repository_branch": "main",
            "use_repository_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def load_scripts(app, page, template, context, doctree):
    """Plotly is large, so only a page with a moving figure loads it."""
    if '<div class="moving">' in context.get("body", ""):
        for name in ("plotly.min.js", "moving.js"):
            app.add_js_file(name, loading_method="defer")


def drop_thebe(app, page, template, context, doctree):
    """Jupyter Book writes this unused script twice, which is an error in the browser."""
    scripts = context["script_files"]
    for script in list(scripts):
        if "THEBE_JS_URL" in (script.attributes.get("body") or ""):
            scripts.remove(script)


def has_class(node, name):
    return isinstance(node, nodes.Element) and name in node["classes"]


def setup(app):
    app.setup_extension("computed_prose")
    app.setup_extension("paper_items")
    app.setup_extension("parameter_table")
    app.setup_extension("rerun_pages")
    app.setup_extension("search_excerpts")
    app.setup_extension("thumbnails")
    app.connect("doctree-read", describe_figures)
    app.connect("doctree-read", frame_pictures)
    app.connect("doctree-read", fold_solutions)
    app.connect("config-inited", ship_scripts)
    app.connect("config-inited", link_to_repository)
    app.connect("html-page-context", load_scripts)
    app.connect("html-page-context", drop_thebe)
    app.add_css_file("book.css", priority=800)  # after the theme's
    app.add_js_file("book.js", loading_method="defer")
    return {"parallel_read_safe": True}
