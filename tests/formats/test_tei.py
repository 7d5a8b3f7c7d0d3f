import random
import re

import pytest
from lxml import etree

from ocrdex.formats.collection import Collection
from ocrdex.formats.ocr.tei import Tei
from ocrdex.formats.source import Source
from ocrdex.text.edits import Correction, Edit, apply_edits
from ocrdex.text.errors import InputError

HEADER = "<teiHeader><fileDesc><titleStmt><title>Notes</title></titleStmt></fileDesc></teiHeader>"


def tei(body, facsimile=""):
    return f'<TEI xmlns="http://www.tei-c.org/ns/1.0">{HEADER}{facsimile}<text><body>{body}</body></text></TEI>'


@pytest.fixture
def read(save):
    def run(content):
        [document] = Collection(save("a.xml", content))
        return document

    return run


def pages(document):
    return "|".join(document.contents[page.start : page.end] for page in document.pages)


def boxes(document):
    return {document.contents[word.start : word.end]: (word.page, *word.box) for word in document.words}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('<p>The har<lb break="no"/>bour master rang.</p>', "The harbour master rang."),
        ('<p>har\n  <lb break="no"/>\n bour</p>', "harbour"),
        ('<p>har<pc>-</pc><lb break="no"/>bour</p>', "har-\nbour"),
        ("<head>One</head><p>old\n ship<lb/>came</p><lg><l>a</l><l>b</l></lg>", "One\n\nold ship\ncame\n\na\nb"),
        ("<p><hi>T</hi>he <!-- no --> <?pi no?>caf&#233; <![CDATA[<&>]]></p>", "The café <&>"),
        ("<table><row><cell>a</cell><cell>b</cell></row><row><cell>c</cell></row></table>", "a b\nc"),
        ('<p><w>old</w><w>ship</w><pc>,</pc> <w>is</w> <w join="left">n</w></p>', "old ship, isn"),
        ("<p><choice>\n<sic>teh</sic>\n<corr>the</corr></choice>n <sic>shipp</sic></p>", "then shipp"),
        ("<p><choice><abbr>Dr</abbr><expan>Doctor</expan></choice></p>", "Doctor"),
        ("<p><choice><orig>vp</orig><reg>up</reg></choice></p>", "up"),
        ("<p><app><rdg>a</rdg><lem>b</lem></app> <choice><unclear>c</unclear><unclear>d</unclear></choice></p>", "b c"),
        ("<p>sh<subst> <del>e</del> <add>i</add> </subst>p<gap><desc>torn</desc></gap>in</p>", "ship in"),
        ("<p>old<note>A <hi>note</hi>.</note> ship</p><note>Two</note><p>in</p>", "old ship\n\nTwo\n\nin\n\nA note."),
        ("<pb/><p>one<pb/>two</p><pb/><pb/><p>four</p>", "one|two||four"),
        ("<p>one</p><pb/><p>two</p>", "one|two"),
        ('<p>har<pb break="no"/><fw>12</fw><lb break="no"/>bour master</p>', "harbour|master\n\n12"),
        ("<p>old<note>n</note><lb/>har-<fw>bour</fw><pb/><fw>12</fw>bour</p>", "old\n\nn\n\nbour\n\nhar-|bour\n\n12"),
        ('<p>a<pb ed="x"/>b<pb ed="y"/>c<pb ed="x"/>d</p>', "a|b\nc|d"),
        ("<p>a <choice><sic>b<pb/>b</sic><corr>c</corr></choice> d<del><pb/>e</del>f</p>", "a c|d|f"),
        ("<p>a <choice><sic>b<pb/>b</sic><corr>c <pb/>c</corr></choice></p>", "a c|c"),
        ('<p>a<note>n<pb n="2"/>m</note> b<pb n="2"/>c</p>', "a b\n\nn\nm|c"),
        ("<div>loose <hi>old</hi> ship</div>", "loose old ship"),
    ],
)
def test_the_reading_text(read, body, expected):
    assert pages(read(tei(body))) == expected


def test_a_corpus_and_older_or_prefixed_tei(read):
    assert (
        pages(read(f"<teiCorpus>{HEADER}{tei('<p>a</p>')}<teiCorpus>{tei('<p>b</p>')}</teiCorpus></teiCorpus>"))
        == "a|b"
    )
    assert (
        read("<TEI.2><text><front><p>a</p></front><body><div1><p>b</p></div1></body></text></TEI.2>").contents
        == "a\n\nb"
    )
    assert read('<t:TEI xmlns:t="x"><t:teiHeader>no</t:teiHeader><t:text>a</t:text></t:TEI>').contents == "a"


