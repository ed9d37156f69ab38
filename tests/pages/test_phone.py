"""The pages at a width of 390 pixels."""

import pytest

# These have the widest tables, the densest figures, and tables that are typed in Markdown.
PAGES = ("book/index", "notebooks/real", "notebooks/data", "notebooks/criteria", "book/notation")

BOXES = """async () => {
  await window.MathJax?.startup?.promise;
  await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  const shown = document.querySelectorAll("article :is(table, img)");
  return [...shown].filter((element) => element.checkVisibility()).map((element) => {
    const box = element.closest(".output, .pst-scrollable-table-container, .picture");
    box.scrollLeft = box.scrollWidth;
    const frame = box.getBoundingClientRect();
    const name = element.querySelector("tbody tr > *")?.getBoundingClientRect();
    return {
      scrolls: box.scrollLeft > 1,
      hasHint: getComputedStyle(box, "::before").content.includes("Scroll sideways"),
      endIsInView: element.getBoundingClientRect().right <= innerWidth,
      nameIsInView: !name || name.left >= frame.left - 1,
      nameLeavesRoom: !name || name.width < 0.6 * frame.width,
      scale: element.getBoundingClientRect().width / (element.naturalWidth * 96 / 150) || null,
    };
  });
}"""


@pytest.mark.parametrize("name", PAGES)
def test_tables_and_figures_can_be_read(visit, name):
    page = visit(name, on_phone=True)
    boxes = page.evaluate(BOXES)
    assert boxes
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    for box in boxes:
        assert box["hasHint"] == box["scrolls"], box
        assert box["endIsInView"] and box["nameIsInView"], box
        assert box["nameLeavesRoom"] or not box["scrolls"], box
        # At this scale, the figures' labels of 8 points are over 8 pixels high.
        assert box["scale"] is None or box["scale"] > 0.75, box


def test_the_contents_close_when_a_section_is_chosen(visit):
    page = visit("notebooks/data", on_phone=True)
    page.locator("button.secondary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_role("link", name="Measuring agreement").tap()
    assert page.locator("dialog[open]").count() == 0
    page.wait_for_function(
        "Math.abs(document.querySelector('#measuring-agreement').getBoundingClientRect().top) < 200"
    )
