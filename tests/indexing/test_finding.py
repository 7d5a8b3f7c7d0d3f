"""Finding the very word, folding as readers type, and honest hits."""

import pickle
import random

import pytest

import ocrdex
from ocrdex.api.search import SearchOptions
from ocrdex.formats.topics import Topic
from ocrdex.indexing.likeliest import with_likeliest_shown
from ocrdex.text.document import Document, Half
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages import get_language

FILLER = " Some further lines about the weather and the price of corn."


def ranked(index, query, **options):
    return [hit.doc_id for hit in index.search(query, hits=99, options=SearchOptions(**options)).hits if not hit.weak]


def marked(index, query):
    snippet = index.search(query).hits[0].snippet
    return [snippet.text[match.text_start : match.text_end] for match in snippet.matches]


def doubtful(doc_id, text, token, *choices):
    span = text.index(token), text.index(token) + len(token)
    return Correction(Document(doc_id, text), readings=tuple(Reading(*span, *choice) for choice in choices))


@pytest.fixture
def graded(build):
    """The lesser the match, the shorter the document and the more often it has it."""
    text = "hardour hardour"
    readings = [Reading(at, at + 7, *choice) for at in (0, 8) for choice in (("ardour", 0.55), ("harbour", 0.45))]
    documents = [
        Correction(Document("letters", "arbour arbour arbour harbinger")),
        Correction(Document("doubtful", text), readings=tuple(readings)),
        Correction(Document("stem", "harbours harboured harbouring" + FILLER)),
        Correction(Document("exact", "harbour" + FILLER * 30)),
        Correction(Document("nothing", "wind")),
    ]
    return build(documents, "expand", None)


def test_the_word_ranks_above_its_stem_a_doubtful_reading_and_shared_letters(graded):
    results = graded.search("Harbour")
    expected = [("exact", False), ("stem", False), ("doubtful", False), ("letters", True)]
    assert [(hit.doc_id, hit.weak) for hit in results.hits] == expected
    assert (results.total, results.weak_total, results.absent) == (3, 1, ())
    run = list(graded.run([Topic("1", "harbour")]))
    assert [(hit.doc_id, hit.score) for hit in run] == [(hit.doc_id, hit.score) for hit in results.hits]
    assert [hit.score for hit in run] == sorted({hit.score for hit in run}, reverse=True)


def test_a_doubtful_reading_beside_the_stem_is_not_the_very_word(build):
    beside = doubtful("beside", "harbours harbours hardour", "hardour", ("hardour", 0.6), ("harbour", 0.4))
    index = build([beside, Correction(Document("exact", "harbour" + FILLER * 90))], "expand", None)
    assert ranked(index, "harbour") == ["exact", "beside"]


def test_a_few_words_that_stand_together_come_first(build):
    texts = {"apart": "york york new new", "together": "in New York" + FILLER * 3, "other": "wind"}
    index = build(texts, "expand", None)
    assert ranked(index, "new york") == ["together", "apart"]
    assert ranked(index, "york new")[0] == ranked(index, "new york", ranker="bm25")[0] == "apart"


def test_a_snippet_joins_no_halves_across_a_blank_line_unless_they_matched(build):
    index = build({"a": "See the appen-\n\ntrate of the har-\n\nbour"})
    assert index.search("harbour").hits[0].snippet.text == "See the appen-  trate of the harbour"


def test_feedback_does_not_make_matches_of_weak_hits(graded):
    assert graded.search("harboursides", options=SearchOptions(rm3=True)).total == 0


def test_operators_fold_as_words_do(build):
    texts = {"a": "Cæsar paid 1,500 pounds", "b": "北京图书馆开放", "c": 'צה"ל', "d": "kuca"}
    documents = [Correction(Document(*item)) for item in texts.items()]
    documents.append(Correction(Document("e", "wind", metadata={"short-title": "Les chevaux du roi"})))
    index = build(documents, "expand", None, "en,fr")
    for query, expected in {
        "caes*": "a",
        '"pounds 1,500"~0': "a",
        "图书*": "b",
        'צה"ל OR תנ"ך': "c",
        "kuć*": "d",
        "short-title:cheval": "e",
        "cheval": "e",
    }.items():
        assert ranked(index, query, operators=True) == [expected], query
    with pytest.raises(ocrdex.OcrdexError, match="between characters"):
        ranked(index, "图?馆", operators=True)


def test_weak_hits_follow_all_others_on_any_page(graded):
    whole = graded.search("harbour wind").hits
    assert [(hit.doc_id, hit.weak) for hit in whole][4:] == [("letters", True)]
    pages = [hit for offset in range(0, 6, 2) for hit in graded.search("harbour wind", hits=2, offset=offset).hits]
    assert [(hit, hit.weak) for hit in pages] == [(hit, hit.weak) for hit in whole]


def test_a_plain_ranking_marks_weak_hits_where_they_stand(graded):
    results = graded.search("harbour", options=SearchOptions(ranker="bm25"))
    assert ([hit.doc_id for hit in results.hits if hit.weak], results.total) == (["letters"], 4)


