"""Obeying decisions and learning from them. The texts are model-written."""

import json
import logging
import random
import re
from itertools import pairwise
from pathlib import Path

import pytest
from pages import PAGES

import ocrdex
from ocrdex import CorrectOptions, OcrdexError
from ocrdex.correction.factory import prepare_corrector
from ocrdex.correction.review.anchors import anchored, locate
from ocrdex.correction.review.corrector import BeneathReview, ReviewedCorrector
from ocrdex.correction.review.overruling import with_line_breaks
from ocrdex.correction.review.review import Review
from ocrdex.correction.settings import Settings
from ocrdex.formats.decisions import ReviewFile
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading

OCR = (
    "The lifeboat was launched at midnight and Captain Xqzvvkj was saved with 347 barrels. It will he found that "
    "he spoke to tbe harbour board on Monday, and that the houses near tbe bridge should have new roofs."
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("ocrdex"), "propagate", True)
    caplog.set_level(logging.INFO, "ocrdex")


def decision(document, ocr, text, nth=0, **more):
    found = list(re.finditer(rf"(?<!\w){re.escape(ocr)}(?!\w)", document.contents))[nth]
    return anchored(document, *found.span(), text, **more)


def written(*decisions):
    file = ReviewFile("review.jsonl", writable=True)
    for one in decisions:
        file.add(one)
    return file.path


def jsonl(name, *documents):
    Path(name).write_text("".join(json.dumps({"id": one.id, "contents": one.contents}) + "\n" for one in documents))
    return name


def texts(name="out.jsonl"):
    return [json.loads(line)["contents"] for line in Path(name).read_text().splitlines()]


def test_a_place_is_found_again_or_lost_but_never_mistaken():
    """Words carry their identity through random changes of texts that repeat themselves."""
    rng, found, moved = random.Random(5), 0, 0
    vocabulary = PAGES["en"].split()
    for _ in range(600):
        lines = [rng.choices(vocabulary[: rng.choice((4, 30))], k=rng.randint(3, 18)) for _ in range(3)]
        words = list(enumerate(word for _ in range(6) for word in rng.choice([*lines, rng.choices(vocabulary, k=12)])))
        chosen = rng.randrange(len(words))

        def start_in(words, chosen=chosen):
            numbers = [number for number, _ in words]
            return sum(len(word) + 1 for _, word in words[: numbers.index(chosen)]) if chosen in numbers else None

        document, start = Document("a", " ".join(word for _, word in words)), start_in(words)
        made = anchored(document, start, start + len(words[chosen][1]), "x")
        assert locate(made, document.contents) == start
        for _ in range(rng.randint(1, 3)):
            at = rng.choice((min(chosen, len(words) - 1), rng.randrange(len(words))))
            words[at : at + rng.choice((0, 1, 1, 9))] = [(None, "qq" + word) for word in rng.choices(vocabulary, k=2)]
        place = locate(made, rng.choice(" \n").join(word for _, word in words))
        assert place in (None, start_in(words))
        found, moved = found + (place is not None), moved + (place not in (None, start))
    assert found > 40 and moved > 15


def test_a_place_outlasts_new_errors_around_it_and_a_lost_one_is_reported(caplog):
    old = Document("a", OCR)
    decisions = [
        decision(old, "Xqzvvkj", "Thornby"),
        decision(old, "347", "341"),
        decision(Document("b", "he"), "he", "be"),
    ]
    new = Document("a", "THE GAZETTE\n" + OCR.replace("midnight and", "rnidnight\nand").replace("347", "841"))
    review = Review(decisions, ["en"])
    assert review.applied(Correction(new)).text == new.contents.replace("Xqzvvkj", "Thornby")
    review.report([new])
    assert "Obeying 1 decision(s), 1 of them at a place that moved" in caplog.text
    assert f"'347' at {OCR.index('347')} in 'a'" in caplog.text
    assert "this input lacks: 'b'" in caplog.text


@pytest.mark.parametrize(
    ("ocr", "typed", "expected"),
    [
        ("har-\nbonr", "harbour", "har-\nbour"),
        ("har-\nbour", "harbour", "har-\nbour"),
        ("har.\r\nbonr", "harbour", "har-\r\nbour"),
        ("Angl0-\nSaxon", "Anglo-Saxon", "Anglo-\nSaxon"),
        ("tbe\nend", "the end", "the\nend"),
        ("tbe-\nend", "the end", "the\nend"),
        ("j\nk", "", "\n"),
    ],
)
def test_lines_stay_as_they_are(ocr, typed, expected):
    assert with_line_breaks(ocr, typed) == expected


