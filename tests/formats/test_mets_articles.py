"""`--unit article`, on a model-written issue in each style, and on a real one against an independent extraction."""

import gzip
import random
import re
import shutil

import pytest
from issues import alto, british_library_articles, mets, write_issue
from PIL import Image

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.mets import articles, gathering, structure, tree
from ocrdex.formats.output import write_documents
from ocrdex.text.document import Box
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError

WRECK = "A WRECK\n\nTbe life boat went\nout at dawm\n\nand carne back atnoon"
ISSUE = {
    "wreck": WRECK,
    "fair": "THE FAIR\n\nTbe fair opens on Monday",
    "soap": "Buy our soap",
    "page1": "THE HARBOUR POST",
}
FIXES = {"life boat": "lifeboat", "dawm": "dawn", "carne": "came", "atnoon": "at noon", "Tbe fair": "The fair"}


def read(*inputs, **options):
    return {
        one.id.partition("#")[2] or one.id: one for one in Collection(inputs, ReadOptions(unit="article", **options))
    }


def contents(*inputs, **options):
    return {name: document.contents for name, document in read(*inputs, **options).items()}


def fixed(texts):
    return {name: re.sub("|".join(FIXES), lambda match: FIXES[match[0]], text) for name, text in texts.items()}


@pytest.mark.parametrize("style", ["british", "docworks", "shapes"])
def test_articles_cross_pages_and_nothing_else_is_lost(tmp_path, caplog, style):
    write_issue(tmp_path, mets(style))
    for name in "ab":
        Image.new("L", (1000, 800)).save(tmp_path / f"scan-{name}.png")
    documents = read(tmp_path)
    assert {name: document.contents for name, document in documents.items()} == ISSUE
    wreck, issue = documents["wreck"], {"date": "1865-04-03", "publication": "The Harbour Post"}
    assert (wreck.id, wreck.metadata) == (
        "mets#wreck",
        {"title": "A Wreck", "type": "article", "page": [1, 2], **issue},
    )
    assert documents["soap"].metadata == {"type": "advert", "page": [1], **issue}
    assert documents["page1"].metadata == {"type": "page", "page": [1], **issue}
    places = {WRECK[word.start : word.end]: (wreck.pages[word.page].image[-5:], word.box) for word in wreck.words}
    assert places["dawm"] == ("a.png", Box(200, 450, 290, 490))
    assert places["carne"] == ("b.png", Box(100, 400, 190, 440))
    assert [WRECK[page.start : page.end] for page in wreck.pages] == WRECK.rsplit("\n\n", 1)
    assert documents["fair"].pages[0].image == str(tmp_path / "scan-b.png")
    assert "besides its 2 articles, it gives 2 documents" in caplog.text


def test_mets_2(tmp_path):
    text = mets("docworks").replace("METS/", "METS/v2").replace("xlink:href", "LOCREF").replace("DMDID", "MDID")
    text = re.sub("<structMap.*</structMap>", r"<structSec>\g<0></structSec>", text, flags=re.S)
    text = re.sub("<dmdSec.*</dmdSec>", r"<mdSec>\g<0></mdSec>", text).replace("dmdSec", "md")
    documents = read(write_issue(tmp_path, text))
    assert (documents["wreck"].contents, documents["wreck"].metadata["title"]) == (WRECK, "A Wreck")


def test_shapes_are_scaled_from_the_image_to_the_units_of_the_page(tmp_path):
    double = re.sub(r'COORDS="[^"]*', lambda m: re.sub(r"\d+", lambda n: str(2 * int(n[0])), m[0]), mets("shapes"))
    write_issue(tmp_path, double)
    for number, name in enumerate("ab", 1):
        Image.new("L", (2000, 1600)).save(tmp_path / f"scan-{name}.png")
        page, unit = tmp_path / f"{number}.xml", "<Description><MeasurementUnit>mm10</MeasurementUnit></Description>"
        page.write_text(page.read_text().replace("<Layout>", f"{unit}<Layout>"))
    assert contents(tmp_path) == ISSUE


def test_articles_that_are_linked_to_whole_pages_share_them_and_correct_them_once(tmp_path, write_back):
    write_issue(tmp_path, mets("pages"))
    before = contents(tmp_path)
    assert list(before) == ["wreck", "fair"]
    assert before["wreck"].endswith(before["fair"])
    assert contents(write_back(tmp_path, FIXES, unit="article")) == fixed(before)