FACSIMILE = """<facsimile>
<surface xml:id="s1" ulx="10" uly="10" lrx="210" lry="310"><graphic url="img/one.png" width="4000px" height="6000px"/>
 <zone xml:id="para" ulx="10" uly="110" lrx="60" lry="210"/>
 <zone xml:id="line" points="10,10 90,10 90,30 10,30"/></surface>
<surface xml:id="s2"><graphic url="two.png" width="400px" height="600px"/>
 <zone xml:id="word" ulx="1" uly="2" lrx="3" lry="4"/></surface></facsimile>"""


@pytest.mark.parametrize("breaks", [('<pb facs="#s1"/>', '<pb facs="#s2"/>'), ("<pb/>", "<pb/>"), ("", "")])
def test_zones_give_boxes_and_surfaces_give_sizes_and_images(save, read, breaks):
    images = [str(save(name, b"")) for name in ("img/one.png", "two.png")]
    body = '{}<p facs="#para"><lb facs="#line"/>old ship<lb/>came in port</p>{}<p><w facs="#word">today</w></p>'
    document = read(tei(body.format(*breaks), FACSIMILE))
    assert [page[2:] for page in document.pages] == [(200, 300, images[0]), (400, 600, images[1])]
    paragraph = dict.fromkeys(["came", "in", "port"], (0, 0, 100, 50, 200))
    assert boxes(document) == {
        "old": (0, 0, 0, 30, 20),
        "ship": (0, 40, 0, 80, 20),
        **paragraph,
        "today": (1, 1, 2, 3, 4),
    }


def test_a_page_break_may_name_its_image(save, read):
    image = save("p2.jpg", b"")
    assert [page.image for page in read(tei('<pb facs="p1.jpg"/>a<pb facs="p2.jpg"/>b')).pages] == [None, str(image)]


def test_source_doc_is_read_where_the_text_is_empty(read):
    zone = '<zone ulx="0" uly="0" lrx="40" lry="10"><line>{}</line></zone>'
    surfaces = "".join(
        f'<surface lrx="90" lry="90">{text}</surface>' for text in (zone.format("a"), "", zone.format("b"))
    )
    document = read(tei("<p/>", f"<sourceDoc>{surfaces}</sourceDoc>"))
    assert (pages(document), boxes(document)) == ("a||b", {"a": (0, 0, 0, 40, 10), "b": (2, 0, 0, 40, 10)})


def test_the_transcription_that_is_much_longer_is_read(read, caplog):
    source_doc = "<sourceDoc><surface><line>tbe old ship came in</line></surface></sourceDoc>"
    assert read(tei("<p>the old ship came</p>", source_doc)).contents == "the old ship came"
    assert not caplog.text
    assert read(tei("<p>To do.</p>", source_doc)).contents == "tbe old ship came in"
    assert "<sourceDoc> is read, and not its <text>" in caplog.text


def test_a_long_run_of_references_is_read_in_pieces(save):
    layout = Tei(Source.from_path(save("a.xml", tei(f"<p>{'&#28207;' * 1000}</p>"))))
    assert layout.to_document("a", "a").contents == "港" * 1000
    assert max(len(piece.text) for piece in layout.sheets[0].lines[0].pieces) <= 200


def test_a_facsimile_with_no_text_has_its_pages_and_a_warning(read, caplog):
    assert pages(read(tei("", FACSIMILE))) == "|"
    assert "no text outside its header" in caplog.text


def test_entities_are_expanded_and_nothing_is_loaded(save, read, caplog):
    secret = save("secret.ent", '<!ENTITY own "SECRET">')
    doctype = f"""<!DOCTYPE TEI SYSTEM "{secret}" [<!ENTITY % set SYSTEM "{secret}"> %set;
        <!ENTITY file SYSTEM "{secret}"><!ENTITY ship "<hi>&name;</hi>"><!ENTITY name "Mary">]>"""
    assert read(doctype + tei("<p>&ship; caf&eacute; &own; R & D</p>")).contents == "Mary café &own; R & D"
    assert "&own; is not declared" in caplog.text and 'a bare "&"' in caplog.text
    for body in "&file;", f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{secret}"/>':
        with pytest.raises(InputError, match=r"line 2: part of its text is in .* does not load"):
            read(doctype + tei(body))


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
CHAIN = "".join(f'<!ENTITY e{n + 1} "&e{n};">' for n in range(5000))
PARAMETER_CHAIN = "".join(f'<!ENTITY % e{n + 1} "&#37;e{n};">' for n in range(5000)) + "%e5000;"


@pytest.mark.parametrize(
    ("subset", "body"),
    [
        (LAUGHS, "&e9;"),
        (LAUGHS, '<p n="&e9;"/>'),
        (LAUGHS + '<!ATTLIST p n CDATA "&e9;">', ""),
        (f'<!ENTITY e "{"a" * 2000}">', "&e;" * 2000),
        (CHAIN, "&e5000;"),
        (PARAMETER_CHAIN, ""),
    ],
    ids=["text", "attribute", "default", "repeated", "chain", "parameters"],
)
def test_entity_bombs(read, subset, body):
    with pytest.raises(InputError, match="entities are over the limits"):
        read(f"<!DOCTYPE TEI [{subset}]>{tei(body)}")


