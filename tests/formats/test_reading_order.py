"""Order and units as ALTO, PAGE and hOCR specify them. The texts are model-written."""

import random
import re

import pytest
from bidi import get_display
from lxml import etree
from PIL import Image

from ocrdex.formats.collection import Collection


def block(name, *lines, attributes=""):
    """Its lines are `name0` and so on, and each word is its own id."""
    strings = ("".join(f'<String ID="{word}" CONTENT="{word}"/>' for word in line.split()) for line in lines)
    written = "".join(f'<TextLine ID="{name}{place}">{line}</TextLine>' for place, line in enumerate(strings))
    return f'<TextBlock ID="{name}" {attributes}>{written}</TextBlock>'


def alto(page, order=""):
    order = re.sub(r"\[(.*?)\]", r'<ElementRef REF="\1"/>', order)
    return f"<alto><ReadingOrder>{order}</ReadingOrder><Layout><Page>{page}</Page></Layout></alto>"


def text_of(path):
    [document] = Collection(path)
    return document.contents.replace("\n\n", " / ").replace("\n", " | ")


BLOCKS = (
    block("A", "one two", "three") + f'<ComposedBlock ID="G">{block("B", "four")}{block("C", "five")}</ComposedBlock>'
)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("[C B][A]", "five / four / one two | three"),
        ("[G]", "four / five / one two | three"),
        ("[A1][B0][A0]", "three / four / one two / five"),
        ("[two][one]", "two one | three / four / five"),
        ("[five][two]", "five / one two | three / four"),
        ("[C][missing][B][C]", "five / four / one two | three"),
        ("<UnorderedGroup><OrderedGroup>[C][A]</OrderedGroup>[B]</UnorderedGroup>", "five / one two | three / four"),
        ('<OrderedGroup REF="G">[C]</OrderedGroup>[A]', "five / four / one two | three"),
    ],
)
def test_alto_reading_order(save, order, expected):
    assert text_of(save("a.xml", alto(BLOCKS, f"<OrderedGroup>{order}</OrderedGroup>"))) == expected


def test_alto_reading_order_may_name_glyphs(save):
    page = BLOCKS.replace('CONTENT="five"/>', 'CONTENT="five"><Glyph ID="g" CONTENT="f"/></String>')
    assert text_of(save("a.xml", alto(page, "<OrderedGroup>[g]</OrderedGroup>"))).startswith("five / one")


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ({"A": "C", "C": "B"}, "ACB"),
        ({"C": "A", "A": "B"}, "CAB"),
        ({"C": "I", "I": "A"}, "BCA"),
        ({"A": "C", "C": "B", "B": "A"}, "ACB"),
        ({"A": "A", "B": "elsewhere"}, "BCA"),
    ],
)
def test_alto_idnext(save, links, expected):
    given = {name: f'IDNEXT="{links[name]}"' if name in links else "" for name in "ABCI"}
    page = "".join(block(name, name.lower(), attributes=given[name]) for name in "ABC")
    page += f'<Illustration ID="I" {given["I"]}/>'
    assert text_of(save("a.xml", alto(page))) == " / ".join(expected.lower())


def test_alto_idnext_between_composed_blocks_and_margins(save):
    composed = f'<ComposedBlock ID="G" IDNEXT="A">{block("B", "first")}{block("C", "second")}</ComposedBlock>'
    margins = f"<TopMargin>{block('T', 'head')}</TopMargin><BottomMargin>{block('F', 'foot')}</BottomMargin>"
    page = f"{margins}<PrintSpace>{block('A', 'third')}{composed}</PrintSpace>"
    assert text_of(save("a.xml", alto(page))) == "head / first / second / third / foot"


def test_alto_reading_order_follows_divided_and_joined_words(save, write_back):
    path = save("a.xml", alto(block("A", "boat life atsea"), "<OrderedGroup>[life][boat][atsea]</OrderedGroup>"))
    out = write_back(path, {"life boat": "lifeboat", "atsea": "at sea"}) / "a.xml"
    assert text_of(out) == "lifeboat at sea"
    tree = etree.parse(out)
    assert " ".join(tree.xpath("//@REF")).split() == tree.xpath("//String/@ID")


