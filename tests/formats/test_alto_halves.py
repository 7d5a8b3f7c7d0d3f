"""Halves of hyphenated words that lie apart. The texts are model-written."""

from dataclasses import replace

import pytest
from lxml import etree

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.units import join_documents, part_of
from ocrdex.text.document import Document, Half


def string(word):
    """`magis>magistrate` is a first half, and `trate<magistrate` a second."""
    for mark, number, after in (">", 1, '<HYP CONTENT="-"/>'), ("<", 2, ""):
        if mark in word:
            content, whole = word.split(mark)
            return f'<String CONTENT="{content}" SUBS_TYPE="HypPart{number}" SUBS_CONTENT="{whole}"/>{after}'
    return f'<String CONTENT="{word}"/>'


def alto(*pages):
    """Each page is a block for each stretch between bars."""

    def block(words):
        return f"<TextBlock><TextLine>{'<SP/>'.join(map(string, words.split()))}</TextLine></TextBlock>"

    return "<alto>" + "".join(f"<Page>{''.join(map(block, page.split('|')))}</Page>" for page in pages) + "</alto>"


def halves(path, **options):
    documents = Collection(path, ReadOptions(**options))
    return {one.id: [(one.contents[start:end], word) for start, end, word in one.halves] for one in documents}


def strings(path):
    return [dict(element.attrib) for element in etree.parse(path).iter("String", "HYP")]


AROUND_A_NOTE = "the magis>magistrate | 1 See the appen>appendix | trate<magistrate at noon | dix<appendix for more"
MAGISTRATE = ("magis-", "magistrate")


@pytest.mark.parametrize(
    ("pages", "expected"),
    [
        (["the magis>magistrate | trate<magistrate sat"], []),
        (["the magis>magistrate | trate< sat"], []),
        (["the magis>magis | trate<trate sat"], []),
        (["the Zuk> | ker<Zucker"], []),
        (["the magis> | 1 A note"], []),
        (["the magis>magistrate"], [MAGISTRATE]),
        (["the magis>magistrate | 1 A note | trate<magistrate sat"], [MAGISTRATE]),
        (["the magis>magistrate", "trate<magistrate sat"], [MAGISTRATE]),
        (["", "the magis>magistrate", "12 THE TRIAL | trate<magistrate sat"], [MAGISTRATE]),
        (["the magis>magistrate | dix< for more"], [MAGISTRATE]),
        ([AROUND_A_NOTE], [MAGISTRATE, ("appen-", "appendix")]),
    ],
)
def test_a_first_half_is_listed_unless_its_second_comes_next_on_the_page(save, pages, expected):
    assert halves(save("a.xml", alto(*pages))) == {"a": expected}


def test_another_words_second_half_neither_respells_a_first_half_nor_moves_to_it(save, texts):
    path = save("a.xml", alto("the na>navigation | 4 tion<station", "the con>condition | tion<motion"))
    assert texts(path)["a"].split() == ["the", "na-", "4", "tion", "the", "con-", "tion"]


def test_halves_follow_their_text_into_pages_lines_and_folders(save):
    book = save("book/1.xml", alto("first", "to the penin>peninsula", "sula<peninsula | the magis>magistrate"))
    save("book/2.xml", alto("trate<magistrate and cata>catalogue"))
    peninsula = ("penin-", "peninsula")
    assert halves(book, unit="page") == {"1#1": [], "1#2": [peninsula], "1#3": [MAGISTRATE]}
    assert [found for found in halves(book, unit="line").values() if found] == [[peninsula], [MAGISTRATE]]
    assert list(halves(book.parent, unit="folder").values()) == [[peninsula, MAGISTRATE, ("cata-", "catalogue")]]


def test_metadata_follows_a_document_that_is_cut_or_joined():
    first = Document("a", "one\ntwo-", metadata={"title": "Gazette"}, halves=(Half(4, 8, "twofold"),))
    assert part_of(first, "a#2", 4, 8).metadata == {"title": "Gazette"}
    joined, _ = join_documents("both", [first, replace(first, metadata={"title": "Page 2", "date": "1890"})])
    assert joined.metadata == {"title": "Gazette", "date": "1890"}


@pytest.mark.parametrize(
    "harm", [{"magis-\n\n1": "magis\n\n"}, {"1": "g"}, {"appen-\n\ntrate": "appen-\n\ndrate"}, {"dix": "six"}]
)
def test_an_edit_of_a_parted_half_is_not_written_back_but_its_neighbours_are(save, write_back, caplog, harm):
    path = save("a.xml", alto(AROUND_A_NOTE))
    written = strings(write_back(path, harm | {"noon": "moon"}) / "a.xml")
    assert written == [
        string | {"CONTENT": "moon"} if string["CONTENT"] == "noon" else string for string in strings(path)
    ]
    assert "is not corrected" in caplog.text


def test_a_word_that_only_a_page_break_divides_is_still_corrected(save, write_back):
    path = save("a.xml", alto("sailed horne>horneward", "ward<horneward"))
    written = strings(write_back(path, {"horne-\n\nward": "home-\n\nward"}) / "a.xml")
    assert (written[1]["CONTENT"], written[1]["SUBS_CONTENT"]) == ("home", "homeward")
