"""What solr-ocrhighlighting makes of the files that `--alternatives` writes, by a plain model of its parsers."""

import re
from html import escape

import pytest
from lxml import etree
from solr_plugin import OFFSET, SHY, indexed

from ocrdex.formats.collection import Collection
from ocrdex.formats.output import write_documents
from ocrdex.text.edits import Correction, Edit, Reading

TSV_HEADER = "level page_num block_num par_num line_num word_num left top width height conf text".replace(" ", "\t")


def placed(text):
    return [
        [(f"w{row}_{n}", 100 * n, 30 * row, word) for n, word in enumerate(line.split())]
        for row, line in enumerate(text.split("\n"))
    ]


def alto(text, space="<SP/>"):
    string = '<String ID="{}" HPOS="{}" VPOS="{}" WIDTH="90" HEIGHT="20" CONTENT="{}"/>'
    lines = (space.join(string.format(*word) for word in line) for line in placed(escape(text)))
    block = "".join(f"<TextLine>{line}</TextLine>" for line in lines)
    return f'<alto><Layout><Page WIDTH="999" HEIGHT="999"><TextBlock>{block}</TextBlock></Page></Layout></alto>'


def hocr(text):
    span = '<span class="ocrx_word" id="{}" title="bbox {} {} {} {}">{}</span>'
    lines = (" ".join(span.format(i, x, y, x + 90, y + 20, w) for i, x, y, w in line) for line in placed(escape(text)))
    page = "".join(f'<span class="ocr_line">{line}</span>' for line in lines)
    return f'<?xml version="1.0"?><html><body><div class="ocr_page">{page}</div></body></html>'


def mini(text):
    lines = (" ".join(f'<w x="{x} {y} 90 20">{word}</w>' for _, x, y, word in line) for line in placed(escape(text)))
    return "<ocr><p><b>" + "".join(f"<l>{line}</l>" for line in lines) + "</b></p></ocr>"


def tsv(text):
    rows = (f"5 1 1 1 {y} {x} {x} {y} 90 20 90 {word}" for line in placed(text) for _, x, y, word in line)
    return "\n".join([TSV_HEADER, "1 1 0 0 0 0 0 0 999 999 -1 ", *rows]).replace(" ", "\t")


FORMATS = {"alto": alto, "alto-without-sp": lambda text: alto(text, ""), "hocr": hocr, "mini": mini, "tsv": tsv}
each_format = pytest.mark.parametrize("make", FORMATS.values(), ids=FORMATS)


@pytest.fixture
def written(save, write_back):
    def write(content, replacements=None, readings=None):
        path = save("page.tsv" if content.startswith("level") else "page.xml", content)
        [document] = Collection(path)
        listed = [
            Reading(start := document.contents.index(word), start + len(word), other, 0.2)
            for word, others in (readings or {}).items()
            for other in others
        ]
        [result] = write_back(path, replacements or {}, listed, alternatives=True).iterdir()
        return result

    return write


def terms(path):
    return " ".join("/".join(position) for position in indexed(path.read_bytes()))


def text_of(path):
    [document] = Collection(path)
    return document.contents.replace(SHY, "-")


@each_format
def test_a_broken_word_is_whole_and_punctuation_costs_no_alternative(written, make):
    text = 'into the har-\nbonr, with the prisouer, and "Srnith" (left)\n(oldship).'
    fixes = {"har-\nbonr": "harbour", "prisouer": "prisoner", "Srnith": "Smith", "oldship": "old ship"}
    result = written(make(text), fixes, {"prisouer": ["poisoner"], "left": ["lift", "loft"]})
    assert terms(result) == (
        "into the harbour with the prisoner/prisouer/poisoner and Smith/Srnith left/lift/loft old/oldship ship"
    )
    assert text_of(result) == 'into the har-\nbour, with the prisoner, and "Smith" (left)\n(old ship).'


@each_format
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("the har-\nbour wall", "the harbour wall"),
        ("der Ha⸗\nfen und Schif¬\nfe", "der Hafen und Schiffe"),
        ("an Anglo-\nSaxon 12-\ninch gun -\nfired", "an Anglo Saxon 12 inch gun fired"),
        ("in-\ncom-\nplete", "incom plete"),
        ("pre- and post-", "pre and post"),
    ],
)
def test_hyphens_in_a_page_without_edits(written, make, text, expected):
    result = written(make(text))
    assert terms(result) == expected
    assert text_of(result) == re.sub("[⸗¬]", "-", text)


@each_format
def test_what_the_tokenizer_would_cut_is_left_out(written, make):
    readings = {"pri$oner": ["poisoner"], "known": ["knovvn"], "won't": ["don't"]}
    result = written(
        make("the pri$oner, po lice well-known won't"), {"pri$oner": "prisoner", "po lice": "police"}, readings
    )
    assert terms(result) == "the prisoner/poisoner police well known won't/don't"


