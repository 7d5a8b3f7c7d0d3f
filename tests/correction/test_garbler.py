import json
from collections import Counter
from importlib.resources import files

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.channel.garbler import Garbler
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.eval.text_measures import score_texts
from ocrdex.text.languages import get_language


def channel_of(edits, language="en"):
    """Counts are out of 100 chances at the beginning, middle and end of a word."""
    return Channel(get_language(language), edits, {truth: [100, 100, 100] for truth, _ in edits}, {})


def demo_texts(name):
    lines = (files("ocrdex.topics") / "demo" / name).read_text("utf-8").splitlines()
    return {record["id"]: record["contents"] for record in map(json.loads, lines)}


@pytest.fixture(scope="module")
def learned():
    clean, ocr = demo_texts("clean.jsonl"), demo_texts("ocr.jsonl")
    return Channel.learn([(ocr[i], clean[i]) for i in clean], get_language("en"))


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({("a", "o"): [100, 0, 0]}, "obaca, oba"),
        ({("a", "o"): [0, 100, 0]}, "aboca, aba"),
        ({("a", "o"): [0, 0, 100]}, "abaco, abo"),
        ({("b", ""): [0, 100, 0]}, "aaca, aa"),
        ({("", "i"): [100, 0, 0]}, "iabaca, iaba"),
        ({("", "i"): [0, 0, 100]}, "abacai, abai"),
        ({("c", "rn"): [0, 100, 0]}, "abarna, aba"),
        ({("ba", "m"): [0, 0, 100]}, "abaca, am"),
        ({("bac", "x"): [0, 100, 0]}, "axa, aba"),
    ],
)
def test_a_certain_edit_happens_at_its_position_only(edits, expected):
    assert Garbler(channel_of(edits)).garble("abaca, aba") == expected


def test_words_merge_across_a_space_but_not_across_lines_or_punctuation():
    assert Garbler(channel_of({(" ", ""): [0, 100, 0]})).garble("a b\nc, d") == "ab\nc, d"


def test_capitals_and_vowel_points_go_with_their_letters():
    assert Garbler(channel_of({("a", "o"): [100, 0, 0]})).garble("Ab Cd") == "ob Cd"
    assert Garbler(channel_of({("ب", "ت"): [0, 0, 100]}, "ar")).garble("كَتَبَ بَابُ") == "كَتَت بَات"


@pytest.mark.parametrize(("scale", "o", "e"), [(0.5, 0.1, 0.05), (1, 0.2, 0.1), (2, 0.4, 0.2), (5, 2 / 3, 1 / 3)])
def test_each_error_is_k_times_as_likely_as_in_the_thesis(scale, o, e):
    garbler = Garbler(channel_of({("a", "o"): [0, 20, 0], ("a", "e"): [0, 10, 0]}), scale)
    counts = Counter(garbler.garble("cat " * 20_000).split())
    assert counts["cot"] / 20_000 == pytest.approx(o, abs=0.01)
    assert counts["cet"] / 20_000 == pytest.approx(e, abs=0.01)


@pytest.mark.parametrize("scale", [0.5, 1, 2])
def test_the_error_rate_is_k_times_the_channels(learned, scale):
    clean = demo_texts("clean.jsonl")
    garbler, _ = Garbler.calibrated(learned, scale, clean.values())
    truth = {f"{doc_id} {copy}": text for doc_id, text in clean.items() for copy in range(3)}
    rate = score_texts(truth, {key: garbler.garble(text, key) for key, text in truth.items()}).percentages()["cer"]
    assert rate == pytest.approx(100 * scale * learned.character_error_rate, rel=0.1)


def test_calibration_makes_up_for_other_letter_frequencies():
    channel = Channel(get_language("en"), {("a", "o"): [0, 20, 0]}, {"a": [0, 100, 0], "b": [100, 0, 0]}, {})
    text = "cat dog " * 2000  # one character in eight can go wrong, against one in two in training
    garbler, reached = Garbler.calibrated(channel, 1, [text])
    assert reached == pytest.approx(0.1, rel=0.05)
    assert Levenshtein.distance(text, garbler.garble(text)) / len(text) == pytest.approx(0.1, rel=0.1)


def test_the_key_decides_the_errors(learned):
    text = demo_texts("clean.jsonl")["news-001"]
    assert (
        Garbler(learned).garble(text, "a") == Garbler(learned).garble(text, "a") != Garbler(learned).garble(text, "b")
    )


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.text(st.sampled_from("ab \n.\u064e\u200f😀\ud800")))
def test_any_text_survives_scale_zero_and_the_longest_edits(text):
    channel = channel_of({("", "xxx"): [100, 100, 100], ("a", "yyy"): [100, 100, 100]})
    assert Garbler(channel, 0).garble(text) == text
    garbled = Garbler(channel).garble(text)
    assert garbled.count("yyy") == text.count("a")
    assert [c for c in garbled if c in "b \n.😀"] == [c for c in text if c in "b \n.😀"]