@pytest.mark.parametrize(
    ("namespace", "right", "width"),
    [("ns-v2#", 1000, 1016), ("ns-v2#", 1100, None), ("ns-v4#", 1000, None)],
)
def test_the_default_unit_of_old_alto_is_mm10_if_the_boxes_allow_it(save, tmp_path, namespace, right, width):
    Image.new("L", (1200, 600)).save(tmp_path / "a.png", dpi=(300, 300))
    string = f'<String CONTENT="a" HPOS="0" VPOS="0" WIDTH="{right}" HEIGHT="9"/>'
    page = f"<Page><TextBlock><TextLine>{string}</TextLine></TextBlock></Page>"
    [document] = Collection(save("a.xml", f'<alto xmlns="http://www.loc.gov/standards/alto/{namespace}">{page}</alto>'))
    assert (document.pages[0].width, document.words[0].box.right) == (pytest.approx(width, abs=1), right)


def line_in(kind, placed, attributes=""):
    """`placed` has each word with its place from the left, in the order of the file."""
    boxes = [(word, 100 * place, 100 * place + 90) for word, place in placed]
    if kind == "alto":
        words = (f'<String CONTENT="{word}" HPOS="{x}" VPOS="0" WIDTH="90" HEIGHT="20"/>' for word, x, _ in boxes)
        return alto(f"<TextBlock {attributes}><TextLine>{'<SP/>'.join(words)}</TextLine></TextBlock>")
    if kind == "hocr":
        words = (f'<span class="ocrx_word" title="bbox {x} 0 {right} 20">{word}</span>' for word, x, right in boxes)
        return f'<html><div class="ocr_page"><span class="ocr_line" {attributes}>{" ".join(words)}</span></div></html>'
    words = (f'<Word><Coords points="{x},0 {right},20"/>{equivalent(word)}</Word>' for word, x, right in boxes)
    return page_xml(f"<TextRegion {attributes}><TextLine>{''.join(words)}</TextLine></TextRegion>")


def equivalent(text):
    return f"<TextEquiv><Unicode>{text}</Unicode></TextEquiv>"


def page_xml(content, attributes=""):
    return f"<PcGts><Page {attributes}>{content}</Page></PcGts>"


def as_printed(text, base="R"):
    """Each word with its place from the left, in logical order, by python-bidi."""
    shown = get_display(text, base_dir=base).split()
    return [(word, shown.index(get_display(word, base_dir=base))) for word in text.split()]


def from_the_left(placed):
    return sorted(placed, key=lambda entry: entry[1])


KINDS = ["alto", "hocr", "page"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("text", "base"),
    [
        ("ذهب الولد إلى المدرسة", "R"),
        ("وصل القطار عام 1925 في الصباح .", "R"),
        ("اشترت الشركة جهاز IBM 360 من New York أمس", "R"),
        ("الصفحات 12 - ١٤ هنا", "R"),
        ("عام 1925", "R"),
        ("הילד הלך אל בית הספר", "R"),
        ("the old title كتاب الحيوان is known here", "L"),
        ("the word كتاب means book", "L"),
    ],
)
def test_boxes_give_the_order_of_right_to_left_words(save, kind, text, base):
    placed = as_printed(text, base)
    assert text_of(save("a.xml", line_in(kind, from_the_left(placed)))) == text
    assert text_of(save("a.xml", line_in(kind, placed))) == text


@pytest.mark.parametrize(
    ("kind", "declared", "turned"),
    [
        ("alto", 'BASEDIRECTION="rtl"', 'ROTATION="180"'),
        ("hocr", 'dir="rtl"', 'title="textangle 180"'),
        ("page", 'readingDirection="right-to-left"', 'readingOrientation="180"'),
    ],
)
def test_a_declared_direction_counts_and_a_turned_line_stays(save, kind, declared, turned):
    text = "في International Business Machines"
    assert text_of(save("a.xml", line_in(kind, from_the_left(as_printed(text)), declared))) == text
    assert text_of(save("a.xml", line_in(kind, [("ذهب", 0), ("الولد", 1)], turned))) == "ذهب الولد"