def test_an_article_inside_another_and_one_that_returns_to_a_page(tmp_path):
    area = '<fptr><area FILEID="alto{0}" BEGIN="b{0}_{1}"/></fptr>'.format
    inner = f'<div ID="inner" TYPE="Article" LABEL="Inside">{area(2, 1)}</div>'
    outer = f'<div ID="outer" TYPE="article">{area(1, 1)}{area(2, 0)}{area(1, 3)}{inner}</div>'
    section = f'<div TYPE="SECTION" LABEL="News"><div TYPE="HEADING">{area(1, 0)}</div>{outer}</div>'
    documents = read(
        write_issue(tmp_path, re.sub('<div ID="soap".*?\n(?=</div>)', section, mets("docworks"), flags=re.S))
    )
    assert list(documents) == ["outer", "inner", "page1", "page2"]
    assert documents["outer"].contents == "A WRECK\n\nBuy our soap\n\nTHE FAIR"
    assert [word.page for word in documents["outer"].words] == [0] * 5 + [1] * 2
    assert [documents["inner"].metadata[name] for name in ("title", "publication")] == ["Inside", "The Harbour Post"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("<m:title>A Wreck", "<m:nonSort>The </m:nonSort><m:title>Wreck", {"title": "The Wreck"}),
        (
            "A Wreck</m:title></m:titleInfo>",
            'A Wreck</m:title></m:titleInfo><m:name><m:namePart type="family">Roe</m:namePart>'
            '<m:namePart type="given">Ann</m:namePart></m:name>',
            {"author": "Ann Roe"},
        ),
        ("A Wreck", "A</m:title></m:titleInfo><m:titleInfo><m:title>Loss", {"title": "A Loss"}),
        (">1865-04-03", ">3.4.1865", {"date": "3.4.1865"}),
        (
            '(<dmdSec ID="about">.*)1865-04-03',
            r"<metsHdr><agent><name>CCS docWorks</name></agent></metsHdr>\g<1>3.4.1865",
            {"date": "1865-04-03"},
        ),
        ('DMDID="about"', 'LABEL="The Post, 1866-01-02"', {"date": "1865-04-03"}),
        ('1865-04-03(.*)DMDID="about"', r'1850\1DMDID="about" ORDERLABEL="1866-01-02"', {"date": "1866-01-02"}),
        (
            '(<dmdSec ID="about-wreck">).*?(</dmdSec>)',
            r"\1<mdWrap><xmlData><title>Lost</title><date>1865-04-04</date></xmlData></mdWrap>\2",
            {"title": "Lost", "date": "1865-04-04"},
        ),
        (
            '</m:mods>(.*?)<dmdSec ID="about-wreck">',
            r'<m:relatedItem ID="about-wreck"><m:titleInfo><m:title>Sunk</m:title></m:titleInfo></m:relatedItem>'
            r"</m:mods>\1<dmdSec>",
            {"title": "Sunk", "publication": "The Harbour Post"},
        ),
    ],
)
def test_titles_dates_and_authors(tmp_path, old, new, expected):
    metadata = read(write_issue(tmp_path, re.sub(old, new, mets(), count=1, flags=re.S)))["wreck"].metadata
    assert {name: metadata.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("name", "pages", "address"),
    [
        ("0-mets.xml", "{}.xml", "./{}.xml"),
        ("mets.xml", "ALTO/{}.xml", "file://./ALTO/{}.xml"),
        ("mets.xml", "alto/page {}.xml", "ALTO\\page%20{}.XML"),
        ("mets/mets.xml", "alto/{}.xml", "../alto/{}.xml"),
        ("mets.xml", "fulltext/{}.xml", "https://library.invalid/issue/7/{}.xml?download"),
    ],
)
@pytest.mark.parametrize("given", ["folder", "mets", "zip"])
def test_pages_are_found_wherever_they_lie_and_corrected_there(tmp_path, write_back, name, pages, address, given):
    path = write_issue(tmp_path / "in", mets(address=address), name, pages)
    inputs = {"folder": tmp_path / "in", "mets": path}.get(given) or shutil.make_archive(
        tmp_path / "a", "zip", tmp_path / "in"
    )
    assert contents(inputs) == ISSUE
    out = write_back(inputs, FIXES, unit="article")
    assert {str(one.relative_to(out)) for one in out.rglob("*.xml")} == {name, pages.format(1), pages.format(2)}
    assert contents(out) == fixed(ISSUE)
    assert f'SIZE="{(out / pages.format(2)).stat().st_size}"' in (out / name).read_text()


