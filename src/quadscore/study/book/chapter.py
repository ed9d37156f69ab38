"""What the book's notebooks use to show things. It needs IPython, from the `book` extra."""

from __future__ import annotations

import base64
import html
import io
import textwrap
import warnings
from collections.abc import Collection
from itertools import groupby, repeat
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, Image, Markdown, display
from matplotlib import pyplot
from PIL import Image as Bitmap

from quadscore._support.checks import Array, SelectionWarning
from quadscore._support.words import fixed, joined
from quadscore.plots import STYLE
from quadscore.plots.experiments import path_panels
from quadscore.study import summary
from quadscore.study.book import parameters
from quadscore.study.book._drawn import drawn
from quadscore.study.book.reruns import locate, stored

__all__ = [
    "TITLES",
    "begin",
    "conclude",
    "figure",
    "is_default",
    "listing",
    "locate",
    "require",
    "say",
    "stored",
    "table",
]


class _Titles(dict[str, str]):
    """The book's titles for its data. A reader's own data goes by its own name."""

    def __missing__(self, name: Any) -> str:
        return parameters.written(name)


TITLES = _Titles(
    iris="Iris",
    banknote="Banknote",
    olive="Olive",
    olive3="Olive, 3 classes",
    olive9="Olive, 9 classes",
    wine="Wine",
    pentagon5="Pentagon5",
    t52d="T52D",
    t510d="T510D",
    flower2="Flower2",
    uniform="Uniform",
)

# A cell's last line, if it is in square brackets, is the preprint's value.
_THEIRS = r"\n\[(.*)\]$"
# The parameters of the running chapter that differ from the book's, as `begin` last found them.
_changed: set[str] = set()


def begin(chapter: str | None = None, namespace: dict[str, Any] | None = None) -> None:
    """Set the book's style, and compare a chapter's parameters with the book's.

    Each parameter gets the type of its default, so that `1e5` becomes a whole number and `"a,b"`
    a list. If any differs from its default, a notice says so, and `conclude` falls silent.

    Parameters
    ----------
    chapter : str, optional
        The name of the chapter's file, such as `"iris"`. Without it, only the style is set.
    namespace : dict, optional
        The chapter's `globals()`, in which the parameters are read and replaced.
    """
    pyplot.rcParams.update(STYLE)
    # A warning would show a path on this machine. A selector keeps its text in `notes_`.
    warnings.simplefilter("ignore", SelectionWarning)
    _changed.clear()
    if chapter is None:
        return
    if namespace is None:
        raise TypeError(f"begin needs the chapter's parameters: begin({chapter!r}, globals())")

    book_values = parameters.defaults(chapter)
    values = {
        name: parameters.convert(name, namespace.get(name, default), default)
        for name, default in book_values.items()
    }
    namespace.update(values)
    changed = parameters.changes(values, book_values)
    _changed.update(changed)
    if changed:
        say(parameters.notice(changed, book_values))


def require(condition: Any, message: str) -> None:
    """Raise a ValueError with this message if the chapter cannot run with its parameters."""
    if not condition:
        raise ValueError(message)


def is_default(despite: Collection[str] = ()) -> bool:
    """Tell whether every parameter, apart from those named in `despite`, has the book's value."""
    return _changed.issubset(despite)


def _markdown(text: str) -> Markdown:
    return Markdown(textwrap.dedent(text).strip())


def say(text: str) -> None:
    """Show prose that is computed, and is true under any parameters. Empty text shows nothing."""
    if text.strip():
        display(_markdown(text))


def _failed_checks(holds: Any) -> list[int]:
    """The places, from 1, of the checks that are not wholly true. An empty check is no check."""
    outcomes = holds() if callable(holds) else holds
    if not isinstance(outcomes, list):
        outcomes = [outcomes]
    failed = []
    for place, outcome in enumerate(outcomes, 1):
        truths = np.asarray(outcome)
        if truths.dtype != bool:
            raise TypeError(f"check {place} of a conclusion is {truths.dtype}, and not a truth")
        if truths.size == 0 or not truths.all():
            failed.append(place)
    return failed


