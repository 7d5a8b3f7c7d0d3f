import logging
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocrdex.api.search import Match, SearchOptions
from ocrdex.formats.topics import Topic
from ocrdex.indexing.matches import Searchable
from ocrdex.indexing.snippets import SNIPPET_LENGTH, make_snippet
from ocrdex.text.document import Alternative, Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.errors import OcrdexError

REPAIRED = Correction(
    Document("a", "Tbe air craft modcl flew"),
    (Edit(0, 3, "Tbe", "The", 0.99), Edit(4, 13, "air craft", "aircraft", 0.6), Edit(14, 19, "modcl", "model", 0.7)),
    (Reading(14, 19, "model", 0.7), Reading(14, 19, "modal", 0.2), Reading(14, 19, "modcl", 0.1)),
)


def found(index, query, **options):
    return sorted(hit.doc_id for hit in index.search(query, hits=1000, options=SearchOptions(**options)).hits)


@pytest.mark.parametrize(
    ("repair", "words"), [("none", "modcl"), ("correct", "model aircraft"), ("expand", "model modal modcl aircraft")]
)
def test_each_repair_finds_its_readings(build, repair, words):
    index = build([REPAIRED], repair)
    assert [word for word in ("model", "modal", "modcl", "aircraft") if found(index, word)] == words.split()


@pytest.mark.parametrize("repair", ["correct", "expand"])
def test_one_index_answers_with_and_without_repair(build, repair):
    index = build([REPAIRED], repair, "stem,4gram")
    assert (found(index, "model"), found(index, "model", repair=False)) == (["a"], [])
    (hit,) = index.search("modcl", options=SearchOptions(repair=False)).hits
    assert hit.snippet.text == REPAIRED.document.contents


def test_matches_lead_to_the_ocr_and_to_the_corrected_text(build):
    assert build([REPAIRED], "expand").matches("a", "aircraft modal flew") == (
        Match(4, 13, 4, 12, "air craft", "aircraft", 0.6),
        Match(14, 19, 13, 18, "modcl", "modal", 0.2),
        Match(20, 24, 19, 23, "flew", "flew", 1.0),
    )


def test_a_document_comes_back_as_it_went_in(build):
    words = (Word(0, 3, 0, Box(1, 2, 3.5, 4), 0.5, (Alternative("The", 0.4),)), Word(4, 7))
    text = REPAIRED.document.contents + " 😀\0\ud800"
    document = Document("كتاب/😀 1", text, words, (Page(0, 24, 10, 20, "/p.png"),), "/scan.xml")
    correction = Correction(document, REPAIRED.edits, REPAIRED.readings)
    index = build([correction], "expand")
    assert index.document(document.id) == correction
    assert [hit.doc_id for hit in index.run([Topic("1", "flew")])] == [document.id]
    with pytest.raises(KeyError):
        index.document("other")


@pytest.mark.parametrize("terms", ["stem", "word", "3gram"])
@pytest.mark.parametrize("repair", ["none", "expand"])
def test_phrases(build, repair, terms):
    texts = {"of": "angle of attack", "and": "angle and attack", "back": "attack angle", "cut": "An-\ngle of attack!"}
    index = build(texts, repair, terms)
    assert found(index, '"angle of attack"') == found(index, "“angle of attack” wing") == ["cut", "of"]
    assert found(index, '"attack angle" "of"') == []
    assert found(index, 'angle "attack') == sorted(texts)
    assert len(list(index.run([Topic("1", '"angle of attack"')]))) == len(texts)


def test_a_phrase_matches_the_correction_or_the_ocr(build):
    index = build([REPAIRED], "expand")
    assert found(index, '"aircraft model"') == found(index, '"air craft"') == ["a"]


def test_a_query_of_stop_words_alone_still_works(build):
    index = build({"a": "to be or not to be", "b": "not to worry"}, "expand")
    assert found(index, '"to be or not"') == found(index, "be") == ["a"]


@pytest.mark.parametrize("garble", ["none", "fuzzy", "psq"])
def test_no_punctuation_is_an_operator(build, garble):
    index = build({"a": "wing", "b": "heat", "c": "other"})
    for query in "-wing +heat", "wing AND NOT heat", "id:wing (heat^2", "wing* heat~ \\ [/ |; \udc80", "wing|heat":
        assert found(index, query, garble=garble) == ["a", "b"]


