import logging
import random
from copy import copy
from dataclasses import replace
from itertools import pairwise

import pytest
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Document, Word
from ocrdex.text.tokens import split_words, tokenize


def fused(fuser, *texts):
    (correction,) = fuser.correct_all(VersionSet([[Document("", text)] for text in texts]), True, True, workers=1)
    return correction


def error_rate(clean, texts):
    pairs = [(split_words(a.contents.lower()), split_words(b.lower())) for a, b in zip(clean, texts, strict=False)]
    return sum(Levenshtein.distance(*pair) for pair in pairs) / sum(len(truth) for truth, _ in pairs)


def test_fusion_beats_the_best_version_and_knows_how_good_each_is(clean, versions, fuser, voter):
    rates = [error_rate(clean, [document.contents for document in version]) for version in versions]
    for one in (fuser, voter):
        assert error_rate(clean, [c.text for c in one.correct_all(VersionSet(versions), workers=1)]) < min(rates) / 5
    assert fuser.error_rates == pytest.approx(rates, abs=0.05)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (("The rivcr, it ROSE.", "the river it rose", "the river it rosc"), "The river, it ROSE."),
        (("a surveyxr said", "a sxrveyor said", "a surxeyor said"), "a surveyor said"),
        (("a surveyxr said", "a sxrveyor said", ""), "a surveyor said"),
        (("by Zzqkwx and", "by Zvqkwo and", "by Zzqjwo and"), "by Zzqkwo and"),
        (("part n0x7q was", "part n0x7q was", "part was"), "part n0x7q was"),
        (("in 1887 the", "in 1837 the", "in 1837 the"), "in 1837 the"),
        (("thetown ha ll", "the town hall", "the town hall"), "the town hall"),
        (("the town xq hall", "the town hall", "the town hall"), "the town hall"),
        (("the (town) hall", "the old (town) hall", "the old town hall"), "the old (town) hall"),
        (("town hall", "The town hall, he said.", "The town hall, he said."), "The town hall he said."),
        (("the sur-\nveyxr said", "the surveyor said", "the surveyor said"), "the sur-\nveyor said"),
        (("the |iver rose", "the river rose", "the river rose"), "the river rose"),
        (("the river1 it rose", "the river, it rose", "the river, it rose"), "the river, it rose"),
        (("see мир here", "see мир here", "see mup here"), "see мир here"),
    ],
)
def test_worked_examples(voter, texts, expected):
    assert fused(voter, *texts).text == expected


def test_only_correction_finds_a_letter_that_no_version_read(fuser, voter):
    texts = ("the surveyxr advised", "the surveyqr advised", "the surveyzr advised")
    assert fused(fuser, *texts).text == "the surveyor advised"
    assert fused(voter, *texts).text in texts
    assert fused(replace(fuser, settings=replace(fuser.settings, caution=1.0)), *texts).text in texts


def test_the_more_reliable_version_wins_a_tie(voter):
    assert fused(voter, "in 1887 the", "in 1837 the", "in 1857 the").text == "in 1837 the"


@pytest.mark.parametrize("doubted", [0, 1])
def test_the_version_that_doubts_a_word_gives_way(voter, doubted):
    texts = ["the town hall in 1887 was", "the town hall in 1837 was", ""]
    versions = [
        [Document("", text, tuple(Word(*token[:2], confidence=0.9 - token.start / 100) for token in tokenize(text)))]
        for text in texts
    ]
    for number, (version,) in enumerate(versions[:2]):
        words = [
            word._replace(confidence=float(number != doubted)) if word.start == 17 else word for word in version.words
        ]
        versions[number] = [replace(version, words=tuple(words))]
    assert next(voter.correct_all(VersionSet(versions), workers=1)).text == texts[1 - doubted]


def test_the_first_word_of_a_text_is_not_dropped_for_free(fuser):
    correction = fused(fuser, "a town hall", "a town hall", "town hall")
    assert correction.text == "a town hall"
    assert sum(reading.probability for reading in correction.readings if reading.start == 0) <= 1


def test_kept_words_stay(fuser):
    keeping = replace(fuser, settings=replace(fuser.settings, keep_words=("Rivcr",)))
    assert fused(keeping, "the rivcr rosc", "the river rose", "the river rose").text == "the rivcr rose"


def test_a_line_that_only_one_version_has_is_kept(clean, fuser):
    words = clean[40].contents.split()
    short = " ".join(words[:10] + words[22:])
    assert split_words(fused(fuser, short, " ".join(words), short).text) == split_words(clean[40].contents)


def test_a_copy_of_a_version_does_not_outvote_a_better_one(clean, versions, model):
    three = VersionSet([versions[2], versions[2], versions[1]])
    texts = [correction.text for correction in prepare_fusion(three, model).correct_all(three, workers=1)]
    assert error_rate(clean, texts) < error_rate(clean, [document.contents for document in versions[1]]) / 3