def test_many_issues_among_other_files(tmp_path, save, write_back, caplog):
    for day in "123":
        write_issue(tmp_path / "in" / day, mets(address="ocr/{}.xml", date=f"1865-04-0{day}"), pages="ocr/{}.xml")
    shutil.make_archive(tmp_path / "in/2", "gztar", tmp_path / "in/2")
    shutil.rmtree(tmp_path / "in/2")
    page = tmp_path / "in/3/ocr/1.xml"
    save("in/3/ocr/1.xml.gz", gzip.compress(page.read_bytes()))
    page.unlink()
    save("in/1/stray.xml", alto(9, ["A stray leaf at dawm"]))
    catalogue = save("catalogue.csv", "id,shelf\n1/mets.xml,NP 1\n2,NP 2\n3/mets#fair,NP 3\n")
    documents = {one.id: one for one in Collection(tmp_path / "in", ReadOptions(unit="article", metadata=catalogue))}
    assert set(documents) == {f"{day}/mets#{name}" for day in "123" for name in ISSUE} | {"1/stray"}
    fairs = [documents[f"{day}/mets#fair"].metadata for day in "123"]
    assert [(one["date"], one["shelf"]) for one in fairs] == [(f"1865-04-0{day}", f"NP {day}") for day in "123"]
    assert "shelf" not in documents["3/mets#wreck"].metadata
    assert "stray.xml: no METS file gives it as the text of a page" in caplog.text
    out = Collection(write_back(tmp_path / "in", FIXES, unit="article"), ReadOptions(unit="article"))
    assert {one.id: one.contents for one in out} == fixed({name: one.contents for name, one in documents.items()})


def test_the_pages_of_a_mets_file_that_is_given_alone_are_inputs(tmp_path):
    collection = Collection(
        write_issue(tmp_path, mets(address="a/{}.xml"), pages="a/{}.xml"), ReadOptions(unit="article")
    )
    with pytest.raises(OcrdexError, match="input"):
        write_documents(map(Correction, collection), tmp_path / "a", collection, overwrite=True)


def test_no_address_leads_beyond_the_parent_folder(tmp_path):
    write_issue(tmp_path)
    for address in "../../{}.xml", f"{tmp_path}/{{}}.xml":
        (tmp_path / "a/b").mkdir(parents=True, exist_ok=True)
        (tmp_path / "a/b/mets.xml").write_text(mets(address=address))
        with pytest.raises(InputError, match="is missing"):
            contents(tmp_path / "a/b/mets.xml")


def test_a_missing_page_is_named(tmp_path):
    write_issue(tmp_path).with_name("1.xml").unlink()
    with pytest.raises(InputError, match=r"mets.xml: the text of page 1 \(1.xml\) is missing"):
        contents(tmp_path)
    options = ReadOptions(unit="article", skip_bad=True)
    assert [one.contents for one in Collection(tmp_path, options)] == ["and carne back atnoon", ISSUE["fair"]]
    assert ["page 1" in error.problem for error in options.skipped] == [True]


def test_one_file_does_not_stand_in_for_two_pages(tmp_path):
    write_issue(tmp_path, mets(address="{}/1.xml"))
    with pytest.raises(InputError, match=r"page 1 \(1/1.xml\), 2 \(2/1.xml\) is missing"):
        contents(tmp_path)


def test_a_page_that_the_physical_map_leaves_out_is_read(tmp_path):
    text = re.sub('<div ID="page2".*?</div>|<smLink [^>]*page2"/>', "", mets("pages"))
    assert contents(write_issue(tmp_path, text))["page2"].endswith("and carne back atnoon")


def test_other_forms_of_a_page_or_an_article_are_not_read_twice(tmp_path, save, caplog):
    others = "".join(f'<file ID="{name}"><FLocat xlink:href="{name}"/></file>' for name in ("fair.txt", "1.txt"))
    text = mets().replace("</fileSec>", f"<fileGrp>{others}</fileGrp></fileSec>")
    text = text.replace('about-fair"></div>', 'about-fair"><fptr FILEID="fair.txt"/></div>')
    write_issue(tmp_path, text.replace('<fptr FILEID="alto1"/>', '<fptr FILEID="alto1"/><fptr FILEID="1.txt"/>'))
    save("fair.txt", "The fair again")
    save("1.txt", "The page again")
    assert contents(tmp_path) == ISSUE
    assert "1.txt: another form of a page" in caplog.text


def test_a_page_outside_the_inputs_is_named(tmp_path):
    write_issue(tmp_path, mets(address="../alto/{}.xml"), "mets/mets.xml", "alto/{}.xml")
    with pytest.raises(InputError, match=r"page 1 .* is not among the inputs"):
        contents(tmp_path / "mets")


def test_an_area_that_is_not_there_is_named_and_its_text_is_kept(tmp_path, caplog):
    found = contents(write_issue(tmp_path, mets().replace('BEGIN="w2_2_1"', 'BEGIN="gone"')))
    assert found["page2"] == "and carne back atnoon"
    assert "gone..w2_2_4 on page 2" in caplog.text


