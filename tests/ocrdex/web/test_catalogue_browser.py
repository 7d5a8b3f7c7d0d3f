"""Filters, downloads, matches, the scan and the Arabic interface, in Chromium."""

import csv
import re
from pathlib import Path

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
expect.set_options(timeout=30_000)

LABELS = {
    "en": {
        "sort": "Sort by",
        "from": "From",
        "csv": "Download as CSV",
        "counts": ["5 hits", "2 hits", "4 hits", "3 hits"],
    },
    "ar": {
        "sort": "الترتيب حسب",
        "from": "من",
        "csv": "تنزيل بصيغة CSV",
        "counts": ["5 نتائج", "نتيجتان", "4 نتائج", "3 نتائج"],
    },
}
BOOK = "?q=tobacco+warehouse&doc=book"


def hit_ids(page):
    return page.locator(".hit .metadata div:last-child dd")


def drawn(page, selector=".box.current"):
    """In the pixels of the book's images."""
    image, box = page.locator(".scan img").bounding_box(), page.locator(selector).bounding_box()
    lengths = [box["x"] - image["x"], box["y"] - image["y"], box["width"], box["height"]]
    return pytest.approx([length * 800 / image["width"] for length in lengths], abs=1)


@pytest.mark.parametrize("language", LABELS)
def test_filter_sort_and_export(page, catalogue_site, language):
    labels, status = LABELS[language], page.locator("#status")
    page.goto(f"{catalogue_site}?q=lifeboat&lang={language}")
    expect(status).to_have_text(labels["counts"][0])
    expect(page.locator("#panel legend")).to_have_text(["date", "title", "language"])
    page.get_by_label("The Harbour Gazette").check()
    expect(status).to_have_text(labels["counts"][1])
    page.get_by_label("جريدة الميناء").check()
    expect(status).to_have_text(labels["counts"][2])
    page.get_by_label(labels["from"], exact=True).fill("1 January 1900")
    page.keyboard.press("Enter")
    expect(status).to_have_text(labels["counts"][3])
    page.get_by_label(labels["sort"]).select_option("-date")
    expect(hit_ids(page)).to_have_text(["n3", "n2", "n5"])
    page.locator(".hit h3 a").first.click()
    expect(page.locator(".hit")).to_have_count(0)  # until the document comes, each hit still shows its metadata
    expect(page.locator("main .metadata")).to_contain_text("1921-02-10")
    page.locator("#back").click()
    page.reload()
    expect(hit_ids(page)).to_have_text(["n3", "n2", "n5"])
    with page.expect_download() as download:
        page.get_by_role("link", name=labels["csv"], exact=True).click()
    table = csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines())
    assert [(row["id"], row["shelfmark"]) for row in table] == [("n3", "NP n3"), ("n2", "NP n2"), ("n5", "NP n5")]
    page.locator(".chip", has_text="1900").click()
    expect(hit_ids(page)).to_have_text(["n3", "n2", "n5", "n4"])


def test_browsing_by_the_histogram_without_a_query(page, catalogue_site):
    page.goto(catalogue_site)
    expect(page.locator(".hit")).to_have_count(10)
    expect(page.locator(".hit h3 a").first).to_have_text("A Ledger")
    expect(page.locator(".histogram > *")).to_have_count(29)  # 1864 to 1921, two years to a bar
    heights = [page.locator(f"#years-0-{year} .bar").bounding_box()["height"] for year in (1912, 1908)]
    assert heights[0] == pytest.approx(2 * heights[1], abs=1)
    page.get_by_role("link", name="1912–1913: 2 hits").click()
    expect(hit_ids(page)).to_have_text(["n5", "n6"])
    expect(page.locator(".bar:not(.out)")).to_have_count(1)
    page.get_by_role("link", name="1912–1913: 2 hits").click()
    expect(page.locator(".hit")).to_have_count(10)


def test_operators_are_on_and_mistakes_can_be_undone(page, catalogue_site):
    page.goto(f"{catalogue_site}?q=lifeboat+NOT+harbour&sort=date")
    expect(hit_ids(page)).to_have_text(["n1", "n5", "n2"])
    page.get_by_role("searchbox").fill("(lifeboat AND roof")
    page.keyboard.press("Enter")
    expect(page.locator("#status.failed")).to_contain_text("never closed")
    page.goto(f"{catalogue_site}?q=lifeboat&filter=date%3Dsoon")
    expect(page.locator("#status.failed")).to_contain_text("'soon' is not one")
    page.locator(".chip").click()
    expect(page.locator("#status")).to_have_text("5 hits")