def test_no_query_passes_the_clause_limit(build):
    index = build({"a": "w4999"}, terms="word")
    assert found(index, " ".join(f"w{number}" for number in range(5000))) == ["a"]


def test_an_empty_topic_warns_and_gets_no_hits(build, caplog):
    with caplog.at_level(logging.WARNING):
        run = list(build({"a": "wing"}).run([Topic("7", " ?! "), Topic("8", "wing")]))
    assert [hit.query_id for hit in run] == ["8"]
    assert "Topic 7 has no words" in caplog.text


def test_a_huge_token_or_an_empty_text_loses_no_document(build):
    index = build({"a": "𝔵" * 40_000 + " wing " + "𠀀" * 300, "b": ""}, "expand", "word,3gram")
    assert found(index, "wing") == found(index, "x" * 40_000) == ["a"]
    assert index.info.documents == 2


@pytest.mark.parametrize(
    ("language", "text", "query"),
    [
        ("ar", "والمَكْتَبـات الإسلامية", "مكتبة"),
        ("ar", "\u200fﺇﺳﻼﻡ", "اسلام"),
        ("hr", "u hrvatskim knjižnicama", "KNJIŽNICA"),
        ("de", "Straßen", "strasse"),
        ("fr", "e\u0301le\u0300ves", "élève"),
    ],
)
def test_spellings_and_inflections_match(build, language, text, query):
    (hit,) = build({"a": text, "b": "x"}, language=language).search(query).hits
    assert len(hit.snippet.matches) == 1


def test_text_without_spaces_is_found_by_default(build):
    assert found(build({"a": "北京大学图书馆", "b": "上海"}, terms=None, language="zh"), "图书馆") == ["a"]


def test_pages_of_hits_join_up(build, noisy_texts):
    index = build(noisy_texts)
    whole = index.search("wing heat", hits=10**12)
    pages = [index.search("wing heat", hits=70, offset=offset) for offset in range(0, 350, 70)]
    assert [hit for page in pages for hit in page.hits] == list(whole.hits)
    assert {(page.total, page.total_is_exact) for page in pages} == {(len(whole.hits), True)}


def test_threads_get_the_same_answers_as_one(build, noisy_texts):
    index = build(noisy_texts)
    queries = [" ".join(text.split()[:2]) for text in noisy_texts.values()][:60]
    expected = list(map(index.search, queries))
    for _ in range(2):  # the first pool's threads have ended by the second
        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(index.search, queries)) == expected


def test_the_snippet_shows_the_passage_with_most_query_words(build):
    text = "wing wing wing " + "filler " * 100 + "the wing\nflutters " + "filler " * 100
    (hit,) = build({"a": text}).search("wing flutter").hits
    snippet = hit.snippet
    assert [snippet.text[m.text_start : m.text_end] for m in snippet.matches] == ["wing", "flutters"]
    assert snippet.cut_before and snippet.cut_after
    assert set(snippet.text.split()) == {"filler", "the", "wing", "flutters"}


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from(["hit", "x", "y" * 90]), st.sampled_from([None, "", "hit", "a b"])), max_size=40)
)
def test_offsets_survive_any_edits(tokens):
    text, edits = "", []
    for word, after in tokens:
        if after not in (None, word):
            edits.append(Edit(len(text), len(text) + len(word), word, after))
        text += word + " "
    correction = Correction(Document("a", text), tuple(edits))
    searchable = Searchable(correction, str.split)
    matches = searchable.chosen(searchable.candidates(lambda word: ("hit", 1.0) if word == "hit" else None))
    shown = [(word if after is None else after) for word, after in tokens if "hit" in (word, after)]
    assert [correction.text[m.text_start : m.text_end] for m, _ in matches] == shown
    snippet = make_snippet(correction.text, matches)
    assert snippet.text in correction.text and len(snippet.text) <= SNIPPET_LENGTH
    assert all(snippet.text[m.text_start : m.text_end] in ("hit", "", "a b", "a") for m in snippet.matches)


@pytest.mark.parametrize(
    "options", [{"garble": "pqs"}, {"ranker": "tfidf"}, {"k1": -1}, {"b": 2}, {"mu": 5}, {"k1": float("nan")}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(OcrdexError):
        SearchOptions(**options)
