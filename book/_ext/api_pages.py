"""Finish the API pages: their style, their quotation marks, and links for inherited methods."""

import inspect
import re
from importlib import import_module

from sphinx.pycode import ModuleAnalyzer

import quadscore

LINK_FROM_SOURCE = re.compile(r'id="([\w.]+)"(>\s*<a class="viewcode-back" href="[^"#]*)#([\w.]+)')


def add_style(app, page, template, context, doctree):
    if page.startswith("book/guide/api"):
        app.add_css_file("api.css", priority=800)  # It must come after the theme's.


def keep_straight_quotes(app, domain, objtype, content):
    """Docstrings quote Python strings, which a reader must be able to copy."""
    content["support_smartquotes"] = False


def import_estimators(app):
    """`find_source` can see only the subclasses that have been imported."""
    for name in quadscore.__all__:
        getattr(quadscore, name)


def descendants(parent):
    for child in parent.__subclasses__():
        yield child
        yield from descendants(child)


def find_source(app, module_name):
    """Return a module's code and where each name is, with its methods under subclasses' names too.

    Otherwise `AutoCluster.predict`, which is inherited, would have no link to its source.
    """
    if not module_name.startswith("quadscore"):
        return None
    analyzer = ModuleAnalyzer.for_module(module_name)
    analyzer.find_tags()
    module = import_module(module_name)
    places = dict(analyzer.tags)
    for name, place in analyzer.tags.items():
        class_name, _, method = name.partition(".")
        owner = getattr(module, class_name, None)
        if method and inspect.isclass(owner):
            for child in descendants(owner):
                places.setdefault(f"{child.__name__}.{method}", place)
    return analyzer.code, places


def mend_links_from_source(app, page, template, context, doctree):
    """Sphinx assumes that all of a module's names are documented under one path.

    But `hard_score` is under `quadscore`, and `point_scores` is under `quadscore.scores`.
    """
    if not page.startswith("_modules/"):
        return
    documented = [name for name, *_ in app.env.get_domain("py").get_objects()]

    def mended(block):
        name, start_of_link, guess = block.groups()
        if guess in documented:
            return block[0]
        path = next(path for path in documented if path.endswith(f".{name}"))
        return f'id="{name}"{start_of_link}#{path}'

    context["body"] = LINK_FROM_SOURCE.sub(mended, context["body"])


def setup(app):
    app.setup_extension("sphinx.ext.viewcode")
    app.connect("builder-inited", import_estimators)
    app.connect("object-description-transform", keep_straight_quotes)
    app.connect("viewcode-find-source", find_source)
    app.connect("html-page-context", add_style)
    app.connect("html-page-context", mend_links_from_source)
    return {"parallel_read_safe": True}
