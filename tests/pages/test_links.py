"""Every link of the built book leads where it says."""

import html
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest

COUNTS = {"Figure ": 5, "Table ": 3, "Figure S": 9, "Table S": 5}
ITEMS = {f"{kind}{i + 1}" for kind, count in COUNTS.items() for i in range(count)}

# The figure or table that stands highest on the screen, once the formulas have taken their room.
FIRST_ON_SCREEN = """async () => {
  await window.MathJax?.startup?.promise;
  await new Promise(requestAnimationFrame);
  const bar = document.querySelector(".bd-header-article").getBoundingClientRect().bottom;
  for (const shown of document.querySelectorAll(".cell_output img, .output:has(table)")) {
    const { top, bottom } = shown.getBoundingClientRect();
    if (bottom <= bar + 40) continue;
    const caption = shown.alt ?? shown.innerText;
    return { caption, isWholeTop: top >= bar - 1, isHigh: top < innerHeight / 2 };
  }
}"""


@pytest.mark.parametrize("on_phone", [False, True], ids=["desktop", "phone"])
def test_each_link_of_the_index_puts_its_own_item_on_the_screen(visit, on_phone):
    page = visit("book/items", on_phone)
    links = page.locator("article td:first-child a")
    addresses = links.evaluate_all("links => links.map(link => [link.innerText, link.href])")
    assert {name for name, _ in addresses} == ITEMS
    assert len({address for _, address in addresses}) == len(addresses)

    for name, address in addresses:
        page.goto("about:blank")  # A reader comes from the index, so the chapter loads afresh.
        page.goto(address)
        first = page.evaluate(FIRST_ON_SCREEN)
        assert re.match(rf"(Figure 4 and )?{name}\b", first["caption"]), (name, first)
        assert first["isWholeTop"] and first["isHigh"], (name, first)


@cache
def anchors_of(path):
    return set(re.findall(r'\bid="([^"]*)"', path.read_text("utf-8")))


def is_dead(address, page):
    parts = urlsplit(html.unescape(address))
    if parts.scheme:
        return False
    target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
    if not target.exists():
        return True
    return bool(parts.fragment) and unquote(parts.fragment) not in anchors_of(target)


def test_no_link_within_the_book_is_dead(site):
    pages = [page for page in site.rglob("*.html") if "_static" not in page.parts]
    assert site / "_modules/quadscore/scores.html" in pages
    dead = []
    for page in pages:
        addresses = set(re.findall(r'<a [^>]*href="([^"]*)"', page.read_text("utf-8")))
        dead += [(page.name, address) for address in addresses if is_dead(address, page)]
    assert dead == []


@pytest.mark.parametrize("word", ["Mahalanobis", "quantile"])
def test_search_excerpts_are_prose(visit, word):
    page = visit("search")
    page.goto(f"{page.url}?q={word}")
    page.wait_for_selector("text=Search finished")
    excerpts = page.locator("p.context").all_inner_texts()
    assert sum(word in excerpt for excerpt in excerpts) >= 3
    assert [text for text in excerpts if re.search(r"\\|np\.|Show code", text)] == []