def test_the_reader_is_told_which_words_no_document_has(graded):
    results = graded.search("the Harboursides wind")
    assert (results.absent, results.total, results.weak_total) == (("Harboursides",), 1, 4)
    assert graded.search("harboursides").total == 0
    ocrdex.delete(graded.info.path, "nothing")
    assert graded.search("wind").absent == ("wind",)


def test_deleted_text_leaves_the_index_files(build):
    index = build({"d0": "secret witness Smithers"} | {f"d{number}": "heat and wings" for number in range(1, 30)})

    def holders():
        return [path.name for path in index.info.path.iterdir() if b"mither" in path.read_bytes()]

    assert holders()
    ocrdex.delete(index.info.path, "d0")
    assert (holders(), ranked(index, "heat")) == ([], [f"d{number}" for number in range(1, 30)])


def test_a_hit_still_unpacks_into_four_and_keeps_its_mark(graded):
    hit = graded.search("harbour").hits[-1]
    rank, doc_id, _, _ = hit
    assert (rank, doc_id, hit._replace(rank=1).weak, pickle.loads(pickle.dumps(hit)).weak) == (4, "letters", True, True)


def test_a_misread_name_is_found_and_a_real_word_is_not_taken_for_one(build):
    texts = {"misread": "by Mrs. Tbrapstonc today", "right": "by Mrs. Thrapstone" + FILLER, "m": "Mrs. Fernrnan sang"}
    index = build(texts | {"word": "the interned men, the smithy"}, "expand", None)
    assert ranked(index, "thrapstone") == ranked(index, '"Mrs Thrapstone"') == ["right", "misread"]
    (match,) = index.matches("m", "Fernman")
    assert (ranked(index, "Fernman"), match.ocr, match.reading) == (["m"], "Fernrnan", "fernman")
    assert 0 < match.probability < 0.5
    assert ranked(index, "internec") == ranked(index, "thrapstone", repair=False)[1:] == []


def test_phrases_and_proximity_take_any_reading(build):
    documents = [
        doubtful("other", "the old beat house burned", "beat", ("beat", 0.7), ("boat", 0.28), ("boot", 0.02)),
        doubtful("split", "the old boathouse burned", "boathouse", ("boathouse", 0.7), ("boat house", 0.3)),
        doubtful("joined", "the old bo at house burned", "bo at", ("boat", 0.4)),
        Correction(Document("apart", "the old boat near the house burned")),
    ]
    index = build(documents, "expand", None)
    assert sorted(ranked(index, '"old boat house burned"')) == ["joined", "other", "split"]
    assert sorted(ranked(index, '"house boat"~1', operators=True)) == ["joined", "other", "split"]
    assert ranked(index, '"old boot house"') == ranked(index, '"old house"') == ranked(index, '"boat burned"') == []


@pytest.mark.parametrize(
    ("language", "text", "query", "word"),
    [
        ("hr", "Stara kuća je lijepa", "kuca", "kuća"),
        ("hr", "mali Đakovo", "dakovo", "Đakovo"),
        ("fr", "sa générosité fut", "generosite", "générosité"),
        ("fr", "L'ELECTRICITE en ville", '"électricité en ville"', "ELECTRICITE"),
        ("fr", "une œuvre", "oeuvre", "œuvre"),
        ("en", "an encyclopædia", "encyclopaedia", "encyclopædia"),
        ("en", "the oﬃce", "office", "oﬃce"),
        ("pl", "miasto Łódź", "lodz", "Łódź"),
        ("de", "die Buͤcher", "Bücher", "Buͤcher"),
        ("el", "η ΑΘΗΝΑ", "Αθήνα", "ΑΘΗΝΑ"),
        ("ru", "ёлка и хлѣбъ", "хлеб", "хлѣбъ"),
        ("ru", "вся Россія", "россия", "Россія"),
        ("en", "the Qurʾān", "quran", "Qurʾān"),
        ("hi", "यह ज़मीन", "जमीन", "ज़मीन"),
        ("en", "the sum of 1,500l. was", '"1,500"', "1,500l"),
        ("tr", "IŞIK ve KIRMIZI", "ışık", "IŞIK"),
        ("tr", "IŞIK ve KIRMIZI", '"ve kırmızı"', "KIRMIZI"),
        ("tr", "İSTANBUL limanı", "istanbul", "İSTANBUL"),
        ("ar", "في عام ١٩٥٨ في", "1958", "١٩٥٨"),
        ("ar", "في عام 1958 في", '"عام ۱۹۵۸"', "1958"),
        ("ar", "هذا کتاب عربی", '"كتاب عربي"', "کتاب"),
        ("hi", "सन १९४७ में", "1947", "१९४७"),
        ("en", "costing 1,500 pounds", "1500", "1,500"),
        ("en", "costing 1500 pounds", "1,500", "1500"),
        ("en", "costing 1,500,000 pounds", '"costing 1500000 pounds"', "1,500,000"),
        ("de", "etwa 12.000 Mann", "12000", "12.000"),
        ("fr", "de 12\u202f000 hommes", "12000", "12 000"),
        ("ar", "نحو ١٬٥٠٠ رجل", "1500", "١٬٥٠٠"),
        ("zh", "北京的图书馆很大", '"图书馆"', "图书馆"),
        ("zh", "北京的图书\n馆很大", "馆", "馆"),
        ("th", "ห้องสมุดใหญ่มาก", '"สมุด"', "สมุด"),
        ("en", "the 北京图书馆 library", "图书馆", "图书馆"),
        ("en", "an Anglo-\nSaxon brooch", '"an Anglo-Saxon brooch"', "Anglo-Saxon"),
        ("en", "an Anglo-\nSaxon brooch", "saxon", "Anglo-Saxon"),
        ("en", "a well-\nknown man", '"a well-known man"', "wellknown"),
        ("en", "a tobacco ware-\nhouse burned", '"tobacco warehouse"', "warehouse"),
    ],
)
def test_words_are_found_as_readers_type_them(build, language, text, query, word):
    for repair in ("expand", "none") if query.strip('"').isascii() else ("expand",):
        index = build({"a": text, "b": "150 图 馆书 other"[: 3 if query == "馆" else 99]}, repair, None, language)
        assert (ranked(index, query), index.search(query).absent) == (["a"], ())
        assert word in marked(index, query)


