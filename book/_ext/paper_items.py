"""Give each of the paper's figures and tables an anchor of its own.

A caption that starts with an item's name marks that item, as in "Table S4. The picks" or "Table 3,
top. The picks". Any page can then link to it with {ref}`table-s4` or {ref}`Table 3 <table-3-top>`,
in whichever chapter it stands. An item in several parts has its anchor on the first.
"""

import re

from docutils import nodes
from sphinx.util import logging

ITEM = r"(?:Figure|Table) S?\d+(?:, top|, bottom)?"
# One picture can be two items, as in "Figure 4 and Figure S7 (a). One sample".
CAPTION = re.compile(rf'<p class="caption-text">({ITEM})(?: and ({ITEM}))?')

logger = logging.getLogger(__name__)


def items_of(html):
    """Return the names of the items that the caption at the start of this HTML announces."""
    caption = CAPTION.match(html)
    if not caption:
        return []
    return [name for name in caption.groups() if name]


def top_of_item(caption):
    """Return the cell's output at which an item begins. A figure stands above its caption."""
    output = caption
    while "cell_output" not in output.parent["classes"]:
        output = output.parent
    if "<table" in caption.astext():
        return output
    return output.previous_sibling()


def add_anchors(app, doctree):
    labels = app.env.get_domain("std")
    page = app.env.docname
    for caption in list(doctree.findall(nodes.raw)):
        for name in items_of(caption.astext()):
            anchor = nodes.make_id(name)
            if anchor in labels.anonlabels:
                first_page, _ = labels.anonlabels[anchor]
                if first_page != page:
                    logger.warning(f"{name} is also in {first_page}", location=page)
                continue
            top = top_of_item(caption)
            mark = nodes.container(ids=[anchor], classes=["item"])
            top.parent.insert(top.parent.index(top), mark)
            labels.note_hyperlink_target(anchor, page, anchor, name)


def setup(app):
    app.connect("doctree-read", add_anchors)
    return {"parallel_read_safe": True}