def doubting(document, *changes):
    """With the edits (ocr, text, probability) wherever the OCR stands."""
    edits, readings = [], []
    for ocr, text, chance in changes:
        for found in re.finditer(rf"\b{ocr}\b", document.contents):
            edits += [Edit(*found.span(), ocr, text, chance)] * (text != ocr)
            other = "other" if text == ocr else ocr
            readings += [
                Reading(*found.span(), text.lower(), chance),
                Reading(*found.span(), other.lower(), 1 - chance),
            ]
    return Correction(document, tuple(sorted(edits)), tuple(sorted(readings)))


def test_the_last_answer_holds_with_no_rival_and_the_rest_stays():
    document = Document("a", "The po lice j came to tbe inn")
    plain = doubting(document, ("po lice", "police", 0.7), ("tbe", "the", 0.8))
    answers = [("po lice", "polite"), ("j", ""), ("lice", "lice"), ("inn", "Inn."), ("inn", "<b>inn</b>")]
    result = Review([decision(document, *answer) for answer in answers], ["en"]).applied(plain)
    assert result.text == "The po lice came to the <b>inn</b>"
    assert [(one.text, round(one.probability, 2)) for one in result.readings] == [
        ("lice", 1), ("", 1), ("tbe", 0.2), ("the", 0.8), ("b inn b", 1),
    ]  # fmt: skip
    assert all(one.end <= other.start for one, other in pairwise(result.edits))


@pytest.mark.parametrize(
    ("change", "answers", "codes", "elsewhere"),
    [
        (("Tbornhy", "Tbornhy", 0.4), ["Thornby"], ["en"], "Thornby"),
        (("Stowby", "Stony", 0.95), ["Stowby"], ["en"], "Stowby"),
        (("Commlttee", "Commlttee", 0.97), ["Committee"], ["en"], "Committee"),
        (("Stowby", "Stowby", 0.97), ["Stowly"], ["en"], "Stowby"),  # the corrector trusts it elsewhere
        (("tbxn", "then", 0.95), ["than"], ["en"], "then"),
        (("he", "he", 0.4), ["be"], ["en"], "he"),
        (("hewers", "hewers", 0.4), ["sewers"], ["en"], "hewers"),
        (("a round", "a round", 0.4), ["around"], ["en"], "a round"),
        (("chevaux", "chevaux", 0.4), ["cheveux"], ["en", "fr"], "chevaux"),
        (("fluvium", "fluvium", 0.4), ["fluvius"], ["la"], "fluvium"),  # no word list tells what is a word
        (("18S4th", "18S4th", 0.4), ["1854th"], ["en"], "18S4th"),
        (("Tbornhy", "Tbornhy", 0.4), ["Wilkinson"], ["en"], "Tbornhy"),
        (("Tbornhy", "Tbornhy", 0.4), ["Thornby", "Thornly"], ["en"], "Tbornhy"),
    ],
)
def test_an_answer_spreads_only_where_that_is_safe(change, answers, codes, elsewhere):
    asked, other = Document("a", f"first {change[0]} and then again {change[0]}"), Document("b", f"see {change[0]} now")
    decisions = [decision(asked, change[0], text, nth) for nth, text in enumerate(answers)]
    result = Review(decisions, codes).applied(doubting(other, change))
    assert result.text == f"see {elsewhere} now"
    assert sum(one.probability for one in result.readings) <= 1.0001
    alone = [one._replace(only_here=True) for one in decisions]
    assert Review(alone, codes).applied(doubting(other, change)) == doubting(other, change)


@pytest.mark.parametrize(
    "more", [{}, {"options": {"fast": True}}, {"recipe": "omni-font"}, {"options": {"caution": 1}}]
)
def test_every_corrector_obeys(more):
    page = Document("0", OCR)
    answers = [decision(page, "Xqzvvkj", "Thornby"), decision(page, "he", "be"), decision(page, "tbe", "tbe", 1)]
    options = CorrectOptions(review=written(*answers), **more.get("options", {}))
    (result,) = ocrdex.correct_texts([OCR], lang="en", recipe=more.get("recipe"), options=options)
    assert all(part in result.text for part in ("Captain Thornby", "will be found that he spoke", "near tbe bridge"))
    for one in answers:
        start, end = one.start, one.start + len(one.ocr)
        over = [
            [span for span in spans if span.start < end and start < span.end]
            for spans in (result.readings, result.flags)
        ]
        assert over == [[(start, end, one.text.lower(), 1.0)], [(start, end, 1.0)] * (one.text != one.ocr)]