@pytest.mark.parametrize("name", ["hi", "note", "choice", "TEI"])
def test_nesting(read, name):
    assert read(tei(f"<{name}>" * 252 + "<hi>ship</hi>" + f"</{name}>" * 252)).contents == "ship"
    with pytest.raises(InputError, match="256 levels"):
        read(tei(f"<{name}>" * 254))


@pytest.mark.parametrize(
    ("before", "replacements", "after"),
    [
        ("<p  n='1'>tbe\r\n  old <!--x--></p>", {"tbe": "the"}, "<p  n='1'>the\r\n  old <!--x--></p>"),
        ("<p><hi>T</hi>be oldship</p>", {"Tbe": "The", "oldship": "old ship"}, "<p><hi>T</hi>he old ship</p>"),
        ('<p>bar<lb break="no"/>bonr</p>', {"barbonr": "harbour"}, '<p>har<lb break="no"/>bour</p>'),
        ("<p>bar-<pb/>bonr</p>", {"bar-\n\nbonr": "har-\n\nbour"}, "<p>har-<pb/>bour</p>"),
        ("<p>po\n lice &#233;</p>", {"po lice": "police"}, "<p>police &#233;</p>"),
        ("<p>c&#233;t&eacute; R&amp;O</p>", {"cété": "côté", "R&O": "R&D<"}, "<p>côté R&amp;D&lt;</p>"),
        ("<p>a<note>tbe</note> sbip</p>", {"tbe": "the", "sbip": "ship"}, "<p>a<note>the</note> ship</p>"),
    ],
)
def test_write_back_changes_only_the_letters(save, write_back, before, replacements, after):
    assert (write_back(save("a.xml", tei(before)), replacements) / "a.xml").read_bytes() == tei(after).encode()


@pytest.mark.parametrize(
    "body",
    ["po<lb/>lice", "po <hi>lice</hi>", "<sic>po lice</sic>", "&word;", "<![CDATA[po lice]]>", "<l>po</l><l>lice</l>"],
)
def test_an_edit_that_is_not_safe_is_left_out_and_counted(save, write_back, caplog, body):
    content = '<!DOCTYPE TEI [<!ENTITY word "po lice">]>' + tei(f"<p>tbe {body}</p>")
    out = write_back(save("a.xml", content), {"tbe": "the", "po lice": "Police", "po\nlice": "Police"})
    assert (out / "a.xml").read_text() == content.replace("tbe", "the")
    assert "are not written (1, such as" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "old", "new"),
    [("iso-8859-1", "é", "&#269;é"), ("iso-8859-1", "e", "&#269;&#233;"), ("utf-16", "é", "čé"), ("utf-8", "e", "čé")],
)
def test_write_back_keeps_the_encoding(save, write_back, encoding, old, new):
    content = f'<?xml version="1.0" encoding="{encoding}"?>' + tei("<p>x{}</p>")
    out = write_back(save("a.xml", content.format(old).encode(encoding)), {f"x{old}": "xčé"})
    assert (out / "a.xml").read_bytes() == content.format(new).encode(encoding)


def test_random_edits_are_made_whole_or_not_at_all_and_leave_every_tag(save):
    bits = [
        "old",
        " ",
        "ship ",
        "\n",
        "<lb/>",
        '<lb break="no"/>',
        "<hi>č</hi>",
        "&amp;",
        "&#233;",
        "<pb/>",
        "]]",
        " >",
    ]
    bits += ["<note>a b</note>", "<sic>x</sic>", "</p><p>", "&nbsp;", "<!-- c -->"]
    made = 0
    for seed in range(300):
        generator = random.Random(seed)
        content = tei(f"<p>a{''.join(generator.choices(bits, k=12))}</p>")
        layout = Tei(Source.from_path(save("a.xml", content)))
        document = layout.to_document("a", "a")
        start = generator.randrange(len(document.contents) + 1)
        before = document.contents[start : start + generator.randrange(6)]
        edit = Edit(start, start + len(before), before, generator.choice(["", "q", "q r", "<", "]", before + "q"]))
        is_made = layout.apply(Correction(document, (edit,)))
        made += is_made
        result = layout.serialize().decode()
        etree.fromstring(result.replace("&nbsp;", ""))
        assert re.findall("<[^<>]*>", result) == re.findall("<[^<>]*>", content), seed
        text = Tei(Source.from_path(save("a.xml", result))).to_document("a", "a").contents
        expected = apply_edits(document.contents, [edit] * is_made)
        assert "".join(text.split()) == "".join(expected.split()), seed
    assert made > 120