def test_the_form_with_the_typed_accents_comes_first(build):
    index = build({"house": "kuća" + " i brod" * 9, "knocks": "kuca" + " i brod" * 9}, "expand", None, "hr")
    assert (ranked(index, "kuca"), ranked(index, "kuća")) == (["knocks", "house"], ["house", "knocks"])
    assert len(ranked(index, "kuc*", operators=True)) == 2


def test_a_compound_is_found_by_its_halves_and_a_broken_word_is_not(build):
    index = build({"a": "the ware-\nhouse of 0.125 acres", "b": "a mother-in-\nlaw, well-\nfed"}, "expand", None)
    assert ranked(index, "law") == ranked(index, "fed") == ["b"]
    assert ranked(index, "house") == ranked(index, '"house of"') == ranked(index, "0125") == []


@pytest.mark.parametrize("repair", ["none", "expand"])
def test_a_half_that_lies_apart_is_found_as_its_word(build, repair):
    document = Document("a", "they met the magis-\n\n1 See the note\n\ntrate", halves=(Half(13, 19, "magistrate"),))
    index = build([Correction(document)], repair, None)
    assert ranked(index, "magistrate") == ranked(index, '"the magistrate"') == ["a"]
    assert [(match.ocr, match.reading) for match in index.matches("a", "magistrate")] == [("magis-", "magistrate")]


def test_correction_leaves_such_a_half_alone():
    text = "They sailed to the penin-\n\n1 See the catalogue of the charts."
    corrector = ocrdex.Corrector(lang="en")._prepared
    documents = [Document("a", text), Document("b", text, halves=(Half(19, 25, "peninsula"),))]
    assert [bool(one.edits) for one in corrector.correct_all(documents, workers=1)] == [True, False]


def test_a_correction_gives_way_to_a_likelier_reading_and_a_kept_word_stays():
    readings = [(0, 5, "writs", 0.43), (0, 5, "white", 0.56), (6, 10, "beat", 0.2), (6, 10, "boat", 0.7)]
    readings += [(11, 15, "hand", 0.7), (11, 15, "band", 0.3)]
    edits = Edit(0, 5, "Wrlts", "Writs", 0.99), Edit(11, 15, "hand", "band", 0.8)
    before = Correction(Document("a", "Wrlts beat hand"), edits, tuple(map(Reading._make, readings)))
    after = with_likeliest_shown(before, get_language("en"))
    assert (after.text, [edit.probability for edit in after.edits]) == ("White beat hand", [0.56])
    assert {one.text: one.probability for one in after.readings if one.start == 6} == {"beat": 0.45, "boat": 0.449}


def test_the_shown_reading_is_always_the_likeliest():
    rng, words = random.Random(4), ["boat", "coat", "goat", "moat"]
    for _ in range(300):
        cuts = sorted(rng.random() for _ in words)
        readings = [Reading(0, 4, word, high - low) for word, low, high in zip(words, [0, *cuts], cuts, strict=False)]
        edits = (Edit(0, 4, "boat", "coat", 0.9),) * rng.randint(0, 1)
        given = Correction(Document("a", "boat"), edits, tuple(readings[rng.randint(0, 1) :]))
        result = with_likeliest_shown(given, get_language("en"))
        best = max(result.readings, key=lambda reading: reading.probability)
        assert (best.text, [best.probability] * len(result.edits)) == (
            result.text,
            [e.probability for e in result.edits],
        )
        assert sum(reading.probability for reading in result.readings) <= 1.001
        assert edits or result.text == "boat"
