import json

import pytest
from pages import PAGES

import ocrdex
from ocrdex.eval.experiment.store import load_corrections, save_corrections
from ocrdex.formats.topics import Topic
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.export import write_export
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading

OLD = Correction(
    Document("old", "Tbam lidé gsan zde wšickni doma"),
    (Edit(0, 4, "Tbam", "Tam", 0.99), Edit(10, 14, "gsan", "gsau", 1.0)),
    modern=(Reading(10, 14, "jsou", 1.0), Reading(19, 26, "všichni", 0.9)),
)


def found(index, query, **options):
    return {hit.doc_id: hit.score for hit in index.search(query, options=ocrdex.SearchOptions(**options)).hits}


def marked(index, query):
    snippet = index.search(query).hits[0].snippet
    return [snippet.text[match.text_start : match.text_end] for match in snippet.matches]


def test_each_block_is_stemmed_in_its_language_and_a_query_in_all(build):
    texts = {"en": PAGES["en"], "ar": PAGES["ar"], "both": f"{PAGES['de']}\n{PAGES['fr']}"}
    index = build(texts, language="en,fr,de,ar")
    for query, doc_id, word in [
        ("launching", "en", "launched"),
        ("cheval", "both", "chevaux"),
        ("Haus", "both", "Häuser"),
        ("والبيوت", "ar", "البيوت"),
    ]:
        assert list(found(index, query)) == [doc_id]
        assert marked(index, query) == [word]
    assert list(found(index, '"pour le cheval"')) == ["both"]
    assert list(found(index, "cheval", rm3=True, garble="fuzzy")) == ["both"]
    assert not found(build(texts), "cheval")


def test_a_stop_word_of_one_language_is_a_common_word_in_another(build):
    texts = {str(number): f"{PAGES['en']} More or less." for number in range(9)}
    index = build(texts | {"gold": f"{PAGES['fr']} Il vend son or.", "plain": PAGES["fr"]}, "expand", language="en,fr")
    assert list(found(index, "or chevaux")) == ["gold", "plain"]
    assert found(index, "or chevaux", ranker="bm25")["gold"] < 1.1 * found(index, "chevaux", ranker="bm25")["gold"]


@pytest.mark.parametrize("repair", ["none", "expand"])
def test_additions_bring_their_languages_unless_lang_fixed_them(tmp_path, jsonl, repair):
    first, second = (jsonl(tmp_path / f"{code}.jsonl", {code: PAGES[code]}) for code in ("en", "fr"))
    for name, lang, others in ("detected", None, ("fr",)), ("fixed", "en", ()):
        ocrdex.index(first, tmp_path / name, repair=repair, terms="stem", lang=lang, workers=1)
        info = ocrdex.index(second, tmp_path / name, add=True, workers=1)
        assert (info.language, info.other_languages) == ("en", others)
    assert [hit.doc_id for hit in ocrdex.search(tmp_path / "detected", "cheval").hits] == ["fr"]


@pytest.mark.parametrize("terms", ["word", "stem,4gram-edges:0.15", "4gram"])
def test_either_spelling_finds_and_marks_the_page(build, terms):
    index = build([OLD, Correction(Document("other", "lidé zde doma"))], "expand", terms, "cs")
    for query in "gsau", "jsou", '"lidé jsou zde všichni doma"', '"gsau zde všichni"', '"jsou zde wšickni"':
        assert list(found(index, query)) == ["old"]
        assert "gsau" in marked(index, query)
    assert not found(index, '"gsau jsou"')
    assert index.document("old").modern == OLD.modern


def test_modern_forms_add_no_length_and_rank_below_the_word_itself(build):
    plain = Correction(Document("plain", OLD.document.contents), OLD.edits)
    new = Correction(Document("new", "Tam lidé jsou zde všichni doma, a nikdo jiný"))
    others = [Correction(Document(str(number), "jsou")) for number in range(5)]
    index = build([OLD, plain, new, *others], "expand", None, "cs")
    for query in "gsau", "doma":
        scores = found(index, query)
        assert scores["old"] == scores["plain"]
    scores = found(index, "jsou")
    assert scores["new"] > scores["old"] > scores.get("plain", 0)


def test_the_ocrs_own_reading_is_found_however_sure_the_edit(build):
    edit = Edit(0, 7, "Anwenna", "Antenna", 1.0)
    sure = Correction(Document("a", "Anwenna sang"), (edit,), (Reading(0, 7, "antenna", 1.0),))
    index = build([sure, Correction(Document("b", "Anwenna sang"), (edit,))], "expand", "word")
    assert set(found(index, "Anwenna")) == {"a", "b"}
    assert found(index, "Anwenna")["a"] < found(index, "antenna")["a"]


def test_experiments_and_exports_keep_modern_forms(tmp_path):
    save_corrections([OLD], tmp_path / "stored")
    assert list(load_corrections(tmp_path / "stored")) == [OLD]
    write_export([OLD], [Topic("1", "jsou")], Analysis.choose("cs", "expand", "word"), tmp_path, tmp_path)
    vector = json.loads((tmp_path / "documents" / "00000.jsonl").read_text(encoding="utf-8"))["vector"]
    assert (vector["gsau"], vector["jsou"], vector["gsan"]) == (20, 10, 1)