@pytest.mark.parametrize("kind", KINDS)
def test_edits_to_a_line_that_is_listed_from_the_left_keep_it_so(save, write_back, kind):
    words = ["ذهب", "الولد", "إلى", "المدرسة", "مبكرا"]
    for seed in range(12):
        generator = random.Random(seed)
        own = words[: generator.randint(2, 5)]
        place, text = generator.randrange(len(own)), " ".join(own)
        before = " ".join(own[place : place + generator.randint(1, 2)]) if len(own) > 2 else own[place]
        after = before.replace(" ", "") if " " in before else f"{before[:1]} {before[1:2]} {before[2:]}"
        path = save("a.xml", line_in(kind, from_the_left(as_printed(text))))
        out = write_back(path, {before: after}) / "a.xml"
        [document] = Collection(out)
        assert document.contents == text.replace(before, after), seed
        lefts = [word.box.left for word in document.words]
        assert lefts == sorted(lefts, reverse=True), seed
        listed = re.findall(r'(?:<String [^>]*HPOS="|bbox |points=")(\d+)', out.read_text())
        assert list(map(int, listed)) == lefts[::-1], seed
        if kind == "alto":
            assert [one.tag for one in etree.parse(out).find(".//TextLine")] == " SP ".join(
                ["String"] * len(lefts)
            ).split()


def region(text, attributes="", inner="", name="TextRegion"):
    return f"<{name} {attributes}>{inner}<TextLine>{equivalent(text)}</TextLine></{name}>"


def lines(*boxes, attributes=""):
    written = (
        f'<TextLine><Coords points="{box}"/>{equivalent(text)}</TextLine>'
        for text, box in zip("abc", boxes, strict=False)
    )
    return f"<TextRegion {attributes}>{''.join(written)}</TextRegion>"


def table(cell):
    cells = (cell(f"{row}{column}", row, column) for column in (0, 1) for row in (0, 1))
    return f"<TableRegion>{''.join(cells)}</TableRegion>"


ROLE = '<Roles><TableCellRole rowIndex="{}" columnIndex="{}"/></Roles>'.format
GROUPS = (
    '<ReadingOrder><OrderedGroup><RegionRefIndexed index="2" regionRef="a"/><UnorderedGroupIndexed index="1">'
    '<OrderedGroup><RegionRefIndexed index="10" regionRef="b"/><RegionRefIndexed index="9" regionRef="c"/>'
    "</OrderedGroup></UnorderedGroupIndexed></OrderedGroup></ReadingOrder>"
)


@pytest.mark.parametrize(
    ("content", "attributes", "expected"),
    [
        (GROUPS + "".join(region(name, f'id="{name}"') for name in "dabc"), "", "c / b / a / d"),
        (
            region("a", 'custom="readingOrder {index:1;}"') + region("b", 'custom="readingOrder {index:0;}"'),
            "",
            "b / a",
        ),
        (table(lambda text, *at: region(text, inner=ROLE(*at))), "", "00 / 01 / 10 / 11"),
        (table(lambda text, y, x: region(text, f'row="{y}" col="{x}"', name="TableCell")), "", "00 / 01 / 10 / 11"),
        (region("a", name="TableRegion") + region("b"), "", "a / b"),
        (lines("0,0 9,90", "10,0 19,90", "20,0 29,90"), 'textLineOrder="right-to-left"', "c | b | a"),
        (lines("0,0 90,9", "0,10 90,19", attributes='textLineOrder="bottom-to-top"'), 'textLineOrder="x"', "b | a"),
        (lines("0,20 90,29", "0,0 90,9", "0,10 90,19"), 'textLineOrder="top-to-bottom"', "b | c | a"),
        (lines("0,0 40,9", "0,20 40,29", "50,10 90,19"), 'textLineOrder="top-to-bottom"', "a | b | c"),
        (lines("0,20 90,29", "0,0 90,9"), "", "a | b"),
    ],
)
def test_page_order(save, content, attributes, expected):
    assert text_of(save("a.xml", page_xml(content, attributes))) == expected


def test_hocr_order_and_polygons(save, write_back):
    areas = (
        '<p title="order 2">second</p> <p title="bbox 0 0 9 9; order 1">'
        '<span class="ocrx_word" title="poly 5 1 40 2 38 20 4 18">flrst</span></p>'
    )
    path = save("a.html", f'<html><div class="ocr_page">{areas}</div></html>')
    assert next(iter(Collection(path))).words[0].box == (4, 1, 40, 20)
    assert text_of(write_back(path, {"flrst": "first", "second": "then"})) == "first / then"