def test_a_result_does_not_depend_on_its_neighbours(versions, fuser):
    documents = list(VersionSet(versions))
    together = list(fuser.correct_all(documents, True, True, workers=1))
    assert together[5:9] == [next(fuser.correct_all([one], True, True, workers=1)) for one in documents[5:9]]


def test_flags_mark_the_words_that_the_others_contradict(fuser):
    correction = fused(fuser, "the town ball was", "the town hall was", "the town hall was")
    assert [flag[:2] for flag in correction.flags if flag.probability > 0.5] == [(9, 13)]
    texts = ("of the hall was", "of the town hall was", "of the town hall was")
    assert not [flag for flag in fused(fuser, *texts).flags if flag.probability > 0.5]
    marking = replace(fuser, settings=replace(fuser.settings, mark_neighbours=True))
    assert [flag[:2] for flag in fused(marking, *texts).flags if flag.probability > 0.5] == [(3, 6), (7, 11)]


def test_a_lone_document_is_corrected_and_a_stranger_is_left_out(clean, versions, model, caplog):
    first, second = versions[0][:12], [replace(clean[70], id=clean[0].id), *versions[1][1:11]]
    both = VersionSet([first, second])
    with caplog.at_level(logging.WARNING, "ocrdex"):
        texts = [correction.text for correction in prepare_fusion(both, model).correct_all(both, workers=1)]
    assert f"Document {clean[0].id!r} is not the same text in version 1 and version 2" in caplog.text
    for at in (0, 11):
        assert error_rate(clean[at:], [texts[at]]) < error_rate(clean[at:], [first[at].contents])


def test_a_long_document_fuses_as_well_as_its_pages(clean, spoil, voter):
    book = Document("", "\n".join(document.contents for document in clean))
    texts = [spoil([book], rate, seed)[0].contents for seed, rate in enumerate((0.08, 0.03, 0.12))]
    assert len(book.contents) > 30_000 and error_rate([book], [fused(voter, *texts).text]) < 0.03


def test_chapters_that_the_base_lacks_are_filled_in(clean, voter):
    book = " ".join(f"{document.contents} {copy}00{at}" for copy in (1, 2, 3) for at, document in enumerate(clean))
    ending = book.index(" 10010")
    words = split_words(fused(voter, book[:ending], book, "").text)
    assert words == split_words(book)


def test_odd_input_keeps_the_contracts_of_edits_and_readings(fuser):
    chance = random.Random(0)
    pieces = [
        *["the ", "town ", "hall", "rivcr", " "] * 4,
        "\n",
        "-\n",
        ", ",
        "(",
        "|",
        "1887",
        "ﷺ",
        "ـ",
        "ß",
        "İ",
        "x" * 90,
    ]
    pieces += ["\0", "\ud800", "e\u0301", "\f", "a@b.com", "-", "...", "中文", "\u200f"]
    columns = [[], [], []]
    for number in range(400):
        source = chance.choices(pieces, k=chance.randrange(14))
        for column in columns:
            changed = [chance.choice(["", chance.choice(pieces)]) if chance.random() < 0.3 else one for one in source]
            column.append(Document(str(number), "".join(changed)))
    for correction in fuser.correct_all(VersionSet(columns), True, True, workers=1):
        text = correction.document.contents
        assert all(a.end <= b.start for a, b in pairwise(correction.edits))
        assert all(text[edit.start : edit.end] == edit.before != edit.after for edit in correction.edits)
        assert all(0 <= span.probability <= 1 for span in (*correction.edits, *correction.readings, *correction.flags))
        for token in tokenize(text):
            assert sum(one.probability for one in correction.readings if one.start <= token.start < one.end) < 1.001


@pytest.mark.parametrize("name", ["Borvath", "Dorvath"])
def test_a_name_that_the_page_has_elsewhere_settles_a_dispute(fuser, name):
    opening = f"Mr {name} came to the town hall and the clerk said that"
    assert fused(fuser, f"{opening} Borvath left", "", f"{opening} Dorvath left").text == f"{opening} {name} left"


def test_word_classes_have_a_say(versions, fuser):
    def readings(weight):
        generators = [copy(one) for one in fuser.decoder.versions]
        generators[0].settings = replace(generators[0].settings, class_weight=weight)
        weighted = replace(fuser, decoder=replace(fuser.decoder, versions=generators))
        return [one.readings for one in weighted.correct_all(VersionSet(versions), readings=True, workers=1)]

    assert len(fuser.decoder.model.collection_classes) > 100
    assert (
        readings(0.0)
        != readings(0.5)
        == [one.readings for one in fuser.correct_all(VersionSet(versions), True, workers=1)]
    )