def test_an_answer_teaches_a_word_and_a_confusion_to_its_own_language():
    english, latin = Document("en", PAGES["en"]), Document("la", PAGES["la"])
    misread = ("rescissum", "castris", "consul", "obsides", "miserunt")
    answers = [decision(latin, word, word.replace("s", "x", 1)) for word in misread]
    settings = Settings(decisions=(*answers, decision(latin, "flumen", "flumez")))
    taught = prepare_corrector([english, latin], None, "en,la", None, settings).correctors
    for code, expected in ("la", True), ("en", False):
        generator = taught[code].scorer.generator
        assert ("rexcissum" in generator.lexicon.words) == expected
        assert (sum(generator.channel.edits.get(("x", "s"), ())) >= 5) == expected
        assert ("z", "n") not in generator.channel.edits


def test_a_long_document_on_workers_and_a_fusion_obey():
    long = Document("long", "\n\n".join([PAGES["en"]] * 170 + [OCR]))
    options = CorrectOptions(review=written(decision(long, "347", "341")), fast=True)
    ocrdex.correct(jsonl("a.jsonl", long), "out.jsonl", lang="en", options=options, workers=2)
    assert "with 341 barrels" in texts()[0]
    page = Document("page", OCR)
    clean = Document("page", OCR.replace("tbe", "the"))
    versions = [jsonl("a.jsonl", page), jsonl("b.jsonl", clean), jsonl("c.jsonl", clean)]
    options = CorrectOptions(review=written(decision(page, "tbe", "that", only_here=True)))
    ocrdex.fuse(versions, "out.jsonl", lang="en", options=options, workers=1)
    assert "to that harbour" in texts()[0] and "near the bridge" in texts()[0]


def test_decisions_come_after_a_corrector_that_replaces_the_first():
    class Rereading:
        def run(self, corrector, settings, workers):
            return ["documents"], f"fused with {corrector}"

    review = Review((), ["en"])
    replaced = BeneathReview(Rereading()).run(ReviewedCorrector("first", review), Settings(), 1)
    assert replaced == (["documents"], ReviewedCorrector("fused with first", review))


def test_an_index_remembers_the_file_and_search_follows_it():
    first, second = Document("a", OCR), Document("b", OCR.replace("Xqzvvkj", "Zzkqvxj"))
    options = CorrectOptions(review=written(decision(first, "Xqzvvkj", "Thornby")), fast=True)
    ocrdex.index(jsonl("a.jsonl", first), "ix", lang="en", options=options, workers=1)
    written(decision(second, "Zzkqvxj", "Wilkinson"))
    ocrdex.index(jsonl("b.jsonl", second), "ix", add=True, workers=1)
    for name, doc_id in ("Thornby", "a"), ("Wilkinson", "b"):
        hit = ocrdex.search("ix", name).hits[0]
        assert (hit.doc_id, hit.snippet.matches[0].probability) == (doc_id, 1)
    Path("review.jsonl").rename("ix/review.jsonl")
    with pytest.raises(OcrdexError, match="no longer there"):
        ocrdex.index("b.jsonl", "ix", add=True)
    with pytest.raises(OcrdexError, match="would overwrite"):
        ocrdex.index("b.jsonl", "ix", overwrite=True, options=CorrectOptions(review="ix/review.jsonl"))


def test_the_file_is_an_input_like_any_other():
    page = Document("a", OCR)
    source, options = jsonl("a.jsonl", page), CorrectOptions(review=written(decision(page, "he", "be")))
    for outputs in {"out": "review.jsonl"}, {"out": "out.jsonl", "edits": "review.jsonl"}:
        with pytest.raises(OcrdexError, match="would overwrite"):
            ocrdex.correct(source, options=options, **outputs)
    with pytest.raises(OcrdexError, match="--review has no effect"):
        ocrdex.index(source, "ix", repair="none", options=options)
    with pytest.raises(OcrdexError, match="line 1: not a decision"):
        ocrdex.correct(source, "out.jsonl", options=CorrectOptions(review=source))