def conclude(text: str, despite: Collection[str] = (), *, holds: Any = True) -> None:
    """Show prose that was written for the book's results, and only if they bear it out.

    Parameters
    ----------
    text : str
        The conclusion, in Markdown.
    despite : collection of str, default=()
        The parameters on which the conclusion does not depend. If any other differs from the
        book's, nothing is checked or shown.
    holds : bool, array of bool, list of those, or callable, default=True
        The checks that make the text true. A function that returns them is called only if the
        conclusion is to be shown, so it may rely on the book's parameters.

    Raises
    ------
    AssertionError
        If a check fails under the book's own parameters. In a rerun, the text is left out.
    """
    if not is_default(despite):
        return
    failed = _failed_checks(holds)
    if not failed:
        display(_markdown(text), metadata={"conclusion": {"despite": sorted(despite)}})
    elif is_default():
        raise AssertionError(
            f"the results no longer bear out this conclusion (check {listing(failed)}): "
            f"{textwrap.shorten(text, 200)}"
        )


def listing(items: Any) -> str:
    """Join items as in `a, b and c`. With no items, return `none`."""
    return joined(items) or "none"


def _small_png() -> bytes:
    """Save the current figure with a palette, which takes a third of the usual room."""
    saved = io.BytesIO()
    pyplot.savefig(saved, dpi=150)
    picture = Bitmap.open(saved).convert("RGB")
    picture = picture.quantize(256, Bitmap.Quantize.MAXCOVERAGE, dither=Bitmap.Dither.NONE)
    packed = io.BytesIO()
    picture.save(packed, "png", optimize=True)
    return packed.getvalue()


class _Picture(Image):
    """An image whose plain text, which no page shows, has numbers from what it draws."""

    def __init__(self, png: bytes, numbers: str, **options: Any) -> None:
        super().__init__(png, **options)
        self._numbers = numbers

    def __repr__(self) -> str:
        return self._numbers


def _one_line(text: str) -> str:
    return " ".join(text.split())


def figure(caption: str) -> None:
    """Show the current figure over its caption, and close it.

    If the caption starts with a name such as "Figure 3", the book's pages can link to the figure
    by the label `figure-3`.
    """
    width_in_pixels = round(96 * pyplot.gcf().get_figwidth())
    png = _small_png()
    numbers = drawn(pyplot.gcf())
    pyplot.close()
    caption = _one_line(caption)
    display(_Picture(png, numbers, width=width_in_pixels, alt=caption))
    display(HTML(f'<p class="caption-text">{html.escape(caption)}</p>'))


def path_figure(label: str, fits: pd.DataFrame, name: str, criterion: str, B: int) -> None:
    """Show a real data set's score path from the stored study."""
    path = summary.path_of(fits, name, criterion, B)
    path_panels(path, criterion, pyplot.figure(figsize=(8, 6.5)))
    if path["score"].isna().all():
        outcome = "No candidate has a score."
    else:
        best = path.loc[path["score"].idxmax()]
        outcome = f"The winner is {best.model} with K = {best.n_clusters}, at {best.score:.3f}."
    figure(
        f"{label}, {TITLES[name]}. {criterion} for {len(path)} candidates, with B = {B}. {outcome}"
    )