def test_weak_hits_stand_apart(page, catalogue_site):
    page.goto(f"{catalogue_site}?q=aviation")
    expect(page.locator("#status")).to_contain_text("No hits")
    expect(page.locator(".notice")).to_have_text(["No document has “aviation”."])
    expect(page.locator(".weak h2")).to_have_text("Weak hits (1)")
    assert page.locator(".hit").count() == page.locator(".weak .hit").count() == 1


def test_markup_in_metadata_stays_text(page, catalogue_site):
    markup = page.locator("body :is(b, u, img)")
    page.goto(f"{catalogue_site}?q=smugglers")
    page.get_by_role("group", name="<b>kind</b>s").get_by_label("<u>a</u>").check()
    expect(page.locator(".chip")).to_have_text("<b>kind</b>s: <u>a</u>")
    expect(page.locator(".hit h3 a")).to_have_text(["<img src=x onerror=window.injected=1>"] * 2)
    expect(markup).to_have_count(0)
    page.locator(".hit h3 a").first.click()
    expect(page.locator("main h2")).to_have_text("<img src=x onerror=window.injected=1>")
    expect(page.locator(".metadata")).to_contain_text("<b>kind</b>s<u>a</u>; =1+1")
    expect(markup).to_have_count(0)
    assert page.evaluate("window.injected") is None


def test_a_hit_opens_at_its_snippet_and_steps_across_pages(page, catalogue_site):
    number = page.locator("#match-number")
    page.goto(f"{catalogue_site}?q=tobacco+warehouse")
    expect(page.locator(".snippet").first).to_contain_text("A tobacco warehouse burned.")
    page.get_by_role("link", name="A Ledger").click()
    expect(number).to_have_text("Match 3 of 4")
    expect(page.locator("mark.current")).to_be_in_viewport()
    assert drawn(page) == [300, 250, 100, 50]
    page.keyboard.press("n")
    expect(page.locator("mark.current")).to_have_text("ware-\nhouse")
    expect(page.locator(".box.current")).to_have_count(2)
    expect(page.get_by_role("button", name="Next match")).to_be_disabled()
    page.get_by_role("link", name="Raw OCR").click()
    expect(page.locator("#show-ocr")).to_have_attribute("aria-current", "true")
    expect(number).to_have_text("Match 4 of 4")
    for key in "p", "ArrowLeft":
        page.keyboard.press(key)
    expect(number).to_have_text("Match 2 of 4")
    page.get_by_role("button", name="Previous match").click()
    expect(page.locator(".pager")).to_contain_text("Page 1 of 3")
    expect(number).to_have_text("Match 1 of 4")
    page.get_by_role("link", name="Next", exact=True).click()
    expect(number).to_have_text("No match on this page")
    page.keyboard.press("n")
    expect(number).to_have_text("Match 2 of 4")


def test_the_scan_zooms_and_pans_with_its_boxes(page, catalogue_site):
    page.goto(catalogue_site + BOOK)
    image, frame = page.locator(".scan img"), page.locator("#scan-frame")
    fitted = image.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    page.keyboard.press("+")
    assert image.bounding_box()["width"] == pytest.approx(2.25 * fitted, rel=0.03)
    assert drawn(page) == [100, 0, 100, 50]
    before, corner = image.bounding_box(), frame.bounding_box()
    x, y = corner["x"] + 200, corner["y"] + 100
    page.mouse.move(x, y)
    page.mouse.wheel(0, -300)
    expect(page.locator("#zoom")).to_have_text("450%")
    zoomed = image.bounding_box()
    assert (x - zoomed["x"], y - zoomed["y"]) == pytest.approx((2 * (x - before["x"]), 2 * (y - before["y"])), abs=3)
    page.mouse.down()
    page.mouse.move(x - 50, y - 30)
    page.mouse.up()
    frame.press("ArrowRight")
    moved = image.bounding_box()
    assert (zoomed["x"] - moved["x"], zoomed["y"] - moved["y"]) == pytest.approx((50 + 60, 30), abs=2)
    assert drawn(page) == [100, 0, 100, 50]
    page.keyboard.press("n")
    expect(page.locator(".pager")).to_contain_text("Page 3 of 3")
    expect(page.locator("#zoom")).to_have_text("450%")
    expect(page.locator(".box.current")).to_be_in_viewport()
    page.keyboard.press("0")
    assert image.bounding_box()["width"] == pytest.approx(fitted)


