from urllib.parse import quote

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
expect.set_options(timeout=30_000)


def search(page, words):
    page.get_by_role("searchbox").fill(words)
    page.keyboard.press("Enter")


def test_search_open_and_switch_views_in_english(page, english_site):
    page.goto(english_site)
    expect(page.locator("#status")).to_have_text("index: 28 documents")
    search(page, "lifeboat")
    hit = page.locator(".hit", has_text="1890/rescue")
    expect(hit.locator("mark")).to_have_text("lifeboat")
    expect(hit.locator(".repairs")).to_have_text("OCR read lifehoat for lifeboat (80% sure)")
    hit.get_by_role("link").click()
    expect(page.locator("#text")).to_have_text("The lifeboat was launched.")
    expect(page.locator(".pager")).to_contain_text("Page 2 of 2")
    page.locator("#text .doubtful").click()
    expect(page.locator("#details tr")).to_have_text(["lifeboat80%", "lifecoat15%", "lifehoat5%"])
    page.get_by_role("link", name="Raw OCR").click()
    expect(page.locator("#text")).to_have_text("The lifehoat was launched.")
    page.reload()
    expect(page.locator("#text")).to_have_text("The lifehoat was launched.")
    page.get_by_role("link", name="Previous").click()
    expect(page.locator("#text")).to_have_text("A quiet first page.")
    expect(page.locator("img")).to_have_count(0)


def test_search_open_and_switch_views_in_arabic(page, arabic_site):
    page.goto(f"{arabic_site}?lang=en")
    expect(page.locator("#status")).to_contain_text("2 documents")
    search(page, "طبيب")
    expect(page.locator(".hit mark")).to_have_text("الطبيب")
    expect(page.locator(".snippet")).to_have_css("direction", "rtl")
    expect(page.get_by_role("searchbox")).to_have_css("direction", "rtl")
    page.get_by_role("link", name="طب").click()
    expect(page.locator("#text")).to_have_text("ذهب المريض إلى الطبيب في الصباح.")
    expect(page.locator("#text")).to_have_css("direction", "rtl")
    page.get_by_role("link", name="Raw OCR").click()
    expect(page.locator("#text mark")).to_have_text("الطبيت")


def test_the_hit_box_lies_over_its_word(page, english_site):
    page.goto(f"{english_site}?q=lifeboat&doc=1890/rescue")
    expect(page.locator(".scan img")).to_have_js_property("naturalWidth", 400)
    image, box = page.locator(".scan img").bounding_box(), page.locator(".box").bounding_box()
    scale = 400 / image["width"]
    drawn = [box["x"] - image["x"], box["y"] - image["y"], box["width"], box["height"]]
    assert [length * scale for length in drawn] == pytest.approx([100, 50, 100, 50], abs=1)


def test_the_switch_shows_what_repair_found(page, english_site):
    page.goto(f"{english_site}?q=lifeboat")
    expect(page.locator(".hit")).to_have_count(2)
    page.get_by_label("Compare without repair").check()
    expect(page.locator("#unrepaired .hit a")).to_have_text(["dinner"])
    expect(page.locator("#repaired .hit", has_text="1890/rescue")).to_contain_text("not in the top 50 without repair")
    page.go_back()
    expect(page.locator("#unrepaired")).to_have_count(0)
    expect(page.get_by_label("Compare without repair")).not_to_be_checked()


def test_markup_in_a_document_an_id_or_a_query_stays_text(page, english_site):
    query = '"><svg onload=window.injected=1><u>smugglers</u>'
    page.goto(f"{english_site}?q={quote(query)}")
    expect(page.get_by_role("searchbox")).to_have_value(query)
    expect(page.locator(".snippet")).to_contain_text("<b>bold</b> &amp; <script>")
    expect(page.locator(".snippet mark").last).to_have_text("smugglers")  # past two astral characters
    expect(page.locator("body :is(b, i, u, img, svg, script)")).to_have_count(0)
    page.get_by_role("link", name="<i>a&b</i>?#").click()
    expect(page.locator("#text")).to_contain_text('<img src=x onerror="window.injected=1">')
    expect(page.locator("body :is(b, i, u, img, svg, script)")).to_have_count(0)
    assert page.evaluate("window.injected") is None
    page.goto(f"{english_site}?doc={quote('<b>none</b>')}")
    expect(page.locator("#status")).to_have_text("The index has no document '<b>none</b>'.")


def test_paging_is_linkable_and_ends(page, english_site):
    page.goto(f"{english_site}?q=herring")
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".rank")).to_have_text([str(rank) for rank in range(11, 21)])
    expect(page).to_have_url(f"{english_site}?q=herring&page=2")
    page.goto(f"{english_site}?q=herring&page=3")
    expect(page.locator(".hit")).to_have_count(5)
    expect(page.get_by_role("link", name="Next")).to_have_count(0)
    page.locator(".hit a").first.click()
    page.get_by_role("link", name="Back to the hits").click()
    expect(page.locator(".rank").first).to_have_text("21")
    search(page, "zebra")
    expect(page.locator("#status")).to_contain_text("No hits")


def test_the_keyboard_alone_reaches_a_words_readings(page, english_site):
    page.goto(f"{english_site}?q=herring")
    expect(page.locator(".hit")).to_have_count(10)
    page.keyboard.press("/")
    page.keyboard.type("lifeboat launched\n")
    expect(page.locator(".hit")).to_have_count(2)
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#text")).to_be_visible()
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.locator("#details").is_visible():
            break
    expect(page.locator("#details")).to_contain_text("Corrected to lifeboat (80% sure)")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#details")).to_contain_text("OCR read launched")
    page.keyboard.press("Escape")
    expect(page.locator("#details")).to_be_hidden()


@pytest.mark.parametrize("view", ["?q=lifeboat&compare=1", "?q=lifeboat&doc=1890/rescue"])
def test_nothing_overflows_a_narrow_screen(page, english_site, view):
    page.set_viewport_size({"width": 320, "height": 600})
    page.goto(english_site + view)
    page.locator("main mark").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
