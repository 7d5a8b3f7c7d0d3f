import logging
import random
import tracemalloc

import numpy as np
import pytest
from oracles import log_probability
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.channel.likelihood import likelihoods
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.fusion.aligned_versions import AlignedVersions
from ocrdex.correction.fusion.arranging import in_order_of, passages
from ocrdex.correction.fusion.columns import align_columns
from ocrdex.correction.lattice.arcs import ARC
from ocrdex.correction.lexicon.automata import SPACE
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Alternative, Box, Document, Page, Word
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.text.passages import LONGEST_PASSAGE

ENGLISH = get_language("en")


def named(*ids):
    return [Document(doc_id, f"text of {doc_id}") for doc_id in ids]


def test_documents_pair_by_id_in_any_order_and_none_is_lost(caplog):
    versions = VersionSet([named("a", "b", "c"), named("d", "c", "a"), named("e", "d", "b", "a")])
    with caplog.at_level(logging.WARNING, "ocrdex"):
        found = [(one.id, one.base, [bool(version) for version in one.versions]) for one in versions]
        list(versions)
    assert found == [
        ("a", 0, [True, True, True]),
        ("b", 0, [True, False, True]),
        ("c", 0, [True, True, False]),
        ("d", 1, [False, True, True]),
        ("e", 2, [False, False, True]),
    ]
    assert versions.missing == [2, 2, 1]
    assert len(caplog.messages) == 3  # once, however often it is read
    assert "version 2 lacks 2 of the 5 documents" in caplog.messages[1] and "'b', 'e'" in caplog.messages[1]


def test_a_document_that_waited_on_disk_keeps_its_layout():
    words = (Word(0, 2, 0, Box(1, 2, 3, 4), 0.5, (Alternative("ho", None),)), Word(3, 4))
    waiting = Document("x\ud800", "hi \ud800", words, (Page(0, 4, 10, 20, "x.png"),), "x.xml")
    assert list(VersionSet([named("a", "b"), [waiting, *named("a", "b")]]))[-1].versions == (None, waiting)


def test_a_reversed_version_is_not_held_in_memory():
    class Stream:
        def __init__(self, order):
            self.order = order

        def __iter__(self):
            return (Document(str(number), "word " * 4000) for number in self.order)

    tracemalloc.start()
    count = sum(all(one.versions) for one in VersionSet([Stream(range(500)), Stream(range(499, -1, -1))]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 500 and peak < 1_000_000  # a version is 10 MB


def test_single_documents_pair_whatever_their_ids_but_collections_must_share_some():
    (only,) = VersionSet([named("tesseract"), named("kraken")])
    assert [version.id for version in only.versions] == ["tesseract", "tesseract"]
    with pytest.raises(OcrdexError, match=r"version 3 shares no document id.*'x' against 'a'"):
        list(VersionSet([named("a", "b"), named("b", "a"), named("x", "y")]))


def test_a_blank_version_of_a_document_is_not_its_base():
    (only,) = VersionSet([[Document("a", " .\n")], named("a")])
    assert (only.base, only.contents) == (1, "text of a")


def test_two_versions_align_at_the_least_cost():
    chance = random.Random(1)
    for _ in range(200):
        a, b = ([chance.randrange(5, 8) for _ in range(chance.randrange(1, 9))] for _ in range(2))
        letters = np.array([*a, SPACE, *b, SPACE], np.uint8)
        columns = align_columns(letters, np.array([[0, len(a) + 1], [len(a) + 1, len(letters)]])).tolist()
        assert [[row[side] for row in columns if row[side] != NOTHING] for side in (0, 1)] == [[*a, SPACE], [*b, SPACE]]
        cost = sum(0 if x == y else 10 if NOTHING in (x, y) else 12 for x, y in columns)
        assert cost == Levenshtein.distance(a, b, weights=(10, 10, 12))


def test_a_node_stands_wherever_any_version_ends_a_word(fuser):
    lexicon = fuser.decoder.versions[0].lexicon
    aligned = AlignedVersions([[Document("", text) for text in ("thetown (hall)", "the to wn hall", "")]], lexicon)
    read = [
        [
            "".join(lexicon.alphabet.characters[symbol] for symbol in aligned.seen[start:end])
            for start, end in zip(*cuts, strict=True)
        ]
        for cuts in zip(aligned.cuts[:-1].tolist(), aligned.cuts[1:].tolist(), strict=True)
    ]
    assert read[1:-1] == [["the", "the ", ""], ["to", "to ", ""], ["wn ", "wn ", ""], ["(hall) ", "hall ", ""]]


@pytest.mark.parametrize(
    ("seen", "truth"), [("river", "river"), ("rivcr", "river"), ("rver", "river"), ("tovvn", "town")]
)
def test_the_compiled_likelihood_is_the_channels(fuser, seen, truth):
    version = fuser.decoder.versions[0]
    arc, encode = np.zeros(1, ARC), version.lexicon.alphabet.encode
    arc["last"], arc["size"], arc["length"], arc["text"][0, : len(truth)] = 1, 1, len(truth), encode([truth])[0]
    found = likelihoods(arc, encode([seen + " "])[0], np.array([[0], [len(seen) + 1]]), [version.tables])
    assert found.costs[0, 0] == pytest.approx(-log_probability(version.channel, seen, truth), abs=0.01)
    assert (found.edits[0, 0] == 0) == (seen == truth)


def test_columns_read_in_another_order_are_put_back(clean, spoil):
    lines = [document.contents[at : at + 60] + "\n" for document in clean[:2] for at in range(0, 240, 60)]
    across = [line for pair in zip(lines[:4], lines[4:], strict=True) for line in pair]
    other = Document("", "".join(across), (Word(61, 64, confidence=0.5),))
    (base,) = spoil([Document("", "".join(lines))], 0.02, 0)
    arranged = in_order_of(base, other, ENGLISH)
    assert arranged.contents == "".join(lines)
    assert arranged.words == (Word(244, 247, confidence=0.5),)


def test_another_text_is_refused_but_a_part_of_the_same_is_not(clean):
    whole = Document("", "\n".join(document.contents for document in clean[:20]))
    refused = [in_order_of(a, b, ENGLISH) is None for a, b in zip(clean[:50], clean[50:], strict=True)]
    assert sum(refused) >= 48  # of texts as short as these, a few are alike by chance
    assert in_order_of(whole, clean[15], ENGLISH) == clean[15]


def test_long_documents_are_cut_at_matching_places(clean):
    text = " ".join(
        f"{document.contents} n{copy}x{number}" for copy in range(2) for number, document in enumerate(clean)
    )
    other = text.replace(" the ", " ")
    parts = list(passages([Document("", text), Document("", other)], 0, ENGLISH))
    assert len(parts) > 2
    assert ["".join(part.versions[side].contents for part in parts) for side in (0, 1)] == [text, other]
    for offset, (ours, theirs) in parts:
        assert len(ours.contents) <= LONGEST_PASSAGE and text.startswith(ours.contents, offset)
        assert ours.contents.split()[0] == theirs.contents.split()[0]
