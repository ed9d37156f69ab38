"""Each download holds the table that is shown above it."""

import base64
import csv
import io
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.py"))

TABLES = """html => {
  const page = new DOMParser().parseFromString(html.replaceAll("<br>", "\\n"), "text/html");
  const texts = (row) => [...row.cells].flatMap((c) => Array(c.colSpan).fill(c.textContent));
  return [...page.querySelectorAll("table.results")].map((table) => {
    const link = table.parentElement.querySelector("a[download]");
    return {
      name: link.download,
      address: link.getAttribute("href"),
      head: [...table.tHead.rows].map(texts),
      body: [...table.tBodies[0].rows].map(texts),
    };
  });
}"""


def shown_columns(table):
    """Yield each heading with its cells. The preprint's values make a column of their own."""
    headings = zip(*table["head"], strict=True)
    for place, levels in enumerate(headings):
        heading = ", ".join(filter(None, levels))
        ours = []
        theirs = []
        for row in table["body"]:
            own, _, bracketed = row[place].partition("\n[")
            ours.append(own)
            theirs.append(bracketed.removesuffix("]"))
        yield [heading, *ours]
        if any(theirs):
            yield [f"{heading}, in the preprint", *theirs]


def columns_in(content):
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    return [list(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_each_download_holds_its_table(site, browser, chapter):
    text = (site / f"notebooks/{chapter}.html").read_text("utf-8")
    with browser.new_page() as page:
        tables = page.evaluate(TABLES, text)
    assert len(tables) == len(re.findall(r'download="[^"]*\.csv"', text))
    assert len({table["name"] for table in tables}) == len(tables)
    for table in tables:
        content = base64.b64decode(table["address"].partition(",")[2])
        assert columns_in(content) == list(shown_columns(table)), table["name"]


def test_a_click_saves_table_3_with_the_preprints_values(visit):
    page = visit("notebooks/real")
    with page.expect_download() as started:
        page.locator("#table-3-top + .output a[download]").click()
    headings = [column[0] for column in columns_in(started.value.path().read_bytes())]
    assert any("Wine" in heading and "in the preprint" in heading for heading in headings)