def _text(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return fixed(value, digits)
    return str(value)


def _cell_html(value: Any, tag: str, wordy: bool, bold: bool) -> str:
    """Write one cell. A later line in square brackets is the preprint's value, and is muted."""
    first, *later = html.escape(str(value)).split("\n")
    lines = [f"<strong>{first}</strong>" if bold else first]
    for line in later:
        if line.startswith("["):
            lines.append(f'<span class="theirs">{line}</span>')
        elif bold:
            lines.append(f"<strong>{line}</strong>")
        else:
            lines.append(line)
    attribute = ' class="words"' if wordy else ""
    return f"<{tag}{attribute}>{'<br>'.join(lines)}</{tag}>"


def _row_html(values: Any, tag: str, wordy: list[bool], bold: Any) -> str:
    return "<tr>" + "".join(map(_cell_html, values, repeat(tag), wordy, bold)) + "</tr>"


def _groups_html(columns: pd.Index) -> str:
    """Write the upper row of a two-level heading, with one cell over each group of columns."""
    cells = [
        f'<th colspan="{len(list(run))}">{html.escape(name)}</th>'
        for name, run in groupby(columns.get_level_values(0))
    ]
    return "<tr>" + "".join(cells) + "</tr>"


def _html(cells: pd.DataFrame, bold: Array) -> str:
    """Write a table whose columns of words align to the left, and the rest to the right."""
    wordy = [column.astype(str).str.match(r"[^\W\d]").any() for _, column in cells.items()]
    head = _row_html(cells.columns.get_level_values(-1), "th", wordy, repeat(False))
    if cells.columns.nlevels > 1:
        head = _groups_html(cells.columns) + head
    body = "\n".join(
        _row_html(values, "td", wordy, row_bold)
        for values, row_bold in zip(cells.itertuples(index=False), bold, strict=True)
    )
    return f'<table class="results"><thead>{head}</thead><tbody>\n{body}</tbody></table>'


def _as_file(cells: pd.DataFrame) -> pd.DataFrame:
    """Lay out the shown cells with one row of headings, and the preprint's values on their own."""
    columns = []
    for heading, column in cells.items():
        levels = heading if isinstance(heading, tuple) else (heading,)
        name = ", ".join(str(level) for level in levels if level != "")
        texts = column.astype(str)
        theirs = texts.str.extract(_THEIRS, expand=False)
        columns.append(texts.str.replace(_THEIRS, "", regex=True).rename(name))
        if theirs.notna().any():
            columns.append(theirs.rename(f"{name}, in the preprint"))
    return pd.concat(columns, axis=1)


def _download_link(csv: str, name: str) -> str:
    """Write a link that holds the file itself. Its byte-order mark tells Excel that it is UTF-8."""
    content = base64.b64encode(csv.replace("\r\n", "\n").encode("utf-8-sig")).decode()
    return f'<a download="{name}.csv" href="data:text/csv;base64,{content}">Download CSV</a>'


def table(
    frame: pd.DataFrame,
    name: str,
    caption: str,
    digits: int = 2,
    csv: pd.DataFrame | None = None,
    bold: pd.DataFrame | None = None,
) -> None:
    """Show a table under its caption, with a link that downloads it.

    Parameters
    ----------
    frame : DataFrame
        The table. Its index is shown if it has a name.
    name : str
        The name of the download, without `.csv`.
    caption : str
        The text above the table. If it starts with a name such as "Table S4", the book's pages
        can link to the table by the label `table-s4`.
    digits : int, default=2
        The decimal places of its floats.
    csv : DataFrame, optional
        What to download in place of the table that is shown. No chapter of the book uses it.
    bold : DataFrame, optional
        Some of the table's rows and columns, true in the cells to stress.
    """
    shown = frame.astype(object).map(_text, digits=digits)
    has_index = any(shown.index.names)
    cells = shown.reset_index() if has_index else shown
    download = _as_file(cells) if csv is None else csv.round(4)
    link = _download_link(download.to_csv(index=False), name)

    stressed = np.zeros(cells.shape, dtype=bool)
    if bold is not None:
        stressed[:, -frame.shape[1] :] = bold.reindex_like(frame).eq(True)
    heading = f'<p class="caption-text">{html.escape(_one_line(caption))} {link}</p>'
    display(HTML(heading + _html(cells, stressed)))