def test_a_mets_file_without_articles_gives_its_pages_and_a_blank_one_is_mirrored(tmp_path, save, write_back, caplog):
    write_issue(tmp_path, re.sub('<structMap TYPE="LOGICAL">.*?</structMap>', "", mets("docworks"), flags=re.S))
    save("1.xml", alto(1, []))
    assert [(name, one.metadata["date"]) for name, one in read(tmp_path).items()] == [("page2", "1865-04-03")]
    assert "it marks no articles" in caplog.text
    assert (write_back(tmp_path, FIXES, unit="article") / "1.xml").read_text() == alto(1, [])


def test_of_several_mets_files_of_the_same_pages_the_first_with_articles_counts(tmp_path, save, caplog):
    write_issue(tmp_path)
    save("manifest.xml", mets().replace("ARTICLE", "CHAPTER"))
    save("mets_copy.xml", mets())
    assert [one.id for one in Collection(tmp_path, ReadOptions(unit="article"))] == [f"mets#{name}" for name in ISSUE]
    assert all(f"{name}.xml: its pages belong to another METS" in caplog.text for name in ("manifest", "mets_copy"))


def test_as_text_each_article_is_a_file(tmp_path):
    collection = Collection(write_issue(tmp_path / "in"), ReadOptions(unit="article"))
    write_documents(map(Correction, collection), tmp_path / "out", collection, as_text=True)
    written = {path.name: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert written == {f"mets#{name}.txt": text for name, text in ISSUE.items()}


def damage(data, generator):
    """Cut short, with a bit flipped, or with values and elements dropped, doubled or swapped, which a parser passes."""
    place, kind = generator.randrange(len(data)), generator.randrange(10)
    if kind < 3:
        flipped = data[:place] + bytes([data[place] ^ 1 << generator.randrange(7)]) + data[place + 1 :]
        return flipped if kind else data[:place]
    for _ in range(generator.randint(1, 4)):
        spots = list(re.finditer(rb'(?<==")[^"]*' if kind % 2 else rb"<[^<>]*/>|<(fptr|file)\b[^/]*/></\1>", data))
        one, other = generator.choices(spots, k=2)
        data = data[: one.start()] + generator.choice([b"", one[0] * 2, other[0]]) + data[one.end() :]
    return data


@pytest.mark.parametrize("style", ["british", "docworks", "shapes"])
def test_damage_gives_every_word_or_our_own_error(tmp_path, monkeypatch, style):
    monkeypatch.setattr("os.fsync", lambda _: None)
    path, words = write_issue(tmp_path / "in"), {word for text in ISSUE.values() for word in text.split()}
    for seed in range(30):
        path.write_bytes(damage(mets(style).encode(), random.Random(seed)))
        collection = Collection(path.parent, ReadOptions(unit="article"))
        try:
            documents = list(collection)
        except InputError as error:
            assert error.path == str(path), seed
            continue
        assert {word for one in documents for word in one.contents.split()} >= words, seed
        assert all(word.page < len(one.pages) for one in documents for word in one.words), seed
        write_documents(map(Correction, documents), tmp_path / "out", collection, overwrite=True)
        assert sorted(one.name for one in (tmp_path / "out").iterdir()) == ["1.xml", "2.xml", "mets.xml"], seed


@pytest.mark.parametrize(
    ("module", "limit", "value", "message"),
    [
        (tree, "METS_BYTES", 1000, "MB for METS"),
        (structure, "MOST_PAGES", 1, "1 pages"),
        (structure, "MOST_AREAS", 20, "20 divisions, areas and links"),
        (tree, "MOST_ELEMENTS", 20, "20 elements"),
        (gathering, "ISSUE_BYTES", 2000, "MB for one issue"),
        (articles, "MOST_REPEATS", 0.01, "times, which is the limit"),
    ],
)
def test_limits(tmp_path, monkeypatch, module, limit, value, message):
    """Scaled down. The benchmark times the refusals at full size."""
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        contents(write_issue(tmp_path))


def test_the_british_librarys_issue(shared_data):
    path = shared_data / "formats/more-ocr/mets-alto-british-library/0002647_18240217_mets.xml"
    documents, expected = read(path), british_library_articles(path)
    assert [name for name, one in documents.items() if one.metadata["type"] == "article"] == list(expected)
    assert len(expected) == 26
    for name, strings in expected.items():
        one = documents[name]
        found = [
            (one.metadata["page"][w.page], *w.box[:2], one.contents[w.start : w.end].rstrip("-—=~")) for w in one.words
        ]
        wanted = [(page, int(s["HPOS"]), int(s["VPOS"]), s["CONTENT"].rstrip("-—=~")) for page, s in strings]
        assert found == wanted, name
    strings = sum(page.read_text().count("<String ") for page in path.parent.glob("*_000?.xml"))
    assert sum(len(one.words) for one in documents.values()) == strings
    assert {one.metadata["date"] for one in documents.values()} == {"1824-02-17"}
    assert documents["art0012"].metadata["title"] == "NAVY ESTIMATES."