def test_a_hits_note_and_the_pop_up_give_the_same_figures(page, catalogue_site):
    page.goto(f"{catalogue_site}?q=Whitesburg")
    note = page.locator(".repairs").first.inner_text()
    noted = re.fullmatch(r"Wrlts burg may be whitesburg \((\d+%) likely\)", note)[1]
    page.get_by_role("link", name="town").click()
    word = page.locator("#text mark").first
    page.set_viewport_size({"width": 1280, "height": round(word.bounding_box()["y"]) + 40})
    word.click()
    expect(page.locator("#details")).to_be_in_viewport(ratio=0.99)  # over the word, for want of room under it
    sure = re.search(r"Corrected to Writs \((\d+%) sure\)", page.locator("#details").inner_text())[1]
    expect(page.locator("#details tr")).to_have_text([f"writs{sure}", f"whitesburg for Wrlts burg{noted}"])


def test_an_arabic_collection_gets_an_arabic_page_and_a_switch(page, arabic_site):
    page.goto(f"{arabic_site}?q=طبيب")
    expect(page.locator("#status")).to_have_text("نتيجة واحدة")
    expect(page.locator("html")).to_have_attribute("dir", "rtl")
    assert not re.search("[a-z]", page.locator("body").inner_text().replace("ocrdex", "").replace("English", ""))
    page.get_by_role("link", name="English").click()
    expect(page.locator("#status")).to_have_text("1 hit")
    page.get_by_role("link", name="طب").click()
    expect(page.get_by_role("link", name="Raw OCR")).to_be_visible()
    expect(page.locator("html")).to_have_attribute("dir", "ltr")


def test_an_arabic_browser_gets_mirrored_arrows_and_keys_of_its_own_layout(browser, catalogue_site):
    with browser.new_context(locale="ar-EG") as context:
        page = context.new_page()
        page.goto(catalogue_site + BOOK)
        expect(page.locator("#match-number")).to_have_text("المطابقة 1 من 4")
        assert page.locator("#next-match").bounding_box()["x"] < page.locator("#previous-match").bounding_box()["x"]
        assert drawn(page) == [100, 0, 100, 50]
        page.keyboard.press("ArrowLeft")
        expect(page.locator("#match-number")).to_have_text("المطابقة 2 من 4")
        page.locator("body").dispatch_event("keydown", {"key": "ى", "code": "KeyN"})
        expect(page.locator("#match-number")).to_have_text("المطابقة 3 من 4")


def test_the_tables_of_strings_agree_give_valid_tips_and_count_in_arabic(page, catalogue_site):
    page.goto(f"{catalogue_site}?lang=ar")
    expect(page.locator("html")).to_have_attribute("lang", "ar")
    english, *others = page.evaluate("import('./strings.js').then(({ STRINGS }) => Object.values(STRINGS))")

    def gaps(table):
        return {key: set(re.findall(r"\{(\w+)\}", str(forms))) for key, forms in table.items()}

    assert [gaps(table) for table in others] == [gaps(english)]
    expect(page.locator("#tips dt")).to_have_count(len(english["tips"]) + 1)  # and one on fields
    for tip in [example for example, _ in english["tips"]] + page.locator("#tips dt").all_text_contents():
        assert page.request.get(f"{catalogue_site}api/search", params={"q": tip, "operators": "true"}).ok, tip
    script = (
        "import('./language.js').then(({ say }) => [1, 2, 3, 11, 100].map((count) => say('corrections', { count })))"
    )
    assert page.evaluate(script) == ["تصحيح واحد", "تصحيحان", "3 تصحيحات", "11 تصحيحًا", "100 تصحيح"]


def test_nothing_overflows_a_narrow_screen_where_small_print_opens_enlarged(page, catalogue_site):
    def small_print(route):
        sheet = route.fetch().json()
        sheet["matches"][0]["boxes"][0]["height"] = 0.01
        route.fulfill(json=sheet)

    page.route("**/api/document?*", small_print)
    page.set_viewport_size({"width": 320, "height": 600})
    for view in "?q=lifeboat&filter=title%3DThe+Harbour+Gazette", BOOK:
        page.goto(f"{catalogue_site}{view}&lang=ar")
        expect(page.locator("main mark").first).to_be_visible()
        page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator(".box.current").bounding_box()["height"] == pytest.approx(14, abs=1)
