"""Magdy and Darwish (2006): alignment, estimates, search and morphology."""

import itertools
import math
import random

import pytest

from ocrdex.correction.baselines.parts.segment_channel import SegmentChannel, align_segments
from ocrdex.correction.baselines.parts.segment_search import PrefixTree, likeliest_words, rewrites
from ocrdex.correction.baselines.parts.segmenter import Segmenter
from ocrdex.text.languages import get_language

PAIRS = {("rnacle", "made"): 1, ("made", "made"): 3}


def probability(channel, seen, truth, **options):
    return math.exp(channel.log_probability(seen, truth, **options))


def test_the_papers_example_aligns_in_segments():
    assert align_segments("rnacle", "made", many=True) == [("rn", "m"), ("a", "a"), ("cl", "d"), ("e", "e")]


def test_the_papers_example_aligns_one_to_one():
    steps = align_segments("rnacle", "made", many=False)
    assert [seen for seen, _ in steps] == list("rnacle")
    assert "".join(truth for _, truth in steps) == "made"
    assert (steps[2], steps[5]) == (("a", "a"), ("e", "e"))


def test_an_edit_between_two_anchors_is_an_insertion_or_a_deletion():
    assert align_segments("maxde", "made", many=True)[2] == ("x", "")
    assert align_segments("mde", "made", many=True)[1] == ("", "a")


def test_estimates_are_ratios_of_counts():
    channel = SegmentChannel(PAIRS, many=True, smoothed=False)
    assert probability(channel, "rnade", "made") == pytest.approx(1 / 4 * 1 * 3 / 4 * 1)
    assert probability(channel, "mabe", "made") == 0


def test_one_to_one_pays_for_an_insertion_out_of_all_characters():
    channel = SegmentChannel(PAIRS, many=False, smoothed=False)
    assert probability(channel, "rnade", "made") == pytest.approx(1 / 4 * 1 / 16 * 3 / 4)


def test_an_unseen_substitution_is_a_hundredth_of_the_rarest_seen_one():
    channel = SegmentChannel({("tbe", "the"): 1, ("the", "the"): 9, ("c", "e"): 10}, many=True, smoothed=True)
    assert probability(channel, "x", "t") == pytest.approx(1 / 10 / 100)


def test_position_tells_the_start_of_a_word_from_its_end():
    channel = SegmentChannel({("xa", "ba"): 1, ("ba", "ba"): 1, ("ab", "ab"): 2}, many=True, smoothed=False)
    assert probability(channel, "xa", "ba") == probability(channel, "ax", "ab") == pytest.approx(1 / 4)
    assert probability(channel, "xa", "ba", positional=True) == pytest.approx(1 / 2)
    assert probability(channel, "ax", "ab", positional=True) == 0


@pytest.mark.parametrize(("many", "smoothed"), list(itertools.product([True, False], repeat=2)))
def test_the_search_finds_what_scoring_every_word_finds(many, smoothed):
    rng = random.Random(3)

    def garbled(word):
        return "".join(rng.choice(["a", "b", "cd", letter + "e"]) if rng.random() < 0.3 else letter for letter in word)

    priors = {"".join(rng.choices("abcde", k=rng.randint(1, 5))): math.log(rng.random()) for _ in range(80)}
    channel = SegmentChannel({(garbled(word), word): 1 for word in priors}, many=many, smoothed=smoothed)
    channel.rules.pop("", None)  # the search allows one deletion at a place, and scoring any number
    for word in list(priors)[:15]:
        seen = garbled(word)
        scores = sorted((channel.log_probability(seen, other) + priors[other] for other in priors), reverse=True)
        found = likeliest_words(seen, channel, PrefixTree(priors), 10)
        assert [score + priors[w] for w, score in found] == pytest.approx([s for s in scores[:10] if s > -math.inf])


def test_the_search_restores_a_deleted_letter():
    channel = SegmentChannel({("mde", "made"): 1, ("made", "made"): 1}, many=True, smoothed=False)
    assert likeliest_words("dm", channel, PrefixTree({"dam": 0.0, "made": 0.0}), 10) == [("dam", math.log(1 / 2))]


def test_confusion_rules_replace_and_remove_but_never_insert():
    channel = SegmentChannel({("hobv", "hoby"): 1, ("aušto", "auto"): 1, ("dn", "dan"): 1}, many=True, smoothed=False)
    assert {head + "všn"[rest:] for head, rest, _ in rewrites("všn", channel)} == {"yšn", "vn"}


def test_the_papers_word_is_divided_into_prefix_stem_and_suffix():
    stems, prefixes, suffixes = ["كتاب", "قلم", "دار"], ["", "و", "ال", "ب"], ["", "هم", "ه"]
    words = ["".join(parts) for parts in itertools.product(prefixes, stems, suffixes)]
    segmenter = Segmenter.learn(words, get_language("ar"))
    assert segmenter.morphemes("وكتابهم") == ("و#", "كتاب", "+هم")
    assert segmenter.morphemes("سفينة") == ("سفينة",)


def test_other_languages_are_divided_by_their_stemmer():
    assert Segmenter.learn([], get_language("en")).morphemes("walking") == ("walk", "+ing")
