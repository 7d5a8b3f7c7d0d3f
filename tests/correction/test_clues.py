"""Lost spaces, hyphens and apostrophes, and short real-word errors, with no model. The texts are model-written."""

import itertools
import math
import random
from functools import cache

import numpy as np
import pytest

from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.clues import fragments, slip_costs
from ocrdex.correction.corrector import prepare
from ocrdex.correction.lexicon.automata import Alphabet, Trie
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.division import likeliest_division, word_counts
from ocrdex.correction.spelling.printed_forms import Rates
from ocrdex.correction.spelling.sounds import prior_log_odds
from ocrdex.text.document import Document
from ocrdex.text.elisions import with_apostrophes
from ocrdex.text.languages import get_language
from ocrdex.text.spelling import Rule

NOISY = {
    "en": "Tbe council met on Monday evening in the town hall, and the mayor took tbe chair. A letter was read from "
    "tbe harbour master, wbo asked that the old pier sbould be repaired bcfore the winter. ",
    "de": "Der Rath versammelte sich am Montag, uud der Bürgermeister hat die Sitzuug eröffnet. Ein Brief wurde "
    "vcrlesen, der uicht ohne Wirkuug blieb. ",
    "fr": "Le conseil s'est réuui lundi soir daus la salle de la mairie, et le maire a ouvert la séauce. Une lettre "
    "a été lue, qui demaude que le pont soit réparé. ",
}


def corrected(code, text):
    documents = [Document("", NOISY[code] + text)]
    (correction,) = prepare(documents, None, get_language(code)).correct_all(documents, workers=1)
    return correction.text.split(". ", 2)[2]


@cache
def english():
    return Lexicon(get_language("en"), {}, {})


@pytest.mark.parametrize(
    ("code", "seen", "mended"),
    [
        ("en", "He ran off, retaininghiswatchandabout ten pounds.", "He ran off, retaining his watch and about ten"),
        ("en", "It was the sup.\nposed cause of the fire.", "It was the sup-\nposed cause"),
        ("en", "They made satisfactory ar*\nrangements for it.", "They made satisfactory ar-\nrangements for"),
        ("en", "They bought an occa sional table.", "They bought an occasional table"),
        ("en", "He spoke well ot the work, aud sat down.", "He spoke well of the work, and sat"),
        ("de", "Endlich ver»\nlangt er das Geld.", "Endlich ver-\nlangt er"),
        ("fr", "Il a reçu linvitation de parler jusquà midi.", "Il a reçu l'invitation de parler jusqu'à midi"),
    ],
)
def test_what_is_mended(code, seen, mended):
    assert corrected(code, seen).startswith(mended)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("en", "Call getNameOfTheFile or see #thisisthebestdayofmylife and `thisisthenameofthefile`."),
        ("en", "They came in.\nTo the left was a\nway to the wool shed."),
        ("de", "Die Straßenbahnhaltestellenverwaltung schrieb »der Rath« an die Thür."),
        ("fr", "Monsieur Dalbert est venu."),
    ],
)
def test_what_stays(code, text):
    assert corrected(code, text) == text


def test_only_a_short_rare_small_word_in_noisy_modern_text_is_a_likely_slip():
    batch = Batch([Document("", "ot of Ot ot. hewers")], english())

    def costs(**rates):
        return slip_costs(batch, english(), Rates(**rates))[1:-1]

    assert (costs(changed=0.05) > 0).tolist() == [True, False, False, False, False]
    assert not costs(changed=0.0).any()
    assert costs(changed=0.05, old=0.2)[0] < costs(changed=0.05)[0] / 4


def test_the_pieces_of_a_commoner_word_are_fragments():
    batch = Batch([Document("", "an occa sional way in to town")], english())
    assert fragments(batch, english())[1:-1].tolist() == [False, True, True, False, False, False, False]


@pytest.mark.parametrize(
    ("code", "words", "written"),
    [("fr", "qu il a", "qu'il a"), ("fr", "l chat", "l chat"), ("en", "don t", "don't"), ("de", "l art", "l art")],
)
def test_apostrophes_stand_only_where_the_language_elides(code, words, written):
    assert with_apostrophes(words, get_language(code)) == written


def test_a_letter_doubled_with_another_accent_is_no_usual_spelling():
    assert prior_log_odds(Rule("", "a", after="a")) > 0 > prior_log_odds(Rule("", "ä", after="a"))


def divisions(size):
    inner = (cuts for count in range(size) for cuts in itertools.combinations(range(1, size), count))
    return [[0, *cuts, size] for cuts in inner]


@pytest.mark.parametrize("seed", range(5))
def test_the_likeliest_division_is_that_of_brute_force(seed):
    rng, size = random.Random(seed), 7
    scores = {(start, end): -5 * rng.random() for end in range(1, size + 1) for start in range(end)}
    totals = [(sum(map(scores.get, itertools.pairwise(cuts))), cuts) for cuts in divisions(size)]
    cuts, best, total = likeliest_division(scores, size)
    assert cuts == max(totals)[1]
    assert (best, total) == pytest.approx((max(totals)[0], math.log(sum(math.exp(score) for score, _ in totals))))


@pytest.mark.parametrize("seed", range(5))
def test_word_counts_are_those_of_brute_force(seed):
    rng, alphabet = random.Random(seed), Alphabet("abc")
    words = sorted({"".join(rng.choices("abc", k=rng.randint(1, 3))) for _ in range(14)})
    shares = {word: rng.uniform(0.001, 0.07) for word in words}
    rows = ["".join(rng.choices("abc", k=rng.randint(1, 8))) for _ in range(40)]

    def count(row):
        pieces = ([row[start:end] for start, end in itertools.pairwise(cuts)] for cuts in divisions(len(row)))
        share, size = max((math.prod(shares.get(piece, 0) for piece in own), len(own)) for own in pieces)
        return size if share else 0

    automaton = Trie(words, alphabet).weighted(np.array(list(shares.values())))
    assert word_counts(automaton, *alphabet.encode(rows)).tolist() == list(map(count, rows))