def test_the_plain_model_loses_what_the_plug_in_loses():
    found = indexed(mini("har-\nbour prisoner,⇿prisouer, (left⇿loft").encode())
    assert found == [["har"], ["bour"], ["prisoner"], [OFFSET], ["left"]]


def test_alternatives_stop_at_the_longest_token(written):
    others = [f"lifeboa{letter}" for letter in "abcdefghijklmnopqrs"]
    assert terms(written(mini("⇿".join(["lifeboat", *others])))) == "/".join(["lifeboat", *others[:11]])


def test_words_that_only_their_elements_part_stay_apart(written):
    result = written(mini("left,⇿loft (and⇿aud har-\nbour").replace("> <", "><").replace("har-</w>", "har</w>-"))
    assert (terms(result), text_of(result)) == ("left/loft and/aud harbour", "left, (and har-\nbour")


@pytest.mark.parametrize(
    "change",
    [
        {'"har-"/>': '"har"/><HYP CONTENT="-"/>'},
        {'"har-"': '"har" SUBS_TYPE="HypPart1"', '"bour"': '"bour" SUBS_TYPE="HypPart2"'},
    ],
)
def test_alto_halves_get_their_whole_word(written, change):
    content = alto("the har-\nbour")
    for before, after in change.items():
        content = content.replace(before, after)
    assert terms(written(content)) == "the harbour"


def test_alto_punctuation_gets_a_box_an_id_and_its_glyphs(written):
    inside = '<Shape><Polygon POINTS="0,0 9,9"/></Shape>' + "".join(f'<Glyph CONTENT="{c}"/>' for c in "(ship)")
    result = written(alto("a (ship)").replace('"(ship)"/>', f'"(ship)">{inside}</String>'), {}, {"ship": ["shop"]})
    assert terms(result) == "a ship/shop"
    strings = [
        (*map(string.get, ("CONTENT", "HPOS", "WIDTH", "ID")), len(string.findall("Glyph")))
        for string in etree.parse(result).iter("String")
    ]
    # METS knows a block's end by the id of its last word.
    assert [row[:3] + row[4:] for row in strings[1:]] == [
        ("(", "100", "15", 1),
        ("ship", "115", "60", 4),
        (")", "175", "15", 1),
    ]
    assert len({row[3] for row in strings}) == 4 and strings[-1][3] == "w0_1"


def test_altos_reading_order_names_every_part_of_a_divided_word(written):
    order = '<ReadingOrder><OrderedGroup ID="g"><ElementRef ID="r" REF="w0_1 w0_0"/></OrderedGroup></ReadingOrder>'
    result = written(alto("(oldship the").replace("<Layout>", f"{order}<Layout>"), {"oldship": "old ship"})
    tree = etree.parse(result)
    contents = {string.get("ID"): string.get("CONTENT") for string in tree.iter("String")}
    assert [contents[name] for name in tree.find(".//ElementRef").get("REF").split()] == ["the", "(", "old", "ship"]


@each_format
def test_its_own_output_can_be_corrected_again(written, make):
    first = written(make("the (prisouer), har-\nbonr"), {"prisouer": "prisoner"})
    second = written(first.read_text(), {"prisoner": "poisoner", "bonr": "bour"})
    assert terms(second) == "the poisoner/prisoner/prisouer harbour"
    assert text_of(second) == "the (poisoner), har-\nbour"


@pytest.mark.parametrize("make", [alto, hocr])
def test_a_line_that_is_listed_as_it_lies_keeps_its_order(written, make):
    result = written(make("المدينة، إلى ذهب"), {}, {"المدينة": ["المدنية"], "ذهب": ["وهب"]})
    assert (terms(result), text_of(result)) == ("المدينة إلى ذهب/وهب", "ذهب إلى المدينة،")


@pytest.mark.parametrize(
    "name",
    [
        "alto_nospace.xml",
        "chronicling_america.xml",
        "hocr_hyphen.html",
        "sn90050316*mini.xml",
        "hrv.lstm_choice2.char*",
    ],
)
def test_files_that_other_software_wrote(shared_data, tmp_path, name):
    """Every fifth word that can be is corrected, and is then found as it was and as it is."""
    collection = Collection(next((shared_data / "formats/ocr").rglob(name)))
    [document] = collection
    words = list(re.finditer(r"(?<= )[(“]?([a-z]{4,})[.,;)]? (?=\w)", document.contents))[::5]
    edits = tuple(Edit(*word.span(1), word[1], f"{word[1]}q") for word in words)
    write_documents([correction := Correction(document, edits)], tmp_path / "out", collection, alternatives=True)
    [result] = (tmp_path / "out").iterdir()
    positions = indexed(result.read_bytes())
    assert edits and [one[:2] for one in positions if one[0] in {e.after for e in edits}] == [
        [e.after, e.before] for e in edits
    ]
    assert [OFFSET] not in positions
    assert text_of(result) == correction.text.replace(SHY, "-")
