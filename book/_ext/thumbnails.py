"""Put a small picture of each figure into the list of the paper's figures and tables.

The pictures are taken from the executed notebooks whenever the page is built, so none goes stale.
"""

import base64
import io
import json
import re
from itertools import pairwise
from pathlib import Path

from paper_items import items_of
from PIL import Image

PAGE = "book/items"
FIGURE_LINK = re.compile(r"\{ref\}`(Figure S?\d) <[\w-]+>`")
WIDTH = 96  # CSS pixels; the image has twice as many, for sharp screens


def figures_in(notebook_path):
    """Yield the name and the PNG bytes of each of the paper's figures that a notebook shows."""
    cells = json.loads(notebook_path.read_text(encoding="utf-8"))["cells"]
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    for shown, following in pairwise(outputs):
        if "image/png" not in shown:
            continue
        for name in items_of("".join(following.get("text/html", ""))):
            yield name, base64.b64decode("".join(shown["image/png"]))


def thumbnail_html(png):
    """Shrink a figure to an image tag. A tall figure is cut off below its top square."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.crop((0, 0, image.width, min(image.size)))
    image.thumbnail((2 * WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    packed = io.BytesIO()
    image.save(packed, "jpeg", quality=85)
    source = f"data:image/jpeg;base64,{base64.b64encode(packed.getvalue()).decode()}"
    return f'<img src="{source}" alt="" style="width: {WIDTH}px; max-width: none">'


def add_thumbnails(app, docname, source):
    if docname != PAGE:
        return

    first_images = {}
    for notebook in sorted(Path(app.srcdir, "notebooks").glob("*.ipynb")):
        for name, png in figures_in(notebook):
            first_images.setdefault(name, png)

    def with_thumbnail(link):
        return f"{link[0]}<br>{thumbnail_html(first_images[link[1]])}"

    source[0] = FIGURE_LINK.sub(with_thumbnail, source[0])


def setup(app):
    app.connect("source-read", add_thumbnails)
    return {"parallel_read_safe": True}
