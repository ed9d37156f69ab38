"""The figures that the reader moves."""

import pytest

playwright = pytest.importorskip("playwright.sync_api")

CHAPTERS = ("notebooks/boundaries", "notebooks/resampling", "notebooks/iris")
STILL_PICTURE = ".cell_output:has(.moving) img"


def state(page):
    """The sentence, and the shapes in the panels."""
    shapes = [layer.inner_html() for layer in page.locator(".moving .scatterlayer").all()]
    return page.locator(".moving output").inner_text(), shapes


@pytest.mark.parametrize("name", CHAPTERS)
def test_keys_and_taps_move_it_on_a_phone(visit, name):
    page = visit(name, on_phone=True)
    page.wait_for_selector(".moves")
    assert not page.locator(STILL_PICTURE).is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    room = page.locator(".moving .panels").bounding_box()["width"]
    for panel in page.locator(".moving .svg-container > svg").all():
        assert 280 < panel.bounding_box()["width"] <= room + 1

    start = state(page)
    page.get_by_role("button", name="Previous").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    moved = state(page)
    assert moved[0] != start[0] and moved[1] != start[1]
    assert page.get_by_role("slider").get_attribute("aria-valuetext") == moved[0]
    page.get_by_role("button", name="Previous").tap()
    assert state(page)[0] == start[0]

    page.get_by_role("slider").press("End")
    last = state(page)[0]
    page.get_by_role("button", name="Next").tap()
    assert state(page)[0] == last != start[0]


def test_the_path_opens_on_the_winner(visit):
    page = visit("notebooks/iris")
    page.wait_for_selector(".moves")
    assert "rank 1," in state(page)[0]


def test_the_boundary_figure_judges_both_populations(visit):
    page = visit("notebooks/boundaries")
    page.wait_for_selector(".moves")
    page.get_by_role("slider").fill("15")
    assert state(page)[0] == (
        "d = 2.5. On dgpG, each score prefers one cluster. "
        "On dgpU, each score prefers two clusters."
    )


def mark_of_kmeans(page, K):
    page.locator(".moving").scroll_into_view_if_needed()
    box = page.locator(".moving .trace .point").nth(K - 1).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_click_holds_a_candidate_while_the_pointer_passes_over_others(visit):
    page = visit("notebooks/iris")
    page.wait_for_selector(".moves")
    sentence = playwright.expect(page.locator(".moving output"))
    page.mouse.move(*mark_of_kmeans(page, 3))
    sentence.to_contain_text("kmeans, K = 3:")
    page.mouse.click(*mark_of_kmeans(page, 3))
    page.mouse.move(*mark_of_kmeans(page, 5))
    sentence.to_contain_text("kmeans, K = 5:")
    page.locator(".moving output").hover()
    sentence.to_contain_text("kmeans, K = 3:")


def test_a_tap_holds_a_candidate(visit):
    page = visit("notebooks/iris", on_phone=True)
    page.wait_for_selector(".moves")
    page.touchscreen.tap(*mark_of_kmeans(page, 3))
    playwright.expect(page.locator(".moving output")).to_contain_text("kmeans, K = 3:")
    page.locator(".moving output").tap()
    playwright.expect(page.locator(".moving output")).to_contain_text("kmeans, K = 3:")


def test_the_path_names_the_candidate_under_the_pointer(visit):
    page = visit("notebooks/iris")
    page.wait_for_selector(".moves")
    for K in (3, 2):
        page.mouse.move(*mark_of_kmeans(page, K))
        playwright.expect(page.locator(".moving output")).to_contain_text(f"kmeans, K = {K}:")
        points = page.locator(".moving .scatterlayer").last.locator(".point")
        assert len(set(points.evaluate_all("all => all.map(p => p.style.fill)"))) == K


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_still_picture_shows_without_scripts(visit, name):
    page = visit(name, java_script_enabled=False, on_phone=True)
    picture = page.locator(STILL_PICTURE)
    assert picture.bounding_box()["height"] > 100 and len(picture.get_attribute("alt")) > 40
    assert page.get_by_role("slider").count() == 0


def test_other_pages_do_not_load_plotly(site):
    pages = [site / f"notebooks/{name}.html" for name in ("wine", "iris")]
    loads = ["plotly.min.js" in page.read_text("utf-8") for page in pages]
    assert loads == [False, True]
